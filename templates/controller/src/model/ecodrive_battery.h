/* What a wheel force draws from the battery, and what forces the battery allows. */
#include "ecodrive_budget_tables.h"

/* How fast the stored energy falls. The brakes take any force below the motor's curve. */
real ecodrive_battery_drain(real speed_mps, real force_n);

real ecodrive_battery_max_force(real soc_percent, real speed_mps);

/* Positive. It takes no more than its curve allows, or than it has room for in that time. */
real ecodrive_battery_charging_force(real soc_percent, real speed_mps, real time_s);

static inline real percent_of(real energy_j) {
    return energy_j * (R(100.0) / ecodrive_battery.capacity_j);
}

static inline real joules_of(real percent) {
    return R(0.01) * percent * ecodrive_battery.capacity_j;
}
