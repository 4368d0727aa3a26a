#include "ecodrive_day_search.h"

#include "ecodrive_day_front.h"
#include "ecodrive_day_trial.h"

#define PASS_KEPT 0
#define PASS_ALL 1
#define PASS_FINE 2
#define PASSES 3

static bool may_stop(const ecodrive_day_search_t *search, const ecodrive_day_t *day,
    const ecodrive_day_choice_t *choice, int32_t place) {
    const bool is_in_pass[PASSES] = {day->is_kept[place], true, choice->rest[place] != DRIVES_PAST};
    return is_in_pass[search->pass] || must_stop(day, place);
}

/* The places that remain share the labels that do. */
static void enter_next_place(
    ecodrive_day_search_t *search, const ecodrive_day_t *day, const ecodrive_day_choice_t *choice) {
    const int32_t left = search->place;
    int32_t places = 0;
    search->place = day->last;
    for (int32_t k = day->last - 1; k > left; k--) {
        if (may_stop(search, day, choice, k)) {
            search->place = k;
            places++;
        }
    }
    ecodrive_day_front_clear(&search->front,
        (places > 0) ? ((ECODRIVE_DAY_LABELS - search->count) / places) : 1,
        day->settings.break_s - day->settings.second_part_s);
    ecodrive_day_curve_fill(&search->to_curve, day->places[search->place].power_w);
    search->parent = search->first_parent;
}

static void begin_pass(ecodrive_day_search_t *search, const ecodrive_day_t *day,
    const ecodrive_day_choice_t *choice, int32_t pass) {
    const ecodrive_day_label_t here = {
        0U, counts_of(day->progress.soc_percent), 0U, ECODRIVE_REST_NONE};
    search->pass = pass;
    search->labels[0] = here;
    search->cost_s[0] = R(0.0);
    search->count = 1;
    search->place = 0;
    search->from = 0;
    search->first_parent = 0;
    search->trial.is_open = false;
    if (pass < PASSES) {
        enter_next_place(search, day, choice);
    }
}

void ecodrive_day_search_start(
    ecodrive_day_search_t *search, const ecodrive_day_t *day, ecodrive_day_choice_t *choice) {
    real dearest_s = R(0.0);
    for (int32_t k = 1; k < day->last; k++) {
        dearest_s = real_max(dearest_s, ecodrive_day_price_s(day, k));
    }
    search->penalty_s = PENALTY_S + (R(100.0) * dearest_s);
    choice->cost_s = NO_COST_S;
    begin_pass(search, day, choice, day->is_kept[day->last] ? PASS_KEPT : PASS_ALL);
}

static void trace_back(const ecodrive_day_search_t *search, const ecodrive_day_t *day,
    const ecodrive_day_offer_t *best, ecodrive_day_choice_t *choice) {
    const ecodrive_day_label_t *label = &best->label;
    choice->cost_s = best->least_s;
    for (int32_t k = day->last; k > 0; k--) {
        const ecodrive_day_label_t *parent = &search->labels[label->parent];
        const int32_t from = (int32_t)parent->place;
        choice->rest[k] = DRIVES_PAST;
        if (k == (int32_t)label->place) {
            const real level =
                ecodrive_day_level_for(day, from, k, label_percent(label), -LARGEST_VALUE);
            choice->rest[k] = label->rest;
            choice->departure_percent[from] = real_min(
                real_max(level, ecodrive_day_need(day, from, k)), day->sections[from].top_percent);
            label = parent;
        }
    }
}

static void leave_place(
    ecodrive_day_search_t *search, const ecodrive_day_t *day, ecodrive_day_choice_t *choice) {
    const ecodrive_day_front_t *front = &search->front;
    if (search->place < day->last) {
        if (must_stop(day, search->place)) {
            search->first_parent = search->count;
        }
        for (int32_t k = 0; k < front->count; k++) {
            search->labels[search->count] = front->offers[k].label;
            search->cost_s[search->count] = front->offers[k].least_s;
            search->count++;
        }
        enter_next_place(search, day, choice);
    } else {
        const real gain_s = (search->pass == PASS_ALL) ? day->settings.min_gain_s : R(0.0);
        if ((front->count > 0) && ((front->offers[0].least_s + gain_s) < choice->cost_s)) {
            trace_back(search, day, &front->offers[0], choice);
        }
        const bool goes_on = (search->pass == PASS_KEPT) || (choice->cost_s < NO_COST_S);
        begin_pass(search, day, choice, goes_on ? (search->pass + 1) : PASSES);
    }
}

bool ecodrive_day_search_step(
    ecodrive_day_search_t *search, const ecodrive_day_t *day, ecodrive_day_choice_t *choice) {
    int32_t work = 0;
    while ((work < DAY_SEARCH_WORK) && (search->pass < PASSES)) {
        if (search->parent >= search->count) {
            leave_place(search, day, choice);
            work += DAY_PLACE_WORK;
        } else {
            if (search->trial.is_open) {
                const real chosen = choice->departure_percent[search->labels[search->parent].place];
                work += ecodrive_day_trial_step(
                    search, day, (search->pass == PASS_FINE) ? chosen : R(-1.0));
            } else {
                const int32_t from = search->from;
                ecodrive_day_trial_open(search, day);
                work +=
                    DAY_OFFER_WORK + search->place + ((search->from != from) ? DAY_PLACE_WORK : 0);
            }
            search->parent += search->trial.is_open ? 0 : 1;
        }
    }
    return search->pass == PASSES;
}
