#include "descent.h"

#include <math.h>

#include "shifting.h"

#define LOOK_PERIOD_S 3.0
#define STEP_M 50.0
#define REACH_M 40000.0
/* The driver acts when the brakes will be needed within this distance. */
#define WARNING_M 400.0
/* Of the heat capacity: what a speed is chosen for, and where it is chosen anew. */
#define AIMED_SHARE 0.92
#define ALARM_SHARE 0.98
/* With this much of it to spare on a level stretch, what follows is another descent. */
#define FRESH_SHARE 0.75
#define WORTH_SPEEDING_UP_MPS 1.5
#define SLOWEST_MPS 2.0
#define HALVINGS 8
/* The gear must fit a little above the speed too. */
#define GEAR_ROOM 1.02

typedef struct {
    const plant_t *plant;
    const road_t *road;
    double upper_mps;
} view_t;

static double shed_j(const truck_t *truck, double from_mps, double to_mps) {
    return fmax(truck->mass_kg * (from_mps * from_mps - to_mps * to_mps) / 2, 0);
}

/* What engine, retarder and recuperation can keep up at a speed and a charge, as a positive force.
 */
static double lasting_brake_n(
    const truck_t *truck, int gear, double speed_mps, double soc_percent) {
    const battery_t *battery = truck->battery;
    double machine_n = -curve_at(&truck->gear[gear].continuous_low_n, speed_mps);
    if (battery->capacity_j > 0) {
        const bool is_full = soc_percent >= battery->max_soc_percent;
        machine_n =
            is_full ? 0 : fmin(machine_n, curve_at(&battery->charge_w, soc_percent) / speed_mps);
    }
    return machine_n - truck_retarder_force(truck, gear, speed_mps);
}

/* Whether the brakes stay within that share of their heat at a speed, down to where the road lets
 * them rest. Where they are past it already, they must get no hotter. */
static bool stays_cool(const view_t *view, double speed_mps, int gear, double share) {
    const plant_t *plant = view->plant;
    const truck_t *truck = plant->truck;
    const road_t *road = view->road;
    const double capacity_j = truck->brake_heat_capacity_j, battery_j = truck->battery->capacity_j;
    const double end_m = fmin(plant->position_m + REACH_M, road->distance_m[road->count - 1]);
    double place_m = plant->position_m, speed = speed_mps, soc_percent = plant->soc_percent;
    double heat_j = plant->brake_heat_j + shed_j(truck, plant->speed_mps, speed_mps);
    const double most_j = fmax(share * capacity_j, heat_j);
    int k = road_stretch(road, place_m, plant->stretch);
    double height_m = road_height(road, place_m, k);
    bool has_braked = false;
    while (place_m < end_m && heat_j <= most_j) {
        const double from_m = height_m, from_mps = speed;
        place_m += STEP_M;
        k = road_stretch(road, place_m, k);
        height_m = road_height(road, place_m, k);
        speed = fmin(speed_mps, road->max_speed_mps[k]);
        const double slope = (height_m - from_m) / STEP_M;
        const double push_n = -truck_resistance(truck, speed + plant->head_wind_mps, slope);
        const double taken_n = fmin(push_n, lasting_brake_n(truck, gear, speed_mps, soc_percent));
        heat_j += shed_j(truck, from_mps, speed) + (push_n - taken_n) * STEP_M;
        heat_j = fmax(heat_j - truck->brake_cooling_w * STEP_M / speed, 0);
        soc_percent += battery_j > 0 ? 100 * taken_n * STEP_M / battery_j : 0;
        has_braked |= push_n > taken_n;
        const bool is_rested = (push_n - taken_n) * speed <= truck->brake_cooling_w &&
                               heat_j <= (share - FRESH_SHARE) * capacity_j;
        if (place_m > plant->position_m + WARNING_M && (is_rested || !has_braked)) {
            break;
        }
    }
    return heat_j <= most_j;
}

static bool is_safe(const view_t *view, double speed_mps, double share) {
    const int gear = hardest_braking_gear(view->plant->truck, GEAR_ROOM * speed_mps);
    return stays_cool(view, speed_mps, gear, share);
}

static double safe_speed(const view_t *view) {
    double safe = SLOWEST_MPS, unsafe = view->upper_mps;
    if (is_safe(view, unsafe, AIMED_SHARE)) {
        return unsafe;
    }
    for (int i = 0; i < HALVINGS; i++) {
        const double middle = (safe + unsafe) / 2;
        *(is_safe(view, middle, AIMED_SHARE) ? &safe : &unsafe) = middle;
    }
    return safe;
}

void descent_update(
    descent_t *descent, const plant_t *plant, const road_t *road, double upper_mps) {
    const truck_t *truck = plant->truck;
    if (isinf(truck->brake_heat_capacity_j) || plant->time_s < descent->next_look_s) {
        return;
    }
    const view_t view = {plant, road, upper_mps};
    const bool was_careful = descent->is_careful;
    const double faster_mps = fmin(descent->speed_mps + WORTH_SPEEDING_UP_MPS, upper_mps);
    descent->next_look_s = plant->time_s + LOOK_PERIOD_S;
    descent->is_careful =
        !stays_cool(&view, upper_mps, truck->gears, was_careful ? AIMED_SHARE : ALARM_SHARE);
    if (descent->is_careful && (!was_careful || !is_safe(&view, descent->speed_mps, ALARM_SHARE) ||
                                   is_safe(&view, faster_mps, AIMED_SHARE))) {
        descent->speed_mps = safe_speed(&view);
    }
}
