/* Probes of the charge that plans keep. */
#include "ecodrive_bench.h"

#if ECODRIVE_BATTERY

#define RESERVED_PERCENT (MIN_SOC_PERCENT + 1)
#define AMPLE_PERCENT ((MIN_SOC_PERCENT + 2 * MAX_SOC_PERCENT) / 3)
/* So far the trip goes, unless the horizon or the battery is too short for it. */
#define TRIP_M 20000
#define MOST_USED_PERCENT 10
#define SETTLING_PLANS 25
#define SLOWED_BY_CHARGE 1

static ecodrive_status_t plan_with(double soc_percent) {
    in.budget.soc_percent = (real)soc_percent;
    (void)ecodrive_set_budget(&controller, &in.budget);
    return plan();
}

static ecodrive_status_t settle_with(double soc_percent) {
    ecodrive_status_t status = ecodrive_drop_plan(&controller);
    for (int count = 0; count < SETTLING_PLANS; count++) {
        status = plan_with(soc_percent);
    }
    return status;
}

/* Lays a level trip, and returns the charge that it takes. */
static double level_trip(void) {
    double length_m = fmin(TRIP_M, 0.5 * LONGEST_REACH_M);
    for (int round = 0; round < 2; round++) {
        lay_road(length_m, 0);
        set_arrival();
        (void)settle_with(AMPLE_PERCENT);
        length_m *= fmin(1, MOST_USED_PERCENT / (AMPLE_PERCENT - report.arrival_soc_percent));
    }
    return AMPLE_PERCENT - report.arrival_soc_percent;
}

const char *nearly_empty_battery(void) {
    /* A charge that it was never given slows no trip, however long. */
    EXPECT(restart() == ECODRIVE_OK);
    lay_road(2e6, 0);
    set_arrival();
    EXPECT(plans() && report.arrival_soc_percent == 0 && report.slowed_by == 0);

    EXPECT(restart() == ECODRIVE_OK);
    const double used = level_trip();
    EXPECT(used > 0);
    EXPECT(settle_with(RESERVED_PERCENT + 1.05 * used) == ECODRIVE_OK && report.slowed_by == 0);

    (void)settle_with(RESERVED_PERCENT + 0.95 * used);
    EXPECT(report.slowed_by == SLOWED_BY_CHARGE && report.lateness_s > 0);
    EXPECT(fabs(report.arrival_soc_percent - RESERVED_PERCENT) < 0.02 * used);
    EXPECT(settle_with(RESERVED_PERCENT - 0.5) == ECODRIVE_LOW_CHARGE);

    /* Over a hill, it is the charge at the top that counts. */
    for (int k = 0; k < POINTS; k++) {
        elevation[k] = (real)(0.08 * fmin(distance[k], distance[POINTS - 1] - distance[k]));
    }
    (void)settle_with(AMPLE_PERCENT);
    const double over_the_hill = AMPLE_PERCENT - report.arrival_soc_percent;
    EXPECT(settle_with(RESERVED_PERCENT + 1.05 * over_the_hill) == ECODRIVE_LOW_CHARGE);
    EXPECT(report.arrival_soc_percent > RESERVED_PERCENT);
    return NULL;
}

const char *charging_stop(void) {
    EXPECT(restart() == ECODRIVE_OK);
    const double used = level_trip();
    const double charged = fmin(AMPLE_PERCENT + 10, MAX_SOC_PERCENT);
    for (int count = 0; count < 2; count++) {
        EXPECT(plan_with(charged) == ECODRIVE_OK);
        EXPECT(fabs(charged - report.arrival_soc_percent - used) < 0.01 * used);
    }
    /* Nor is what it has used on a road that no plan covered. */
    const real start_m = in.state.position_m = (real)(NEAR_M / 4);
    set_arrival();
    (void)settle_with(charged);
    const double rest = charged - report.arrival_soc_percent;
    in.state.position_m = 0;
    set_arrival();
    (void)plan_with(charged - 1);
    in.state.position_m = start_m;
    set_arrival();
    (void)settle_with(charged - 1);
    EXPECT(fabs(charged - 1 - report.arrival_soc_percent - rest) < 0.01 * used);

    /* Without a new charge, it counts on from the last. */
    const real arrival_percent = report.arrival_soc_percent;
    in.state.position_m += (real)(NEAR_M / 2);
    set_arrival();
    EXPECT(plan() == ECODRIVE_OK);
    EXPECT(fabs(report.arrival_soc_percent - arrival_percent) < 0.005 * used);
    return NULL;
}

#endif
