#include "ecodrive_charge.h"

#include "ecodrive_tail.h"

static real speed_in_band(const charge_plan_t *plan) {
    const ecodrive_inputs_t *inputs = plan->inputs;
    return real_clamp(
        plan->speed_mps, real_max(inputs->min_speed_mps, CREEP_SPEED_MPS), inputs->max_speed_mps);
}

/* Joules a metre. */
static real drain_at(const ecodrive_inputs_t *inputs, real speed, real force) {
    return battery_drain(speed, force / inputs->per_kg) / speed;
}

static real level_drain(const ecodrive_inputs_t *inputs, real speed) {
    return drain_at(inputs, speed, level_force(inputs, speed));
}

void ecodrive_charge_forget(ecodrive_charge_t *charge) {
    charge->found.from_m = R(0.0);
    charge->known.from_m = R(0.0);
}

void ecodrive_charge_learn(
    ecodrive_charge_t *charge, const ecodrive_inputs_t *inputs, real missing_j, real driven_m) {
    if (real_abs(missing_j) < (MAX_SOC_INNOVATION * ecodrive_battery.capacity_j)) {
        const real max_n = MAX_DRAIN_BIAS * real_abs(level_drain(inputs, inputs->set_speed_mps));
        charge->learnt_over_m = real_min(charge->learnt_over_m + driven_m, DRAIN_MEMORY_M);
        const real bias_n = charge->bias_n + (missing_j / (DRAIN_PRIOR_M + charge->learnt_over_m));
        charge->bias_n = real_clamp(bias_n, -max_n, max_n);
    }
}

/* Only the heights are taken out: the rest is small until the next survey. */
static void pass_on(
    ecodrive_survey_t *survey, const ecodrive_inputs_t *inputs, const ecodrive_grid_t *grid) {

    const real arrival_m = inputs->trip.arrival_position_m;
    const real level = resistance_at(inputs, R(0.0));
    for (int32_t k = 0; k < grid->stages; k++) {
        const real surveyed_m = survey->from_m - (arrival_m - grid->position[k + 1]);
        if (surveyed_m > R(0.0)) {
            const real work =
                real_min(stage_length(grid, k), surveyed_m) * (grid->resistance[k] - level);
            survey->extra_j -= work / inputs->cost_per_joule;
        }
    }
    survey->from_m = real_min(survey->from_m, arrival_m - grid_end(grid));
    if (survey->from_m <= survey->to_m) {
        const ecodrive_survey_t none = {R(0.0), R(0.0), R(0.0)};
        *survey = none;
    }
}

void ecodrive_charge_pass_on(
    ecodrive_charge_t *charge, const ecodrive_inputs_t *inputs, const ecodrive_grid_t *grid) {
    pass_on(&charge->known, inputs, grid);
    pass_on(&charge->found, inputs, grid);
}

void ecodrive_charge_survey(ecodrive_charge_t *charge, const charge_plan_t *plan,
    const ecodrive_grid_t *piece, const ecodrive_envelope_t *envelope) {
    const ecodrive_inputs_t *inputs = plan->inputs;
    const int32_t stages = trip_end_node(piece);
    if (piece->position[0] <= grid_end(plan->horizon)) {
        charge->known = charge->found;
        charge->found.extra_j = R(0.0);
        charge->found.from_m = inputs->trip.arrival_position_m - piece->position[0];
    }
    const real wanted = energy_of(speed_in_band(plan));
    const real level_n = level_drain(inputs, speed_in_band(plan));
    real start = real_min(wanted, envelope->max[0]);
    for (int32_t k = 0; k < stages; k++) {
        const real length = stage_length(piece, k);
        const real end = real_min(wanted, envelope->max[k + 1]);
        const real speed = ECODRIVE_SQRT(start + end);
        const real force =
            ((end - start) / length) + piece->resistance[k] + (inputs->drag * energy_of(speed));
        charge->found.extra_j += length * (drain_at(inputs, speed, force) - level_n);
        start = end;
    }
    charge->found.to_m = inputs->trip.arrival_position_m - piece->position[stages];
}

static real tail_drain(const ecodrive_charge_t *charge, const charge_plan_t *plan, real length) {
    const ecodrive_inputs_t *inputs = plan->inputs;
    const bool is_known =
        (charge->known.from_m > R(0.0)) && (charge->known.to_m < charge->found.to_m);
    const real gained = inputs->arrival_energy - plan->end_energy;
    return (length * (level_drain(inputs, speed_in_band(plan)) + charge->bias_n)) +
           (is_known ? charge->known.extra_j : charge->found.extra_j) + (gained / inputs->per_kg);
}

charge_outlook_t ecodrive_charge_outlook(
    const ecodrive_budgets_t *budgets, const charge_plan_t *plan) {
    const ecodrive_inputs_t *inputs = plan->inputs;
    charge_outlook_t outlook = {budgets->end_soc_percent, LARGEST_VALUE, LARGEST_VALUE, R(0.0)};
    /* The timing counts on only a part of the tail's response to the pace. The charge gets all. */
    real uncounted_s = R(0.0);
    if (plan->tail.time_s > R(0.0)) {
        const real length = tail_length(inputs, plan->horizon);
        outlook.arrival_percent -= percent_of(tail_drain(&budgets->charge, plan, length));
        uncounted_s = (length / inputs->set_speed_mps) - plan->tail.free_s;
    }
    if (inputs->has_arrival) {
        const real min_percent = real_min(budgets->min_soc_percent, outlook.arrival_percent);
        outlook.spare_percent =
            real_min(outlook.arrival_percent - budgets->given.arrival_soc_percent,
                min_percent - (ecodrive_battery.min_soc_percent + SOC_RESERVE_PERCENT));
        const real costate_w = (plan->time_price - inputs->idle_price) / inputs->cost_per_joule;
        const real counted_s = plan->horizon_s + plan->tail.free_s;
        outlook.spare_s = (outlook.spare_percent / percent_of(real_max(costate_w, MIN_COSTATE_W))) *
                          (counted_s / (counted_s + uncounted_s));
        outlook.delay_s =
            uncounted_s * real_max((inputs->set_speed_mps / speed_in_band(plan)) - R(1.0), R(0.0));
    }
    return outlook;
}
