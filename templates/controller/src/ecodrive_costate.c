/*
 * The time costate and its Newton step. The step is taken in pace, 1 / v, at which a level road is
 * cheapest for that costate. Wherever no limit holds the truck, its time grows in proportion to the
 * pace, so the solution itself shows the slope that the step needs.
 */
#include "ecodrive_planner.h"

#define FASTEST_PACE R(0.3)
#define SLOWEST_PACE R(2.0)
#define LARGEST_STEP R(0.3) /* as a share of the pace */
/* A bound that leaves less room than this holds the truck. */
#define HELD_ENERGY R(0.2)
/* It may let go after the step, so a share of the time, and a few seconds, always count as free. */
#define LEAST_FREE_SHARE R(0.25)
#define LEAST_FREE_S R(4.0)
/*
 * Changing speed and back costs energy too, so a short trip hardly responds: one shorter than this
 * share of the time in which the air would take the truck's energy.
 */
#define SETTLING_SHARE R(0.43)
/* The truck may fall this far behind a plan where it is held, as it cannot catch up there. */
#define RESERVE_SHARE R(0.015)
/* It may be this far behind its last plans, which takes long to make up at a slow arrival. */
#define RESERVE_M R(1.5)
#define LAST_CLIMB_M R(1000.0)
/* From 0.5 on, full steps would swing on a level road. */
#define TREND_WEIGHT R(0.48)
#define TRUST_S R(4.0)
#define TRUST_SHARE R(0.4) /* of the step before */
#define LEAST_RESPONSE R(0.05)
#define MOST_RESPONSE R(4.0)
/* A held truck lets go all at once, and cannot win that time back: no large step for so little. */
#define NEARLY_S R(1.0)

#define NODE_SPEED(qp) ((qp)->energy_weight)

static real price_at(const ecodrive_task_t *task, real pace) {
    const real speed = task->set_speed_mps / pace;
    const real per_energy = task->spin_price + (task->drag * level_force_price(task, speed));
    return speed * speed * speed * per_energy;
}

void ecodrive_costate_reset(ecodrive_costate_t *costate) {
    costate->pace = R(1.0);
    costate->set_speed_mps = R(0.0);
    costate->lateness_s = R(0.0);
    costate->added_s = R(0.0);
    costate->response = R(1.0);
    costate->trust_s = TRUST_S;
}

/* With a deadline the price must not move with the set speed, so the pace moves instead. */
void ecodrive_costate_take(ecodrive_costate_t *costate, const ecodrive_task_t *task) {
    if (task->has_arrival && (costate->set_speed_mps > R(0.0))) {
        costate->pace = real_clamp(costate->pace * (task->set_speed_mps / costate->set_speed_mps),
            FASTEST_PACE, SLOWEST_PACE);
    }
    costate->set_speed_mps = task->keeps_time ? task->set_speed_mps : R(0.0);
}

real ecodrive_costate_time_price(const ecodrive_costate_t *costate, const ecodrive_task_t *task) {
    return real_max(price_at(task, costate->pace), task->idle_price);
}

ecodrive_timing_t ecodrive_costate_timing(
    const ecodrive_task_t *task, const ecodrive_horizon_t *horizon, ecodrive_qp_t *qp) {
    const int32_t stages = (horizon->arrival_node > 0) ? horizon->arrival_node : horizon->stages;
    for (int32_t k = 0; k <= stages; k++) {
        NODE_SPEED(qp)[k] = speed_of(horizon->energy[k] + qp->x[k]);
    }
    ecodrive_timing_t timing = {R(0.0), R(0.0)};
    for (int32_t k = 0; k < stages; k++) {
        const real time_s = driving_time(task, qp->length[k], NODE_SPEED(qp)[k],
            NODE_SPEED(qp)[k + 1], horizon->energy[k + 1] + qp->energy_high[k + 1]);
        const real room = real_min(
            qp->energy_high[k + 1] - qp->x[k + 1], qp->length[k] * (qp->force_high[k] - qp->f[k]));
        /* Within one more unit of energy the stage goes from held to free. */
        const real over = room - HELD_ENERGY;
        timing.time_s += time_s;
        timing.free_s += time_s * R(0.5) * ((real_abs(over) - real_abs(over - R(1.0))) + R(1.0));
    }
    return timing;
}

/* It is insurance: more of it is bought while time is cheap, and less when it is dear. */
real ecodrive_costate_reserve(const ecodrive_costate_t *costate, const ecodrive_task_t *task,
    const ecodrive_timing_t *timing) {
    return (RESERVE_SHARE * costate->pace * costate->pace * (timing->time_s - timing->free_s)) +
           (RESERVE_M / speed_of(task->arrival_energy));
}

/* A truck that is heavier than it thinks cannot make up speed on a climb that ends the trip. */
real ecodrive_costate_run_up(
    const ecodrive_task_t *task, const ecodrive_horizon_t *horizon, const ecodrive_qp_t *qp) {
    const real level = resistance_at(task, R(0.0));
    real climb = R(0.0);
    int32_t k = horizon->arrival_node - 1;
    while ((k >= 0) && (horizon->position[k + 1] > (task->arrival_position_m - LAST_CLIMB_M))) {
        climb += qp->length[k] * (qp->resistance[k] - level);
        k--;
    }
    return RESERVE_SHARE * real_max(climb, R(0.0));
}

/*
 * The lateness to step against, given what the last steps did to it. A coasting diesel cannot slow
 * further, and one that is nearly flat out cannot hurry, so the time may respond otherwise than the
 * solution shows. Only a step of over a few seconds says much about that, and a small one after a
 * large one says little: the QP is still mending the error of its linearisation.
 */
static real corrected(ecodrive_costate_t *costate, const ecodrive_task_t *task, real lateness_s) {
    const real added_s = costate->added_s;
    const real trend_s = (real_abs(added_s) > R(0.0)) ? (lateness_s - costate->lateness_s) : R(0.0);
    const real trust = costate->trust_s * costate->trust_s;
    costate->trust_s = real_max(TRUST_S, TRUST_SHARE * real_abs(added_s));
    const real secant =
        ((trust * costate->response) + (added_s * trend_s)) / (trust + (added_s * added_s));
    /* At a motor's corner each QP goes only part of the way, so the time trails the price. */
    const bool trails = task->corner_price > R(0.0);
    costate->response = real_clamp(secant, trails ? R(1.0) : LEAST_RESPONSE, MOST_RESPONSE);
    const real wary = (lateness_s < R(0.0)) ? (NEARLY_S / (NEARLY_S - lateness_s)) : R(0.0);
    const real wanted_s = lateness_s + (trails ? (TREND_WEIGHT * trend_s) : R(0.0));
    return wanted_s / real_max(costate->response, wary);
}

bool ecodrive_costate_step(ecodrive_costate_t *costate, const ecodrive_task_t *task, real gain,
    real lateness_s, const ecodrive_timing_t *timing) {
    const real squared_s = timing->time_s * timing->time_s;
    const real settling_s = SETTLING_SHARE / (task->drag * task->set_speed_mps);
    const real settled = squared_s / (squared_s + (settling_s * settling_s));
    const real free_s = settled * real_max(timing->free_s, LEAST_FREE_SHARE * timing->time_s);
    const real newton = (-gain * corrected(costate, task, lateness_s)) / (free_s + LEAST_FREE_S);
    /* Once the costate is zero, a slower pace changes nothing and would only wind up. */
    const bool has_costate = price_at(task, costate->pace) > task->idle_price;
    const real step = real_clamp(newton, -LARGEST_STEP, has_costate ? LARGEST_STEP : R(0.0));
    const bool is_stuck = (costate->pace <= FASTEST_PACE) && (lateness_s > R(0.0));
    costate->lateness_s = lateness_s;
    costate->added_s = step * (free_s + LEAST_FREE_S);
    costate->pace = real_clamp(costate->pace * (R(1.0) + step), FASTEST_PACE, SLOWEST_PACE);
    return !is_stuck;
}
