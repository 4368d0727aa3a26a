/* Stands between a released program and ecodrive_control, and logs each call to standard error. */
#include <stdio.h>

#include "ecodrive.h"

ecodrive_status_t watched_control(
    ecodrive_t *controller, const ecodrive_state_t *state, ecodrive_request_t *request) {
    const ecodrive_status_t status = ecodrive_control(controller, state, request);
    fprintf(stderr, "%d %g %g %g %d\n", (int)status, (double)state->speed_mps,
        (double)request->acceleration_mps2, (double)request->force_n, (int)request->gear);
    return status;
}
