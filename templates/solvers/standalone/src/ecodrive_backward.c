/*
 * The first half of a Newton step: a Riccati recursion over the stages and their weights.
 *
 * An active constraint is ten orders of magnitude stiffer than the cost, so float32 must never
 * subtract one stiffness from another. Every elimination below is written as a sum of positive
 * terms, and the recursion carries its matrix's determinant for that reason.
 */
#include "ecodrive_barrier.h"
#include "ecodrive_solver.h"

/* The cost of each stage of one block, in the steps of its last energy and its acceleration. */
typedef struct {
    real xx[ECODRIVE_BLOCK];
    real xa[ECODRIVE_BLOCK];
    real aa[ECODRIVE_BLOCK];
    real determinant[ECODRIVE_BLOCK];
    real x[ECODRIVE_BLOCK];
    real a[ECODRIVE_BLOCK];
} costs_t;

/* Reduces each stage to a quadratic in its last energy and its acceleration. */
static void condense(const ecodrive_qp_t *restrict qp, const ecodrive_iterate_t *restrict iterate,
    const ecodrive_block_t *restrict block, int32_t first, real barrier, costs_t *restrict costs) {
    for (int32_t j = 0; j < ECODRIVE_BLOCK; j++) {
        const int32_t k = first + j;
        const real min_root = block->root[ENERGY_LOW][j];
        const real max_root = block->root[ENERGY_HIGH][j];
        const real comfort_root = block->root[ACCELERATION_LOW][j];
        const real high_root = block->root[FORCE_HIGH][j];
        const real low_root = block->root[FORCE_LOW][j];
        const real brake_root = block->root[BRAKE][j];
        const real length = qp->length[k];
        const real half = R(0.5) * length;
        const real low_slope = qp->force_low_slope[k];
        const real high_tilt = qp->drag - qp->force_high_slope[k];
        const slacks_t slacks = slacks_of(qp, iterate, k);
        const force_t force = choose_force(qp, k, slacks, low_root, brake_root, barrier);

        const real brake = multiplier_at(brake_root, force.brake_slack, barrier);
        const real high = multiplier_at(high_root, slacks.force_high, barrier);
        const real low = multiplier_at(low_root, force.low_slack, barrier);
        const real by_mean = length * ((brake * qp->drag) + (high * high_tilt) + (low * low_slope));
        const real by_a = ((brake + high) + (R(2.0) * qp->comfort_weight * iterate->a[k + 1])) -
                          multiplier_at(comfort_root, slacks.acceleration_low, barrier);
        const real by_bounds = multiplier_at(max_root, slacks.energy_high, barrier) -
                               multiplier_at(min_root, slacks.energy_low, barrier);
        costs->x[j] = (qp->energy_weight[k + 1] * iterate->x[k + 1]) + qp->energy_price[k + 1] +
                      by_mean + ((NODE_LENGTH / ENERGY_UNIT) * by_bounds);
        costs->a[j] = (length * by_a) - (half * by_mean);

        /*
         * With m the step of the mean energy, what is left of the force's weights is
         * on_mean m^2 + on_net (a + tilt m)^2 + on_high (a + high_tilt m)^2.
         */
        const real slope = (low_root * low_root * low_slope) / force.held;
        const real tilt = qp->drag - slope;
        const real on_mean = length * force.own * slope * low_slope;
        const real on_net = length * force.held * (brake_root * brake_root * force.per_total);
        const real on_high = length * high_root * high_root;
        const real on_a = length * ((R(2.0) * qp->comfort_weight) + (comfort_root * comfort_root));
        const real on_x =
            qp->energy_weight[k + 1] + ((NODE_LENGTH / (ENERGY_UNIT * ENERGY_UNIT)) *
                                           ((min_root * min_root) + (max_root * max_root)));

        /* And m is the step of the last energy, less half the stage's gain. */
        const real lever = R(1.0) - (tilt * half);
        const real high_lever = R(1.0) - (high_tilt * half);
        const real apart = high_tilt - tilt;
        const real xx = on_mean + (on_net * tilt * tilt) + (on_high * high_tilt * high_tilt);
        const real aa = (on_mean * half * half) + (on_net * lever * lever) +
                        (on_high * high_lever * high_lever) + on_a;
        costs->xx[j] = xx + on_x;
        costs->xa[j] =
            ((on_net * tilt * lever) + (on_high * high_tilt * high_lever)) - (on_mean * half);
        costs->aa[j] = aa;
        costs->determinant[j] = (on_mean * (on_net + on_high)) +
                                (on_net * apart * on_high * apart) + (on_x * aa) + (on_a * xx);
    }
}

static void recurse(const costs_t *restrict costs, int32_t first, const ecodrive_qp_t *restrict qp,
    const ecodrive_iterate_t *restrict iterate, real *restrict offsets,
    ecodrive_block_t *restrict block, ecodrive_cost_to_go_t *later) {
    ecodrive_cost_to_go_t cost = *later;
    for (int32_t j = stages_from(qp, first) - 1; j >= 0; j--) {
        const int32_t k = first + j;
        const real length = qp->length[k];
        const real jerk = R(2.0) * jerk_weight_of(qp, k);
        const real change = iterate->a[k + 1] - iterate->a[k];
        const real mixed = ((costs->xx[j] * cost.aa) + (costs->aa[j] * cost.xx)) -
                           (R(2.0) * costs->xa[j] * cost.xa);
        const real determinant = (cost.determinant + costs->determinant[j]) + mixed;

        /* Add this stage, and write its last energy as its first plus length * a. */
        const real xx = cost.xx + costs->xx[j];
        const real last_xa = cost.xa + costs->xa[j];
        const real xa = last_xa + (length * xx);
        const real aa = (cost.aa + costs->aa[j]) + (length * (last_xa + xa));
        const real x = cost.x + costs->x[j];
        const real a = (cost.a + costs->a[j]) + (length * x);

        /* Choose the acceleration, given the first energy and the acceleration before. */
        const real per_aa = R(1.0) / (aa + jerk);
        const real carry = jerk * per_aa;
        const real gradient = a + (jerk * change);
        const real offset = -gradient * per_aa;
        offsets[k] = offset;
        block->by_energy[j] = -xa * per_aa;
        block->by_acceleration[j] = carry;
        cost.xx = (determinant + (jerk * xx)) * per_aa;
        cost.xa = xa * carry;
        cost.aa = aa * carry;
        cost.determinant = determinant * carry;
        cost.x = x + (xa * offset);
        cost.a = (a - (aa * change)) * carry;
        cost.decrement -= gradient * offset;
    }
    *later = cost;
}

void ecodrive_sweep_backward(ecodrive_workspace_t *restrict workspace,
    const ecodrive_qp_t *restrict qp, const ecodrive_iterate_t *restrict iterate,
    real *restrict offsets, int32_t begin, int32_t end, ecodrive_cost_to_go_t *later) {
    ecodrive_cost_to_go_t cost = *later;
    for (int32_t index = end - 1; index >= begin; index--) {
        ecodrive_block_t *block = &workspace->blocks[index];
        costs_t costs;
        condense(qp, iterate, block, index * ECODRIVE_BLOCK, workspace->barrier, &costs);
        recurse(&costs, index * ECODRIVE_BLOCK, qp, iterate, offsets, block, &cost);
    }
    *later = cost;
}
