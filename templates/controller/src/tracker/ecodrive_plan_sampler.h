/* Reads the published plan at the truck's place. */
#include "ecodrive_exchange.h"
#include "ecodrive_motion.h"

/* Returns false if a position that has jumped can no longer be doubted. */
bool ecodrive_plan_sample(ecodrive_reference_t *reference, const ecodrive_context_t *context,
    const ecodrive_sensors_t *sensors, plan_t plan);
