/* All that the controller asks of a QP solver. */
#ifndef ECODRIVE_SOLVER_H
#define ECODRIVE_SOLVER_H

#include "ecodrive_real.h"

/* The workspace is all zero on entry. */
ecodrive_status_t ecodrive_solver_init(ecodrive_workspace_t *workspace);

/* Overwrites x, a and f. Returns OK, ITERATION_LIMIT or SOLVER_FAILED, and can always go again. */
ecodrive_status_t ecodrive_solver_solve(ecodrive_workspace_t *workspace, ecodrive_qp_t *qp,
    int32_t max_iterations, int32_t *iterations);

void ecodrive_solver_release(ecodrive_workspace_t *workspace);

#endif
