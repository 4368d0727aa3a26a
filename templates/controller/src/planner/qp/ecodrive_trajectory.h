/* The point of linearisation of the real-time iteration. */
#include "ecodrive_grid.h"

/* Moves it from the last grid to new nodes, with the set speed where it had no value. */
void ecodrive_trajectory_shift(ecodrive_trajectory_t *trajectory, const ecodrive_inputs_t *inputs,
    const ecodrive_grid_t *last_grid, const ecodrive_nodes_t *nodes, int16_t *origins,
    ecodrive_scratch_t *scratch);

/* Makes it start at the vehicle, and keep to the envelope and the force limits. */
void ecodrive_trajectory_make_feasible(ecodrive_trajectory_t *trajectory,
    const ecodrive_inputs_t *inputs, const ecodrive_grid_t *grid,
    const ecodrive_envelope_t *envelope, ecodrive_scratch_t *scratch);

/* Moves it a share of the way to an iterate. */
void ecodrive_trajectory_step(ecodrive_trajectory_t *trajectory, const ecodrive_iterate_t *iterate,
    int32_t stages, real step_size);
