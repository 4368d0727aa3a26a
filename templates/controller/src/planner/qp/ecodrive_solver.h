/* All that the controller asks of a QP solver. */
#include "ecodrive_real.h"

/* The workspace is all zero on entry. */
ecodrive_status_t ecodrive_solver_init(ecodrive_workspace_t *workspace);

/* Begins to solve the QP that was just built, in place of any solve that is under way. */
void ecodrive_solver_start(ecodrive_workspace_t *workspace, int32_t max_iterations);

/*
 * One slice of the solve. The scratch is the solver's until it
 * ends. Returns BUSY, and at last one of these:
 *   OK               The iterate is optimal.
 *   ITERATION_LIMIT  It may break bounds. If the next QP is linearised about it, the next solve
 *                    carries on from here.
 *   SOLVER_FAILED    It is useless, and the next solve starts afresh.
 */
ecodrive_status_t ecodrive_solver_step(ecodrive_workspace_t *workspace, const ecodrive_qp_t *qp,
    const int16_t *origin, ecodrive_iterate_t *iterate, ecodrive_scratch_t *scratch);

void ecodrive_solver_release(ecodrive_workspace_t *workspace);

/* Of the squared change from the acceleration before stage k to its own. */
static inline real jerk_weight_of(const ecodrive_qp_t *qp, int32_t k) {
    return (R(2.0) * qp->jerk_weight) / (qp->length[(k > 0) ? (k - 1) : 0] + qp->length[k]);
}
