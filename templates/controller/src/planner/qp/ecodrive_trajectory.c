#include "ecodrive_trajectory.h"

#include "ecodrive_cruise_filter.h"

void ecodrive_trajectory_shift(ecodrive_trajectory_t *trajectory, const ecodrive_inputs_t *inputs,
    const ecodrive_grid_t *last_grid, const ecodrive_nodes_t *nodes, int16_t *origins,
    ecodrive_scratch_t *scratch) {
    const real *old = last_grid->position;
    const int32_t last = last_grid->stages - 1;
    real *shifted = scratch->values;
    int32_t stage = 0;
    for (int32_t k = 1; k <= nodes->stages; k++) {
        const real position = nodes->position[k];
        if ((stage < last) && (old[stage + 2] == position)) {
            /* Most nodes are the next of the old ones. */
            stage++;
            shifted[k] = trajectory->energy[stage + 1];
        } else {
            while ((stage < last) && (old[stage + 1] < position)) {
                stage++;
            }
            shifted[k] = energy_of(inputs->set_speed_mps);
            if ((last >= 0) && real_within(position, old[stage], old[stage + 1])) {
                shifted[k] = real_blend(trajectory->energy[stage], trajectory->energy[stage + 1],
                    (position - old[stage]) / stage_length(last_grid, stage));
            }
        }
        origins[k - 1] = (int16_t)stage;
    }
    trajectory->energy[0] = inputs->energy;
    for (int32_t k = 1; k <= nodes->stages; k++) {
        trajectory->energy[k] = shifted[k];
    }
}

/*
 * Most stages can be driven as they were last time, which a loop that vectorises finds out. Only
 * the rest go through the cruise filter.
 */
void ecodrive_trajectory_make_feasible(ecodrive_trajectory_t *restrict trajectory,
    const ecodrive_inputs_t *inputs, const ecodrive_grid_t *grid,
    const ecodrive_envelope_t *envelope, ecodrive_scratch_t *restrict scratch) {
    const means_t means = means_of(inputs);
    const int32_t stages = grid->stages;
    /* Either way, these are within the limits that do not depend on power. */
    const real acceleration = real_min(means.max_acceleration, means.max_deceleration);
    const real fastest = real_max(inputs->energy, energy_of(inputs->max_speed_mps));
    const real force = real_min(means.brake, means.upper.cap - (means.drag * fastest));
    real *energy = trajectory->energy;
    real *excess = scratch->values;
    for (int32_t k = 1; k <= stages; k++) {
        energy[k] = real_clamp(energy[k], envelope->min[k], envelope->max[k]);
    }
    for (int32_t k = 0; k < stages; k++) {
        const real length = stage_length(grid, k);
        const real resistance = grid->resistance[k];
        const real rise = energy[k + 1] - energy[k];
        const real outside = real_max(real_abs(rise) - (length * acceleration),
            real_abs(rise + (length * resistance)) - (length * force));
        excess[k] =
            real_max(outside, power_excess(&means, length, resistance, energy[k], energy[k + 1]));
    }
    bool has_strayed = false;
    for (int32_t k = 0; k < stages; k++) {
        if (has_strayed || (excess[k] > R(0.0))) {
            const real wanted = energy[k + 1];
            energy[k + 1] = ecodrive_cruise_filter_stage(
                &means, stage_length(grid, k), grid->resistance[k], energy[k], wanted);
            has_strayed = energy[k + 1] != wanted;
        }
    }
}

void ecodrive_trajectory_step(ecodrive_trajectory_t *trajectory, const ecodrive_iterate_t *iterate,
    int32_t stages, real step_size) {
    for (int32_t k = 1; k <= stages; k++) {
        trajectory->energy[k] += step_size * iterate->x[k];
    }
}
