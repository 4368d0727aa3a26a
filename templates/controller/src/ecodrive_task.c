/* Scales a plan call's inputs and the model to one kilogram. */
#include "ecodrive_planner.h"

#define JOULES_PER_KWH R(3.6e6)
/* Plans brake more gently than the comfort limit, so that the fast task has some left. */
#define PLANNED_BRAKING_SHARE R(0.8)
/* An arrival nearer than this counts as passed. */
#define ARRIVED_M R(1.0)

static ecodrive_limit_t limit_per_mass(const ecodrive_force_limit_t *limit, real per_kg) {
    const ecodrive_limit_t scaled = {
        limit->cap_n * per_kg, limit->offset_n * per_kg, limit->power_w * per_kg};
    return scaled;
}

void ecodrive_task_prepare(const ecodrive_calibration_t *calibration, const ecodrive_state_t *state,
    const ecodrive_trip_t *trip, ecodrive_task_t *task) {
    const ecodrive_model_t *model = &ecodrive_model;
    const real per_kg = R(1.0) / trip->mass_kg;
    const real joules_per_cost = trip->mass_kg * model->p2;

    task->position_m = state->position_m;
    task->energy = energy_of(real_max(state->speed_mps, LEAST_SPEED_MPS));
    task->acceleration = state->acceleration_mps2;
    task->max_speed_mps = real_min(trip->max_speed_mps, model->top_speed_mps);
    task->min_speed_mps = trip->min_speed_mps;
    task->set_speed_mps = real_min(trip->set_speed_mps, task->max_speed_mps);
    task->has_arrival = trip->arrival_position_m >= (state->position_m + ARRIVED_M);
    task->arrival_position_m = trip->arrival_position_m;
    task->arrival_energy = energy_of(trip->arrival_speed_mps);
    task->time_left_s = trip->time_left_s;

    task->drag = R(2.0) * model->air_drag_kg_m * per_kg;
    task->brake = model->max_brake_force_n * per_kg;
    task->max_acceleration = calibration->max_acceleration_mps2;
    task->max_deceleration = PLANNED_BRAKING_SHARE * calibration->max_deceleration_mps2;
    task->upper = limit_per_mass(&model->upper_limit, per_kg);
    task->lower = limit_per_mass(&model->lower_limit, per_kg);

    task->eur_per_cost = (calibration->energy_price_eur_kwh / JOULES_PER_KWH) * joules_per_cost;
    task->idle_price = model->p0 / joules_per_cost;
    task->spin_price = (R(2.0) * model->p1) / joules_per_cost;
    task->force_price = R(1.0) - ((R(2.0) * model->p3 * model->force_offset_n) / model->p2);
    task->force_weight = (model->p3 * trip->mass_kg) / model->p2;
    task->corner_price = model->p4 / model->p2;
    task->corner_width = model->corner_n * per_kg;
    task->comfort_weight = calibration->acceleration_weight / task->eur_per_cost;
    task->jerk_weight = calibration->jerk_weight / task->eur_per_cost;
}
