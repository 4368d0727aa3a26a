/*
 * The time costate and its Newton step. The step is taken in pace, 1 / v, at which a level road is
 * cheapest for that costate. Trip time is nearly linear in it, and the set speed gives its start.
 */
#include "ecodrive_planner.h"

#define FASTEST_PACE R(0.3)
#define SLOWEST_PACE R(2.0)
#define LARGEST_STEP R(0.25)
/* The secant counts for steps well above this; over smaller ones it would measure noise. */
#define TRUSTED_STEP R(0.01)
#define LEAST_RESPONSE R(0.25)
#define MOST_RESPONSE R(1.5)
/* One QP shows only part of a step's effect, so a low secant is believed only by degrees. */
#define RESPONSE_DECAY R(0.8)
/*
 * Where a motor recuperates at its limit, each QP moves the plan on and trip time trails the price.
 * Leaning against the lateness's trend keeps the two from swinging. From 0.5 on, full steps would
 * swing on a level road.
 */
#define TREND_WEIGHT R(0.48)
/* Steps fade out over the last seconds of a trip, where time no longer responds. */
#define FADING_S R(40.0)
/* Counting on only half of the unseen road's response keeps model errors from piling up late. */
#define TAIL_RESPONSE R(0.5)
/* A plan aims early by this share, less the time that the road could win back after a loss. */
#define RESERVE R(0.0015)
#define HURRY_FROM_PACE R(0.8)
#define HURRY_SPAN R(0.2)

static real price_at(const ecodrive_task_t *task, real pace) {
    const real speed = task->set_speed_mps / pace;
    const real per_energy = task->spin_price + (task->drag * level_force_price(task, speed));
    return speed * speed * speed * per_energy;
}

void ecodrive_costate_reset(ecodrive_costate_t *costate) {
    costate->pace = R(1.0);
    costate->response = R(1.0);
    costate->last_step = R(0.0);
    costate->last_lateness_s = R(0.0);
}

real ecodrive_costate_time_price(const ecodrive_costate_t *costate, const ecodrive_task_t *task) {
    return real_max(price_at(task, costate->pace), task->idle_price);
}

real ecodrive_costate_tail_time(const ecodrive_costate_t *costate, const ecodrive_task_t *task,
    const ecodrive_outlook_t *outlook) {
    const real set_speed = task->set_speed_mps;
    const real speed =
        real_clamp(set_speed / costate->pace, task->min_speed_mps, task->max_speed_mps);
    const real at_set_speed_s = outlook->tail_m / set_speed;
    const real won_s = real_min(at_set_speed_s - (outlook->tail_m / speed), outlook->tail_spare_s);
    return (at_set_speed_s + outlook->tail_delay_s) - (TAIL_RESPONSE * won_s);
}

real ecodrive_costate_hurry(const ecodrive_costate_t *costate) {
    return real_clamp((HURRY_FROM_PACE - costate->pace) / HURRY_SPAN, R(0.0), R(1.0));
}

bool ecodrive_costate_step(ecodrive_costate_t *costate, const ecodrive_task_t *task, real gain,
    real lateness_s, real horizon_m, const ecodrive_outlook_t *outlook) {
    const real open_road_s = (horizon_m + (TAIL_RESPONSE * outlook->tail_m)) / task->set_speed_mps;
    const real moved = costate->last_step;
    const real trend_s = lateness_s - costate->last_lateness_s;
    const real change = trend_s / open_road_s;
    const real trust = TRUSTED_STEP * TRUSTED_STEP;
    const real secant =
        ((trust * costate->response) + (moved * change)) / (trust + (moved * moved));
    costate->response = real_clamp(
        secant, real_max(RESPONSE_DECAY * costate->response, LEAST_RESPONSE), MOST_RESPONSE);

    const real fading = open_road_s / ((open_road_s * open_road_s) + (FADING_S * FADING_S));
    const real reserve_s = real_max((RESERVE * open_road_s) - outlook->spare_s, R(0.0));
    const real error_s = lateness_s + reserve_s;
    const real newton = -gain * fading * ((error_s / costate->response) + (TREND_WEIGHT * trend_s));
    /* Once the costate is zero, a slower pace changes nothing and would only wind up. */
    const bool has_costate = price_at(task, costate->pace) > task->idle_price;
    const real step = real_clamp(newton, -LARGEST_STEP, has_costate ? LARGEST_STEP : R(0.0));
    const real pace = real_clamp(costate->pace + step, FASTEST_PACE, SLOWEST_PACE);
    const bool is_stuck = (costate->pace <= FASTEST_PACE) && (lateness_s > R(0.0));

    costate->last_step = pace - costate->pace;
    costate->last_lateness_s = lateness_s;
    costate->pace = pace;
    return !is_stuck;
}
