/* The itinerary's calls, and the order of its steps: survey, search, and again if it must slow. */
#include <string.h>

#include "ecodrive_day_places.h"
#include "ecodrive_day_ranges.h"
#include "ecodrive_day_search.h"
#include "ecodrive_day_survey.h"
#include "ecodrive_day_walk.h"
#include "ecodrive_ranges.h"

#define DAY_INITIALISED 0x17E4A21U

#define DAY_IDLE 0
#define DAY_SURVEYING 1
#define DAY_BOUNDING 2
#define DAY_SEARCHING 3
#define DAY_JUDGING 4
#define DAY_ENDED 5

static bool is_prepared(const ecodrive_itinerary_t *itinerary) {
    return (itinerary != NULL) && (itinerary->initialised == DAY_INITIALISED);
}

ecodrive_status_t ecodrive_itinerary_default_settings(ecodrive_itinerary_settings_t *settings) {
    if (settings != NULL) {
        ecodrive_day_default_settings(settings);
    }
    return (settings != NULL) ? ECODRIVE_OK : ECODRIVE_BAD_INPUT;
}

ecodrive_status_t ecodrive_itinerary_init(
    ecodrive_itinerary_t *itinerary, const ecodrive_itinerary_settings_t *settings) {
    ecodrive_status_t status = ECODRIVE_BAD_INPUT;
    if (itinerary != NULL) {
        (void)memset(itinerary, 0, sizeof(*itinerary));
        status = ECODRIVE_BAD_CALIBRATION;
        if (ecodrive_itinerary_settings_is_valid(settings) &&
            (settings->first_part_s <= settings->second_part_s) &&
            (settings->second_part_s <= settings->break_s) &&
            (settings->break_s <= settings->daily_rest_s)) {
            itinerary->day.settings = *settings;
#if !ECODRIVE_BATTERY
            itinerary->day.settings.soc_margin_percent = R(0.0);
#endif
            itinerary->initialised = DAY_INITIALISED;
            status = ECODRIVE_OK;
        }
    }
    return status;
}

static bool has_arrays(const ecodrive_road_t *road, const ecodrive_places_t *places) {
    return (road != NULL) && (road->count >= 2) && (road->distance_m != NULL) &&
           (road->elevation_m != NULL) && (places != NULL) &&
           ((places->charger_count <= 0) || (places->chargers != NULL)) &&
           ((places->wait_count <= 0) || (places->waits != NULL));
}

ecodrive_status_t ecodrive_itinerary_start(ecodrive_itinerary_t *itinerary,
    const ecodrive_state_t *state, const ecodrive_trip_t *trip, const ecodrive_progress_t *progress,
    const ecodrive_road_t *road, const ecodrive_places_t *places) {
    ecodrive_status_t status = ECODRIVE_BAD_INPUT;
    ecodrive_state_t now;
    ecodrive_trip_t wish;
    const bool has_state = ecodrive_state_accept(state, &now);
    const bool has_trip = ecodrive_trip_accept(trip, &wish);
    if (!is_prepared(itinerary)) {
        status = ECODRIVE_NOT_INITIALISED;
    } else if (!(has_state && has_trip && ecodrive_progress_is_valid(progress) &&
                   has_arrays(road, places) && (wish.arrival_position_m > now.position_m) &&
                   (real_min(wish.set_speed_mps, wish.max_speed_mps) >= CREEP_SPEED_MPS))) {
        status = ECODRIVE_BAD_INPUT;
    } else if (!((road->distance_m[0] <= now.position_m) &&
                   (road->distance_m[road->count - 1] >= wish.arrival_position_m))) {
        status = ECODRIVE_NO_PREVIEW;
    } else {
        ecodrive_day_t *day = &itinerary->day;
        const ahead_t ahead =
            ecodrive_day_chargers_ahead(day, places, &now, wish.arrival_position_m);
        if (ahead.count >= 0) {
            day->progress = *progress;
#if !ECODRIVE_BATTERY
            day->progress.soc_percent = R(0.0);
            day->progress.arrival_soc_percent = R(0.0);
#endif
            const ecodrive_day_fix_t fix = {
                now.position_m, now.speed_mps, day->progress.soc_percent};
            int32_t stops = 0;
            for (int32_t k = 1; k < day->last; k++) {
                stops += (day->is_kept[k] && (day->places[k].position_m > now.position_m)) ? 1 : 0;
            }
            itinerary->kept_stops = stops;
            ecodrive_day_take_places(day, places, ahead, now.position_m, &wish);
            itinerary->first_charger = ahead.first;
            itinerary->min_speed_mps = real_max(real_max(wish.min_speed_mps, CREEP_SPEED_MPS),
                MIN_BAND_SHARE * day->sections[1].set_speed_mps);
            ecodrive_day_survey_start(&itinerary->survey, road, places, wish.mass_kg, &fix);
            itinerary->stage = DAY_SURVEYING;
            status = ECODRIVE_OK;
        }
    }
    return status;
}

/* Slows the road between two chargers where the charge does not last. False if it cannot. */
static bool slow_down(ecodrive_day_t *day, const walk_t *walk, real min_mps) {
    const int32_t end = ecodrive_day_next_charger(day, walk->place);
    const real speed = day->sections[end].set_speed_mps;
    const bool slows = walk->lacks_margin && (speed > min_mps);
    if (slows) {
        for (int32_t k = walk->charged + 1; k <= end; k++) {
            day->sections[k].set_speed_mps = real_max(speed - SLOWING_STEP_MPS, min_mps);
        }
    }
    return slows;
}

/* The gap is the first in the charge, or else the first in the driving time. */
static void add_leg(
    ecodrive_itinerary_report_t *sum, const ecodrive_day_t *day, const walk_t *walk) {
    const bool is_short = walk->short_percent > (R(2.0) * ROUNDING_PERCENT);
    if (is_short && (sum->short_percent <= R(0.0))) {
        sum->gap_from_m = day->places[walk->charged].position_m;
        sum->gap_to_m = day->places[ecodrive_day_next_charger(day, walk->place)].position_m;
    }
    if ((walk->overrun_s > R(0.0)) && (sum->gap_to_m <= R(0.0))) {
        sum->gap_from_m = day->places[walk->from].position_m;
        sum->gap_to_m = walk->leg.position_m;
    }
    sum->short_percent = real_max(sum->short_percent, is_short ? walk->short_percent : R(0.0));
    sum->overrun_s = real_max(sum->overrun_s, walk->overrun_s);
    sum->total_time_s += walk->leg.driving_s + walk->leg.duration_s;
    sum->energy_j += (walk->place < day->last) ? day->halt.energy_j : R(0.0);
    sum->has_changed = day->is_kept[walk->place] ? sum->has_changed : 1;
    sum->legs++;
}

static ecodrive_status_t judge(ecodrive_itinerary_t *itinerary, ecodrive_itinerary_report_t *sum) {
    ecodrive_day_t *day = &itinerary->day;
    ecodrive_status_t status = ECODRIVE_BUSY;
    int32_t slowed = 0;
    walk_t walk;
    ecodrive_day_walk_start(&walk, day);
    while (walk.place < day->last) {
        ecodrive_day_walk_on(&walk, day, &itinerary->choice);
        add_leg(sum, day, &walk);
        if ((walk.place > slowed) && slow_down(day, &walk, itinerary->min_speed_mps)) {
            slowed = ecodrive_day_next_charger(day, walk.place);
        }
    }
    if (slowed > 0) {
        (void)memset(sum, 0, sizeof(*sum));
        ecodrive_day_survey_repeat(&itinerary->survey);
        itinerary->stage = DAY_SURVEYING;
    } else {
        int32_t ahead = 0;
        for (int32_t k = 1; k <= day->last; k++) {
            day->is_kept[k] = itinerary->choice.rest[k] != DRIVES_PAST;
            ahead += (day->is_kept[k] && (day->places[k].position_m > day->places[0].position_m))
                         ? 1
                         : 0;
        }
        sum->sections = day->last;
        sum->has_changed = (ahead == (itinerary->kept_stops + 1)) ? sum->has_changed : 1;
        sum->energy_j += itinerary->survey.truck.energy_j;
        sum->drain_bias_n = itinerary->survey.truck.bias_n;
        sum->halting_s = day->halt.halting_s;
        sum->launching_s = day->halt.launching_s;
        sum->stop_percent = day->halt.percent;
        itinerary->stage = DAY_ENDED;
        status = (sum->overrun_s > R(0.0)) ? ECODRIVE_LATE : ECODRIVE_OK;
        status = (sum->short_percent > R(0.0)) ? ECODRIVE_LOW_CHARGE : status;
    }
    return status;
}

static ecodrive_status_t work_on(
    ecodrive_itinerary_t *itinerary, ecodrive_itinerary_report_t *sum) {
    ecodrive_day_t *day = &itinerary->day;
    ecodrive_status_t status = ECODRIVE_BUSY;
    switch (itinerary->stage) {
    case DAY_SURVEYING:
        status = ecodrive_day_survey_step(&itinerary->survey, day);
        if (status == ECODRIVE_OK) {
            itinerary->stage = DAY_BOUNDING;
            status = ECODRIVE_BUSY;
        }
        break;
    case DAY_BOUNDING:
        ecodrive_day_survey_stops(&itinerary->survey, day);
        ecodrive_day_search_start(&itinerary->search, day, &itinerary->choice);
        itinerary->stage = DAY_SEARCHING;
        break;
    case DAY_SEARCHING:
        if (ecodrive_day_search_step(&itinerary->search, day, &itinerary->choice)) {
            itinerary->stage = DAY_JUDGING;
        }
        break;
    case DAY_JUDGING:
        status =
            (itinerary->choice.cost_s < NO_COST_S) ? judge(itinerary, sum) : ECODRIVE_SOLVER_FAILED;
        break;
    default:
        status = ECODRIVE_BAD_INPUT;
        break;
    }
    if ((status != ECODRIVE_BUSY) && (itinerary->stage != DAY_ENDED)) {
        itinerary->stage = DAY_IDLE;
    }
    return status;
}

ecodrive_status_t ecodrive_itinerary_step(
    ecodrive_itinerary_t *itinerary, ecodrive_itinerary_report_t *report) {
    ecodrive_status_t status = ECODRIVE_BAD_INPUT;
    if (report != NULL) {
        (void)memset(report, 0, sizeof(*report));
        status = is_prepared(itinerary) ? work_on(itinerary, report) : ECODRIVE_NOT_INITIALISED;
    }
    return status;
}

ecodrive_status_t ecodrive_itinerary_leg(
    const ecodrive_itinerary_t *itinerary, int32_t index, ecodrive_leg_t *leg) {
    ecodrive_status_t status =
        is_prepared(itinerary) ? ECODRIVE_BAD_INPUT : ECODRIVE_NOT_INITIALISED;
    if (is_prepared(itinerary) && (itinerary->stage == DAY_ENDED) && (leg != NULL)) {
        const ecodrive_day_t *day = &itinerary->day;
        int32_t legs = 0;
        walk_t walk;
        ecodrive_day_walk_start(&walk, day);
        while ((legs <= index) && (walk.place < day->last)) {
            ecodrive_day_walk_on(&walk, day, &itinerary->choice);
            legs++;
        }
        if ((legs > 0) && ((legs - 1) == index)) {
            *leg = walk.leg;
            leg->charger =
                (walk.place < day->last) ? ((itinerary->first_charger + walk.place) - 1) : -1;
            status = ECODRIVE_OK;
        }
    }
    return status;
}

ecodrive_status_t ecodrive_itinerary_section(
    const ecodrive_itinerary_t *itinerary, int32_t index, ecodrive_section_t *section) {
    ecodrive_status_t status =
        is_prepared(itinerary) ? ECODRIVE_BAD_INPUT : ECODRIVE_NOT_INITIALISED;
    if (is_prepared(itinerary) && (itinerary->stage == DAY_ENDED) && (section != NULL) &&
        (index >= 0) && (index < itinerary->day.last)) {
        *section = itinerary->day.sections[index + 1];
        status = ECODRIVE_OK;
    }
    return status;
}
