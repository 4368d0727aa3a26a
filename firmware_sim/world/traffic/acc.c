/* The law is the intelligent driver model with the constant-acceleration heuristic, of Kesting,
 * Treiber and Helbing (2010), less its term for a free road. */
#include "acc.h"

#include <math.h>

/* ISO 15622's limits above 20 m/s, which are its strictest. */
#define MAX_BRAKING_MPS2 3.5
#define MAX_JERK_MPS3 2.5

#define MAX_ACCELERATION_MPS2 1.0
#define COMFORT_MPS2 1.0
#define STANDSTILL_M 5.0
#define CLOSEST_M 2.0
/* To open a short gap, it brakes at most this much harder than it must to avoid a collision. */
#define OPENING_MPS2 0.5
/* At rest it holds the brakes, until it would pull away at this rate. */
#define RESTING_MPS 0.2
#define PULLING_AWAY_MPS2 0.2
#define HOLDING_MPS2 0.5
#define IN_GEAR_S 5.0

static double following_mps2(const acc_t *acc, double gap_m, double v, double leader_mps) {
    const double closing_m =
        v * (v - leader_mps) / (2 * sqrt(MAX_ACCELERATION_MPS2 * COMFORT_MPS2));
    const double ratio = (STANDSTILL_M + fmax(v * acc->time_gap_s + closing_m, 0)) / gap_m;
    return MAX_ACCELERATION_MPS2 * (1 - ratio * ratio);
}

/* The most that just avoids a collision, if the leader goes on braking as it does. */
static double avoiding_mps2(double room_m, double v, const leader_t *leader) {
    const double its_mps = leader->speed_mps, its_mps2 = fmin(leader->acceleration_mps2, 0);
    const double closing_mps = fmax(v - its_mps, 0);
    const bool halts_first = its_mps2 < 0 && its_mps * (v - its_mps) <= -2 * room_m * its_mps2;
    return halts_first ? v * v * its_mps2 / (its_mps * its_mps - 2 * room_m * its_mps2)
                       : its_mps2 - closing_mps * closing_mps / (2 * room_m);
}

static double wanted_mps2(const acc_t *acc, const plant_t *plant, const leader_t *leader) {
    const double gap_m = fmax(leader_gap_m(leader, plant), 0.1), v = plant->speed_mps;
    if (gap_m > RADAR_RANGE_M) {
        return NO_LIMIT_MPS2;
    }
    const double following = following_mps2(acc, gap_m, v, leader->speed_mps);
    const double avoiding = avoiding_mps2(fmax(gap_m - CLOSEST_M, 0.1), v, leader);
    if (v < RESTING_MPS && following < PULLING_AWAY_MPS2) {
        return -HOLDING_MPS2;
    }
    if (following >= avoiding) {
        /* Where that is firm, waiting would take more than it may use. */
        return avoiding < -COMFORT_MPS2 ? avoiding : following;
    }
    return avoiding + OPENING_MPS2 * tanh((following - avoiding) / OPENING_MPS2);
}

void acc_update(acc_t *acc, const plant_t *plant, const leader_t *leader) {
    const double change = MAX_JERK_MPS3 * plant->step_s;
    const double lowest = fmin(acc->limit_mps2, plant->acceleration_mps2) - change;
    const double limit = fmax(fmax(wanted_mps2(acc, plant, leader), lowest), -MAX_BRAKING_MPS2);
    acc->limit_mps2 = fmin(limit, acc->limit_mps2 + change);
}

static double max_force_n(const acc_t *acc, const plant_t *plant) {
    const double mass_kg = truck_inertial_mass(plant->truck, plant->gear);
    return plant_resistance(plant) + mass_kg * acc->limit_mps2;
}

double acc_max_request(const acc_t *acc, const plant_t *plant) {
    const bool has_limit = acc->limit_mps2 < NO_LIMIT_MPS2;
    return has_limit ? plant_request_for(plant, max_force_n(acc, plant)) : INFINITY;
}

bool acc_ends_eco_roll(acc_t *acc, const plant_t *plant) {
    if (acc->limit_mps2 < NO_LIMIT_MPS2 &&
        max_force_n(acc, plant) < truck_min_force(plant->truck, 0, plant->speed_mps)) {
        acc->in_gear_until_s = plant->time_s + IN_GEAR_S;
    }
    return plant->time_s < acc->in_gear_until_s;
}
