/* The forces on the truck, as its fitted model gives them. */
#include "ecodrive_tables.h"

/* Grade and rolling resistance per mass. The series for the cosine is ample for any road. */
static inline real road_resistance(real slope) {
    const real cosine = R(1.0) - (R(0.5) * slope * slope);
    return GRAVITY_MPS2 * (slope + (ecodrive_model.rolling_resistance * cosine));
}

static inline real air_drag_n(real speed) { return ecodrive_model.air_drag_kg_m * speed * speed; }

/* A limit's curve, without its cap. */
static inline real force_on_limit(const ecodrive_force_limit_t *limit, real speed) {
    return limit->offset_n + (limit->power_w / speed);
}

static inline real recuperation_limit(real speed) {
    return real_max(
        force_on_limit(&ecodrive_model.lower_limit, speed), ecodrive_model.lower_limit.cap_n);
}

/* Of the fuel, or at the battery's terminals. */
static inline real fitted_power(real speed, real force_n) {
    const ecodrive_model_t *model = &ecodrive_model;
    const real load = force_n - model->force_offset_n;
    const real rounded = ECODRIVE_SQRT(squared(force_n) + squared(model->corner_n));
    const real per_metre = (load * (model->p2 + (model->p3 * load))) + (model->p4 * rounded);
    return model->p0 + (speed * (per_metre + (model->p1 * speed * speed)));
}
