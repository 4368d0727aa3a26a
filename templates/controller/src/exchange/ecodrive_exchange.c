#include "ecodrive_exchange.h"

#define COUNTS R(1024.0) /* in each unit; a long eco-roll feels one newton */

/* The first fence puts the buffer before the counter, and the second that before the next draft. */
static void switch_over(ecodrive_exchange_t *exchange) {
    ECODRIVE_MEMORY_BARRIER();
    exchange->sequence = exchange->sequence + 1U;
    ECODRIVE_MEMORY_BARRIER();
}

static plan_t newest(const ecodrive_exchange_t *exchange) {
    return &exchange->buffers[exchange->sequence & 1U];
}

draft_t ecodrive_exchange_draft(ecodrive_exchange_t *exchange) {
    return &exchange->buffers[(exchange->sequence & 1U) ^ 1U];
}

/* Field by field: a compiler may turn the copy of a struct into a call that it can reorder. */
static draft_t copy_newest(
    ecodrive_exchange_t *exchange, const volatile ecodrive_settings_t *settings) {
    draft_t draft = ecodrive_exchange_draft(exchange);
    plan_t last = newest(exchange);
    const int32_t stages = last->stages;
    for (int32_t k = 0; k <= stages; k++) {
        draft->position[k] = last->position[k];
        draft->energy[k] = last->energy[k];
        draft->max_energy[k] = last->max_energy[k];
        draft->work[k] = last->work[k];
        draft->braking[k] = last->braking[k];
    }
    for (int32_t k = 0; k < stages; k++) {
        draft->gear[k] = last->gear[k];
    }
    draft->settings = *settings;
    draft->counters = last->counters;
    draft->stages = stages;
    draft->inertia_kg = last->inertia_kg;
    draft->max_speed_mps = last->max_speed_mps;
    return draft;
}

void ecodrive_exchange_publish(ecodrive_exchange_t *exchange, const ecodrive_settings_t *settings) {
    draft_t draft = ecodrive_exchange_draft(exchange);
    ecodrive_counters_t counters = newest(exchange)->counters;
    counters.plans++;
    draft->counters = counters;
    draft->settings = *settings;
    draft->max_speed_mps = settings->max_speed_mps;
    switch_over(exchange);
}

void ecodrive_exchange_renew(ecodrive_exchange_t *exchange, const ecodrive_settings_t *settings) {
    (void)copy_newest(exchange, settings);
    switch_over(exchange);
}

void ecodrive_exchange_announce(
    ecodrive_exchange_t *exchange, const ecodrive_settings_t *settings) {
    const real before = newest(exchange)->settings.cruise_speed_mps;
    copy_newest(exchange, settings)->settings.cruise_speed_mps =
        real_min(before, settings->cruise_speed_mps);
    switch_over(exchange);
}

void ecodrive_exchange_drop(ecodrive_exchange_t *exchange) {
    copy_newest(exchange, &newest(exchange)->settings)->stages = 0;
    switch_over(exchange);
}

void ecodrive_exchange_move(ecodrive_exchange_t *exchange, real offset_m) {
    draft_t draft = copy_newest(exchange, &newest(exchange)->settings);
    const int32_t stages = draft->stages;
    for (int32_t k = 0; k <= stages; k++) {
        draft->position[k] += offset_m;
    }
    const int32_t whole = truncated(offset_m);
    const int32_t fraction = truncated((offset_m - (real)whole) * COUNTS);
    draft->counters.moved_m = draft->counters.moved_m + (uint32_t)whole;
    draft->counters.moved_fraction = draft->counters.moved_fraction + (uint32_t)fraction;
    switch_over(exchange);
}

static real difference(uint32_t before, uint32_t now) {
    const uint32_t up = now - before;
    const uint32_t down = before - now;
    return (up <= down) ? (real)up : -(real)down;
}

real ecodrive_exchange_moved(const ecodrive_counters_t *before, const ecodrive_counters_t *now) {
    return difference(before->moved_m, now->moved_m) +
           (difference(before->moved_fraction, now->moved_fraction) / COUNTS);
}

estimates_t ecodrive_exchange_estimates(const ecodrive_exchange_t *exchange, real nominal_mass_kg) {
    const volatile ecodrive_estimate_words_t *words = &exchange->estimates;
    const real estimated_for_kg = (real)words->nominal_mass_kg;
    estimates_t estimates = {nominal_mass_kg, R(0.0), ECODRIVE_NO_GEAR, words->refuses_neutral == 0,
        {R(-1.0), R(0.0), R(0.0)}};
    if (words->has_leader != 0) {
        estimates.leader.gap_m = (real)words->gap_counts / COUNTS;
        estimates.leader.speed_mps = (real)words->leader_speed_counts / COUNTS;
        estimates.leader.time_gap_s = (real)words->time_gap_counts / COUNTS;
    }
    if (estimated_for_kg > R(0.0)) {
        estimates.gear = words->gear;
    }
    if (is_same_load(nominal_mass_kg, estimated_for_kg)) {
        estimates.mass_kg = (real)words->mass_counts / COUNTS;
        estimates.disturbance_n = (real)words->disturbance_counts / COUNTS;
    }
    return estimates;
}

void ecodrive_exchange_report(
    ecodrive_exchange_t *exchange, const estimates_t *estimates, real nominal_mass_kg) {
    volatile ecodrive_estimate_words_t *words = &exchange->estimates;
    const ecodrive_leader_t *leader = &estimates->leader;
    if (leader->gap_m >= R(0.0)) {
        words->gap_counts = truncated(leader->gap_m * COUNTS);
        words->leader_speed_counts = truncated(leader->speed_mps * COUNTS);
        words->time_gap_counts = truncated(leader->time_gap_s * COUNTS);
    }
    words->has_leader = (leader->gap_m >= R(0.0)) ? 1 : 0;
    words->gear = estimates->gear;
    words->refuses_neutral = estimates->may_eco_roll ? 0 : 1;
    words->mass_counts = truncated(estimates->mass_kg * COUNTS);
    words->disturbance_counts = truncated(estimates->disturbance_n * COUNTS);
    words->nominal_mass_kg = truncated(nominal_mass_kg);
}
