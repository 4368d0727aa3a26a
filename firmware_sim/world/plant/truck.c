#include "truck.h"

#include <math.h>
#include <stddef.h>

const double GRAVITY_MPS2 = 9.81;

typedef struct {
    int below;
    double share;
} cell_t;

static cell_t cell_of(double steps, int points) {
    const double within = steps > 0 ? (steps < points - 1 ? steps : points - 1) : 0;
    const int below = within < points - 1 ? (int)within : points - 2;
    return (cell_t){below, within - below};
}

static cell_t cell_on(const curve_t *curve, double place) {
    return cell_of((place - curve->first) * curve->per_step, TABLE_SPEEDS);
}

static double between(const double *values, cell_t cell) {
    return values[cell.below] + cell.share * (values[cell.below + 1] - values[cell.below]);
}

double curve_at(const curve_t *curve, double place) {
    return between(curve->value, cell_on(curve, place));
}

bool truck_usable(const truck_t *truck, int gear, double speed_mps) {
    return gear >= 1 && gear <= truck->gears && speed_mps <= truck->gear[gear].highest_mps &&
           (gear == 1 || speed_mps >= truck->gear[gear].lowest_mps);
}

bool truck_over_revs(const truck_t *truck, int gear, double speed_mps) {
    const curve_t *table = &truck->gear[gear].max_force_n;
    return (speed_mps - table->first) * table->per_step > TABLE_SPEEDS - 1;
}

/* A slipping clutch cannot drive the engine, so it brakes no more than an open one. */
static bool runs_free(const truck_t *truck, int gear, double speed_mps) {
    return gear == 0 || (truck->is_diesel && speed_mps < truck->gear[gear].lowest_mps);
}

double truck_max_force(const truck_t *truck, int gear, double speed_mps) {
    if (gear == 0) {
        return curve_at(truck->open_force_n, speed_mps);
    }
    if (truck_over_revs(truck, gear, speed_mps)) {
        return 0;
    }
    const double share = truck->drive_gain < 1 ? truck->drive_gain : 1;
    return share * curve_at(&truck->gear[gear].max_force_n, speed_mps);
}

double truck_min_force(const truck_t *truck, int gear, double speed_mps) {
    const bool is_free = runs_free(truck, gear, speed_mps);
    return curve_at(is_free ? truck->open_force_n : &truck->gear[gear].min_force_n, speed_mps);
}

double truck_retarder_force(const truck_t *truck, int gear, double speed_mps) {
    if (runs_free(truck, gear, speed_mps)) {
        return 0;
    }
    return curve_at(&truck->gear[gear].retarder_force_n, speed_mps);
}

static double look_up(const gear_t *gear, const double *table, double speed_mps, double force_n) {
    const cell_t row = cell_on(&gear->max_force_n, speed_mps);
    const bool pulls = force_n > 0;
    const double span_n =
        pulls ? between(gear->max_force_n.value, row) : -between(gear->min_force_n.value, row);
    const int steps = pulls ? TABLE_LOADS - 1 - OVERRUN_LOADS : OVERRUN_LOADS;
    const cell_t load =
        cell_of(OVERRUN_LOADS + (span_n > 0 ? steps * force_n / span_n : 0), TABLE_LOADS);
    const double slower = between(table + row.below * TABLE_LOADS, load);
    const double faster = between(table + (row.below + 1) * TABLE_LOADS, load);
    return slower + row.share * (faster - slower);
}

double truck_power(const truck_t *truck, int gear, double speed_mps, double force_n) {
    if (gear == 0 || (force_n <= 0 && (speed_mps <= 0 || runs_free(truck, gear, speed_mps)))) {
        return truck->idle_power_w;
    }
    if (truck->is_diesel && force_n < 0 && force_n <= truck_min_force(truck, gear, speed_mps)) {
        return 0;
    }
    return look_up(&truck->gear[gear], truck->gear[gear].power_w, speed_mps, force_n);
}

double truck_overload_rate(const truck_t *truck, int gear, double speed_mps, double force_n) {
    const gear_t *in = &truck->gear[gear == 0 ? truck->gears : gear];
    if (in->overload_1_s == NULL) {
        return 0;
    }
    return look_up(in, in->overload_1_s, speed_mps, gear == 0 ? 0 : force_n);
}

double truck_inertial_mass(const truck_t *truck, int gear) {
    const double ratio = truck->gear[gear].ratio_rad_m;
    return truck->mass_kg + truck->wheel_mass_kg + truck->engine_inertia_kg_m2 * ratio * ratio;
}

static double spin_j(const truck_t *truck, int gear, double speed_mps) {
    const double shaft = fmax(speed_mps * truck->gear[gear].ratio_rad_m, truck->idle_rad_s);
    return truck->engine_inertia_kg_m2 * shaft * shaft / 2;
}

double truck_run_up_j(const truck_t *truck, int from, int to, double speed_mps) {
    const double gained_j = spin_j(truck, to, speed_mps) - spin_j(truck, from, speed_mps);
    return truck->marginal_power * fmax(gained_j, 0);
}

double truck_air_drag(const truck_t *truck, double air_speed_mps) {
    const double air = fabs(air_speed_mps);
    return curve_at(truck->air_drag_kg_m, air) * air_speed_mps * air;
}

double truck_resistance(const truck_t *truck, double air_speed_mps, double slope) {
    const double rolling = truck->rolling_resistance * sqrt(1 - slope * slope);
    return truck_air_drag(truck, air_speed_mps) + truck->mass_kg * GRAVITY_MPS2 * (slope + rolling);
}
