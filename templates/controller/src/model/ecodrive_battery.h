/* What a wheel force draws from the battery, and what forces the battery allows. */
#include "ecodrive_budget_tables.h"
#include "ecodrive_interpolation.h"
#include "ecodrive_vehicle.h"

static inline real percent_of(real energy_j) {
    return energy_j * (R(100.0) / ecodrive_battery.capacity_j);
}

static inline real joules_of(real percent) {
    return R(0.01) * percent * ecodrive_battery.capacity_j;
}

/* How fast the stored energy falls. The brakes take any force below the motor's curve. */
static inline real battery_drain(real speed_mps, real force_n) {
    const real power_w = fitted_power(speed_mps, real_max(force_n, recuperation_limit(speed_mps)));
    return power_w * (R(1.0) + (ecodrive_battery.loss_per_w * power_w));
}

/* The force that draws a power of either sign, but for the small term in its square. */
static inline real force_drawing(real power_w, real speed) {
    const ecodrive_model_t *model = &ecodrive_model;
    const real per_metre = ((power_w - model->p0) / speed) - (model->p1 * speed * speed);
    const real corner = (per_metre > R(0.0)) ? model->p4 : -real_min(model->p4, R(0.5) * model->p2);
    return per_metre / (model->p2 + corner);
}

static inline real battery_max_force(real soc_percent, real speed_mps) {
    return force_drawing(
        value_at_share(ecodrive_battery.discharge_w, CURVE_POINTS, R(0.01) * soc_percent),
        speed_mps);
}

/* Positive. It takes no more than its curve allows, or than it has room for in that time. */
static inline real battery_charging_force(real soc_percent, real speed_mps, real time_s) {
    const real room_j = joules_of(ecodrive_battery.max_soc_percent - soc_percent);
    const real limit_w =
        value_at_share(ecodrive_battery.charge_w, CURVE_POINTS, R(0.01) * soc_percent);
    return -force_drawing(-real_clamp(room_j / time_s, R(0.0), limit_w), speed_mps);
}
