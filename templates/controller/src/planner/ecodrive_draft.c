#include "ecodrive_draft.h"

void ecodrive_draft_bounds(
    draft_t draft, const ecodrive_grid_t *grid, const ecodrive_envelope_t *envelope) {
    const int32_t stages = near_stages(grid);
    draft->stages = stages;
    for (int32_t k = 0; k <= stages; k++) {
        draft->position[k] = grid->position[k];
        draft->max_energy[k] = envelope->max[k];
    }
}

void ecodrive_draft_solution(draft_t draft, const solved_t *solved) {
    const int32_t stages = near_stages(solved->grid);
    real work = R(0.0);
    real braking = R(0.0);
    draft->inertia_kg = R(1.0) / solved->inputs->per_kg;
    draft->energy[0] = solved->energy[0];
    draft->work[0] = work;
    draft->braking[0] = braking;
    for (int32_t k = 0; k < stages; k++) {
        const real length = stage_length(solved->grid, k);
        const real force = solved_net_force(solved, k);
        work += length * force;
        braking += length * real_max(solved_machine_force(solved, k) - force, R(0.0));
        draft->energy[k + 1] = solved->energy[k + 1];
        draft->work[k + 1] = work;
        draft->braking[k + 1] = braking;
        draft->gear[k] = ECODRIVE_NO_GEAR;
    }
}
