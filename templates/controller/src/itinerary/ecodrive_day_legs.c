#include "ecodrive_day_legs.h"

real ecodrive_day_leg_s(const ecodrive_day_t *day, int32_t from, int32_t to) {
    return (day->sections[to].elapsed_s - day->sections[from].elapsed_s) +
           ((from > 0) ? day->halt.launching_s : R(0.0)) +
           ((to < day->last) ? day->halt.halting_s : R(0.0));
}

carried_t ecodrive_day_carry(const ecodrive_day_t *day, int32_t from, int32_t to, real level) {
    real soc = level - ((from > 0) ? day->halt.percent : R(0.0));
    real lowest = soc;
    for (int32_t k = from + 1; k <= to; k++) {
        const ecodrive_section_t *section = &day->sections[k];
        soc -= section->refused_share * positive_part(soc - section->room_percent);
        lowest = real_min(lowest, soc - section->peak_percent);
        soc -= section->drop_percent;
    }
    const carried_t carried = {soc, lowest};
    return carried;
}

real ecodrive_day_level_for(
    const ecodrive_day_t *day, int32_t from, int32_t to, real target, real lowest) {
    real soc = target;
    for (int32_t k = to; k > from; k--) {
        const ecodrive_section_t *section = &day->sections[k];
        const real share = section->refused_share;
        soc = real_max(soc + section->drop_percent, lowest + section->peak_percent);
        /* No battery holds more than 100, and a shortage must not grow without bound. */
        soc += (share / (R(1.0) - share)) *
               positive_part(real_min(soc, R(100.0)) - section->room_percent);
    }
    return soc + ((from > 0) ? day->halt.percent : R(0.0));
}

int32_t ecodrive_day_next_charger(const ecodrive_day_t *day, int32_t place) {
    int32_t next = place;
    while ((next < day->last) && !can_charge(day, next)) {
        next++;
    }
    return next;
}

real ecodrive_day_need(const ecodrive_day_t *day, int32_t from, int32_t to) {
    const int32_t end = ecodrive_day_next_charger(day, to);
    real need = R(0.0);
    /* A truck that stands at a charger needs nothing to get there. */
    if (day->places[end].position_m > day->places[from].position_m) {
        const bool is_committed = day->is_kept[end] && !can_charge(day, from);
        const real margin =
            (is_committed ? KEPT_MARGIN_SHARE : R(1.0)) * day->settings.soc_margin_percent;
        const real wanted = (end == day->last) ? day->progress.arrival_soc_percent : R(0.0);
        const real lowest = ecodrive_day_reserve(&day->settings) + margin;
        need = ecodrive_day_level_for(day, from, end, wanted + margin, lowest) +
               (((real)end - (real)to) * day->halt.percent);
    }
    return need;
}

real ecodrive_day_rest_s(const ecodrive_day_t *day, int32_t rest, bool has_first_part) {
    const ecodrive_itinerary_settings_t *settings = &day->settings;
    const real times_s[ECODRIVE_REST_DAILY + 1] = {R(0.0), settings->first_part_s,
        has_first_part ? settings->second_part_s : settings->break_s, settings->daily_rest_s};
    return times_s[rest];
}

void ecodrive_day_take_rest(ecodrive_day_clocks_t *clocks, int32_t rest) {
    if (rest != ECODRIVE_REST_NONE) {
        clocks->has_first_part = rest == ECODRIVE_REST_FIRST_PART;
    }
    if (rest >= ECODRIVE_REST_BREAK) {
        clocks->driven_s = R(0.0);
    }
    if (rest == ECODRIVE_REST_DAILY) {
        clocks->today_s = R(0.0);
    }
}

real ecodrive_day_overrun_s(const ecodrive_day_t *day, const ecodrive_day_clocks_t *clocks) {
    return real_max(clocks->driven_s - day->settings.max_driving_s,
        clocks->today_s - day->settings.max_daily_driving_s);
}
