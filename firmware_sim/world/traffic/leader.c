#include "leader.h"

#include <math.h>

#define RESPONSE_S 2.0
#define RUN_ON_SHARE 1.06 /* of the wanted speed, up to which it coasts before it brakes */
#define ROLLING_RESISTANCE 0.006
#define AIR_DRAG_1_M 1e-4 /* times the squared speed, a deceleration */
#define LAUNCH_MPS2 1.0
#define LIMIT_BRAKING_MPS2 1.5
#define SIGHT_M 1000.0
#define GRADE_BASE_M 20.0
#define HALTED_MPS 0.1
/* The drag falls by the first over the sum of the second and the gap. */
#define WAKE_M 14.0
#define WAKE_OFFSET_M 25.0

double leader_gap_m(const leader_t *leader, const plant_t *plant) {
    return leader->is_present ? leader->position_m - plant->position_m : INFINITY;
}

double leader_shelter(const leader_t *leader, const plant_t *plant) {
    return WAKE_M / (WAKE_OFFSET_M + fmax(leader_gap_m(leader, plant), 0));
}

static void look(leader_t *leader, const road_t *road) {
    speed_limits_update(&leader->limits, road, leader->position_m, 0, SIGHT_M);
}

static double approach_mps(const leader_t *leader) {
    return speed_limits_approach_mps(&leader->limits, leader->position_m);
}

void leader_enter(leader_t *leader, const plant_t *plant, const road_t *road, double gap_m) {
    leader->is_present = true;
    leader->position_m = plant->position_m + gap_m;
    leader->limits = (speed_limits_t){0};
    look(leader, road);
    const double allowed_mps = fmin(leader->limits.limit_mps, approach_mps(leader));
    leader->speed_mps = fmin(leader->speed_mps, allowed_mps);
}

static double coasting_mps2(const leader_t *leader, const road_t *road) {
    const int near = leader->limits.stretch;
    const double rise_m = road_height(road, leader->position_m + GRADE_BASE_M, near) -
                          road_height(road, leader->position_m, near);
    return -GRAVITY_MPS2 * (rise_m / GRADE_BASE_M + ROLLING_RESISTANCE) -
           AIR_DRAG_1_M * leader->speed_mps * leader->speed_mps;
}

static double within_limits_mps2(const leader_t *leader) {
    const double here = (leader->limits.limit_mps - leader->speed_mps) / RESPONSE_S;
    const double ahead = (approach_mps(leader) - leader->speed_mps) / RESPONSE_S - SLOWING_MPS2;
    return fmax(fmin(here, ahead), -LIMIT_BRAKING_MPS2);
}

static double driven_mps2(leader_t *leader, const road_t *road, double step_s) {
    while (
        leader->point < leader->count - 1 && leader->times_s[leader->point + 1] <= leader->age_s) {
        leader->point++;
    }
    const double *time = leader->times_s + leader->point,
                 *speed = leader->speeds_mps + leader->point;
    const bool is_last = leader->point == leader->count - 1;
    const double trend = is_last ? 0 : (speed[1] - speed[0]) / (time[1] - time[0]);
    const double wanted_mps = speed[0] + trend * (leader->age_s - time[0]), v = leader->speed_mps;
    if (wanted_mps == 0 && trend == 0 && v < HALTED_MPS) {
        return -v / step_s;
    }
    const double coasting = coasting_mps2(leader, road);
    const double pulling = trend + (wanted_mps - v) / RESPONSE_S;
    const double braking = trend + (RUN_ON_SHARE * wanted_mps - v) / RESPONSE_S;
    const double able = fmin(coasting + leader->power_w_kg / fmax(v, 1), LAUNCH_MPS2);
    return fmin(fmin(fmax(pulling, fmin(coasting, braking)), able), within_limits_mps2(leader));
}

void leader_step(leader_t *leader, const plant_t *plant, const road_t *road) {
    if (!leader->is_present) {
        return;
    }
    const double step_s = plant->step_s, before_mps = leader->speed_mps;
    if (leader->count > 0) {
        look(leader, road);
        leader->acceleration_mps2 = driven_mps2(leader, road, step_s);
    }
    leader->acceleration_mps2 = fmax(leader->acceleration_mps2, -before_mps / step_s);
    leader->speed_mps = fmax(before_mps + leader->acceleration_mps2 * step_s, 0);
    leader->position_m += (before_mps + leader->speed_mps) / 2 * step_s;
    leader->age_s += step_s;
    const double gap_m = leader_gap_m(leader, plant);
    if (leader->count > 0 && gap_m > leader->refill_m) {
        leader_enter(leader, plant, road, gap_m / 2);
    }
}
