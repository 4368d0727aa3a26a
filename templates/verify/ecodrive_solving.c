/* Probes of the QP's solver. */
#include "ecodrive_bench.h"

#define UPSET_ROADS 30
#define UPSET_PLANS 12

static real between(double low, double high) {
    return (real)(low + (high - low) * below(1001) / 1000);
}

/* Grades of up to 7 %, and limits down to a creep. */
static void lay_town(void) {
    const real limits[] = {2.3F, 8, 14, 19, 30, 30, 30};
    real slope = 0;
    lay_road(8 * NEAR_M, 0);
    for (int k = 1; k < POINTS; k++) {
        slope = (real)fmax(-0.07, fmin(slope + between(-0.03, 0.03), 0.07));
        elevation[k] = elevation[k - 1] + slope * (distance[k] - distance[k - 1]);
        highest[k] = below(4) ? highest[k - 1] : limits[below(7)];
    }
}

const char *solver_upsets(void) {
    EXPECT(restart() == ECODRIVE_OK);
    seed = 1;
    for (int count = 0; count < UPSET_ROADS; count++) {
        make_inputs_good();
        in.calibration.max_iterations = 100;
        in.calibration.jerk_weight = below(3) ? (real)pow(10, between(-2, 3)) : 0;
        in.calibration.max_acceleration_mps2 = between(0.3, 2);
        in.calibration.max_deceleration_mps2 = between(0.3, 2);
        EXPECT(ecodrive_calibrate(&controller, &in.calibration) == ECODRIVE_OK);
        lay_town();
        for (int call = 0; call < UPSET_PLANS; call++) {
            in.state.position_m += (real)(NEAR_M / 10);
            in.state.speed_mps = between(0, in.trip.max_speed_mps);
            in.trip.mass_kg = (real)fmax(500, MASS_KG * between(0.4, 1));
            set_arrival();
            in.trip.time_left_s *= between(0.5, 4);
            EXPECT(plans());
        }
    }
    return NULL;
}

/* No input is known to break the solver, so its memory is spoilt between two slices. */
static ecodrive_status_t plan_spoilt(ecodrive_phase_t phase, real *value) {
    (void)start_plan();
    while (controller.planner.phase != phase && step(1) == ECODRIVE_BUSY) {
    }
    *value = NAN;
    return step(MOST_SLICES);
}

static const char *survives(ecodrive_phase_t phase, real *value) {
    static outcome_t good;
    /* With no plan before it, the stand-in cruises. */
    EXPECT(restart() == ECODRIVE_OK);
    lay_road(NEAR_M, 0);
    EXPECT(plan_spoilt(phase, value) == ECODRIVE_SOLVER_FAILED && report.stages > 0);
    EXPECT(control() == ECODRIVE_OK && request_is_in_range(&in.calibration) && request.gear > 0);
    EXPECT(fabs(request.speed_mps - in.trip.set_speed_mps) < 0.03);
    EXPECT(fabs(request.acceleration_mps2) < 0.01);

    /* It takes a new limit, and the price of time is held. */
    const real limit = 0.9F * in.state.speed_mps;
    post_limit(POINTS - 10, POINTS, limit);
    set_arrival();
    EXPECT(plan_spoilt(phase, value) == ECODRIVE_SOLVER_FAILED);
    EXPECT(planned_under(limit, distance[POINTS - 10], distance[POINTS - 1]));
    const real price = report.costate_eur_s;
    EXPECT(plans() && report.costate_eur_s == price);

    make_inputs_good();
    EXPECT(ecodrive_drop_plan(&controller) == ECODRIVE_OK && plans());
    good = *outcome(ECODRIVE_OK);
    EXPECT(restart() == ECODRIVE_OK && plans() && planned_like(&good));
    return NULL;
}

const char *solver_breaks_down(void) {
    const char *failed = survives(
        ECODRIVE_PHASE_SOLVE, &controller.planner.overlay.large.problem.qp.energy_price[1]);
    return failed ? failed
                  : survives(ECODRIVE_PHASE_DRAFT,
                        &controller.planner.overlay.large.problem.iterate.x[1]);
}
