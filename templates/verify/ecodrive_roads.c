/* Probes of how a plan call reads the road. */
#include "ecodrive_bench.h"

#define DENSE_POINTS 65536
/* Fewer than this many slices cannot read them in bounded time. */
#define READING_SLICES 8

static real dense_distance[DENSE_POINTS], dense_elevation[DENSE_POINTS];
static real dense_highest[DENSE_POINTS];

/* As for the first time, whatever was planned before. */
static ecodrive_status_t plan_afresh(void) {
    (void)ecodrive_drop_plan(&controller);
    return plan();
}

static bool has_no_plan(ecodrive_status_t status) {
    real place;
    real speed;
    return plan() == status && report.stages == 0 &&
           ecodrive_planned_node(&controller, 0, &place, &speed) == ECODRIVE_BAD_INPUT;
}

static bool plans_up_to(real end_m) {
    return plan_afresh() == ECODRIVE_OK &&
           fabs(in.state.position_m + report.horizon_m - end_m) < 0.01;
}

const char *ends_of_the_road(void) {
    EXPECT(restart() == ECODRIVE_OK);
    lay_road(NEAR_M, 0);
    for (road.count = 2; road.count <= POINTS; road.count++) {
        EXPECT(plans_up_to(distance[road.count - 1]));
    }
    road.count = 1;
    EXPECT(has_no_plan(ECODRIVE_NO_PREVIEW) && control() == ECODRIVE_OK);
    road.count = POINTS;
    const real end_m = distance[POINTS - 1];
    in.state.position_m = end_m - 2;
    EXPECT(plans_up_to(end_m));
    in.state.position_m = end_m - 0.5F;
    EXPECT(has_no_plan(ECODRIVE_NO_PREVIEW));
    in.state.position_m = end_m + 10;
    EXPECT(has_no_plan(ECODRIVE_NO_PREVIEW));
    in.state.position_m = 0;
    distance[0] = distance[1] / 2;
    EXPECT(has_no_plan(ECODRIVE_NO_PREVIEW));
    return NULL;
}

const char *bad_distances(void) {
    static outcome_t good;
    const real bad[] = {NAN, INFINITY, -1, 1e7F};
    const int here = POINTS / 4;
    EXPECT(restart() == ECODRIVE_OK);
    lay_road(NEAR_M, 0.005);
    in.state.position_m = (distance[here] + distance[here + 1]) / 2;
    good = *outcome(plan());
    for (int k = 1; k < POINTS - 1; k++) {
        for (int way = 0; way < 2; way++) {
            const real right = distance[k];
            road.max_speed_mps = way ? highest : NULL;
            distance[k] = bad[(k + way) % 4];
            if (k < here - 1) {
                EXPECT(plan_afresh() == ECODRIVE_OK && planned_like(&good));
            } else if (k == here || k == here + 1) {
                EXPECT(has_no_plan(ECODRIVE_BAD_INPUT));
            } else if (k > here + 3) {
                /* Where two distances fall, it cannot tell which of them is the bad one. */
                EXPECT(plan_afresh() == ECODRIVE_BAD_INPUT);
                const real end_m = in.state.position_m + report.horizon_m;
                EXPECT(end_m > distance[k - 2] - 0.01 && end_m < distance[k - 1] + 0.01);
            }
            distance[k] = right;
        }
    }
    return NULL;
}

/* Down and then up, through a zone. */
static void lay_valley(double length_m) {
    make_inputs_good();
    lay_road(length_m, -0.01);
    for (int k = POINTS / 3; k < POINTS; k++) {
        elevation[k] += (real)(0.02 * (distance[k] - distance[POINTS / 3]));
    }
    post_limit(40, 50, 0.9F * in.state.speed_mps);
}

const char *bad_heights_and_limits(void) {
    static outcome_t good;
    const struct {
        real *array;
        int from, to;
        real value;
    } faults[] = {{elevation, 0, 8, NAN}, {elevation, 30, 38, NAN}, {elevation, 50, 60, INFINITY},
        {highest, 20, 28, NAN}, {highest, 42, 50, -1}, {lowest, 10, 18, NAN},
        {lowest, 30, 38, INFINITY}, {lowest, 52, 60, -1}};
    EXPECT(restart() == ECODRIVE_OK);
    lay_valley(NEAR_M);
    good = *outcome(plan());
    EXPECT(good.status == ECODRIVE_OK);
    for (size_t i = 0; i < sizeof(faults) / sizeof(faults[0]); i++) {
        lay_valley(NEAR_M);
        for (int k = faults[i].from; k < faults[i].to; k++) {
            faults[i].array[k] = faults[i].value;
        }
        EXPECT(plan_afresh() == ECODRIVE_BAD_INPUT && planned_like(&good));
    }
    /* No limit comes before the one at the truck, so the last plan stays. */
    lay_valley(NEAR_M);
    highest[0] = NAN;
    EXPECT(has_no_plan(ECODRIVE_BAD_INPUT) && control() == ECODRIVE_OK);
    return NULL;
}

const char *limit_at_any_point(void) {
    EXPECT(restart() == ECODRIVE_OK);
    lay_road(NEAR_M, 0);
    const real limit = in.state.speed_mps = 3;
    for (int k = 0; k < POINTS - 1; k++) {
        post_limit(0, POINTS, INFINITY);
        highest[k] = limit;
        EXPECT(plan_afresh() == ECODRIVE_OK && planned_under(limit, distance[k], distance[k + 1]));
        /* Nor does it crawl where there is no limit. */
        EXPECT(k > POINTS / 2 || !planned_under(2 * limit, distance[k], distance[POINTS - 1]));
    }
    return NULL;
}

/* The same road, with from one point to thousands in place of each. */
static void make_dense(void) {
    int count = 0;
    for (int k = 0; k < POINTS; k++) {
        const int next = k < POINTS - 1 ? k + 1 : k;
        const int parts = next > k && k % 3 > 0 ? (k % 3) * (DENSE_POINTS / POINTS) : 1;
        for (int i = 0; i < parts; i++, count++) {
            const double share = (double)i / parts;
            dense_distance[count] = (real)(distance[k] + share * (distance[next] - distance[k]));
            dense_elevation[count] =
                (real)(elevation[k] + share * (elevation[next] - elevation[k]));
            dense_highest[count] = highest[k];
        }
    }
    road = (ecodrive_road_t){.count = count, .distance_m = dense_distance};
    road.elevation_m = dense_elevation;
    road.max_speed_mps = dense_highest;
}

static int slices_of_a_plan(void) {
    int slices = 1;
    (void)ecodrive_drop_plan(&controller);
    (void)start_plan();
    while (step(1) == ECODRIVE_BUSY) {
        slices++;
    }
    return slices;
}

const char *points_at_any_spacing(void) {
    static outcome_t sparse;
    const double lengths_m[] = {NEAR_M, 1.5 * LONGEST_REACH_M};
    EXPECT(restart() == ECODRIVE_OK);
    for (int i = 0; i < 2; i++) {
        lay_valley(lengths_m[i]);
        set_arrival();
        const int slices = slices_of_a_plan();
        sparse = *outcome(ECODRIVE_OK);
        make_dense();
        EXPECT(slices_of_a_plan() >= slices + READING_SLICES && planned_like(&sparse));
        EXPECT(fabs(report.lateness_s - sparse.report.lateness_s) < 1e-3 * in.trip.time_left_s);
    }
    return NULL;
}

/* On a level road of twice the horizon, with a delay and a spare time that are spread evenly. */
static real lateness_with(double delay_s, double spare_s, int plans) {
    for (int k = 0; k < POINTS; k++) {
        const double left = 1 - (double)k / (POINTS - 1);
        delay[k] = (real)(left * delay_s);
        spare[k] = (real)(left * spare_s);
    }
    (void)ecodrive_drop_plan(&controller);
    (void)plan_often(plans);
    return report.lateness_s;
}

const char *times_from_the_caller(void) {
    EXPECT(restart() == ECODRIVE_OK);
    lay_road(2 * LONGEST_REACH_M, -0.003);
    set_arrival();
    const real whole_s = in.trip.time_left_s;
    const real own_s = lateness_with(0, 0, 1);
    const double beyond = 1 - report.horizon_m / in.trip.arrival_position_m;
    road.delay_ahead_s = delay;
    const real open_s = lateness_with(0, 0, 1);
    const double delay_s = 0.1 * whole_s;
    EXPECT(fabs(lateness_with(delay_s, 0, 1) - open_s - beyond * delay_s) < 0.001 * delay_s);
    EXPECT(fabs(lateness_with(NAN, 0, 1) - own_s) < 0.001 * delay_s);

    /* In a hurry it counts on a part of the spare time, and on no more than there is. */
    const int plans = 6;
    const double spare_s = whole_s * (1 - in.trip.set_speed_mps / in.trip.max_speed_mps);
    in.trip.time_left_s /= 2;
    const real unhindered_s = lateness_with(0, 0, plans);
    road.spare_ahead_s = spare;
    const real hindered_s = lateness_with(0, 0, plans);
    const real won_s = hindered_s - unhindered_s;
    EXPECT(won_s > 0.25 * beyond * spare_s && won_s < beyond * spare_s);
    EXPECT(fabs(hindered_s - lateness_with(0, spare_s / 2, plans) - won_s / 2) < 0.02 * won_s);
    return NULL;
}
