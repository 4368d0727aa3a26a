#include "ecodrive_leader.h"

#include "ecodrive_cruise_filter.h"
#include "ecodrive_envelope.h"

static real resistance_ahead(const ecodrive_grid_t *grid, real position) {
    int32_t k = 0;
    while (((k + 1) < grid->stages) && (grid->position[k + 1] <= position)) {
        k++;
    }
    return grid->resistance[k];
}

/*
 * From the leader's way since the last plan. One that slows on a climb shows its power. One that
 * pulls with power to spare shows its set speed.
 */
static void learn(
    ecodrive_leader_model_t *model, const ecodrive_inputs_t *inputs, real resistance) {
    const real speed = real_max(inputs->leader.speed_mps, CREEP_SPEED_MPS);
    const real position = inputs->position_m + inputs->leader.gap_m;
    const real way_m = position - model->position_m;
    if (real_within(way_m, MIN_STAGE_M, LEADER_REACH_M) && (model->power > R(0.0))) {
        const real gained = (energy_of(speed) - energy_of(model->speed_mps)) / way_m;
        const real power = speed * (gained + (R(0.5) * (resistance + model->resistance)) +
                                       (inputs->drag * energy_of(speed)));
        const real share = real_min(way_m / LEADER_MEMORY_M, R(1.0));
        const real sagging =
            real_clamp(-gained / SLOWING_MPS2, R(0.0), R(1.0)) *
            real_clamp(
                (power / (LEADER_PULLING_SHARE * LEADER_POWER_W_KG)) - R(1.0), R(0.0), R(1.0));
        const real load = real_clamp(power / model->power, R(0.0), R(1.0));
        model->power = real_max(real_blend(model->power, power, share * sagging),
            real_blend(model->power, power, share));
        model->set_speed_mps = real_blend(
            model->set_speed_mps, speed, share * (R(1.0) - squared((R(2.0) * load) - R(1.0))));
        model->set_speed_mps = real_max(model->set_speed_mps, speed - LEADER_OVERSPEED_MPS);
    } else {
        model->power = LEADER_POWER_W_KG;
        model->set_speed_mps = speed;
    }
    model->position_m = position;
    model->speed_mps = speed;
    model->resistance = resistance;
}

/*
 * At a fixed time gap, the truck passes each place at the speed that the leader had there.
 * The gap is a store of energy: the truck may be faster than the leader by as much as uses up the
 * spare gap over the bound's reach. It is never asked to brake firmly for that, as the target may
 * be a false one.
 */
static void bound_by_leader(const ecodrive_leader_model_t *model, const ecodrive_inputs_t *inputs,
    const ecodrive_grid_t *grid, ecodrive_envelope_t *envelope) {
    const ecodrive_leader_t *leader = &inputs->leader;
    const means_t lorry = {{LARGEST_VALUE, R(0.0), model->power}, inputs->drag, LARGEST_VALUE,
        LEADER_ACCELERATION_MPS2, LEADER_ACCELERATION_MPS2};
    const real spare_m =
        leader->gap_m - (LEADER_MARGIN_M + (leader->time_gap_s * model->speed_mps));
    const real closing = squared(R(1.0) + (spare_m / LEADER_REACH_M));
    const real cruising = energy_of(model->set_speed_mps);
    const real running_on = energy_of(model->set_speed_mps + LEADER_OVERSPEED_MPS);
    real energy = energy_of(model->speed_mps);

    for (int32_t k = 0;
        (k < grid->stages) && ((grid->position[k] - grid->position[0]) < LEADER_REACH_M); k++) {
        const real length = grid->position[k + 1] - real_max(grid->position[k], model->position_m);
        if (length >= MIN_STAGE_M) {
            const real resistance = grid->resistance[k];
            const real coasted = energy - (length * (resistance + (inputs->drag * energy)));
            energy = ecodrive_cruise_filter_stage(
                &lorry, length, resistance, energy, real_clamp(coasted, cruising, running_on));
        }
        const real eased = inputs->energy - ((COMFORT_BRAKING_MPS2 / LIMIT_BRAKING_FACTOR) *
                                                (grid->position[k + 1] - grid->position[0]));
        envelope_tighten(envelope, k + 1,
            real_max(real_max(closing * energy, eased), energy_of(CREEP_SPEED_MPS)));
    }
}

void ecodrive_leader_bound(ecodrive_leader_model_t *model, const ecodrive_inputs_t *inputs,
    const ecodrive_grid_t *grid, ecodrive_envelope_t *envelope) {
    if (inputs->leader.gap_m >= R(0.0)) {
        learn(model, inputs, resistance_ahead(grid, inputs->position_m + inputs->leader.gap_m));
        bound_by_leader(model, inputs, grid, envelope);
    } else {
        model->power = R(0.0);
    }
}
