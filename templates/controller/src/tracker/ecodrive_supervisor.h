/* Says which mode the fast task is in, and what the caller must be told. */
#include "ecodrive_motion.h"

/* Of those that apply, the last rules. */
#define MODE_TRACKING 0   /* it follows a plan */
#define MODE_CRUISING 1   /* no plan covers this place */
#define MODE_OVERRIDDEN 2 /* the caller has said that requests are not obeyed */
#define MODE_HALTING 3    /* the set speed asks for no drive */
#define MODE_SPEED_LOST 4

ecodrive_status_t ecodrive_supervise(ecodrive_supervisor_t *supervisor,
    const ecodrive_context_t *context, const ecodrive_sensors_t *sensors,
    const ecodrive_reference_t *reference, const motion_t *now, bool is_measured);

static inline bool may_drive(int32_t mode) { return mode < MODE_HALTING; }
