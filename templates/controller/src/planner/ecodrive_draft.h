/* Writes the near end of a plan into the buffer that the fast task will get. */
#include "ecodrive_solution.h"

void ecodrive_draft_bounds(
    draft_t draft, const ecodrive_grid_t *grid, const ecodrive_envelope_t *envelope);

/* With no gear schedule. */
void ecodrive_draft_solution(draft_t draft, const solved_t *solved);
