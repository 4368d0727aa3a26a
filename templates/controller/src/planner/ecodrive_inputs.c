#include "ecodrive_inputs.h"

#include "ecodrive_ranges.h"

static ecodrive_limit_t limit_per_mass(const ecodrive_force_limit_t *limit, real per_kg) {
    const ecodrive_limit_t scaled = {
        limit->cap_n * per_kg, limit->offset_n * per_kg, limit->power_w * per_kg};
    return scaled;
}

static void take_model(const ecodrive_calibration_t *calibration, const estimates_t *estimates,
    ecodrive_inputs_t *inputs) {
    const ecodrive_model_t *model = &ecodrive_model;
    const real inertia_kg =
        estimates->mass_kg + ecodrive_driveline.rotating_mass_kg[ECODRIVE_GEARS];
    const real per_kg = R(1.0) / inertia_kg;
    const real joules_per_cost = inertia_kg * model->p2;

    inputs->gear = estimates->gear;
    inputs->leader = estimates->leader;
    inputs->may_eco_roll = estimates->may_eco_roll;
    inputs->mass_kg = estimates->mass_kg;
    inputs->per_kg = per_kg;
    inputs->weight_share = estimates->mass_kg * per_kg;
    inputs->disturbance = estimates->disturbance_n * per_kg;
    inputs->drag = R(2.0) * model->air_drag_kg_m * per_kg;
    inputs->brake = model->max_brake_force_n * per_kg;
    const real shifts = real_min(((real)ECODRIVE_GEARS - R(1.0)) / TYPICAL_SHIFTS, R(1.0));
    inputs->interruption_s =
        (shifts * ecodrive_driveline.shift_time_s) + (R(0.5) * model->actuator_lag_s);
    inputs->max_acceleration = calibration->max_acceleration_mps2;
    inputs->max_deceleration = PLANNED_BRAKING_SHARE * calibration->max_deceleration_mps2;
    inputs->upper = limit_per_mass(&model->upper_limit, per_kg);
    inputs->lower = limit_per_mass(&model->lower_limit, per_kg);

    inputs->cost_per_joule = R(1.0) / joules_per_cost;
    inputs->eur_per_cost = (calibration->energy_price_eur_kwh / JOULES_PER_KWH) * joules_per_cost;
    inputs->idle_price = model->p0 * inputs->cost_per_joule;
    inputs->spin_price = R(2.0) * model->p1 * inputs->cost_per_joule;
    inputs->corner_force = model->rolling_force_n * per_kg;
    inputs->force_price =
        R(1.0) +
        ((R(2.0) * model->p3 * (model->rolling_force_n - model->force_offset_n)) / model->p2);
    inputs->force_weight = (model->p3 * inertia_kg) / model->p2;
    inputs->corner_price = model->p4 / model->p2;
    inputs->corner_width = model->corner_n * per_kg;
    inputs->comfort_weight = calibration->acceleration_weight / inputs->eur_per_cost;
    inputs->jerk_weight = calibration->jerk_weight / inputs->eur_per_cost;
}

/*
 * The top of the band wins over the set speed, and over the bottom. A set speed too low to plan
 * for is left to the fast inputs, which then needs a plan only for the limits in it.
 */
static void take_trip(const ecodrive_trip_t *trip, real speed_mps, ecodrive_inputs_t *inputs) {
    const real max = real_min(trip->max_speed_mps, ecodrive_model.top_speed_mps);
    const bool is_set = trip->set_speed_mps >= CREEP_SPEED_MPS;
    inputs->max_speed_mps = max;
    inputs->set_speed_mps =
        real_clamp(is_set ? trip->set_speed_mps : speed_mps, CREEP_SPEED_MPS, max);
    const real min =
        (is_set && (trip->min_speed_mps <= max)) ? trip->min_speed_mps : inputs->set_speed_mps;
    inputs->min_speed_mps = real_max(min, MIN_BAND_SHARE * inputs->set_speed_mps);
    inputs->has_arrival = trip->arrival_position_m >= (inputs->position_m + MIN_STAGE_M);
    inputs->keeps_time = is_set;

    /* Halting is left to the caller, at the arrival as at any stop. */
    inputs->arrival_energy = energy_of(real_max(trip->arrival_speed_mps, CREEP_SPEED_MPS));
}

void ecodrive_inputs_init(ecodrive_inputs_t *inputs) {
    inputs->trip.mass_kg = ecodrive_model.mass_kg;
    inputs->trip.set_speed_mps = R(-1.0); /* which holds the present speed */
    inputs->trip.max_speed_mps = ecodrive_model.top_speed_mps;
}

bool ecodrive_inputs_take(ecodrive_inputs_t *inputs, const ecodrive_calibration_t *calibration,
    const ecodrive_exchange_t *exchange, const ecodrive_state_t *measured,
    const ecodrive_trip_t *given) {
    const ecodrive_trip_t *trip = &inputs->trip;
    /* No good position or speed is that low. */
    ecodrive_state_t state = {-LARGEST_VALUE, -LARGEST_VALUE, R(0.0), R(0.0)};
    const bool has_whole_state = ecodrive_state_accept(measured, &state);
    const bool has_whole_trip = ecodrive_trip_accept(given, &inputs->trip);
    const estimates_t estimates = ecodrive_exchange_estimates(exchange, trip->mass_kg);

    inputs->has_state = real_min(state.position_m, state.speed_mps) > -LARGEST_VALUE;
    inputs->position_m = state.position_m;
    inputs->energy = energy_of(real_max(state.speed_mps, MIN_PLANNED_MPS));
    inputs->acceleration = state.acceleration_mps2;
    inputs->slope = state.slope;
    take_trip(trip, state.speed_mps, inputs);
    take_model(calibration, &estimates, inputs);
    /* Other fields keep their last good value, but the time left does not stay true. */
    if (inputs->has_arrival && ((given == NULL) || !(given->time_left_s == trip->time_left_s))) {
        inputs->keeps_time = false;
    }

    inputs->settings.calibration = *calibration;
    inputs->settings.mass_kg = trip->mass_kg;
    inputs->settings.cruise_speed_mps = real_min(trip->set_speed_mps, inputs->max_speed_mps);
    inputs->settings.max_speed_mps = inputs->max_speed_mps;
    return has_whole_state && has_whole_trip && (trip->min_speed_mps <= trip->max_speed_mps);
}
