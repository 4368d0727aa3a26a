/* Seeded nonsense in every input, with a good call after each. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "ecodrive.h"

#define POINTS 40
typedef ecodrive_real_t real;

static real wild(void) {
    const real values[] = {NAN, INFINITY, -INFINITY, 0, -1, 1, 0.3F, 3, 60, 600, 4e5F, 1e7F, 1e30F};
    return values[rand() % (int)(sizeof(values) / sizeof(*values))];
}

static int is_safe(const ecodrive_request_t *request) {
    return isfinite(request->force_n) && (fabs(request->acceleration_mps2) <= 1) &&
           (request->speed_mps >= 0) && (request->speed_mps < 34) && (request->gear >= 1) &&
           (request->gear <= 12);
}

int main(void) {
    static ecodrive_t controller;
    ecodrive_calibration_t calibration;
    ecodrive_request_t request;
    ecodrive_default_calibration(&calibration);
    if ((ecodrive_control(&controller, NULL, &request) != ECODRIVE_NOT_INITIALISED) ||
        (ecodrive_init(&controller, NULL) != ECODRIVE_BAD_CALIBRATION) ||
        (ecodrive_init(&controller, &calibration) != ECODRIVE_OK) ||
        (ecodrive_plan(&controller, NULL, NULL, NULL, NULL) != ECODRIVE_BAD_INPUT) ||
        (ecodrive_control(&controller, NULL, NULL) != ECODRIVE_BAD_INPUT)) {
        return 1;
    }
    for (int call = 0; call < 4000; call++) {
        real columns[6][POINTS];
        ecodrive_state_t state = {100, 22, 0, 0};
        ecodrive_trip_t trip = {40000, 22, 16, 25, 9000, 22, 400};
        const ecodrive_road_t road = {
            POINTS, columns[0], columns[1], columns[2], columns[3], columns[4], columns[5]};
        for (int i = 0; i < POINTS; i++) {
            columns[0][i] = 200 * i;
            columns[1][i] = 15 * sin(i / 3.0);
            columns[2][i] = columns[4][i] = 0;
            columns[3][i] = columns[5][i] = 25;
        }
        const int is_wild = call % 2 == 0;
        for (int count = is_wild ? 1 + (rand() % 2) : 0; count > 0; count--) {
            real *places[] = {(real *)&state + (rand() % 4), (real *)&trip + (rand() % 7),
                &columns[rand() % 6][rand() % POINTS]};
            *places[rand() % 3] = wild();
        }
        const ecodrive_status_t status = ecodrive_plan(&controller, &state, &trip, &road, NULL);
        ecodrive_control(&controller, &state, &request);
        if (!is_safe(&request) || (!is_wild && (status > ECODRIVE_LATE))) {
            printf("call %d: status %d\n", call, status);
            return 1;
        }
    }
    ecodrive_release(&controller);
    puts("recovered every time");
}
