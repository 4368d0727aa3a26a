/*
 * One Newton step on the barrier problem. To first order each constraint is a spring on its value:
 * after the step its multiplier is push - stiffness * change.
 *
 * An active constraint is ten orders of magnitude stiffer than the cost, so float32 must never
 * subtract one stiffness from another. Every elimination below is written as a sum of positive
 * terms, and the recursion carries its matrix's determinant for that reason.
 */
#include "ecodrive_newton.h"

/* The cost of all later stages, in the steps of a node's energy and of the acceleration before. */
typedef struct {
    real xx;
    real xa;
    real aa;
    real determinant;
    real x;
    real a;
} cost_to_go_t;

/* A stage's machine force appears in no other stage, so it is eliminated where it stands. */
typedef struct {
    real own;       /* stiffness of its cost */
    real held;      /* of that and its two limits */
    real slope;     /* of the force that those three pull towards, against the mean energy */
    real per_total; /* one over the stiffness of those and the brake */
    real gradient;
} force_t;

void ecodrive_newton_evaluate(
    ecodrive_workspace_t *restrict workspace, const ecodrive_qp_t *restrict qp, int32_t first) {
    ecodrive_block_t *block = &workspace->block;
    for (int32_t j = 0; j < ECODRIVE_BLOCK; j++) {
        const int32_t k = first + j;
        const real x = qp->x[k + 1];
        const real mean = R(0.5) * (qp->x[k] + x);
        const real a = qp->a[k + 1];
        const real f = qp->f[k];
        block->value[ENERGY_LOW][j] = (x - qp->energy_low[k + 1]) * (R(1.0) / ENERGY_UNIT);
        block->value[ENERGY_HIGH][j] = (qp->energy_high[k + 1] - x) * (R(1.0) / ENERGY_UNIT);
        block->value[ACCELERATION_LOW][j] = a - qp->acceleration_low[k];
        block->value[ACCELERATION_HIGH][j] = qp->acceleration_high[k] - a;
        block->value[FORCE_LOW][j] = (f - qp->force_low[k]) - (qp->force_low_slope[k] * mean);
        block->value[FORCE_HIGH][j] = (qp->force_high[k] - f) + (qp->force_high_slope[k] * mean);
        block->value[BRAKE][j] = (f - (a + qp->resistance[k])) - (qp->drag * mean);
    }
}

static void make_springs(ecodrive_workspace_t *restrict workspace, const ecodrive_qp_t *restrict qp,
    int32_t first, real barrier) {
    ecodrive_block_t *block = &workspace->block;
    ecodrive_newton_evaluate(workspace, qp, first);
    for (int32_t i = 0; i < ECODRIVE_CONSTRAINTS; i++) {
        for (int32_t j = 0; j < ECODRIVE_BLOCK; j++) {
            const real per_slack = R(1.0) / workspace->slack[i][first + j];
            const real multiplier = workspace->multiplier[i][first + j];
            block->stiffness[i][j] = multiplier * per_slack;
            block->push[i][j] =
                multiplier + ((barrier - (multiplier * block->value[i][j])) * per_slack);
        }
    }
}

static inline force_t force_terms(
    const ecodrive_block_t *block, const ecodrive_qp_t *restrict qp, int32_t k, int32_t j) {
    const real low = block->stiffness[FORCE_LOW][j];
    const real high = block->stiffness[FORCE_HIGH][j];
    force_t force;
    force.own = R(2.0) * qp->force_weight[k];
    force.held = force.own + low + high;
    force.slope = ((low * qp->force_low_slope[k]) + (high * qp->force_high_slope[k])) / force.held;
    force.per_total = R(1.0) / (force.held + block->stiffness[BRAKE][j]);
    force.gradient = (qp->force_price + (force.own * qp->f[k]) + block->push[FORCE_HIGH][j]) -
                     (block->push[FORCE_LOW][j] + block->push[BRAKE][j]);
    return force;
}

/* Reduces each stage to a quadratic in its last energy and its acceleration. */
static void condense(
    ecodrive_workspace_t *restrict workspace, const ecodrive_qp_t *restrict qp, int32_t first) {
    ecodrive_block_t *block = &workspace->block;
    for (int32_t j = 0; j < ECODRIVE_BLOCK; j++) {
        const int32_t k = first + j;
        const real length = qp->length[k];
        const real half = R(0.5) * length;
        const real a = qp->a[k + 1];
        const force_t force = force_terms(block, qp, k, j);
        const real brake_share = block->stiffness[BRAKE][j] * force.per_total;

        /* What is left of the force's springs: on_mean m^2 + on_net (a + tilt m)^2. */
        const real low_off = qp->force_low_slope[k] - force.slope;
        const real high_off = qp->force_high_slope[k] - force.slope;
        const real on_mean = length * ((force.own * force.slope * force.slope) +
                                          (block->stiffness[FORCE_LOW][j] * low_off * low_off) +
                                          (block->stiffness[FORCE_HIGH][j] * high_off * high_off));
        const real on_net = length * force.held * brake_share;
        const real tilt = qp->drag - force.slope;
        const real on_x = qp->energy_weight[k + 1] +
                          ((NODE_LENGTH / (ENERGY_UNIT * ENERGY_UNIT)) *
                              (block->stiffness[ENERGY_LOW][j] + block->stiffness[ENERGY_HIGH][j]));
        const real on_a =
            length * ((R(2.0) * qp->comfort_weight) + block->stiffness[ACCELERATION_LOW][j] +
                         block->stiffness[ACCELERATION_HIGH][j]);

        /* The mean energy's step is that of the last node, less half the stage's gain. */
        const real lever = R(1.0) - (tilt * half);
        const real xx = on_mean + (on_net * tilt * tilt);
        const real aa = (on_mean * half * half) + (on_net * lever * lever) + on_a;
        block->xx[j] = xx + on_x;
        block->xa[j] = (on_net * tilt * lever) - (on_mean * half);
        block->aa[j] = aa;
        block->determinant[j] = (on_mean * on_net) + (on_x * aa) + (on_a * xx);

        const real by_net = block->push[BRAKE][j] + (brake_share * force.gradient);
        const real by_mean =
            length *
            ((block->push[FORCE_LOW][j] * low_off) - (block->push[FORCE_HIGH][j] * high_off) +
                (by_net * tilt) + (force.slope * (qp->force_price + (force.own * qp->f[k]))));
        const real by_a = (block->push[ACCELERATION_HIGH][j] - block->push[ACCELERATION_LOW][j]) +
                          (R(2.0) * qp->comfort_weight * a);
        const real jerk =
            (qp->jerk_weight[k] * (a - qp->a[k])) + (qp->jerk_weight[k + 1] * (a - qp->a[k + 2]));
        block->x[j] = (qp->energy_weight[k + 1] * qp->x[k + 1]) + qp->energy_price[k + 1] +
                      by_mean +
                      ((NODE_LENGTH / ENERGY_UNIT) *
                          (block->push[ENERGY_HIGH][j] - block->push[ENERGY_LOW][j]));
        block->a[j] = (length * (by_net + by_a)) + (R(2.0) * jerk) - (half * by_mean);
    }
}

static void sweep_backward(ecodrive_workspace_t *restrict workspace,
    const ecodrive_qp_t *restrict qp, int32_t first, cost_to_go_t *later) {
    const ecodrive_block_t *block = &workspace->block;
    const int32_t left = qp->stages - first;
    cost_to_go_t cost = *later;
    for (int32_t j = ((left < ECODRIVE_BLOCK) ? left : ECODRIVE_BLOCK) - 1; j >= 0; j--) {
        const int32_t k = first + j;
        const real length = qp->length[k];
        const real jerk = R(2.0) * qp->jerk_weight[k];
        const real mixed = ((block->xx[j] * cost.aa) + (block->aa[j] * cost.xx)) -
                           (R(2.0) * block->xa[j] * cost.xa);
        const real determinant = (cost.determinant + block->determinant[j]) + mixed;

        /* Add this stage, and write its last energy as its first plus length * a. */
        const real xx = cost.xx + block->xx[j];
        const real last_xa = cost.xa + block->xa[j];
        const real xa = last_xa + (length * xx);
        const real aa = (cost.aa + block->aa[j]) + (length * (last_xa + xa));
        const real x = cost.x + block->x[j];
        const real a = (cost.a + block->a[j]) + (length * x);

        /* Choose the acceleration, given the first energy and the acceleration before. */
        const real per_aa = R(1.0) / (aa + jerk);
        const real carry = jerk * per_aa;
        workspace->x[k] = -(xa * per_aa);
        workspace->a[k] = -(a * per_aa);
        workspace->carry[k] = carry;
        cost.xx = (determinant + (jerk * xx)) * per_aa;
        cost.xa = xa * carry;
        cost.aa = aa * carry;
        cost.determinant = determinant * carry;
        cost.x = x - (xa * per_aa * a);
        cost.a = a * carry;
    }
    *later = cost;
}

static void sweep_forward(
    ecodrive_workspace_t *restrict workspace, const ecodrive_qp_t *restrict qp) {
    real x = R(0.0);
    real a = R(0.0);
    for (int32_t k = 0; k < qp->stages; k++) {
        a = (workspace->a[k] + (workspace->carry[k] * a)) + (workspace->x[k] * x);
        x += qp->length[k] * a;
        workspace->x[k] = x;
        workspace->a[k] = a;
    }
    for (int32_t k = qp->stages; k < (last_block(qp) + ECODRIVE_BLOCK); k++) {
        workspace->x[k] = R(0.0);
        workspace->a[k] = R(0.0);
    }
}

void ecodrive_newton_solve(
    ecodrive_workspace_t *restrict workspace, const ecodrive_qp_t *restrict qp, real barrier) {
    cost_to_go_t cost = {R(0.0), R(0.0), R(0.0), R(0.0), R(0.0), R(0.0)};
    for (int32_t first = last_block(qp); first >= 0; first -= ECODRIVE_BLOCK) {
        make_springs(workspace, qp, first, barrier);
        condense(workspace, qp, first);
        sweep_backward(workspace, qp, first, &cost);
    }
    sweep_forward(workspace, qp);
}

void ecodrive_newton_step(ecodrive_workspace_t *restrict workspace, ecodrive_qp_t *restrict qp,
    int32_t first, real barrier) {
    ecodrive_block_t *block = &workspace->block;
    make_springs(workspace, qp, first, barrier);
    for (int32_t j = 0; j < ECODRIVE_BLOCK; j++) {
        const int32_t k = first + j;
        const real x = workspace->x[k];
        const real a = workspace->a[k];
        const real mean = x - (R(0.5) * qp->length[k] * a);
        const force_t force = force_terms(block, qp, k, j);
        /* Both of the force's departures come from this gap, never from each other. */
        const real gap = a + ((qp->drag - force.slope) * mean);
        const real off_held =
            ((block->stiffness[BRAKE][j] * gap) - force.gradient) * force.per_total;

        block->change[ENERGY_LOW][j] = x * (R(1.0) / ENERGY_UNIT);
        block->change[ENERGY_HIGH][j] = x * (R(-1.0) / ENERGY_UNIT);
        block->change[ACCELERATION_LOW][j] = a;
        block->change[ACCELERATION_HIGH][j] = -a;
        block->change[FORCE_LOW][j] = ((force.slope - qp->force_low_slope[k]) * mean) + off_held;
        block->change[FORCE_HIGH][j] = ((qp->force_high_slope[k] - force.slope) * mean) - off_held;
        block->change[BRAKE][j] = -((force.held * gap) + force.gradient) * force.per_total;
        qp->x[k + 1] += x;
        qp->a[k + 1] += a;
        qp->f[k] += (force.slope * mean) + off_held;
    }
}
