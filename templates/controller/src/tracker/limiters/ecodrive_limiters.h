/* The table of limiters. Each allows a force, and the lowest rules. */
#include "ecodrive_motion.h"

typedef struct {
    int32_t limiter;
    real force_n;
} limit_t;

limit_t ecodrive_limiters_ruling(const ecodrive_context_t *context, int32_t mode,
    const ecodrive_speed_bound_t *bound, const motion_t *now);
