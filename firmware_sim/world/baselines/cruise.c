#include "cruise.h"

#include <math.h>

#define COMFORT_MPS2 1.0
#define COMFORT_MPS3 1.0
/* An error in speed is taken out over this time, or over this many of the actuators' delays. */
#define RESPONSE_S 1.5
#define RESPONSE_DELAYS 3.0
/* The speed that a climb may take before the gearbox is asked for more force. */
#define DROOP_MPS 0.8
#define GOVERNED_SHARE 0.99

static double delay_s(const plant_t *plant) {
    const truck_t *truck = plant->truck;
    return fmax(truck->actuator_lag_s, truck->brake_lag_s) + truck->dead_time_s + plant->step_s;
}

static double look_ahead_m(const plant_t *plant) { return 2 * delay_s(plant) * plant->speed_mps; }

/* Towards a speed, from the one that the truck will have when the actuators have answered. */
static double towards(const plant_t *plant, double speed_mps) {
    const double coming_mps = plant->speed_mps + plant->acceleration_mps2 * delay_s(plant);
    return (speed_mps - coming_mps) / fmax(RESPONSE_S, RESPONSE_DELAYS * delay_s(plant));
}

void cruise_look(cruise_t *cruise, const plant_t *plant, const orders_t *orders) {
    const double stopping_m = orders->max_speed_mps * orders->max_speed_mps / (2 * SLOWING_MPS2);
    const double free_mps =
        fmin(orders->set_speed_mps + cruise->overspeed_mps, orders->max_speed_mps);
    speed_limits_update(&cruise->limits, orders->road, plant->position_m, look_ahead_m(plant),
        fmax(cruise->preview_m, stopping_m));
    descent_update(&cruise->descent, plant, orders->road, free_mps);
    cruise->upper_mps = fmin(free_mps, cruise->limits.limit_mps);
    cruise->target_mps = fmin(orders->set_speed_mps, cruise->upper_mps);
    cruise->acc_mps2 = orders->max_acceleration_mps2;
    cruise->rate_mps2 = orders->rate_mps2;
    if (!orders->engaged || plant->time_s >= cruise->force_until_s) {
        cruise->force_n = plant->force_n;
    }
    cruise->force_until_s = plant->time_s + 1.5 * plant->step_s;
}

/* A rate that is ordered does not soften the braking for a limit. */
static double at_rate(const cruise_t *cruise, const plant_t *plant, double acceleration_mps2) {
    const bool applies = cruise->rate_mps2 > 0 && plant->speed_mps <= cruise->limits.limit_mps;
    return applies ? fmax(acceleration_mps2, -cruise->rate_mps2) : acceleration_mps2;
}

/* That keeps to the top speed and to the limits ahead. */
static double max_acceleration(const cruise_t *cruise, const plant_t *plant) {
    const double front_m = plant->position_m + look_ahead_m(plant);
    double max_mps2 = at_rate(cruise, plant, towards(plant, cruise->upper_mps));
    if (front_m < cruise->limits.ahead_m) {
        const double approach_mps = speed_limits_approach_mps(&cruise->limits, front_m);
        max_mps2 = fmin(max_mps2, towards(plant, approach_mps) - SLOWING_MPS2);
    }
    if (cruise->descent.is_careful) {
        max_mps2 = fmin(max_mps2, fmax(towards(plant, cruise->descent.speed_mps), -SLOWING_MPS2));
    }
    const double rate_mps2 = cruise->rate_mps2 > 0 ? cruise->rate_mps2 : COMFORT_MPS2;
    return fmin(fmax(max_mps2, -fmax(rate_mps2, COMFORT_MPS2)), rate_mps2);
}

/* The resistance that the brakes will meet, which is less where the road is about to fall away. */
static double min_resistance(const plant_t *plant, double here_n) {
    const double span_m = fmax(look_ahead_m(plant), 1);
    const double rise_m = road_height(plant->road, plant->position_m + span_m, plant->stretch) -
                          road_height(plant->road, plant->position_m, plant->stretch);
    const double air_mps = plant->speed_mps + plant->head_wind_mps;
    return fmin(here_n, truck_resistance(plant->truck, air_mps, rise_m / span_m));
}

void cruise_act(
    cruise_t *cruise, const plant_t *plant, const intent_t *intent, command_t *command) {
    const truck_t *truck = plant->truck;
    const double speed = plant->speed_mps, resistance_n = plant_resistance(plant);
    const double max_mps2 = max_acceleration(cruise, plant);
    const double rolling = -resistance_n / truck->mass_kg;
    const double pulling =
        at_rate(cruise, plant, towards(plant, intent->lifts ? 0 : cruise->target_mps));
    const bool may_kick_down =
        !intent->holds_gear && cruise->acc_mps2 > 0 && speed < cruise->target_mps - DROOP_MPS;
    /* Short of a kick-down, a gear need only hold the speed. */
    const double geared = may_kick_down ? pulling : fmin(pulling, 0);
    const demand_t demand = {
        .acceleration_mps2 = fmin(fmax(geared, rolling), fmin(max_mps2, cruise->acc_mps2)),
        .coasts = pulling <= rolling && rolling <= max_mps2,
        .may_kick_down = may_kick_down,
        .retards = cruise->descent.is_careful && rolling > 0,
    };
    const int gear = shifter_gear(&cruise->shifter, plant, &demand);

    const double mass = truck_inertial_mass(truck, gear);
    const int closed = plant->shift_left_s > 0 ? 0 : gear;
    const double coast_n = truck->is_diesel ? truck_min_force(truck, closed, speed) : 0;
    const double change_n = mass * COMFORT_MPS3 * plant->step_s;
    const double governed_mps = GOVERNED_SHARE * truck->gear[gear].highest_mps;
    const double allowed =
        gear < truck->gears ? fmin(max_mps2, towards(plant, governed_mps)) : max_mps2;
    double force_n = fmax(resistance_n + mass * pulling, coast_n);
    force_n = fmin(fmax(force_n, cruise->force_n - change_n), cruise->force_n + change_n);
    force_n = fmin(force_n, min_resistance(plant, resistance_n) + mass * allowed);
    cruise->force_n = fmin(force_n, truck_max_force(truck, gear, speed));
    *command = (command_t){cruise->force_n, gear};
}

static void drive(void *self, const plant_t *plant, const orders_t *orders, command_t *command) {
    cruise_t *cruise = self;
    cruise_look(cruise, plant, orders);
    cruise_act(cruise, plant, &(intent_t){0}, command);
}

static int shift(void *self, const plant_t *plant, double force_n) {
    cruise_t *cruise = self;
    const truck_t *truck = plant->truck;
    const double resistance_n = plant_resistance(plant);
    const double speed = plant->speed_mps;
    /* What the service brakes would have to take for good, as a power. */
    const double held_w = (-resistance_n + truck_min_force(truck, truck->gears, speed)) * speed;
    const demand_t demand = {
        .acceleration_mps2 = (force_n - resistance_n) / truck_inertial_mass(truck, plant->gear),
        .may_kick_down = true,
        .retards = isfinite(truck->brake_heat_capacity_j) && force_n < 0 &&
                   held_w > truck->brake_cooling_w,
    };
    return shifter_gear(&cruise->shifter, plant, &demand);
}

driver_t cruise_driver(cruise_t *cruise) { return (driver_t){cruise, drive, shift}; }
