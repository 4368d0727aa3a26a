/* The bound on descents that would overheat the service brakes. */
#include "ecodrive_grid.h"
#include "ecodrive_levels.h"

static inline void brake_heat_start(ecodrive_brake_heat_t *heat) {
    heat->step = ECODRIVE_HEAT_BEGIN;
}

/* One slice, from the levels now. Says whether the bound was already whole. */
bool ecodrive_brake_heat_step(ecodrive_brake_heat_t *heat, const ecodrive_inputs_t *inputs,
    const ecodrive_grid_t *grid, const ecodrive_levels_t *levels, ecodrive_envelope_t *envelope);
