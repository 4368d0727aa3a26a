/* Moves bounds that the truck cannot keep, so that every QP is feasible without slack variables. */
#include "ecodrive_grid.h"

/* Lowers both bounds to where the truck can slow down for every limit ahead. */
void ecodrive_reachable_backward(
    ecodrive_envelope_t *envelope, const ecodrive_inputs_t *inputs, const ecodrive_grid_t *grid);

/* Lowers the lower bound to what it has the force for, and eases that down from its speed. */
void ecodrive_reachable_forward(
    ecodrive_envelope_t *envelope, const ecodrive_inputs_t *inputs, const ecodrive_grid_t *grid);
