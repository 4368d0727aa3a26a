/* The vehicle ahead, as a bound on the planned speed. Keeping clear of it is the ACC's job. */
#include "ecodrive_grid.h"

/* Learns what the leader can do, and tightens the envelope to where it will be. */
void ecodrive_leader_bound(ecodrive_leader_model_t *model, const ecodrive_inputs_t *inputs,
    const ecodrive_grid_t *grid, ecodrive_envelope_t *envelope);

static inline void leader_move(ecodrive_leader_model_t *model, real offset_m) {
    model->position_m += offset_m;
}
