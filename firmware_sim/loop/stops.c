#include "stops.h"

#include <math.h>

/* He steps in earlier if he would otherwise have to brake harder than this. */
#define ALARM_MPS2 3.0
#define LAUNCH_FORCE_SHARE 0.9

static double gentle_mps2(const stops_t *stops) {
    return stops->creep_mps * stops->creep_mps / (2 * MANOEUVRE_M);
}

static double can_launch_mps2(const plant_t *plant, int gear) {
    const double spare_n = plant_max_force(plant, gear) - plant_resistance(plant);
    return LAUNCH_FORCE_SHARE * spare_n / truck_inertial_mass(plant->truck, 0);
}

/* The highest that closes its clutch by creep speed and is strong enough. */
static int launch_gear(const stops_t *stops, const plant_t *plant) {
    int gear = plant->truck->gears;
    while (gear > 1 && !(truck_usable(plant->truck, gear, stops->creep_mps) &&
                           can_launch_mps2(plant, gear) >= gentle_mps2(stops))) {
        gear--;
    }
    return gear;
}

/* Up to creep speed, or as fast as the gear goes. */
static void pull(const stops_t *stops, plant_t *plant, int gear) {
    const double wanted_mps2 = (stops->creep_mps - plant->speed_mps) / plant->step_s;
    const double able_mps2 = fmin(gentle_mps2(stops), can_launch_mps2(plant, gear));
    plant_guide(plant, fmin(fmin(wanted_mps2, able_mps2), stops->max_mps2), gear);
}

bool stops_take_over(stops_t *stops, const plant_t *plant) {
    if ((stops->phase == AWAY || stops->phase == LAUNCHING) && stops->next < stops->count) {
        const double v = plant->speed_mps;
        const double left_m = stops->distance_m[stops->next] - plant->position_m;
        const double reach_m = stops->phase == AWAY ? MANOEUVRE_M : 0;
        if (left_m <= fmax(reach_m, v * v / (2 * ALARM_MPS2)) + v * plant->step_s ||
            (stops->phase == LAUNCHING && v * v >= 2 * gentle_mps2(stops) * left_m)) {
            stops->phase = HALTING;
        }
    }
    return stops->phase != AWAY;
}

static void halt(stops_t *stops, plant_t *plant) {
    const double v = plant->speed_mps;
    const double left_m = stops->distance_m[stops->next] - plant->position_m;
    const bool can_stay = plant->gear > 0 && !truck_over_revs(plant->truck, plant->gear, v);
    const int gear = v > stops->creep_mps && can_stay ? plant->gear : launch_gear(stops, plant);
    if (2 * left_m <= fmax(v, gentle_mps2(stops) * plant->step_s) * plant->step_s) {
        plant_guide(plant, -v / plant->step_s, gear);
        plant->position_m = stops->distance_m[stops->next];
        plant->speed_mps = 0;
        stops->wait_left_s = stops->dwell_s[stops->next++];
        stops->phase = WAITING;
    } else if (v * v >= gentle_mps2(stops) * left_m) {
        plant_guide(plant, fmin(-v * v / (2 * left_m), stops->max_mps2), gear);
    } else {
        pull(stops, plant, gear);
    }
}

void stops_step(stops_t *stops, plant_t *plant) {
    if (stops->phase == HALTING) {
        halt(stops, plant);
    } else if (stops->phase == WAITING && stops->wait_left_s > plant->step_s / 2) {
        stops->wait_left_s -= plant->step_s;
        plant_guide(plant, 0, launch_gear(stops, plant));
    } else {
        pull(stops, plant, stops->phase == WAITING ? launch_gear(stops, plant) : plant->gear);
        const bool is_off = plant->position_m >= stops->distance_m[stops->next - 1] + MANOEUVRE_M;
        stops->phase = is_off ? AWAY : LAUNCHING;
    }
}

/* A halt or a launch takes twice as long as creeping the same way. */
double stops_delay_s(const stops_t *stops, const plant_t *plant, double until_m) {
    const double manoeuvre_s = MANOEUVRE_M / stops->creep_mps;
    const double slow = 1 - fmin(plant->speed_mps / stops->creep_mps, 1);
    double delay_s = 0;
    if (stops->phase == WAITING || stops->phase == LAUNCHING) {
        delay_s = fmax(stops->wait_left_s, 0) + manoeuvre_s * slow * slow;
    } else if (stops->phase == HALTING) {
        delay_s = -manoeuvre_s * slow * slow;
    }
    for (int k = stops->next; k < stops->count && stops->distance_m[k] <= until_m; k++) {
        const bool goes_on = stops->distance_m[k] < until_m;
        delay_s += manoeuvre_s + (goes_on ? stops->dwell_s[k] + manoeuvre_s : 0);
    }
    return delay_s;
}
