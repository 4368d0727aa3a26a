/*
 * Stands in for a second core. At each fence of a control call in turn, the slow task publishes
 * one plan and then rewrites the copy that is being read with another. Prints the speeds asked for.
 */
#include <stdio.h>

#include "ecodrive.h"

static ecodrive_t controller;
static int fences_to_go = -1;

static void plan(float speed) {
    const float distance[] = {0, 3000}, elevation[] = {0, 0};
    const ecodrive_road_t road = {2, distance, elevation};
    const ecodrive_state_t state = {900, speed};
    const ecodrive_trip_t trip = {40000, speed, speed - 0.2F, speed + 0.2F};
    ecodrive_plan(&controller, &state, &trip, &road, NULL);
}

void fence(void) {
    if (fences_to_go-- == 0) {
        plan(20);
        plan(10);
    }
}

static void control(void) {
    const ecodrive_state_t state = {1000, 15};
    ecodrive_request_t request;
    ecodrive_control(&controller, &state, &request);
    printf("%.0f ", request.speed_mps);
}

int main(void) {
    ecodrive_calibration_t calibration;
    ecodrive_default_calibration(&calibration);
    for (int at = 0; at < 3; at++) {
        ecodrive_init(&controller, &calibration);
        plan(15);
        control();
        plan(15); /* so that the next call reads the settings too */
        fences_to_go = at;
        control();
        control();
    }
}
