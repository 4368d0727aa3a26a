/* What the probes share. A probe returns NULL, or the text of the first expectation that failed. */
#include <math.h>
#include <string.h>

#include "ecodrive_fields.h"

#define EXPECT(condition)                                                                          \
    if (!(condition)) {                                                                            \
        return #condition;                                                                         \
    }

#define POINTS 60
#define SPACING_M 50
#define MOST_SLICES 2000
/* Well within what the fast task is given of a plan. */
#define NEAR_M (0.6 * ECODRIVE_PUBLISHED_STAGES * FINEST_STEP_M)

typedef ecodrive_real_t real;

/* What a plan call has answered. */
typedef struct {
    ecodrive_status_t status;
    ecodrive_plan_report_t report;
    real places[ECODRIVE_STAGES + 1];
    real speeds[ECODRIVE_STAGES + 1];
} outcome_t;

static ecodrive_t controller;
static inputs_t in;
static real distance[POINTS], elevation[POINTS], lowest[POINTS], highest[POINTS];
static real delay[POINTS], spare[POINTS];
static ecodrive_road_t road;
static ecodrive_plan_report_t report;
static ecodrive_request_t request;
static uint32_t seed;

static inline int below(int count) {
    seed = (1664525U * seed) + 1013904223U;
    return (int)((seed >> 8U) % (uint32_t)count);
}

/* Cruising at the start of 3 km of hills. */
static inline void make_inputs_good(void) {
    const real speed = (real)fmin(22.0, 0.85 * TOP_SPEED_MPS);
    (void)ecodrive_default_calibration(&in.calibration);
    in.state = (ecodrive_state_t){100, speed, 0, 0};
    in.trip =
        (ecodrive_trip_t){MASS_KG, speed, speed * 0.75F, speed * 1.1F, 2500, speed, 2400 / speed};
    in.feedback = (ecodrive_feedback_t){1, -1, 0};
    in.budget = (ecodrive_budget_t){60, 0, -1};
    in.traffic = (ecodrive_traffic_t){0, 80, speed, 2, 3};
    for (int k = 0; k < POINTS; k++) {
        distance[k] = (real)(SPACING_M * k);
        elevation[k] = (real)(4 * sin(k / 6.0));
        lowest[k] = delay[k] = spare[k] = 0;
        highest[k] = 30;
    }
    road = (ecodrive_road_t){.count = POINTS, .distance_m = distance, .elevation_m = elevation};
    road.min_speed_mps = lowest;
    road.max_speed_mps = highest;
}

static inline ecodrive_status_t restart(void) {
    (void)ecodrive_release(&controller);
    make_inputs_good();
    return ecodrive_init(&controller, &in.calibration);
}

/* An even grade, with the truck at its start. */
static inline void lay_road(double length_m, double slope) {
    for (int k = 0; k < POINTS; k++) {
        distance[k] = (real)(length_m * k / (POINTS - 1));
        elevation[k] = (real)(slope * distance[k]);
    }
    in.state.position_m = 0;
    in.state.slope = (real)slope;
    in.trip.arrival_position_m = 0;
}

/* At the road's end, in the time that the set speed takes. */
static inline void set_arrival(void) {
    in.trip.arrival_position_m = road.distance_m[road.count - 1];
    in.trip.time_left_s =
        (in.trip.arrival_position_m - in.state.position_m) / in.trip.set_speed_mps;
}

static inline void post_limit(int from, int to, real speed) {
    for (int k = from; k < to; k++) {
        highest[k] = speed;
    }
}

static inline void set(const field_t *field, double value) {
    const int32_t whole = (int32_t)fmax(-1e9, fmin(value, 1e9));
    const real number = (real)value;
    const void *from = field->is_integer ? (const void *)&whole : (const void *)&number;
    memcpy((char *)&in + field->offset, from, field->is_integer ? sizeof(whole) : sizeof(number));
}

static inline ecodrive_status_t plan(void) {
    return ecodrive_plan(&controller, &in.state, &in.trip, &road, &report);
}

static inline ecodrive_status_t start_plan(void) {
    return ecodrive_plan_start(&controller, &in.state, &in.trip, &road);
}

static inline ecodrive_status_t step(int slices) {
    ecodrive_status_t status = ECODRIVE_BUSY;
    for (int count = 0; count < slices && status == ECODRIVE_BUSY; count++) {
        status = ecodrive_plan_step(&controller, &report);
    }
    return status;
}

static inline ecodrive_status_t plan_often(int count) {
    while (--count > 0) {
        (void)plan();
    }
    return plan();
}

/* Of the last plan call, which returned that status. It holds until the next use. */
static inline const outcome_t *outcome(ecodrive_status_t status) {
    static outcome_t made;
    memset(&made, 0, sizeof(made));
    made.status = status;
    made.report = report;
    for (int32_t k = 0; k <= report.stages; k++) {
        (void)ecodrive_planned_node(&controller, k, &made.places[k], &made.speeds[k]);
    }
    return &made;
}

/* Whether the last plan call has made that plan, within a tenth of a km/h. */
static inline bool planned_like(const outcome_t *other) {
    const outcome_t *made = outcome(ECODRIVE_OK);
    bool is_like = report.stages > 0 && report.stages == other->report.stages;
    for (int32_t k = 0; is_like && k <= report.stages; k++) {
        is_like = fabs(made->speeds[k] - other->speeds[k]) < 0.03;
    }
    return is_like;
}

/* Whether the last plan has nodes between two places, and none of them is above that speed. */
static inline bool planned_under(real speed, real from_m, real to_m) {
    const outcome_t *made = outcome(ECODRIVE_OK);
    int under = 0;
    for (int32_t k = 0; k <= report.stages; k++) {
        if (made->places[k] >= from_m && made->places[k] <= to_m) {
            if (!(made->speeds[k] < speed + 0.03)) {
                return false;
            }
            under++;
        }
    }
    return under > 0;
}

static inline ecodrive_status_t control(void) {
    return ecodrive_control(&controller, &in.state, &request);
}

static inline bool plans(void) {
    const ecodrive_status_t status = plan();
    return (status == ECODRIVE_OK || status == ECODRIVE_LATE) && report.stages > 0;
}

static inline bool request_is_in_range(const ecodrive_calibration_t *limits) {
    return isfinite(request.force_n) && request.speed_mps >= 0 &&
           request.speed_mps <= 1.001 * TOP_SPEED_MPS &&
           request.acceleration_mps2 >= -1.001 * limits->max_deceleration_mps2 &&
           request.acceleration_mps2 <= 1.001 * limits->max_acceleration_mps2 &&
           request.gear >= 1 - ECODRIVE_NEUTRAL && request.gear <= ECODRIVE_GEARS;
}

/* Within a few plan periods of good inputs, whatever came before. */
static inline bool recovers(void) {
    make_inputs_good();
    (void)ecodrive_set_budget(&controller, &in.budget);
    for (int calls = 0; calls < 200; calls++) {
        if (calls % 20 == 0 && !plans()) {
            continue;
        }
        (void)ecodrive_observe(&controller, &in.feedback);
        if (control() == ECODRIVE_OK && report.stages > 0) {
            return true;
        }
        in.state.position_m += in.state.speed_mps * in.calibration.control_period_s;
        in.state.speed_mps += request.acceleration_mps2 * in.calibration.control_period_s;
    }
    return false;
}
