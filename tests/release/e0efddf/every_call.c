/* Makes every released call, on a truck that follows the force over 20 km of hills and a limit. */
#include <stdio.h>
#include <string.h>

#include "ecodrive.h"

#define POINTS 101
#define SPACING_M 200
#define LIMIT_MPS 19.44F
#define MASS_KG 40000.0F
#define AXIS_MOVES_TICK 2000
#define NEW_ROUTE_TICK 3000
#define LAST_TICK 20000
/* As on a stack: a field that a later release adds is left as rubbish. */
#define SPOIL(object) memset(&(object), 0xFF, sizeof(object))

typedef ecodrive_real_t real;

static ecodrive_t controller;
static real distance_m[POINTS], elevation_m[POINTS], limit_mps[POINTS];
static int failures;

static void expect_ok(ecodrive_status_t status) { failures += status != ECODRIVE_OK; }

static void plan(const ecodrive_state_t *state, real time_left_s, int in_slices) {
    ecodrive_budget_t budget;
    ecodrive_trip_t trip;
    ecodrive_road_t road;
    ecodrive_plan_report_t report;
    SPOIL(budget);
    SPOIL(trip);
    SPOIL(road);
    budget.soc_percent = 50;
    budget.arrival_soc_percent = 0;
    budget.brake_heat_j = -1;
    trip.mass_kg = MASS_KG;
    trip.set_speed_mps = 22.22F;
    trip.min_speed_mps = 16.67F;
    trip.max_speed_mps = 25;
    trip.arrival_position_m = distance_m[POINTS - 2];
    trip.arrival_speed_mps = 22.22F;
    trip.time_left_s = time_left_s;
    road.count = POINTS;
    road.distance_m = distance_m;
    road.elevation_m = elevation_m;
    road.min_speed_mps = NULL;
    road.max_speed_mps = limit_mps;
    road.delay_ahead_s = NULL;
    road.spare_ahead_s = NULL;

    expect_ok(ecodrive_set_budget(&controller, &budget));
    ecodrive_status_t status = ECODRIVE_BUSY;
    if (in_slices) {
        expect_ok(ecodrive_plan_start(&controller, state, &trip, &road));
        while (status == ECODRIVE_BUSY) {
            status = ecodrive_plan_step(&controller, &report);
        }
    } else {
        status = ecodrive_plan(&controller, state, &trip, &road, &report);
    }
    failures += (status != ECODRIVE_OK) && (status != ECODRIVE_LATE);
    real position_m, speed_mps;
    expect_ok(ecodrive_planned_node(&controller, report.stages, &position_m, &speed_mps));
    failures += !(position_m > state->position_m);
}

int main(void) {
    ecodrive_calibration_t calibration;
    expect_ok(ecodrive_default_calibration(&calibration));
    expect_ok(ecodrive_init(&controller, &calibration));
    calibration.jerk_weight = 1;
    expect_ok(ecodrive_calibrate(&controller, &calibration));
    for (int i = 0; i < POINTS; i++) {
        distance_m[i] = (real)(i * SPACING_M);
        elevation_m[i] = (real)((i % 20) * (20 - (i % 20))) / 5;
        limit_mps[i] = ((i >= 50) && (i < 55)) ? LIMIT_MPS : 25;
    }

    ecodrive_state_t state;
    ecodrive_feedback_t feedback;
    ecodrive_request_t request;
    SPOIL(state);
    SPOIL(feedback);
    state.position_m = state.acceleration_mps2 = 0;
    state.speed_mps = 22.22F;
    feedback.engaged = 1;
    feedback.gear = -1;
    feedback.shifting = 0;
    const real period_s = calibration.control_period_s;
    real time_left_s = 900;
    for (int tick = 0; (state.position_m < distance_m[POINTS - 2]) && (tick < LAST_TICK); tick++) {
        if (tick == AXIS_MOVES_TICK) {
            expect_ok(ecodrive_move_axis(&controller, 1000));
            state.position_m += 1000;
            for (int i = 0; i < POINTS; i++) {
                distance_m[i] += 1000;
            }
        }
        if (tick == NEW_ROUTE_TICK) {
            expect_ok(ecodrive_drop_plan(&controller));
        }
        const int point = (int)(state.position_m - distance_m[0]) / SPACING_M;
        state.slope = (elevation_m[point + 1] - elevation_m[point]) / SPACING_M;
        if ((tick % 50) == 0) {
            plan(&state, time_left_s, tick % 100);
        }
        expect_ok(ecodrive_observe(&controller, &feedback));
        expect_ok(ecodrive_control(&controller, &state, &request));
        failures += state.speed_mps > limit_mps[point] + 0.28F;

        const real drag_n = 3.225F * state.speed_mps * state.speed_mps;
        state.acceleration_mps2 =
            (request.force_n - drag_n) / MASS_KG - 9.81F * (state.slope + 0.006F);
        state.speed_mps += state.acceleration_mps2 * period_s;
        state.position_m += state.speed_mps * period_s;
        feedback.gear = request.gear;
        time_left_s -= period_s;
    }
    expect_ok(ecodrive_release(&controller));
    printf("Arrived with %.1f s to spare and %d failures.\n", (double)time_left_s, failures);
    return failures != 0;
}
