/* One decision, in the three forms that a truck may follow. */
#include "ecodrive_motion.h"

/* Fills the request's acceleration and speed, from its force and gear. */
void ecodrive_outputs_complete(ecodrive_request_t *request, const ecodrive_context_t *context,
    const ecodrive_reference_t *reference, const motion_t *now);
