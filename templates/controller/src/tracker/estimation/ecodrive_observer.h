/*
 * A disturbance observer. The force and the response to it pass the same filter, and what the mass
 * does not explain of the response counts at once, wherever a speed must be kept.
 */
#include "ecodrive_sensors.h"

void ecodrive_observer_update(ecodrive_observer_t *observer, const ecodrive_context_t *context,
    const ecodrive_sensors_t *sensors, const measurement_t *measured,
    const engagement_t *driveline);

motion_t ecodrive_observer_motion(const ecodrive_observer_t *observer,
    const ecodrive_context_t *context, const ecodrive_sensors_t *sensors,
    const engagement_t *driveline, real allowed);

/* Takes the request as made, and works out what it will do until the next call. */
void ecodrive_observer_predict(ecodrive_observer_t *observer, const ecodrive_context_t *context,
    const motion_t *now, const engagement_t *driveline, const ecodrive_speed_bound_t *bound,
    const ecodrive_request_t *request, bool is_saturated);
