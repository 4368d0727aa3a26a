/* Checks a build against the float64 reference. It needs no stdio and no heap of its own. */
#include "ecodrive.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The first check that failed. */
typedef enum {
    ECODRIVE_SELFTEST_PASSED = 0,
    ECODRIVE_SELFTEST_INIT = 1,    /* init failed */
    ECODRIVE_SELFTEST_PLAN = 2,    /* a plan call's status or report differs */
    ECODRIVE_SELFTEST_CONTROL = 3, /* a control call's status or request differs */
    ECODRIVE_SELFTEST_GEARS = 4,   /* a control call's gear differs */
    ECODRIVE_SELFTEST_TABLES = 5   /* the drives are right, but a table is not the generated one */
} ecodrive_selftest_result_t;

/* The name of the manoeuvre in which the last self-test failed, or "". */
extern const char *ecodrive_selftest_manoeuvre;

/* Uses the controller's memory, and leaves it released. */
ecodrive_selftest_result_t ecodrive_selftest(ecodrive_t *controller);

#ifdef __cplusplus
}
#endif
