/* Probes of what a controller keeps from call to call. */
#include "ecodrive_bench.h"

/* A whole number of the coarsest steps, so that the nodes stay where they are on the road. */
#define OFFSET_M (64 * FINEST_STEP_M)

/* After one plan, for a trip that is like no default. */
static bool is_under_way(bool has_arrival) {
    const ecodrive_status_t status = restart();
    in.trip.mass_kg *= 0.8F;
    in.trip.min_speed_mps = 0.97F * in.trip.set_speed_mps;
    in.trip.max_speed_mps = 1.03F * in.trip.set_speed_mps;
    in.trip.arrival_position_m *= has_arrival;
    return status == ECODRIVE_OK && plans();
}

const char *last_good_values(void) {
    static outcome_t good;
    EXPECT(is_under_way(true));
    good = *outcome(plan());
    for (const field_t *field = fields; field < fields + FIELDS; field++) {
        if (field->owner == TRIP) {
            EXPECT(is_under_way(true));
            set(field, NAN);
            EXPECT(plan() == ECODRIVE_BAD_INPUT && planned_like(&good));
            EXPECT(report.mass_kg == good.report.mass_kg);
        }
    }
    /* The time left does not stay true, so the price of time is held. */
    EXPECT(is_under_way(true));
    in.trip.time_left_s = NAN;
    EXPECT(plan_often(3) == ECODRIVE_BAD_INPUT);
    EXPECT(report.costate_eur_s == good.report.costate_eur_s);

    /* Before any good value, the vehicle's own serve. */
    EXPECT(restart() == ECODRIVE_OK);
    in.trip.mass_kg = MASS_KG;
    in.trip.max_speed_mps = TOP_SPEED_MPS;
    good = *outcome(plan());
    EXPECT(restart() == ECODRIVE_OK);
    in.trip.mass_kg = in.trip.max_speed_mps = NAN;
    EXPECT(plan() == ECODRIVE_BAD_INPUT && planned_like(&good) && report.mass_kg == MASS_KG);

    in.feedback = (ecodrive_feedback_t){0, ECODRIVE_GEARS, 0};
    EXPECT(ecodrive_observe(&controller, &in.feedback) == ECODRIVE_OK);
    in.feedback.gear++;
    EXPECT(ecodrive_observe(&controller, &in.feedback) == ECODRIVE_BAD_INPUT);
    in.feedback.engaged = 2;
    EXPECT(ecodrive_observe(&controller, &in.feedback) == ECODRIVE_BAD_INPUT);
    EXPECT(control() == ECODRIVE_OVERRIDDEN && request_is_in_range(&in.calibration));
    return NULL;
}

/* After the limit on jerk has had its time. */
static real settled_acceleration(void) {
    for (real time_s = 0; time_s < 10; time_s += in.calibration.control_period_s) {
        (void)control();
    }
    return request.acceleration_mps2;
}

const char *calibrated_on_the_move(void) {
    make_inputs_good();
    ecodrive_calibration_t changed = in.calibration;
    changed.energy_price_eur_kwh = 1;
    changed.max_deceleration_mps2 = 0.6F;
    (void)ecodrive_release(&controller);
    EXPECT(ecodrive_init(&controller, &changed) == ECODRIVE_OK);
    changed.costate_gain = 0;
    EXPECT(ecodrive_calibrate(&controller, &changed) == ECODRIVE_OK);
    post_limit(0, POINTS, in.state.speed_mps / 2);
    EXPECT(plans());
    const real price = report.costate_eur_s;

    changed.energy_price_eur_kwh = 2;
    changed.max_deceleration_mps2 = 0.3F;
    EXPECT(ecodrive_calibrate(&controller, &changed) == ECODRIVE_OK);
    changed.energy_price_eur_kwh = 3;
    changed.step_size = 2;
    EXPECT(ecodrive_calibrate(&controller, &changed) == ECODRIVE_BAD_CALIBRATION);
    (void)control();
    EXPECT(request.acceleration_mps2 < -0.5);
    EXPECT(plans() && fabs(settled_acceleration() + 0.3) < 0.05);
    EXPECT(fabs(report.costate_eur_s - 2 * price) <= 0.2 * price);
    return NULL;
}

const char *axis_moves_between_plans(void) {
    static outcome_t first, second;
    for (int has_arrival = 0; has_arrival < 2; has_arrival++) {
        EXPECT(is_under_way(has_arrival));
        first = *outcome(ECODRIVE_OK);
        second = *outcome(plan());
        EXPECT(is_under_way(has_arrival));
        EXPECT(ecodrive_move_axis(&controller, OFFSET_M) == ECODRIVE_OK);
        const outcome_t *moved = outcome(ECODRIVE_OK);
        for (int32_t k = 0; k <= report.stages; k++) {
            EXPECT(fabs(moved->places[k] - first.places[k] - OFFSET_M) < 0.1);
        }
        for (int k = 0; k < POINTS; k++) {
            distance[k] += OFFSET_M;
        }
        in.state.position_m += OFFSET_M;
        in.trip.arrival_position_m = NAN; /* so that the last good one serves */
        EXPECT(plan() == ECODRIVE_BAD_INPUT && planned_like(&second));
        EXPECT(fabs(report.lateness_s - second.report.lateness_s) < 0.1);
    }
    /* The road of a plan under way is on the old axis. */
    EXPECT(start_plan() == ECODRIVE_OK && ecodrive_move_axis(&controller, 1) == ECODRIVE_OK);
    EXPECT(step(MOST_SLICES) == ECODRIVE_BAD_INPUT && report.stages == 0);
    return NULL;
}

const char *limit_without_a_position(void) {
    for (int is_posted = 0; is_posted < 2; is_posted++) {
        EXPECT(restart() == ECODRIVE_OK);
        lay_road(NEAR_M, 0);
        const real speed = in.trip.set_speed_mps;
        post_limit(0, is_posted ? POINTS / 2 : 0, speed / 2);
        in.state.speed_mps = speed / 2;
        EXPECT(plans());
        in.state.position_m = NAN;
        EXPECT(control() == ECODRIVE_BAD_INPUT);
        EXPECT(fabs(request.speed_mps - (is_posted ? speed / 2 : speed)) < 0.01);
    }
    return NULL;
}
