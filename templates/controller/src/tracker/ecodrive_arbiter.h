/* Puts the limiters, comfort and the actuators' limits on the demand, and decides the force. */
#include "ecodrive_limiters.h"

/* Before the gear is chosen. */
void ecodrive_arbiter_limit(
    const ecodrive_context_t *context, const motion_t *now, const limit_t *limit, demand_t *demand);

/* After it. Returns true if the truck can give no more of that force. */
bool ecodrive_arbiter_request(ecodrive_arbiter_t *arbiter, const ecodrive_context_t *context,
    const motion_t *now, const ecodrive_gearbox_t *gearbox, const limit_t *limit,
    const demand_t *demand, ecodrive_request_t *request);
