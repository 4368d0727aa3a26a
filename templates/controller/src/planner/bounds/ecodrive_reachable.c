#include "ecodrive_reachable.h"

#include "ecodrive_cruise_filter.h"
#include "ecodrive_envelope.h"

/* On a descent that is too steep for the brakes the bound falls backwards, to enter it slowly. */
void ecodrive_reachable_backward(
    ecodrive_envelope_t *envelope, const ecodrive_inputs_t *inputs, const ecodrive_grid_t *grid) {
    const real steepest = -inputs->brake;
    const real band_min = energy_of(inputs->min_speed_mps);
    real max = envelope->max[grid->stages];
    real min = real_min(envelope->min[grid->stages], LOWER_BOUND_SHARE * max);
    envelope_move_min(envelope, grid->stages, min);
    for (int32_t k = grid->stages - 1; k >= 0; k--) {
        if ((envelope->max[k] != max) || (envelope->min[k] != min) ||
            (grid->resistance[k] < steepest)) {
            const real length = stage_length(grid, k);
            const real braked = length * min_acceleration(inputs, grid->resistance[k]);
            envelope_tighten(envelope, k, real_max(max - braked, energy_of(CREEP_SPEED_MPS)));
            max = envelope->max[k];
            /* The end of a posted minimum speed is nothing to coast down to. */
            const real coasting = (min < band_min) ? (min + (length * COASTING_MPS2)) : max;
            min = real_min(coasting, real_min(envelope->min[k], LOWER_BOUND_SHARE * max));
            envelope_move_min(envelope, k, min);
        }
    }
}

/* The steady deceleration that meets the upper bounds ahead, and the speed at the arrival. */
static real limit_braking(const ecodrive_envelope_t *envelope, const ecodrive_inputs_t *inputs,
    const ecodrive_grid_t *grid) {
    real braking = R(0.0);
    real way_m = R(0.0);
    bool is_near = true;
    for (int32_t k = 1; (k <= grid->stages) && is_near; k++) {
        const real max = envelope->max[k];
        const real target = (k == grid->arrival_node) ? real_min(max, inputs->arrival_energy) : max;
        way_m += stage_length(grid, k - 1);
        braking = real_max(braking, (inputs->energy - target) / way_m);
        is_near = (COMFORT_BRAKING_MPS2 * way_m) < inputs->energy;
    }
    return braking;
}

/*
 * While time is cheap, a motor gains by braking to the bottom of the band before a descent. Nobody
 * behind the truck expects that, so the lower bound comes down gently from the truck's own speed.
 */
static void ease_down(
    ecodrive_envelope_t *envelope, const ecodrive_inputs_t *inputs, const ecodrive_grid_t *grid) {
    const real braking = real_max(
        COMFORT_BRAKING_MPS2, LIMIT_BRAKING_FACTOR * limit_braking(envelope, inputs, grid));
    real min = inputs->energy;
    bool moves = true;
    for (int32_t k = 0; (k < grid->stages) && moves; k++) {
        const real coasting = grid->resistance[k] + (inputs->drag * min) + COASTING_MPS2;
        min -= stage_length(grid, k) * real_max(braking, coasting);
        envelope_move_min(envelope, k + 1,
            real_max(
                envelope->min[k + 1], real_min(min, LOWER_BOUND_SHARE * envelope->max[k + 1])));
        moves = min > R(0.0);
    }
}

void ecodrive_reachable_forward(
    ecodrive_envelope_t *envelope, const ecodrive_inputs_t *inputs, const ecodrive_grid_t *grid) {
    const real share = LOWER_BOUND_FORCE_SHARE;
    const means_t gentle = {
        {share * inputs->upper.cap, share * inputs->upper.offset, share * inputs->upper.power},
        inputs->drag, LARGEST_VALUE, LOWER_BOUND_RISE_MPS2, LARGEST_VALUE};
    real min = real_min(envelope->min[0], inputs->energy);
    real max_resistance = holdable(&gentle, min);
    envelope_move_min(envelope, 0, min);
    for (int32_t k = 0; k < grid->stages; k++) {
        const real wanted = envelope->min[k + 1];
        if ((wanted != min) || (grid->resistance[k] > max_resistance)) {
            min = ecodrive_cruise_filter_stage(
                &gentle, stage_length(grid, k), grid->resistance[k], min, wanted);
            max_resistance = holdable(&gentle, min);
            envelope_move_min(envelope, k + 1, min);
        }
    }
    ease_down(envelope, inputs, grid);
}
