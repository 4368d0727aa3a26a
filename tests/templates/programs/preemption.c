/* A timer interrupts plan calls that alternate between two plans. Control must see one, whole. */
#include <math.h>
#include <signal.h>
#include <stdio.h>
#include <sys/time.h>

#include "ecodrive.h"

static ecodrive_t controller;
static const float speeds[2] = {12, 22};
static volatile int seen[2], torn;

static void fast_task(int number) {
    const ecodrive_state_t state = {1000, 24}; /* over both limits, so the request shows which */
    ecodrive_request_t request;
    const int is_covered = ecodrive_control(&controller, &state, &request) == ECODRIVE_OK;
    const int which = request.speed_mps > 17;
    seen[which]++;
    torn += !is_covered || (fabsf(request.speed_mps - speeds[which]) > 1);
    (void)number;
}

int main(void) {
    const float distance[] = {0, 3000}, elevation[] = {0, 0};
    const struct itimerval often = {{0, 50}, {0, 50}}, never = {{0, 0}, {0, 0}};
    ecodrive_calibration_t calibration;
    ecodrive_default_calibration(&calibration);
    ecodrive_init(&controller, &calibration);
    sigaction(SIGALRM, &(struct sigaction){.sa_handler = fast_task}, NULL);
    for (long call = 0; (call < 5000000) && ((seen[0] + seen[1]) < 20000); call++) {
        const float speed = speeds[call % 2];
        const ecodrive_state_t state = {(call % 2) ? 0 : 900, speed};
        /* The road's limit holds the speed: a lower top would act at once, and hide one plan. */
        const float limits[] = {speed + 0.5F, speed + 0.5F};
        const ecodrive_road_t road = {2, distance, elevation, NULL, limits};
        const ecodrive_trip_t trip = {40000, speed, speed - 0.5F, 25};
        ecodrive_plan(&controller, &state, &trip, &road, NULL);
        if (call == 0) {
            setitimer(ITIMER_REAL, &often, NULL);
        }
    }
    setitimer(ITIMER_REAL, &never, NULL);
    printf("%d %d %d\n", seen[0], seen[1], torn);
}
