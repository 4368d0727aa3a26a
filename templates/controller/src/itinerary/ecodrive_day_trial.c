#include "ecodrive_day_trial.h"

#include "ecodrive_day_front.h"

/* Less is rounding, as between two chargers of one power. */
#define NOTABLE_GAIN_S R(0.05)

/* On leaving a label's stop. They follow from the stops before, and so take no memory. */
static ecodrive_day_clocks_t clocks_of(
    const ecodrive_day_search_t *search, const ecodrive_day_t *day, int32_t index) {
    ecodrive_day_clocks_t clocks = {R(0.0), R(0.0), false};
    const ecodrive_day_label_t *label = &search->labels[index];
    bool has_break = false;
    while ((label->place > 0U) && (label->rest != ECODRIVE_REST_DAILY)) {
        const ecodrive_day_label_t *parent = &search->labels[label->parent];
        const real leg_s = ecodrive_day_leg_s(day, (int32_t)parent->place, (int32_t)label->place);
        has_break = has_break || (label->rest == ECODRIVE_REST_BREAK);
        clocks.today_s += leg_s;
        if (!has_break) {
            clocks.driven_s += leg_s;
            clocks.has_first_part =
                clocks.has_first_part || (label->rest == ECODRIVE_REST_FIRST_PART);
        }
        label = parent;
    }
    if (label->place == 0U) {
        clocks.today_s += day->progress.driven_today_s;
        if (!has_break) {
            clocks.driven_s += day->progress.driven_s;
            clocks.has_first_part = clocks.has_first_part || (day->progress.has_first_part != 0);
        }
    }
    return clocks;
}

static real driving_margin(const ecodrive_day_t *day, int32_t place) {
    return (day->is_kept[place] ? KEPT_MARGIN_SHARE : R(1.0)) * day->settings.driving_margin_s;
}

/* The charges that it may leave with. Returns the shortage. */
static real bound_levels(ecodrive_day_search_t *search, const ecodrive_day_t *day,
    const ecodrive_day_clocks_t *leaving) {
    const ecodrive_day_label_t *label = &search->labels[search->parent];
    const int32_t from = (int32_t)label->place;
    ecodrive_day_trial_t *trial = &search->trial;
    const real soc = label_percent(label);
    real level = ecodrive_day_need(day, from, search->place);
    const real need = level;
    trial->soc_percent = soc;
    trial->max_percent = soc;
    trial->free_s = LARGEST_VALUE;
    if (can_charge(day, from)) {
        const ecodrive_day_curve_t *curve = &search->from_curve;
        const bool had_first_part = clocks_of(search, day, (int32_t)label->parent).has_first_part;
        real top = day->sections[from].top_percent;
        if (search->from != from) {
            search->from = from;
            ecodrive_day_curve_fill(&search->from_curve, day->places[from].power_w);
        }
        const real begin_s = ecodrive_day_curve_time(curve, soc);
        trial->free_s = begin_s + real_max(ecodrive_day_rest_s(day, label->rest, had_first_part),
                                      day->places[from].stay_s);
        const real left_s =
            ecodrive_day_leg_s(day, from, day->last) + driving_margin(day, day->last);
        if (leaving->has_first_part &&
            ((leaving->driven_s + left_s) > day->settings.max_driving_s)) {
            /* Any longer and the stop ends the break, whose first part is then used up. */
            const real break_s = ecodrive_day_rest_s(day, ECODRIVE_REST_BREAK, had_first_part);
            top = real_min(top, ecodrive_day_curve_level(curve, (begin_s + break_s) - R(1.0)));
        }
        if (day->places[from].price_eur_kwh <= R(0.0)) {
            level = real_max(level, ecodrive_day_curve_level(curve, trial->free_s));
        }
        trial->max_percent = real_max(top, soc);
    }
    trial->level_percent = real_clamp(level, soc, trial->max_percent);
    return need - trial->max_percent;
}

/*
 * A leg may break a rule, at a great cost, if it passes no place that could have helped. So there
 * is always an itinerary, and it comes as near to the rules as any.
 */
void ecodrive_day_trial_open(ecodrive_day_search_t *search, const ecodrive_day_t *day) {
    const int32_t from = (int32_t)search->labels[search->parent].place;
    const int32_t to = search->place;
    const real leg_s = ecodrive_day_leg_s(day, from, to);
    ecodrive_day_trial_t *trial = &search->trial;
    const ecodrive_day_clocks_t leaving = clocks_of(search, day, search->parent);
    trial->clocks = leaving;
    trial->clocks.driven_s += leg_s;
    trial->clocks.today_s += leg_s;
    trial->cost_s = search->cost_s[search->parent] + leg_s + day->places[to].lost_s;
    trial->has_best = false;

    const real overrun_s = ecodrive_day_overrun_s(day, &trial->clocks) + driving_margin(day, to);
    trial->is_open = (overrun_s <= R(0.0)) || (to == (from + 1));
    if (overrun_s > R(0.0)) {
        trial->cost_s += search->penalty_s * (R(1.0) + (overrun_s / PENALTY_OVERRUN_S));
    }
    if (trial->is_open) {
        const real shortage = bound_levels(search, day, &leaving);
        if (shortage > ROUNDING_PERCENT) {
            trial->is_open = ecodrive_day_next_charger(day, from + 1) >= to;
            trial->cost_s += search->penalty_s * (R(1.0) + (shortage / PENALTY_SHORT_PERCENT));
        }
    }
}

/* The last place that can be reached in this time. */
static uint8_t reach_in(const ecodrive_day_t *day, int32_t from, real time_s) {
    int32_t low = from;
    int32_t high = day->last + 1;
    while ((high - low) > 1) {
        const int32_t middle = (low + high) / 2;
        if ((ecodrive_day_leg_s(day, from, middle) + driving_margin(day, middle)) <= time_s) {
            low = middle;
        } else {
            high = middle;
        }
    }
    return (uint8_t)low;
}

static int32_t offer_rest(ecodrive_day_search_t *search, const ecodrive_day_t *day, int32_t rest) {
    ecodrive_day_offer_t offer = search->trial.best;
    ecodrive_day_clocks_t clocks = search->trial.clocks;
    const real rest_s = real_max(
        ecodrive_day_rest_s(day, rest, clocks.has_first_part), day->places[search->place].stay_s);
    const bool ends_break =
        rest_s >= ecodrive_day_rest_s(day, ECODRIVE_REST_BREAK, clocks.has_first_part);
    ecodrive_day_take_rest(&clocks, rest);
    offer.least_s += rest_s;
    offer.resting_s += rest_s;
    /* Where the rest outlasts any charging, the charge that it comes with saves no time. */
    if (can_charge(day, search->place)) {
        const real top = day->sections[search->place].top_percent;
        offer.charging_s = real_max(
            offer.charging_s, offer.resting_s - ecodrive_day_curve_time(&search->to_curve, top));
    }
    offer.label.rest = (int8_t)rest;
    offer.reach = reach_in(day, search->place, day->settings.max_driving_s - clocks.driven_s);
    offer.daily_reach =
        reach_in(day, search->place, day->settings.max_daily_driving_s - clocks.today_s);
    offer.has_first_part = clocks.has_first_part && ((int32_t)offer.reach < day->last);
    return DAY_OFFER_WORK + ((offer.has_first_part && ends_break)
                                    ? 0
                                    : ecodrive_day_front_offer(&search->front, &offer));
}

/* Each kind of rest that the remaining road could call for, even with a stop at every place. */
static int32_t offer_rests(ecodrive_day_search_t *search, const ecodrive_day_t *day) {
    const ecodrive_day_clocks_t *clocks = &search->trial.clocks;
    const int32_t places = day->last - search->place;
    const real left_s = ecodrive_day_leg_s(day, search->place, day->last) +
                        ((real)places * (day->halt.halting_s + day->halt.launching_s)) +
                        day->settings.driving_margin_s;
    int32_t work = 0;
    if ((clocks->driven_s + left_s) > day->settings.max_driving_s) {
        work += offer_rest(search, day, ECODRIVE_REST_BREAK);
        if (!clocks->has_first_part) {
            work += offer_rest(search, day, ECODRIVE_REST_FIRST_PART);
        }
    }
    if ((clocks->today_s + left_s) > day->settings.max_daily_driving_s) {
        work += offer_rest(search, day, ECODRIVE_REST_DAILY);
    }
    return work;
}

static real next_level(real level, real around) {
    real next;
    if (around < R(0.0)) {
        const int32_t below = truncated((level + ROUNDING_PERCENT) / LEVEL_STEP_PERCENT);
        next = LEVEL_STEP_PERCENT * ((real)below + R(1.0));
    } else {
        next = real_max(level + FINE_STEP_PERCENT, around - LEVEL_STEP_PERCENT);
    }
    return next;
}

/*
 * More charge is worth taking along while it costs less here than at the place in hand. A stop
 * there without a rest needs only the last such charge. A rest may have time to spare, and gets
 * all.
 */
int32_t ecodrive_day_trial_step(
    ecodrive_day_search_t *search, const ecodrive_day_t *day, real around) {
    ecodrive_day_trial_t *trial = &search->trial;
    const int32_t from = (int32_t)search->labels[search->parent].place;
    const int32_t to = search->place;
    const real level = trial->level_percent;
    const real beyond_s = ecodrive_day_curve_time(&search->from_curve, level) - trial->free_s;
    ecodrive_day_offer_t offer = {.label = {.parent = (uint16_t)search->parent,
                                      .soc_counts = 0U,
                                      .place = (uint8_t)to,
                                      .rest = ECODRIVE_REST_NONE}};
    const real arrival = ecodrive_day_carry(day, from, to, level).arrival_percent;
    int32_t work = DAY_OFFER_WORK + (to - from);
    offer.label.soc_counts = counts_of(arrival);
    offer.least_s = trial->cost_s + real_max(beyond_s, R(0.0)) +
                    (ecodrive_day_price_s(day, from) * (level - trial->soc_percent));
    offer.resting_s = offer.least_s;
    offer.charging_s = offer.least_s;
    if (to < day->last) {
        offer.resting_s -= ecodrive_day_price_s(day, to) * arrival;
        offer.charging_s = offer.resting_s - ecodrive_day_curve_time(&search->to_curve, arrival);
    }

    trial->is_open =
        !trial->has_best || (offer.charging_s < (trial->best.charging_s - NOTABLE_GAIN_S));
    if (trial->is_open) {
        trial->best = offer;
        trial->has_best = true;
        trial->level_percent = real_min(next_level(level, around), trial->max_percent);
        trial->is_open = (to < day->last) && (level < trial->max_percent) &&
                         ((around < R(0.0)) || (level < (around + LEVEL_STEP_PERCENT)));
        work += (to < day->last) ? offer_rests(search, day) : 0;
    }
    if (!trial->is_open && (can_charge(day, to) || must_stop(day, to))) {
        work += offer_rest(search, day, ECODRIVE_REST_NONE);
    }
    return work;
}
