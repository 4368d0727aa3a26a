/* The fast task. */
#include "ecodrive_real.h"

/* The tracker is all zero on entry. */
void ecodrive_tracker_init(ecodrive_tracker_t *tracker);

ecodrive_status_t ecodrive_tracker_observe(
    ecodrive_tracker_t *tracker, const ecodrive_feedback_t *feedback);

ecodrive_status_t ecodrive_tracker_observe_traffic(
    ecodrive_tracker_t *tracker, const ecodrive_traffic_t *traffic);

ecodrive_status_t ecodrive_tracker_step(ecodrive_tracker_t *tracker, ecodrive_exchange_t *exchange,
    const ecodrive_state_t *state, ecodrive_request_t *request);
