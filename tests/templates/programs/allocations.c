/* Counts allocations, also those of shared libraries, in init and after it. */
#include <stdio.h>

#include "ecodrive.h"

void *__libc_malloc(size_t);
void *__libc_calloc(size_t, size_t);

static volatile int allocations;

void *malloc(size_t bytes) { return allocations++, __libc_malloc(bytes); }

void *calloc(size_t count, size_t bytes) { return allocations++, __libc_calloc(count, bytes); }

int main(void) {
    static ecodrive_t controller;
    const double distance[] = {0, 5000, 20000}, elevation[] = {0, 100, 0};
    const ecodrive_road_t road = {3, distance, elevation};
    const ecodrive_trip_t trip = {40000, 22, 16, 25};
    ecodrive_calibration_t calibration;
    ecodrive_request_t request;
    ecodrive_default_calibration(&calibration);
    ecodrive_init(&controller, &calibration);
    const int in_init = allocations;
    for (int call = 0; call < 20; call++) {
        const ecodrive_state_t state = {100.0 * call, 22};
        calibration.max_iterations = (call % 5 == 0) ? 1 : 100; /* failures too */
        ecodrive_calibrate(&controller, &calibration);
        ecodrive_plan(&controller, &state, &trip, &road, NULL);
        ecodrive_control(&controller, &state, &request);
    }
    printf("%d %d\n", in_init, allocations - in_init);
}
