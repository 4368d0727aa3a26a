/*
 * An interior-point method for this one QP. It starts from the last one's weights, at the final
 * barrier, and mostly ends after one step. One slice finds a step, and the next takes it.
 *
 * Most of what is new in a QP comes from the truck, and dies out soon ahead of it. So the near end
 * repeats its part of a step until it is optimal, and the far stages then take theirs once.
 */
#include "ecodrive_solver.h"

#include <string.h>

#include "ecodrive_barrier.h"

#define LARGEST_STEP R(1.0e9)

/* Soft weights everywhere, about the present trajectory. */
static void start_cold(ecodrive_workspace_t *workspace, const ecodrive_qp_t *qp,
    const ecodrive_iterate_t *iterate, real barrier) {
    for (int32_t k = 0; k < (blocks_of(qp) * ECODRIVE_BLOCK); k++) {
        const slacks_t slacks = slacks_of(qp, iterate, k);
        const real each[ECODRIVE_CONSTRAINTS] = {slacks.energy_low, slacks.energy_high,
            slacks.acceleration_low, slacks.force_high, slacks.over_min, -slacks.over_min};
        for (int32_t i = 0; i < ECODRIVE_CONSTRAINTS; i++) {
            const real min = (i < FORCE_LOW) ? COLD_SLACK : COLD_FORCE_SLACK;
            workspace->blocks[k / ECODRIVE_BLOCK].root[i][k % ECODRIVE_BLOCK] =
                barrier / real_max(each[i], min);
        }
    }
    workspace->barrier = barrier;
    workspace->crawled = 0;
}

static inline void move_weights(ecodrive_workspace_t *workspace, uint32_t from, uint32_t to) {
    const uint32_t size = (uint32_t)ECODRIVE_BLOCK;
    const ecodrive_block_t *source = &workspace->blocks[from / size];
    ecodrive_block_t *target = &workspace->blocks[to / size];
    for (int32_t i = 0; i < ECODRIVE_CONSTRAINTS; i++) {
        target->root[i][to % size] = source->root[i][from % size];
    }
}

/* Moves the weights to where their road now is. Origins never fall, so none is lost on the way. */
static void start_warm(ecodrive_workspace_t *workspace, const ecodrive_qp_t *qp,
    const int16_t *origins, const ecodrive_iterate_t *iterate) {
    for (int32_t k = 0; k < qp->stages; k++) {
        if (origins[k] > k) {
            move_weights(workspace, (uint32_t)origins[k], (uint32_t)k);
        }
    }
    int32_t later = -1;
    for (int32_t k = qp->stages - 1; k >= 0; k--) {
        const int32_t origin = origins[k];
        if (origin < k) {
            move_weights(workspace, (uint32_t)origin, (uint32_t)k);
        }
        if (origin == later) { /* a new node splits an old stage, so it has no weights yet */
            ecodrive_block_t *block = &workspace->blocks[k / ECODRIVE_BLOCK];
            const slacks_t slacks = slacks_of(qp, iterate, k);
            block->root[ENERGY_LOW][k % ECODRIVE_BLOCK] =
                workspace->barrier / (slacks.energy_low + MIN_SLACK);
            block->root[ENERGY_HIGH][k % ECODRIVE_BLOCK] =
                workspace->barrier / (slacks.energy_high + MIN_SLACK);
        }
        later = origin;
    }
}

static inline int32_t near_blocks(const ecodrive_qp_t *qp) {
    return int_min(blocks_of(qp), NEAR_BLOCKS);
}

static void find_near_step(ecodrive_workspace_t *workspace, const ecodrive_qp_t *qp,
    const ecodrive_iterate_t *iterate, real *offsets) {
    const ecodrive_step_t moved = workspace->border_step;
    ecodrive_cost_to_go_t cost = workspace->far_cost;
    cost.x += (cost.xx * moved.x) + (cost.xa * moved.a);
    cost.a += (cost.xa * moved.x) + (cost.aa * moved.a);
    ecodrive_sweep_backward(workspace, qp, iterate, offsets, 0, near_blocks(qp), &cost);
    workspace->decrement = cost.decrement;
}

static void find_step(ecodrive_workspace_t *workspace, const ecodrive_qp_t *qp,
    const int16_t *origins, const ecodrive_iterate_t *iterate, real *offsets) {
    const bool is_new_road =
        (workspace->iterations == 0) && (qp->stages > 1) && (origins[0] == origins[qp->stages - 1]);
    if ((workspace->barrier < FINAL_BARRIER) || is_new_road) {
        start_cold(workspace, qp, iterate, COLD_BARRIER);
    } else if (workspace->crawled >= PATIENCE) {
        start_cold(workspace, qp, iterate, CAREFUL_BARRIER);
    } else if (workspace->iterations == 0) {
        start_warm(workspace, qp, origins, iterate);
    } else {
        /* The last step has set the weights. */
    }
    (void)memset(&workspace->far_cost, 0, sizeof(workspace->far_cost));
    (void)memset(&workspace->border_step, 0, sizeof(workspace->border_step));
    ecodrive_sweep_backward(
        workspace, qp, iterate, offsets, near_blocks(qp), blocks_of(qp), &workspace->far_cost);
    find_near_step(workspace, qp, iterate, offsets);
    workspace->has_step = 1;
}

static ecodrive_status_t end_iteration(ecodrive_workspace_t *workspace, const ecodrive_qp_t *qp,
    const ecodrive_iterate_t *iterate, bool is_optimal) {
    const bool is_final = workspace->barrier <= FINAL_BARRIER;
    const real decay = (workspace->iterations < PATIENCE) ? COLD_DECAY : CAREFUL_DECAY;
    workspace->barrier = real_max(decay * workspace->barrier, FINAL_BARRIER);
    workspace->crawled += is_final ? 1 : 0;
    workspace->iterations++;
    workspace->has_step = 0;

    ecodrive_status_t status = ECODRIVE_BUSY;
    /* A NaN anywhere reaches the last node through the two sweeps. */
    if (!(real_abs(iterate->x[qp->stages]) < LARGEST_STEP)) {
        status = ECODRIVE_SOLVER_FAILED;
        workspace->barrier = R(0.0);
    } else if (is_final && is_optimal) {
        status = ECODRIVE_OK;
    } else if (workspace->iterations >= workspace->max_iterations) {
        status = ECODRIVE_ITERATION_LIMIT;
    } else {
        /* Another step is needed. */
    }
    return status;
}

static ecodrive_status_t take_step(ecodrive_workspace_t *workspace, const ecodrive_qp_t *qp,
    ecodrive_iterate_t *iterate, real *offsets) {
    const int32_t near = near_blocks(qp);
    ecodrive_step_t step = {R(0.0), R(0.0)};
    int32_t open = ecodrive_sweep_forward(workspace, qp, iterate, offsets, 0, near, &step);
    open += (workspace->decrement < MAX_DECREMENT) ? 0 : 1;
    workspace->border_step.x += step.x;
    workspace->border_step.a += step.a;

    ecodrive_status_t status = ECODRIVE_BUSY;
    const bool may_repeat = (blocks_of(qp) > near) && (workspace->repeats < MAX_REPEATS) &&
                            (workspace->barrier <= FINAL_BARRIER) &&
                            (workspace->far_cost.decrement < MAX_DECREMENT);
    if ((open > 0) && may_repeat) {
        workspace->repeats++;
        find_near_step(workspace, qp, iterate, offsets);
    } else {
        /* The far stages' step starts from where the border was when it was found. */
        iterate->x[near * ECODRIVE_BLOCK] -= workspace->border_step.x;
        open += ecodrive_sweep_forward(
            workspace, qp, iterate, offsets, near, blocks_of(qp), &workspace->border_step);
        status = end_iteration(workspace, qp, iterate, open == 0);
    }
    return status;
}

ecodrive_status_t ecodrive_solver_init(ecodrive_workspace_t *workspace) {
    workspace->barrier = R(0.0);
    return ECODRIVE_OK;
}

void ecodrive_solver_start(ecodrive_workspace_t *workspace, int32_t max_iterations) {
    workspace->max_iterations = max_iterations;
    workspace->iterations = 0;
    workspace->repeats = 0;
    workspace->crawled = 0;
    workspace->has_step = 0;
}

ecodrive_status_t ecodrive_solver_step(ecodrive_workspace_t *workspace, const ecodrive_qp_t *qp,
    const int16_t *origin, ecodrive_iterate_t *iterate, ecodrive_scratch_t *scratch) {
    ecodrive_status_t status = ECODRIVE_BUSY;
    if (workspace->has_step == 0) {
        find_step(workspace, qp, origin, iterate, scratch->values);
    } else {
        status = take_step(workspace, qp, iterate, scratch->values);
    }

    return status;
}

void ecodrive_solver_release(ecodrive_workspace_t *workspace) { workspace->barrier = R(0.0); }
