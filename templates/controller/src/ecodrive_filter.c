/*
 * The cruise filter: follow a wanted speed as far as force and comfort limits allow. It gives the
 * time budget, keeps the point of linearisation drivable, and moves speed bounds that the truck
 * cannot keep, so that every QP is feasible without slack variables.
 */
#include "ecodrive_planner.h"

/* The lowest speed gives way early enough to coast down to a limit, and returns gently after. */
#define COASTING_MPS2 R(0.1)
#define RETURNING_MPS2 R(0.2)
/* On a climb it falls as a truck with this share of the force would, which leaves the QP room. */
#define FLOOR_FORCE_SHARE R(0.95)
#define NEWTON_STEPS 2

/*
 * The energy that full force gives at the end of a stage, from one that needs too much. The limit
 * is convex, so each Newton step lands on its safe side.
 */
static real at_full_force(const ecodrive_task_t *task, real length, real resistance, real share,
    real start, real wanted) {
    const real offset = share * task->upper.offset;
    const real power = share * task->upper.power;
    /* A long stage would overshoot the speed at which the truck settles on this grade. */
    const real shortfall = (resistance + (task->drag * start)) - offset;
    real settled = real_min(start, wanted);
    if (shortfall > R(0.0)) {
        settled = real_min(settled, energy_of(power / shortfall));
    }
    settled = real_max(settled, energy_of(LEAST_SPEED_MPS));

    real end = wanted;
    for (int32_t step = 0; step < NEWTON_STEPS; step++) {
        const real pace = R(1.0) / ECODRIVE_SQRT(start + end);
        const real needed = ((end - start) / length) + (R(0.5) * task->drag * (start + end));
        const real excess = (needed + resistance) - (offset + (power * pace));
        const real rate =
            (R(1.0) / length) + (R(0.5) * (task->drag + (power * pace * pace * pace)));
        end = real_clamp(end - (excess / rate), settled, wanted);
    }
    return end;
}

static inline real follow(const ecodrive_task_t *task, const ecodrive_qp_t *qp, int32_t k,
    real share, real start, real wanted) {
    const real length = qp->length[k];
    const real resistance = qp->resistance[k];
    const real capped = (share * task->upper.cap) - (resistance + (task->drag * start));
    const real lowest = start + (length * least_acceleration(task, resistance));
    const real highest = start + (length * real_min(task->max_acceleration, capped));
    real end = real_max(real_clamp(wanted, lowest, highest), energy_of(LEAST_SPEED_MPS));

    /* The work that the limit's power term must do. Squared, to need no root where all is well. */
    const real other =
        (resistance + (R(0.5) * task->drag * (start + end))) - (share * task->upper.offset);
    const real work = real_max((end - start) + (length * other), R(0.0));
    const real available = length * share * task->upper.power;
    if ((work * work * (start + end)) > (available * available)) {
        end = at_full_force(task, length, resistance, share, start, end);
    }
    return end;
}

void ecodrive_filter_bounds(const ecodrive_task_t *task, ecodrive_qp_t *qp) {
    real high = qp->energy_high[qp->stages];
    real low = qp->energy_low[qp->stages];
    for (int32_t k = qp->stages - 1; k >= 0; k--) {
        const real braked = qp->length[k] * least_acceleration(task, qp->resistance[k]);
        high = real_clamp(high - braked, energy_of(CREEP_SPEED_MPS), qp->energy_high[k]);
        low = real_min(low + (qp->length[k] * COASTING_MPS2), qp->energy_low[k]);
        qp->energy_high[k] = high;
        qp->energy_low[k] = low;
    }
    low = real_min(low, task->energy);
    for (int32_t k = 0; k < qp->stages; k++) {
        const real wanted = qp->energy_low[k + 1];
        const real returned = low + (qp->length[k] * RETURNING_MPS2);
        low = real_min(
            follow(task, qp, k, FLOOR_FORCE_SHARE, low, real_min(wanted, returned)), wanted);
        qp->energy_low[k + 1] = low;
    }
}

void ecodrive_filter_trajectory(
    const ecodrive_task_t *task, const ecodrive_qp_t *qp, ecodrive_horizon_t *horizon) {
    real energy = task->energy;
    horizon->energy[0] = energy;
    for (int32_t k = 0; k < qp->stages; k++) {
        const real wanted =
            real_clamp(horizon->energy[k + 1], qp->energy_low[k + 1], qp->energy_high[k + 1]);
        energy = follow(task, qp, k, R(1.0), energy, wanted);
        horizon->energy[k + 1] = energy;
    }
}

real ecodrive_filter_cruise_time(const ecodrive_task_t *task, const ecodrive_qp_t *qp) {
    real energy = task->energy;
    real speed = speed_of(energy);
    real time_s = R(0.0);
    for (int32_t k = 0; k < qp->stages; k++) {
        const real wanted = real_min(energy_of(task->set_speed_mps), qp->energy_high[k + 1]);
        energy = follow(task, qp, k, R(1.0), energy, wanted);
        const real next_speed = speed_of(energy);
        time_s += stage_time(qp->length[k], speed, next_speed);
        speed = next_speed;
    }
    return time_s;
}
