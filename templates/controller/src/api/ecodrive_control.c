/* The calls of the fast task. */
#include "ecodrive_instance.h"
#include "ecodrive_tracker.h"

ecodrive_status_t ecodrive_observe(ecodrive_t *controller, const ecodrive_feedback_t *feedback) {
    return is_initialised(controller) ? ecodrive_tracker_observe(&controller->tracker, feedback)
                                      : ECODRIVE_NOT_INITIALISED;
}

ecodrive_status_t ecodrive_observe_traffic(
    ecodrive_t *controller, const ecodrive_traffic_t *traffic) {
    return is_initialised(controller)
               ? ecodrive_tracker_observe_traffic(&controller->tracker, traffic)
               : ECODRIVE_NOT_INITIALISED;
}

ecodrive_status_t ecodrive_control(
    ecodrive_t *controller, const ecodrive_state_t *state, ecodrive_request_t *request) {
    ecodrive_status_t status = ECODRIVE_NOT_INITIALISED;
    ecodrive_request_t made = {.gear = ECODRIVE_GEARS};
    if (is_initialised(controller)) {
        status = ecodrive_tracker_step(&controller->tracker, &controller->exchange, state, &made);
        status = (request == NULL) ? ECODRIVE_BAD_INPUT : status;
    }
    if (request != NULL) {
        *request = made;
    }
    return status;
}
