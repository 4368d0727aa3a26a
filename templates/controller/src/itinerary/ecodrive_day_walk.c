#include "ecodrive_day_walk.h"

void ecodrive_day_walk_start(walk_t *walk, const ecodrive_day_t *day) {
    walk->place = 0;
    walk->charged = 0;
    walk->clocks.driven_s = day->progress.driven_s;
    walk->clocks.today_s = day->progress.driven_today_s;
    walk->clocks.has_first_part = day->progress.has_first_part != 0;
    walk->leg.departure_soc_percent = day->progress.soc_percent;
}

/* A stop counts as the longest rest that it lasts for, whether that was its purpose or not. */
static void stay(walk_t *walk, const ecodrive_day_t *day, const ecodrive_day_choice_t *choice) {
    const ecodrive_charger_t *charger = &day->places[walk->place];
    const bool has_first_part = walk->clocks.has_first_part;
    ecodrive_leg_t *leg = &walk->leg;
    real stay_s = real_max(
        ecodrive_day_rest_s(day, choice->rest[walk->place], has_first_part), charger->stay_s);
    leg->departure_soc_percent = leg->arrival_soc_percent;
    if (can_charge(day, walk->place)) {
        ecodrive_day_curve_t curve;
        const real soc = real_max(leg->arrival_soc_percent, R(0.0));
        leg->departure_soc_percent = real_max(choice->departure_percent[walk->place], soc);
        ecodrive_day_curve_fill(&curve, charger->power_w);
        stay_s = real_max(stay_s, ecodrive_day_curve_time(&curve, leg->departure_soc_percent) -
                                      ecodrive_day_curve_time(&curve, soc));
    }
    leg->duration_s = charger->lost_s + stay_s;
    leg->rest = (walk->place < day->last) ? ECODRIVE_REST_DAILY : ECODRIVE_REST_NONE;
    while ((leg->rest > ECODRIVE_REST_NONE) &&
           ((stay_s < ecodrive_day_rest_s(day, leg->rest, has_first_part)) ||
               (has_first_part && (leg->rest == ECODRIVE_REST_FIRST_PART)))) {
        leg->rest--;
    }
    ecodrive_day_take_rest(&walk->clocks, leg->rest);
}

void ecodrive_day_walk_on(
    walk_t *walk, const ecodrive_day_t *day, const ecodrive_day_choice_t *choice) {
    ecodrive_leg_t *leg = &walk->leg;
    const int32_t from = walk->place;
    const real level = leg->departure_soc_percent;
    int32_t to = from;
    leg->set_speed_mps = LARGEST_VALUE;
    do {
        to++;
        leg->set_speed_mps = real_min(leg->set_speed_mps, day->sections[to].set_speed_mps);
    } while ((to < day->last) && (choice->rest[to] == DRIVES_PAST));
    const carried_t carried = ecodrive_day_carry(day, from, to, level);
    leg->position_m = day->places[to].position_m;
    leg->driving_s = ecodrive_day_leg_s(day, from, to);
    leg->lowest_soc_percent = carried.lowest_percent;
    leg->arrival_soc_percent = carried.arrival_percent;

    walk->from = from;
    walk->place = to;
    walk->charged = can_charge(day, from) ? from : walk->charged;
    walk->clocks.driven_s += leg->driving_s;
    walk->clocks.today_s += leg->driving_s;
    walk->overrun_s = R(0.0);
    walk->short_percent = R(0.0);
    if (leg->position_m > day->places[from].position_m) {
        const real wanted = (to == day->last) ? day->progress.arrival_soc_percent : R(0.0);
        walk->overrun_s = ecodrive_day_overrun_s(day, &walk->clocks);
        walk->short_percent = real_max(wanted - carried.arrival_percent,
            ecodrive_day_reserve(&day->settings) - carried.lowest_percent);
    }
    walk->lacks_margin = (ecodrive_day_need(day, from, to) - level) > (R(2.0) * ROUNDING_PERCENT);
    stay(walk, day, choice);
}
