#include "ecodrive_driveline.h"

#include "ecodrive_interpolation.h"

static real wheel_force(const ecodrive_gear_t *table, const real *forces, real speed) {
    return value_at_share(forces, ECODRIVE_FORCE_POINTS,
        (speed - table->min_speed_mps) / (table->max_speed_mps - table->min_speed_mps));
}

real ecodrive_gear_max_force(int32_t gear, real speed_mps) {
    return (gear == 0) ? ecodrive_driveline.open_force_n
                       : wheel_force(table_of(gear), table_of(gear)->max_force_n, speed_mps);
}

real ecodrive_gear_min_force(int32_t gear, real speed_mps) {
    return (gear == 0) ? ecodrive_driveline.open_force_n
                       : wheel_force(table_of(gear), table_of(gear)->min_force_n, speed_mps);
}

real ecodrive_gear_strongest_force(real speed_mps) {
    real strongest = R(0.0);
    for (int32_t gear = 1; gear <= ECODRIVE_GEARS; gear++) {
        if (real_within(speed_mps, closing_speed(gear), table_of(gear)->max_speed_mps)) {
            strongest = real_max(strongest, ecodrive_gear_max_force(gear, speed_mps));
        }
    }
    return strongest;
}

#if ECODRIVE_SHIFTS

real ecodrive_gear_retarding_force(int32_t gear, real speed_mps) {
    return wheel_force(table_of(gear), table_of(gear)->retarding_force_n, speed_mps);
}

static int32_t nearest_index(real place, int32_t count) {
    return (int32_t)real_clamp(place + R(0.5), R(0.0), (real)count - R(0.5));
}

int32_t ecodrive_gear_mapped(int32_t gear, real speed_mps, real force_n) {
    const ecodrive_gear_map_t *map = &ecodrive_gear_map;
    const real speed = real_max(speed_mps, closing_speed(gear) + (R(0.5) * map->speed_step_mps));
    const int32_t row = nearest_index(speed / map->speed_step_mps, ECODRIVE_GEAR_MAP_ROWS);
    const int32_t column =
        nearest_index((force_n - map->min_force_n) / map->force_step_n, ECODRIVE_GEAR_MAP_COLUMNS);
    int32_t run = (int32_t)map->first_run[row];
    while ((int32_t)map->runs[run][0] < column) {
        run++;
    }
    return (int32_t)map->runs[run][1];
}

#endif
