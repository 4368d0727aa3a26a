/* The bounds on speed that follow from the road and the trip. */
#include "ecodrive_grid.h"

/* Sets the whole envelope. */
void ecodrive_bounds_apply(ecodrive_envelope_t *envelope, const ecodrive_inputs_t *inputs,
    const ecodrive_grid_t *grid, const ecodrive_preview_t *preview);
