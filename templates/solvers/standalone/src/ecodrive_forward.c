/*
 * The second half of a Newton step: take it, test the result, and set the weights for the next.
 *
 * The usual method shortens the whole step when one slack or multiplier would turn negative, so a
 * change of active set anywhere on 100 km of road holds up all the rest. Here the trajectory takes
 * the full step, and each weight is set on its own. The step balances every weight, so the result
 * is optimal as soon as no slack and no multiplier is negative, however it was reached.
 */
#include "ecodrive_barrier.h"
#include "ecodrive_tables.h"

/* Where power is linear in force the optimum is flat, and a smaller multiplier moves it. */
#define DUAL_TOLERANCE ((ecodrive_model.p3 > R(0.0)) ? R(1.0e-3) : R(1.0e-4))

/* Above this a product of stiffnesses overflows. */
#define MAX_STIFFNESS R(1.0e12)

/* Of each stage of one block: the steps of its first energy and of its own acceleration. */
typedef struct {
    real x[ECODRIVE_BLOCK];
    real a[ECODRIVE_BLOCK];
} steps_t;

/* Twice the sums of what is negative in a stage's slacks and in its multipliers. */
typedef struct {
    real slacks;
    real multipliers;
} errors_t;

/*
 * The new stiffness is multiplier over slack. A broken constraint counts as pressed by as much as
 * it is broken, which makes it bind within a step or two. |v| + v is twice the positive part of v.
 */
static inline void set_weight(real *weight, real slack, real barrier, errors_t *errors) {
    const real root = *weight;
    const real multiplier = multiplier_at(root, slack, barrier);
    const real broken = real_abs(slack) - slack;
    const real pressed = real_abs(multiplier) + multiplier;
    errors->slacks += broken;
    errors->multipliers += real_abs(multiplier) - multiplier;
    const real push = (pressed + broken) + ((R(2.0) * KEPT_MULTIPLIER * barrier) * root);
    const real give =
        (real_abs(slack) + slack) + ((R(2.0) * MIN_SLACK) + (pressed * (R(1.0) / MAX_STIFFNESS)));
    *weight = ECODRIVE_SQRT((root * push) / ((root * give) + (R(2.0) * KEPT_SLACK * barrier)));
}

/* Applies each stage's feedback law. */
static void roll_out(const ecodrive_qp_t *restrict qp, const real *restrict offsets,
    const ecodrive_block_t *restrict block, int32_t first, ecodrive_step_t *reached,
    steps_t *restrict steps) {
    const int32_t used = stages_from(qp, first);
    ecodrive_step_t step = *reached;
    for (int32_t j = 0; j < used; j++) {
        steps->x[j] = step.x;
        step.a = (offsets[first + j] + (block->by_acceleration[j] * step.a)) +
                 (block->by_energy[j] * step.x);
        step.x += qp->length[first + j] * step.a;
        steps->a[j] = step.a;
    }
    for (int32_t j = used; j < ECODRIVE_BLOCK; j++) {
        steps->x[j] = step.x;
        steps->a[j] = R(0.0);
    }
    *reached = step;
}

static int32_t advance(const steps_t *restrict steps, int32_t first, real barrier,
    const ecodrive_qp_t *restrict qp, ecodrive_iterate_t *restrict iterate,
    ecodrive_block_t *restrict block) {
    const int32_t used = stages_from(qp, first);
    int32_t open = 0;
    for (int32_t j = 0; j < ECODRIVE_BLOCK; j++) {
        const int32_t k = first + j;
        const real a = steps->a[j];
        const real gain = qp->length[k] * a;
        const real mean = steps->x[j] + (R(0.5) * gain);
        const real last = (steps->x[j] + gain) * (R(1.0) / ENERGY_UNIT);
        const real net = a + (qp->drag * mean);
        const real min = qp->force_low_slope[k] * mean;

        /* A slack from before the step, plus its change, is exact where the new values would round.
         */
        slacks_t slacks = slacks_of(qp, iterate, k);
        slacks.energy_low += last;
        slacks.energy_high -= last;
        slacks.acceleration_low += a;
        slacks.force_high += (qp->force_high_slope[k] * mean) - net;
        slacks.min_force += min;
        slacks.over_min += net - min;
        const force_t force =
            choose_force(qp, k, slacks, block->root[FORCE_LOW][j], block->root[BRAKE][j], barrier);
        iterate->x[k] += steps->x[j];
        iterate->a[k + 1] += a;
        iterate->f[k] = slacks.min_force + force.low_slack;

        errors_t errors = {R(0.0), R(0.0)};
        set_weight(&block->root[ENERGY_LOW][j], slacks.energy_low, barrier, &errors);
        set_weight(&block->root[ENERGY_HIGH][j], slacks.energy_high, barrier, &errors);
        errors.slacks *= ENERGY_STRICTNESS;
        set_weight(&block->root[ACCELERATION_LOW][j], slacks.acceleration_low, barrier, &errors);
        set_weight(&block->root[FORCE_HIGH][j], slacks.force_high, barrier, &errors);
        set_weight(&block->root[FORCE_LOW][j], force.low_slack, barrier, &errors);
        set_weight(&block->root[BRAKE][j], force.brake_slack, barrier, &errors);
        const real error = (errors.slacks * (R(0.5) / PRIMAL_TOLERANCE)) +
                           (errors.multipliers * (R(0.5) / DUAL_TOLERANCE));
        const int32_t counts = (j < used) ? 1 : 0;
        open += (error < R(1.0)) ? 0 : counts;
    }
    return open;
}

int32_t ecodrive_sweep_forward(ecodrive_workspace_t *restrict workspace,
    const ecodrive_qp_t *restrict qp, ecodrive_iterate_t *restrict iterate,
    const real *restrict offsets, int32_t begin, int32_t end, ecodrive_step_t *reached) {
    ecodrive_step_t step = *reached;
    int32_t open = 0;
    for (int32_t index = begin; index < end; index++) {
        ecodrive_block_t *block = &workspace->blocks[index];
        steps_t steps;
        roll_out(qp, offsets, block, index * ECODRIVE_BLOCK, &step, &steps);
        open += advance(&steps, index * ECODRIVE_BLOCK, workspace->barrier, qp, iterate, block);
    }
    iterate->x[end * ECODRIVE_BLOCK] += step.x;
    *reached = step;
    return open;
}
