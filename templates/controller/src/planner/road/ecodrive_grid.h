/* The road in stages: their places, and the resistance on each. */
#include "ecodrive_inputs.h"

/* Takes new nodes, and samples the road at them. */
void ecodrive_grid_sample(ecodrive_grid_t *grid, const ecodrive_inputs_t *inputs,
    const ecodrive_reader_t *reader, const ecodrive_nodes_t *nodes, ecodrive_samples_t *samples);

static inline void grid_clear(ecodrive_grid_t *grid) { grid->stages = 0; }

static inline void grid_move(ecodrive_grid_t *grid, real offset_m) {
    for (int32_t k = 0; k <= grid->stages; k++) {
        grid->position[k] += offset_m;
    }
}

static inline real stage_length(const ecodrive_grid_t *grid, int32_t k) {
    return grid->position[k + 1] - grid->position[k];
}

static inline real grid_end(const ecodrive_grid_t *grid) { return grid->position[grid->stages]; }

/* The arrival, or else the last node. */
static inline int32_t trip_end_node(const ecodrive_grid_t *grid) {
    return (grid->arrival_node > 0) ? grid->arrival_node : grid->stages;
}

/* The stages that the fast task gets. */
static inline int32_t near_stages(const ecodrive_grid_t *grid) {
    return int_min(grid->stages, ECODRIVE_PUBLISHED_STAGES);
}
