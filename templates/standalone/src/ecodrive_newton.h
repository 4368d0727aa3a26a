/* The parts of the interior-point method. Most work on the block of stages that starts at `first`.
 */
#ifndef ECODRIVE_NEWTON_H
#define ECODRIVE_NEWTON_H

#include "ecodrive_real.h"

/* Each constraint says that a value is at least zero. */
#define ENERGY_LOW 0
#define ENERGY_HIGH 1
#define ACCELERATION_LOW 2
#define ACCELERATION_HIGH 3
#define FORCE_LOW 4
#define FORCE_HIGH 5
#define BRAKE 6

/*
 * Scaling, so that one barrier parameter and one set of tolerances suit all constraints. Those of
 * a stage count per metre of it. Those of a node count in this energy, and as this many metres.
 */
#define ENERGY_UNIT R(300.0)
#define NODE_LENGTH R(100.0)

/* Fills the block's values of the constraints. */
void ecodrive_newton_evaluate(
    ecodrive_workspace_t *restrict workspace, const ecodrive_qp_t *restrict qp, int32_t first);

/* Finds the Newton step of every stage's energy and acceleration, by a Riccati recursion. */
void ecodrive_newton_solve(
    ecodrive_workspace_t *restrict workspace, const ecodrive_qp_t *restrict qp, real barrier);

/*
 * Fills the block's values, stiffnesses and pushes from before the step and the values' changes,
 * and takes the step in x, a and f. Blocks must come last to first.
 */
void ecodrive_newton_step(ecodrive_workspace_t *restrict workspace, ecodrive_qp_t *restrict qp,
    int32_t first, real barrier);

static inline int32_t last_block(const ecodrive_qp_t *qp) {
    return ((qp->stages - 1) / ECODRIVE_BLOCK) * ECODRIVE_BLOCK;
}

#endif
