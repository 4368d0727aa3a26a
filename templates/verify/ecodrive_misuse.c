/* Probes of calls that are made wrongly. */
#include "ecodrive_bench.h"

#define WILD_CALLS 1500

static const char *every_call_refuses(ecodrive_t *none) {
    const ecodrive_status_t refused = ECODRIVE_NOT_INITIALISED;
    real place;
    real speed;
    EXPECT(ecodrive_calibrate(none, &in.calibration) == refused);
    EXPECT(ecodrive_plan(none, &in.state, &in.trip, &road, &report) == refused);
    EXPECT(ecodrive_plan(none, &in.state, &in.trip, &road, NULL) == refused);
    EXPECT(ecodrive_plan_start(none, &in.state, &in.trip, &road) == refused);
    EXPECT(ecodrive_plan_step(none, &report) == refused);
    EXPECT(ecodrive_drop_plan(none) == refused);
    EXPECT(ecodrive_move_axis(none, 1) == refused);
    EXPECT(ecodrive_set_budget(none, &in.budget) == refused);
    EXPECT(ecodrive_observe(none, &in.feedback) == refused);
    EXPECT(ecodrive_observe_traffic(none, &in.traffic) == refused);
    EXPECT(ecodrive_planned_node(none, 0, &place, &speed) == refused);
    EXPECT(ecodrive_release(none) == refused);
    request = (ecodrive_request_t){.speed_mps = 1, .acceleration_mps2 = 1, .force_n = 1};
    EXPECT(ecodrive_control(none, &in.state, &request) == refused);
    EXPECT(request.force_n == 0 && request.acceleration_mps2 == 0 && request.speed_mps == 0);
    EXPECT(request.gear == ECODRIVE_GEARS);
    return NULL;
}

const char *calls_before_init(void) {
    const char *failed;
    make_inputs_good();
    memset(&controller, 0xA5, sizeof(controller));
    if ((failed = every_call_refuses(NULL)) || (failed = every_call_refuses(&controller))) {
        return failed;
    }
    EXPECT(restart() == ECODRIVE_OK);
    /* With no trip yet, it holds the speed that it finds. */
    EXPECT(control() == ECODRIVE_CRUISING && fabs(request.acceleration_mps2) < 0.01);
    EXPECT(ecodrive_release(&controller) == ECODRIVE_OK);
    return every_call_refuses(&controller);
}

const char *missing_arguments(void) {
    const ecodrive_status_t bad = ECODRIVE_BAD_INPUT;
    real place;
    real speed;
    EXPECT(restart() == ECODRIVE_OK && plans() && control() == ECODRIVE_OK);
    const real planned = request.speed_mps;
    EXPECT(ecodrive_planned_node(&controller, 0, &place, &speed) == ECODRIVE_OK);
    EXPECT(place == in.state.position_m && fabs(speed - in.state.speed_mps) < 0.01);
    EXPECT(ecodrive_planned_node(&controller, report.stages, &place, &speed) == ECODRIVE_OK);
    EXPECT(fabs(place - in.state.position_m - report.horizon_m) < 0.01);
    EXPECT(ecodrive_planned_node(&controller, report.stages + 1, &place, &speed) == bad);
    EXPECT(ecodrive_planned_node(&controller, -1, &place, &speed) == bad);
    EXPECT(ecodrive_planned_node(&controller, 0, NULL, &speed) == bad);
    EXPECT(ecodrive_planned_node(&controller, 0, &place, NULL) == bad);
    EXPECT(ecodrive_default_calibration(NULL) == bad);
    EXPECT(ecodrive_init(NULL, &in.calibration) == bad);
    EXPECT(ecodrive_calibrate(&controller, NULL) != ECODRIVE_OK);
    EXPECT(ecodrive_plan_step(&controller, &report) == bad);
    EXPECT(ecodrive_move_axis(&controller, NAN) == bad);
    EXPECT(ecodrive_set_budget(&controller, NULL) == bad);
    EXPECT(ecodrive_observe(&controller, NULL) == bad);
    EXPECT(ecodrive_observe_traffic(&controller, NULL) == bad);
    EXPECT(ecodrive_plan(&controller, NULL, &in.trip, &road, &report) == bad);
    EXPECT(ecodrive_plan(&controller, &in.state, &in.trip, NULL, &report) != ECODRIVE_OK);
    road.distance_m = NULL;
    EXPECT(!plans());
    make_inputs_good();
    road.elevation_m = NULL;
    EXPECT(!plans());
    EXPECT(ecodrive_control(&controller, NULL, &request) == bad);
    EXPECT(ecodrive_control(&controller, &in.state, NULL) == bad);
    EXPECT(control() == ECODRIVE_OK && fabs(request.speed_mps - planned) < 0.2);
    make_inputs_good();
    EXPECT(ecodrive_plan(&controller, &in.state, NULL, &road, &report) == bad);
    road.min_speed_mps = road.max_speed_mps = NULL;
    EXPECT(ecodrive_plan(&controller, &in.state, &in.trip, &road, NULL) <= ECODRIVE_LATE);
    EXPECT(ecodrive_release(&controller) == ECODRIVE_OK);
    EXPECT(ecodrive_init(&controller, NULL) != ECODRIVE_OK);
    return NULL;
}

/* Just below the range, just above it, and no number. */
static double outside(const field_t *field, int way) {
    const double margin = field->is_integer ? 1 : 1e-3 * (field->high - field->low);
    return way == 0 ? field->low - margin : way == 1 ? field->high + margin : NAN;
}

const char *calibration_limits(void) {
    for (const field_t *field = fields; field->owner == CALIBRATION; field++) {
        for (int way = 0; way < 3; way++) {
            EXPECT(restart() == ECODRIVE_OK);
            set(field, outside(field, way));
            EXPECT(ecodrive_calibrate(&controller, &in.calibration) == ECODRIVE_BAD_CALIBRATION);
            EXPECT(ecodrive_release(&controller) == ECODRIVE_OK);
            EXPECT(ecodrive_init(&controller, &in.calibration) == ECODRIVE_BAD_CALIBRATION);
            EXPECT(control() == ECODRIVE_NOT_INITIALISED);
        }
        for (int way = 0; way < 2; way++) {
            EXPECT(restart() == ECODRIVE_OK);
            set(field, way == 0 ? field->low : field->high);
            EXPECT(ecodrive_calibrate(&controller, &in.calibration) == ECODRIVE_OK);
            EXPECT(plan() != ECODRIVE_BAD_INPUT && report.stages > 0);
            EXPECT(report.iterations <= in.calibration.max_iterations);
            EXPECT(control() == ECODRIVE_OK && request_is_in_range(&in.calibration));
        }
    }
    return NULL;
}

const char *bad_fields(void) {
    const ecodrive_status_t bad = ECODRIVE_BAD_INPUT;
    EXPECT(restart() == ECODRIVE_OK && recovers());
    for (const field_t *field = fields; field < fields + FIELDS; field++) {
        for (int way = 0; way < 3 && field->owner != CALIBRATION; way++) {
            const owner_t owner = field->owner;
            set(field, outside(field, way));
            EXPECT(owner != BUDGET || ecodrive_set_budget(&controller, &in.budget) == bad);
            EXPECT(owner != FEEDBACK || ecodrive_observe(&controller, &in.feedback) == bad);
            EXPECT(owner != TRAFFIC || ecodrive_observe_traffic(&controller, &in.traffic) == bad);
            EXPECT((owner != STATE && owner != TRIP) || plan() == bad);
            EXPECT((control() == bad) == (owner == STATE));
            EXPECT(request_is_in_range(&in.calibration));
            EXPECT(recovers());
        }
    }
    return NULL;
}

static double wild(double low, double high) {
    const double values[] = {NAN, INFINITY, -INFINITY, 0, -1, 1e30, 1e-30, low, high};
    const int pick = below(20);
    const double share = below(1001) / 1000.0;
    return pick < 9 ? values[pick] : low + (high - low) * (pick < 15 ? share : pow(share, 8));
}

static void spoil_inputs(void) {
    real *const arrays[] = {distance, elevation, lowest, highest, delay, spare};
    for (int count = below(4); count > 0; count--) {
        const field_t *field = &fields[below(FIELDS)];
        set(field, wild(field->low, field->high));
    }
    for (int count = below(4); count > 0; count--) {
        const int k = below(3) ? below(8) : below(POINTS);
        arrays[below(6)][k] = (real)wild(0, below(2) ? 40 : 3000);
    }
    road.count = below(4) ? POINTS : below(POINTS + 2) - 2;
    road.delay_ahead_s = below(2) ? delay : NULL;
    road.spare_ahead_s = below(2) ? spare : NULL;
    in.trip.arrival_position_m *= (real)(1 + below(2)); /* past the road's end */
}

const char *wild_inputs(void) {
    EXPECT(restart() == ECODRIVE_OK);
    const ecodrive_calibration_t limits = in.calibration;
    seed = 1;
    for (int call = 0; call < WILD_CALLS; call++) {
        make_inputs_good();
        in.traffic.present = (call / 100) % 2;
        spoil_inputs();
        const int pick = below(16);
        if (pick < 6) {
            (void)ecodrive_set_budget(&controller, &in.budget);
            (void)plan();
            EXPECT(isfinite(report.lateness_s) && isfinite(report.costate_eur_s));
        } else if (pick == 6) {
            (void)ecodrive_drop_plan(&controller);
        } else if (pick == 7) {
            (void)ecodrive_move_axis(&controller, (real)wild(-100, 100));
        }
        for (int count = 1 + below(8); count > 0; count--) {
            (void)ecodrive_observe(&controller, &in.feedback);
            (void)ecodrive_observe_traffic(&controller, &in.traffic);
            (void)control();
            EXPECT(request_is_in_range(&limits));
        }
        EXPECT(call % 100 < 99 || recovers());
    }
    return NULL;
}
