/*
 * The step is taken in pace, 1 / v, at which a level road is
 * cheapest for that costate. Wherever no limit holds the truck, its time grows in proportion to the
 * pace, so the solution itself shows the slope that the step needs.
 */
#include "ecodrive_costate.h"

static real price_at(const ecodrive_inputs_t *inputs, real pace) {
    const real speed = inputs->set_speed_mps / pace;
    const real per_energy =
        inputs->spin_price + (inputs->drag * force_price_at(inputs, level_force(inputs, speed)));
    return speed * speed * speed * per_energy;
}

/* The cap is on winning time back, so it never holds the truck under its set speed. */
static real max_price(const ecodrive_inputs_t *inputs) {
    const real costate =
        inputs->settings.calibration.max_time_price_eur_h / (R(3600.0) * inputs->eur_per_cost);
    return real_max(costate + inputs->idle_price, price_at(inputs, R(1.0)));
}

void ecodrive_costate_reset(ecodrive_costate_t *costate) {
    costate->pace = R(1.0);
    costate->set_speed_mps = R(0.0);
    costate->lateness_s = R(0.0);
    costate->added_s = R(0.0);
    costate->secant = R(1.0);
    costate->trust_s = SECANT_TRUST_S;
}

/* With a deadline the price must not move with the set speed, so the pace moves instead. */
void ecodrive_costate_take(ecodrive_costate_t *costate, const ecodrive_inputs_t *inputs) {
    if (inputs->has_arrival && (costate->set_speed_mps > R(0.0))) {
        costate->pace = real_clamp(
            costate->pace * (inputs->set_speed_mps / costate->set_speed_mps), MIN_PACE, MAX_PACE);
    }
    costate->set_speed_mps = inputs->keeps_time ? inputs->set_speed_mps : R(0.0);
}

real ecodrive_costate_time_price(
    const ecodrive_costate_t *costate, const ecodrive_inputs_t *inputs) {
    return real_clamp(price_at(inputs, costate->pace), inputs->idle_price, max_price(inputs));
}

ecodrive_timing_t ecodrive_costate_timing(const solved_t *solved) {
    const int32_t stages = trip_end_node(solved->grid);
    ecodrive_timing_t timing = {R(0.0), R(0.0)};
    real speed = speed_of(solved->energy[0]);
    for (int32_t k = 0; k < stages; k++) {
        const real next_speed = speed_of(solved->energy[k + 1]);
        const real time_s = driving_time(solved->inputs, solved->qp->length[k], speed, next_speed,
            solved_max_energy(solved, k + 1));
        /* Within one more unit of energy the stage goes from held to free. */
        const real over = solved_upper_slack(solved, k) - ACTIVE_SLACK;
        speed = next_speed;
        timing.time_s += time_s;
        timing.free_s += time_s * R(0.5) * ((real_abs(over) - real_abs(over - R(1.0))) + R(1.0));
    }
    return timing;
}

/* It is insurance: more of it is bought while time is cheap, and less when it is dear. */
real ecodrive_costate_reserve(const ecodrive_costate_t *costate, const ecodrive_inputs_t *inputs,
    const ecodrive_timing_t *timing) {
    return (TIME_RESERVE_SHARE * costate->pace * costate->pace *
               (timing->time_s - timing->free_s)) +
           (TIME_RESERVE_M / speed_of(inputs->arrival_energy));
}

/* A truck that is heavier than it thinks cannot make up speed on a climb that ends the trip. */
real ecodrive_costate_run_up(const ecodrive_inputs_t *inputs, const ecodrive_grid_t *grid) {
    const real level = resistance_at(inputs, R(0.0));
    real climb = R(0.0);
    int32_t k = grid->arrival_node - 1;
    while ((k >= 0) && (grid->position[k + 1] > (inputs->trip.arrival_position_m - LAST_CLIMB_M))) {
        climb += stage_length(grid, k) * (grid->resistance[k] - level);
        k--;
    }
    return TIME_RESERVE_SHARE * real_max(climb, R(0.0));
}

/*
 * The lateness to step against, given what the last steps did to it. A coasting diesel cannot slow
 * further, and one that is nearly flat out cannot hurry, so the time may respond otherwise than the
 * solution shows. Only a step of over a few seconds says much about that, and a small one after a
 * large one says little: the QP is still mending the error of its linearisation.
 */
static real corrected(
    ecodrive_costate_t *costate, const ecodrive_inputs_t *inputs, real lateness_s) {
    const real added_s = costate->added_s;
    const real trend_s = (real_abs(added_s) > R(0.0)) ? (lateness_s - costate->lateness_s) : R(0.0);
    const real trust = costate->trust_s * costate->trust_s;
    costate->trust_s = real_max(SECANT_TRUST_S, SECANT_TRUST_SHARE * real_abs(added_s));
    const real secant =
        ((trust * costate->secant) + (added_s * trend_s)) / (trust + (added_s * added_s));
    /* At a motor's corner each QP goes only part of the way, so the arrival time lags the price. */
    const bool lags = inputs->corner_price > R(0.0);
    costate->secant = real_clamp(secant, lags ? R(1.0) : MIN_SECANT, MAX_SECANT);
    const real wary =
        (lateness_s < R(0.0)) ? (NEARLY_ON_TIME_S / (NEARLY_ON_TIME_S - lateness_s)) : R(0.0);
    const real wanted_s = lateness_s + (lags ? (TREND_WEIGHT * trend_s) : R(0.0));
    return wanted_s / real_max(costate->secant, wary);
}

/* Even at the top of the band all the way. */
static bool is_hopeless(const ecodrive_inputs_t *inputs) {
    const real way_m = inputs->trip.arrival_position_m - inputs->position_m;
    return inputs->has_arrival &&
           (way_m > (inputs->max_speed_mps * (inputs->trip.time_left_s + NOTABLE_DELAY_S)));
}

bool ecodrive_costate_step(ecodrive_costate_t *costate, const ecodrive_inputs_t *inputs,
    real lateness_s, const ecodrive_timing_t *timing) {
    const real squared_s = timing->time_s * timing->time_s;
    const real settling_s = SHORT_TRIP_SHARE / (inputs->drag * inputs->set_speed_mps);
    const real settled = squared_s / (squared_s + (settling_s * settling_s));
    const real free_s = settled * real_max(timing->free_s, MIN_FREE_SHARE * timing->time_s);
    const real newton =
        (-inputs->settings.calibration.costate_gain * corrected(costate, inputs, lateness_s)) /
        (free_s + MIN_FREE_S);
    /* Past either end of the price's range, the pace would change nothing and only wind up. */
    const real price = price_at(inputs, costate->pace);
    const bool is_dearest = (price >= max_price(inputs)) || (costate->pace <= MIN_PACE);
    const real step = real_clamp(newton, is_dearest ? R(0.0) : -MAX_PACE_STEP,
        (price > inputs->idle_price) ? MAX_PACE_STEP : R(0.0));
    const bool is_stuck = (is_dearest || is_hopeless(inputs)) && (lateness_s > R(0.0));
    costate->lateness_s = lateness_s;
    costate->added_s = step * (free_s + MIN_FREE_S);
    costate->pace = real_clamp(costate->pace * (R(1.0) + step), MIN_PACE, MAX_PACE);
    return !is_stuck;
}
