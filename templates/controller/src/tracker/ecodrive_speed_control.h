/* From the plan, or else the set speed, to a force. */
#include "ecodrive_motion.h"

/* `coast_n` is the lowest force without brakes. */
demand_t ecodrive_speed_control(const ecodrive_context_t *context,
    const ecodrive_reference_t *reference, const motion_t *now, real coast_n);
