/* The real-time iteration's QP: time and force limits, expanded about the trajectory. */
#include "ecodrive_grid.h"

/* What a QP is built from. */
typedef struct {
    const ecodrive_inputs_t *inputs;
    const ecodrive_grid_t *grid;
    const ecodrive_envelope_t *envelope;
    const ecodrive_trajectory_t *trajectory;
    const ecodrive_levels_t *levels;
    real time_price;
} problem_t;

void ecodrive_qp_build(ecodrive_qp_t *qp, ecodrive_iterate_t *first, const problem_t *problem,
    ecodrive_scratch_t *scratch);
