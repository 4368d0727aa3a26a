#include "plant.h"

#include <math.h>

#define SLOPE_BASE_M 0.1 /* the least distance over which the grade is taken */
#define RECOVERED 0.9    /* of its heat reserve, below which a motor has its peak torque again */
#define HALVINGS 16
/* Linings keep their friction up to this share of the heat capacity, and never lose all of it. */
#define FADE_ONSET 0.5
#define FADED_SHARE 0.2

static double min(double a, double b) { return a < b ? a : b; }
static double max(double a, double b) { return a > b ? a : b; }

double plant_resistance(const plant_t *plant) {
    const double air_mps = plant->speed_mps + plant->head_wind_mps;
    const double spared_n =
        plant->shelter > 0 ? plant->shelter * truck_air_drag(plant->truck, air_mps) : 0;
    return truck_resistance(plant->truck, air_mps, plant->slope) - spared_n;
}

double plant_grip_force(const plant_t *plant) {
    const double load_n = plant->truck->mass_kg * GRAVITY_MPS2;
    return plant->grip_g * load_n * sqrt(1 - plant->slope * plant->slope);
}

static double brake_gain(const plant_t *plant) {
    const truck_t *truck = plant->truck;
    const double heat = plant->brake_heat_j / truck->brake_heat_capacity_j;
    const double lost = truck->brake_fade * max(heat - FADE_ONSET, 0) / (1 - FADE_ONSET);
    return truck->brake_gain * max(1 - lost, FADED_SHARE);
}

double plant_max_brake_force(const plant_t *plant) {
    return brake_gain(plant) * plant->truck->max_brake_force_n;
}

double plant_lag_share(const plant_t *plant, double lag_s) {
    return lag_s > 0 ? 1 - exp(-plant->step_s / lag_s) : 1;
}

/* The part of a force at which the battery's power stays within a limit of either sign. */
static double within_power(const plant_t *plant, int gear, double force_n, double limit_w) {
    double allowed_n = 0;
    double refused_n = force_n;
    for (int k = 0; k < HALVINGS && allowed_n != force_n; k++) {
        const double tried_n = k == 0 ? force_n : (allowed_n + refused_n) / 2;
        const double power_w = truck_power(plant->truck, gear, plant->speed_mps, tried_n);
        *((power_w - limit_w) * force_n > 0 ? &refused_n : &allowed_n) = tried_n;
    }
    return allowed_n;
}

/* The power that would take the battery to that charge in one step. */
static double power_to(const plant_t *plant, double soc_percent) {
    const double energy_j = (plant->soc_percent - soc_percent) / 100;
    return energy_j * plant->truck->battery->capacity_j / plant->step_s;
}

double plant_max_force(const plant_t *plant, int gear) {
    const battery_t *battery = plant->truck->battery;
    double force_n = truck_max_force(plant->truck, gear, plant->speed_mps);
    if (plant->derated && gear > 0) {
        const curve_t *rated = &plant->truck->gear[gear].continuous_high_n;
        force_n = min(force_n, curve_at(rated, plant->speed_mps));
    }
    if (battery->capacity_j > 0 && force_n > 0) {
        const double limit_w = min(curve_at(&battery->discharge_w, plant->soc_percent),
            power_to(plant, battery->min_soc_percent));
        force_n = within_power(plant, gear, force_n, limit_w);
    }
    return force_n;
}

double plant_min_force(const plant_t *plant, int gear) {
    const battery_t *battery = plant->truck->battery;
    double force_n = truck_min_force(plant->truck, gear, plant->speed_mps);
    if (plant->derated && gear > 0) {
        const curve_t *rated = &plant->truck->gear[gear].continuous_low_n;
        force_n = max(force_n, curve_at(rated, plant->speed_mps));
    }
    if (battery->capacity_j > 0 && gear > 0) {
        const double limit_w = max(-curve_at(&battery->charge_w, plant->soc_percent),
            power_to(plant, plant->charge_cutoff_percent));
        force_n = within_power(plant, gear, force_n, limit_w);
    }
    return force_n;
}

/* The service brakes take what lies below `endurance_n`, the force of machine and retarder. */
static double with_gains(double force_n, double endurance_n, double drive, double brakes) {
    return force_n > 0 ? drive * force_n : force_n + (brakes - 1) * min(force_n - endurance_n, 0);
}

double plant_request_for(const plant_t *plant, double force_n) {
    const truck_t *truck = plant->truck;
    const double brakes = brake_gain(plant);
    double endurance_n = 0;
    if (force_n < 0 && brakes != 1) {
        const int closed = plant->shift_left_s > 0 ? 0 : plant->gear;
        endurance_n =
            plant_min_force(plant, closed) + truck_retarder_force(truck, closed, plant->speed_mps);
    }
    return with_gains(force_n, endurance_n, 1 / truck->drive_gain, 1 / brakes);
}

/* The mean over the coming step, so that no height is lost between steps. */
static void find_slope(plant_t *plant) {
    const double ahead_m = max(plant->speed_mps * plant->step_s, SLOPE_BASE_M);
    const int here = plant->stretch = road_stretch(plant->road, plant->position_m, plant->stretch);
    const double rise_m = road_height(plant->road, plant->position_m + ahead_m, here) -
                          road_height(plant->road, plant->position_m, here);
    plant->slope = rise_m / ahead_m;
}

static void settle_actuators(plant_t *plant, double force_n) {
    const double request_n = plant_request_for(plant, force_n);
    plant->demand_n = force_n;
    plant->brake_demand_n = -plant->brake_force_n;
    for (int k = 0; k < plant->dead_steps; k++) {
        plant->requests_n[k] = request_n;
    }
}

void plant_start(plant_t *plant, const truck_t *truck, const road_t *road, double head_wind_mps,
    double step_s, double speed_mps) {
    *plant = (plant_t){
        .truck = truck,
        .road = road,
        .head_wind_mps = head_wind_mps,
        .step_s = step_s,
        .speed_mps = speed_mps,
        .gear = truck->gears,
        .soc_percent = truck->battery->max_soc_percent,
        .grip_g = INFINITY,
        .charge_cutoff_percent = truck->battery->max_soc_percent,
        .dead_steps = (int)min(round(truck->dead_time_s / step_s), DEAD_STEPS),
    };
    plant->follows = plant_lag_share(plant, truck->actuator_lag_s);
    plant->brake_follows = plant_lag_share(plant, truck->brake_lag_s);
    find_slope(plant);
    plant->force_n = plant_resistance(plant);
    settle_actuators(plant, plant->force_n);
    /* The highest gear that holds the speed, or else the strongest. */
    double best_n = -INFINITY;
    for (int gear = truck->gears; gear >= 1; gear--) {
        const double force_n = min(truck_max_force(truck, gear, speed_mps), plant->force_n);
        if (truck_usable(truck, gear, speed_mps) && force_n > best_n) {
            plant->gear = gear;
            best_n = force_n;
        }
    }
}

static void change_gear(plant_t *plant, int gear) {
    const truck_t *truck = plant->truck;
    if (gear == 0) {
        /* The engine's drag ends as the clutch opens. Only the brakes take time to let go. */
        plant->demand_n = truck_min_force(truck, 0, plant->speed_mps) - plant->brake_force_n;
        plant->brake_demand_n = -plant->brake_force_n;
        plant->shift_left_s = plant->run_up_j = 0;
    } else if (gear < 0 || gear > truck->gears || plant->shift_left_s > 0 ||
               truck_over_revs(truck, gear, plant->speed_mps)) {
        return;
    } else if (plant->time_s > 0) {
        plant->shift_left_s = round(truck->shift_time_s / plant->step_s) * plant->step_s;
        plant->run_up_j = truck_run_up_j(truck, plant->gear, gear, plant->speed_mps);
    }
    plant->gear = gear;
}

/* Returns how long the step took: the last one ends with the road. */
static double move(plant_t *plant, double acceleration_mps2) {
    const double before_mps = plant->speed_mps;
    const double left_m = plant->road->distance_m[plant->road->count - 1] - plant->position_m;
    const double a = max(acceleration_mps2, -before_mps / plant->step_s); /* no rolling back */
    double duration_s = plant->step_s;
    plant->speed_mps = max(before_mps + a * duration_s, 0);
    const double way_m = (before_mps + plant->speed_mps) / 2 * duration_s;
    if (way_m >= left_m && left_m > 0) {
        plant->speed_mps = sqrt(max(before_mps * before_mps + 2 * a * left_m, 0));
        duration_s = 2 * left_m / (before_mps + plant->speed_mps);
        plant->position_m = plant->road->distance_m[plant->road->count - 1];
    } else {
        plant->position_m += way_m;
    }
    plant->time_s += duration_s;
    plant->acceleration_mps2 = a;
    find_slope(plant);
    return duration_s;
}

static void draw_energy(plant_t *plant, double duration_s) {
    const battery_t *battery = plant->truck->battery;
    if (battery->capacity_j > 0) {
        const double drain_w = plant->power_w * (1 + battery->loss_per_w * plant->power_w);
        plant->soc_percent -= 100 * drain_w * duration_s / battery->capacity_j;
    }
}

/* Moves under force_n. The machine gives it down to `low_n`, then the retarder, then the brakes. */
static void advance(
    plant_t *plant, int gear, double low_n, double retarder_n, double acceleration_mps2) {
    const truck_t *truck = plant->truck;
    const double before_mps = plant->speed_mps;
    const double duration_s = move(plant, acceleration_mps2);
    const double speed_mps = (before_mps + plant->speed_mps) / 2;
    const bool is_cut_off = truck->is_diesel && plant->force_n <= low_n;
    const double machine_n = is_cut_off ? -INFINITY : max(plant->force_n, low_n);

    const double run_up_j = plant->run_up_j / max(plant->shift_left_s / plant->step_s, 1);
    plant->run_up_j -= run_up_j;
    plant->power_w = truck_power(truck, gear, speed_mps, machine_n) + run_up_j / plant->step_s;
    draw_energy(plant, duration_s);

    plant->overload += truck_overload_rate(truck, gear, speed_mps, machine_n) * duration_s;
    plant->derated = plant->overload >= (plant->derated ? RECOVERED : 1);
    plant->overload = min(max(plant->overload, 0), 1);

    plant->brake_force_n = max(low_n + retarder_n - plant->force_n, 0);
    const double heating_w = plant->brake_force_n * speed_mps - truck->brake_cooling_w;
    plant->brake_heat_j = max(plant->brake_heat_j + heating_w * duration_s, 0);
}

/* The whole demand takes the machine's lag, and the brakes' part of it the difference to theirs. */
static void actuate(plant_t *plant, double request_n, double endurance_n) {
    const double force_n =
        with_gains(request_n, endurance_n, plant->truck->drive_gain, brake_gain(plant));
    const double brakes_n = plant_max_brake_force(plant);
    const double to_brake_n = min(force_n - endurance_n, 0) - plant->brake_demand_n;
    const double lagged_n = plant->demand_n + plant->follows * (force_n - plant->demand_n) +
                            (plant->brake_follows - plant->follows) * to_brake_n;
    plant->brake_demand_n =
        max(plant->brake_demand_n + plant->brake_follows * to_brake_n, -brakes_n);
    plant->demand_n =
        max(min(lagged_n, plant_max_force(plant, plant->gear)), endurance_n - brakes_n);
}

void plant_step(plant_t *plant, double force_n, int gear) {
    const truck_t *truck = plant->truck;
    if (gear != plant->gear) {
        change_gear(plant, gear);
    }
    if (plant->dead_steps > 0) {
        const double due_n = plant->requests_n[plant->oldest];
        plant->requests_n[plant->oldest] = force_n;
        plant->oldest = (plant->oldest + 1) % plant->dead_steps;
        force_n = due_n;
    }
    plant->drive_was_cut = plant->shift_left_s > 0;
    const int closed = plant->drive_was_cut ? 0 : plant->gear;
    const double low_n = plant_min_force(plant, closed);
    const double retarder_n = truck_retarder_force(truck, closed, plant->speed_mps);

    actuate(plant, force_n, low_n + retarder_n);
    /* ABS and traction control hold the force back, and give it all once the grip returns. */
    const double grip_n = plant_grip_force(plant);
    const double offered_n = closed == 0 ? min(plant->demand_n, low_n) : plant->demand_n;
    plant->force_n = max(min(offered_n, grip_n), -grip_n);

    const double net_n = plant->force_n - plant_resistance(plant);
    advance(plant, closed, low_n, retarder_n, net_n / truck_inertial_mass(truck, closed));
    const bool goes_on = plant->shift_left_s > 1.5 * plant->step_s;
    plant->shift_left_s = goes_on ? plant->shift_left_s - plant->step_s : 0;
}

void plant_guide(plant_t *plant, double acceleration_mps2, int gear) {
    const bool is_parked = plant->speed_mps == 0 && acceleration_mps2 <= 0;
    const double inertia_n = truck_inertial_mass(plant->truck, 0) * acceleration_mps2;
    plant->gear = gear;
    plant->shift_left_s = plant->run_up_j = 0;
    plant->drive_was_cut = false;
    plant->force_n = is_parked ? 0 : plant_resistance(plant) + inertia_n;
    settle_actuators(plant, plant->force_n);
    advance(plant, gear, plant_min_force(plant, gear), 0, acceleration_mps2);
}
