/*
 * The cruise filter: follow a wanted speed as far as force and comfort limits allow. It gives the
 * time budget, keeps the point of linearisation drivable, and moves speed bounds that the truck
 * cannot keep, so that every QP is feasible without slack variables.
 */
#include "ecodrive_planner.h"

/* The lowest speed gives way early enough to coast down to a limit. */
#define COASTING_MPS2 R(0.1)
/* On a climb it falls as a truck with this share of the force would, which leaves the QP room. */
#define FLOOR_FORCE_SHARE R(0.95)
/* It stays under this share of the ceiling, also where a descent or a budget has lowered that. */
#define FLOOR_CEILING_SHARE R(0.99)
/* A plan brakes at up to this rate, or this multiple of what a limit or the arrival calls for. */
#define UNPROMPTED_MPS2 R(0.3)
#define PROMPTED_SHARE R(1.5)
#define NEWTON_STEPS 2

#define EXCESS(qp) ((qp)->f)

/* What a follower may use. */
typedef struct {
    ecodrive_limit_t upper;
    real drag;
    real brake;
    real max_acceleration;
    real max_deceleration;
} means_t;

static means_t means_of(const ecodrive_task_t *task) {
    means_t means;
    means.upper = task->upper;
    means.drag = task->drag;
    means.brake = task->brake;
    means.max_acceleration = task->max_acceleration;
    means.max_deceleration = task->max_deceleration;
    return means;
}

/* Positive if the stage needs more power than there is. Squared, to need no root. */
static inline real power_excess(
    const means_t *means, real length, real resistance, real start, real end) {
    const real sum = start + end;
    const real other = (resistance + (R(0.5) * means->drag * sum)) - means->upper.offset;
    const real work = (end - start) + (length * other);
    const real available = length * means->upper.power;
    return (work * real_abs(work) * sum) - (available * available);
}

/*
 * The energy that full force gives at the end of a stage, from one that needs too much. The limit
 * is convex, so each Newton step lands on its safe side.
 */
static real at_full_force(
    const means_t *means, real length, real resistance, real start, real wanted) {
    const real power = means->upper.power;
    /* A long stage would overshoot the speed at which the truck settles on this grade. */
    const real shortfall = (resistance + (means->drag * start)) - means->upper.offset;
    real settled = real_min(start, wanted);
    if (shortfall > R(0.0)) {
        settled = real_min(settled, energy_of(power / shortfall));
    }
    settled = real_max(settled, energy_of(LEAST_SPEED_MPS));

    const real per_m = R(1.0) / length;
    real end = wanted;
    for (int32_t step = 0; step < NEWTON_STEPS; step++) {
        const real pace = R(1.0) / ECODRIVE_SQRT(start + end);
        const real needed = ((end - start) * per_m) + (R(0.5) * means->drag * (start + end));
        const real excess = (needed + resistance) - (means->upper.offset + (power * pace));
        const real rate = per_m + (R(0.5) * (means->drag + (power * pace * pace * pace)));
        end = real_clamp(end - (excess / rate), settled, wanted);
    }
    return end;
}

static real follow_stage(
    const means_t *means, real length, real resistance, real start, real wanted) {
    const real capped = means->upper.cap - (resistance + (means->drag * start));
    const real lowest =
        start - (length * real_min(means->max_deceleration, means->brake + resistance));
    const real highest = start + (length * real_min(means->max_acceleration, capped));
    real end = real_max(real_clamp(wanted, lowest, highest), energy_of(LEAST_SPEED_MPS));
    if (power_excess(means, length, resistance, start, end) > R(0.0)) {
        end = at_full_force(means, length, resistance, start, end);
    }
    return end;
}

/* The greatest resistance, of either sign, at which an energy can be held. */
static real holdable(const means_t *means, real energy) {
    const real by_power = means->upper.offset + (means->upper.power / speed_of(energy));
    return real_min(real_min(by_power, means->upper.cap) - (means->drag * energy), means->brake);
}

/* On a descent that is too steep for the brakes the ceiling falls backwards, to enter it slowly. */
void ecodrive_filter_backward(const ecodrive_task_t *task, ecodrive_qp_t *qp) {
    const real steepest = -task->brake;
    const real bottom = energy_of(task->min_speed_mps);
    real high = qp->energy_high[qp->stages];
    real low = real_min(qp->energy_low[qp->stages], FLOOR_CEILING_SHARE * high);
    qp->energy_low[qp->stages] = low;
    for (int32_t k = qp->stages - 1; k >= 0; k--) {
        if ((qp->energy_high[k] != high) || (qp->energy_low[k] != low) ||
            (qp->resistance[k] < steepest)) {
            const real braked = qp->length[k] * least_acceleration(task, qp->resistance[k]);
            high = real_clamp(high - braked, energy_of(CREEP_SPEED_MPS), qp->energy_high[k]);
            /* The end of a posted lowest speed is nothing to coast down to. */
            const real coasting = (low < bottom) ? (low + (qp->length[k] * COASTING_MPS2)) : high;
            low = real_min(coasting, real_min(qp->energy_low[k], FLOOR_CEILING_SHARE * high));
            qp->energy_high[k] = high;
            qp->energy_low[k] = low;
        }
    }
}

/* The steady deceleration that meets the ceilings ahead, and the speed at the arrival. */
static real prompted_braking(
    const ecodrive_task_t *task, const ecodrive_horizon_t *horizon, const ecodrive_qp_t *qp) {
    real braking = R(0.0);
    real way_m = R(0.0);
    bool is_near = true;
    for (int32_t k = 1; (k <= qp->stages) && is_near; k++) {
        const real high = qp->energy_high[k];
        const real aim = (k == horizon->arrival_node) ? real_min(high, task->arrival_energy) : high;
        way_m += qp->length[k - 1];
        braking = real_max(braking, (task->energy - aim) / way_m);
        is_near = (UNPROMPTED_MPS2 * way_m) < task->energy;
    }
    return braking;
}

/*
 * While time is cheap, a motor gains by braking to the band's bottom before a descent. Nobody
 * behind the truck expects that, so the floor comes down gently from the truck's own speed.
 */
static void ease_floor(
    const ecodrive_task_t *task, const ecodrive_horizon_t *horizon, ecodrive_qp_t *qp) {
    const real braking =
        real_max(UNPROMPTED_MPS2, PROMPTED_SHARE * prompted_braking(task, horizon, qp));
    real low = task->energy;
    bool moves = true;
    for (int32_t k = 0; (k < qp->stages) && moves; k++) {
        const real coasting = qp->resistance[k] + (task->drag * low) + COASTING_MPS2;
        low -= qp->length[k] * real_max(braking, coasting);
        qp->energy_low[k + 1] = real_max(
            qp->energy_low[k + 1], real_min(low, FLOOR_CEILING_SHARE * qp->energy_high[k + 1]));
        moves = low > R(0.0);
    }
}

void ecodrive_filter_floor(
    const ecodrive_task_t *task, const ecodrive_horizon_t *horizon, ecodrive_qp_t *qp) {
    const real share = FLOOR_FORCE_SHARE;
    const means_t gentle = {
        {share * task->upper.cap, share * task->upper.offset, share * task->upper.power},
        task->drag, LARGEST_VALUE, RETURNING_MPS2, LARGEST_VALUE};
    real low = real_min(qp->energy_low[0], task->energy);
    real most = holdable(&gentle, low);
    qp->energy_low[0] = low;
    for (int32_t k = 0; k < qp->stages; k++) {
        const real wanted = qp->energy_low[k + 1];
        if ((wanted != low) || (qp->resistance[k] > most)) {
            low = follow_stage(&gentle, qp->length[k], qp->resistance[k], low, wanted);
            most = holdable(&gentle, low);
            qp->energy_low[k + 1] = low;
        }
    }
    ease_floor(task, horizon, qp);
}

/*
 * Most stages can be driven as they were last time, which a loop that vectorises finds out. Only
 * the rest are followed one by one.
 */
void ecodrive_filter_trajectory(
    const ecodrive_task_t *task, ecodrive_qp_t *qp, ecodrive_horizon_t *horizon) {
    const means_t means = means_of(task);
    const int32_t stages = qp->stages;
    /* Either way, these are within the limits that do not depend on power. */
    const real acceleration = real_min(means.max_acceleration, means.max_deceleration);
    const real fastest = real_max(task->energy, energy_of(task->max_speed_mps));
    const real force = real_min(means.brake, means.upper.cap - (means.drag * fastest));
    real *energy = horizon->energy;
    for (int32_t k = 1; k <= stages; k++) {
        energy[k] = real_clamp(energy[k], qp->energy_low[k], qp->energy_high[k]);
    }
    energy[0] = task->energy;
    for (int32_t k = 0; k < stages; k++) {
        const real length = qp->length[k];
        const real resistance = qp->resistance[k];
        const real rise = energy[k + 1] - energy[k];
        const real outside = real_max(real_abs(rise) - (length * acceleration),
            real_abs(rise + (length * resistance)) - (length * force));
        EXCESS(qp)
        [k] = real_max(outside, power_excess(&means, length, resistance, energy[k], energy[k + 1]));
    }
    bool has_strayed = false;
    for (int32_t k = 0; k < stages; k++) {
        if (has_strayed || (EXCESS(qp)[k] > R(0.0))) {
            const real wanted = energy[k + 1];
            energy[k + 1] =
                follow_stage(&means, qp->length[k], qp->resistance[k], energy[k], wanted);
            has_strayed = energy[k + 1] != wanted;
        }
    }
}

real ecodrive_filter_cruise_time(const ecodrive_task_t *task, const ecodrive_qp_t *qp,
    int32_t stages, real speed, real *energy) {
    const means_t means = means_of(task);
    const real cruising = energy_of(speed);
    const real most = holdable(&means, cruising);
    real start = *energy;
    real cruised_m = R(0.0);
    real time_s = R(0.0);
    for (int32_t k = 0; k < stages; k++) {
        if ((start == cruising) && (qp->energy_high[k + 1] >= cruising) &&
            (real_abs(qp->resistance[k]) <= most)) {
            cruised_m += qp->length[k];
        } else {
            const real wanted = real_min(cruising, qp->energy_high[k + 1]);
            const real end = follow_stage(&means, qp->length[k], qp->resistance[k], start, wanted);
            time_s += driving_time(
                task, qp->length[k], speed_of(start), speed_of(end), qp->energy_high[k + 1]);
            start = end;
        }
    }
    *energy = start;
    return time_s + (cruised_m / speed);
}
