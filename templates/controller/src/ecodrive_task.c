/* Takes the good fields of a plan's inputs, and scales them and the model to one kilogram. */
#include <stddef.h>

#include "ecodrive_handover.h"
#include "ecodrive_planner.h"

#define JOULES_PER_KWH R(3.6e6)
/* Plans brake more gently than the comfort limit, so that the fast task has some left. */
#define PLANNED_BRAKING_SHARE R(0.8)
/* From creep to top speed, at SHIFT_STEP each. A truck with fewer gears loses fewer gaps. */
#define TYPICAL_SHIFTS R(11.0)

static ecodrive_limit_t limit_per_mass(const ecodrive_force_limit_t *limit, real per_kg) {
    const ecodrive_limit_t scaled = {
        limit->cap_n * per_kg, limit->offset_n * per_kg, limit->power_w * per_kg};
    return scaled;
}

static void take_model(const ecodrive_calibration_t *calibration,
    const ecodrive_estimates_t *estimates, ecodrive_task_t *task) {
    const ecodrive_model_t *model = &ecodrive_model;
    const real inertia_kg =
        estimates->mass_kg + ecodrive_driveline.rotating_mass_kg[ECODRIVE_GEARS];
    const real per_kg = R(1.0) / inertia_kg;
    const real joules_per_cost = inertia_kg * model->p2;

    task->gear = estimates->gear;
    task->may_roll = estimates->may_roll;
    task->mass_kg = estimates->mass_kg;
    task->per_kg = per_kg;
    task->weight_share = estimates->mass_kg * per_kg;
    task->unexplained = estimates->unexplained_n * per_kg;
    task->drag = R(2.0) * model->air_drag_kg_m * per_kg;
    task->brake = model->max_brake_force_n * per_kg;
    const real shifts = real_min(((real)ECODRIVE_GEARS - R(1.0)) / TYPICAL_SHIFTS, R(1.0));
    task->gap_s = (shifts * ecodrive_driveline.shift_time_s) + (R(0.5) * model->actuator_lag_s);
    task->max_acceleration = calibration->max_acceleration_mps2;
    task->max_deceleration = PLANNED_BRAKING_SHARE * calibration->max_deceleration_mps2;
    task->upper = limit_per_mass(&model->upper_limit, per_kg);
    task->lower = limit_per_mass(&model->lower_limit, per_kg);

    task->cost_per_joule = R(1.0) / joules_per_cost;
    task->eur_per_cost = (calibration->energy_price_eur_kwh / JOULES_PER_KWH) * joules_per_cost;
    task->idle_price = model->p0 * task->cost_per_joule;
    task->spin_price = R(2.0) * model->p1 * task->cost_per_joule;
    task->rolling_force = model->rolling_force_n * per_kg;
    task->force_price =
        R(1.0) +
        ((R(2.0) * model->p3 * (model->rolling_force_n - model->force_offset_n)) / model->p2);
    task->force_weight = (model->p3 * inertia_kg) / model->p2;
    task->corner_price = model->p4 / model->p2;
    task->corner_width = model->corner_n * per_kg;
    task->comfort_weight = calibration->acceleration_weight / task->eur_per_cost;
    task->jerk_weight = calibration->jerk_weight / task->eur_per_cost;
}

/*
 * The top of the band wins over the set speed, and over the bottom. A set speed too low to plan
 * for is left to the fast task, which then needs a plan only for the limits in it.
 */
static void take_trip(const ecodrive_trip_t *trip, real speed_mps, ecodrive_task_t *task) {
    const real top = real_min(trip->max_speed_mps, ecodrive_model.top_speed_mps);
    const bool is_set = trip->set_speed_mps >= CREEP_SPEED_MPS;
    task->max_speed_mps = top;
    task->set_speed_mps =
        real_clamp(is_set ? trip->set_speed_mps : speed_mps, CREEP_SPEED_MPS, top);
    const real bottom =
        (is_set && (trip->min_speed_mps <= top)) ? trip->min_speed_mps : task->set_speed_mps;
    /* Far under it the QP's parabola for time is too cheap, and a plan would sink to a crawl. */
    task->min_speed_mps = real_max(bottom, R(0.5) * task->set_speed_mps);
    task->has_arrival = trip->arrival_position_m >= (task->position_m + LEAST_LENGTH_M);
    task->keeps_time = is_set;
    task->arrival_position_m = trip->arrival_position_m;
    /* Halting is left to the caller, at the arrival as at any stop. */
    task->arrival_energy = energy_of(real_max(trip->arrival_speed_mps, CREEP_SPEED_MPS));
    task->time_left_s = trip->time_left_s;
}

bool ecodrive_task_prepare(
    ecodrive_t *controller, const ecodrive_state_t *measured, const ecodrive_trip_t *given) {
    ecodrive_planner_t *planner = &controller->planner;
    ecodrive_task_t *task = &planner->task;
    const ecodrive_trip_t *trip = &planner->trip;
    /* No good position or speed is that low. */
    ecodrive_state_t state = {-LARGEST_VALUE, -LARGEST_VALUE, R(0.0), R(0.0)};
    const bool has_whole_state = ecodrive_state_accept(measured, &state);
    const bool has_whole_trip = ecodrive_trip_accept(given, &planner->trip);
    const ecodrive_estimates_t estimates = ecodrive_handover_estimates(controller, trip->mass_kg);

    planner->has_state = real_min(state.position_m, state.speed_mps) > -LARGEST_VALUE;
    task->position_m = state.position_m;
    task->energy = energy_of(real_max(state.speed_mps, LEAST_SPEED_MPS));
    task->acceleration = state.acceleration_mps2;
    task->slope = state.slope;
    take_trip(trip, state.speed_mps, task);
    take_model(&controller->calibration, &estimates, task);
    /* Other fields keep their last good value, but the time left does not stay true. */
    if (task->has_arrival && ((given == NULL) || !(given->time_left_s == trip->time_left_s))) {
        task->keeps_time = false;
    }

    planner->settings.calibration = controller->calibration;
    planner->settings.mass_kg = trip->mass_kg;
    planner->settings.cruise_speed_mps = real_min(trip->set_speed_mps, task->max_speed_mps);
    planner->settings.max_speed_mps = task->max_speed_mps;
    return has_whole_state && has_whole_trip && (trip->min_speed_mps <= trip->max_speed_mps);
}
