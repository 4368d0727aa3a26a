#include "ecodrive_motor_limits.h"

#include "ecodrive_envelope.h"
#include "ecodrive_reachable.h"

/* With constant power a long stage would overshoot the speed at which the truck settles. */
static real reached(real start, real length, real force, real resistance) {
    real end = start + (length * (force - resistance));
    if (resistance > R(0.0)) {
        const real ratio = real_max(force, R(0.0)) / resistance;
        const real settled = start * ratio * ratio;
        end = (force > resistance) ? real_min(end, settled) : real_max(end, settled);
    }
    return real_max(end, energy_of(CREEP_SPEED_MPS));
}

void ecodrive_motor_limits_bound(ecodrive_envelope_t *envelope, const ecodrive_inputs_t *inputs,
    const ecodrive_grid_t *grid, const ecodrive_trajectory_t *trajectory,
    const ecodrive_levels_t *now) {
    ecodrive_levels_t levels = *now;
    real energy = real_max(inputs->energy, energy_of(CREEP_SPEED_MPS));
    for (int32_t k = 0; k < grid->stages; k++) {
        const real length = stage_length(grid, k);
        const passage_t passage = passage_of(length, speed_of(energy));
        const real resistance = grid->resistance[k] + (inputs->drag * energy);
        const real peak = real_min(
            inputs->upper.cap, inputs->upper.offset + (inputs->upper.power / passage.speed_mps));
        const real allowed = ecodrive_levels_max_force(&levels, passage) * inputs->per_kg;
        const real max = reached(energy, length, real_min(peak, allowed), resistance);
        if (allowed < peak) {
            envelope_tighten(envelope, k + 1, max);
        }
        const real end = real_min(real_min(max, envelope->max[k + 1]),
            real_max(trajectory->energy[k + 1], energy_of(CREEP_SPEED_MPS)));
        const real force = resistance + ((end - energy) / length);
        ecodrive_levels_drive(&levels, passage, force / inputs->per_kg);
        energy = end;
    }
    ecodrive_reachable_backward(envelope, inputs, grid);
}
