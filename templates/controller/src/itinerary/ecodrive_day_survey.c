#include "ecodrive_day_survey.h"

#include "ecodrive_day_ranges.h"
#include "ecodrive_day_truck.h"
#if ECODRIVE_BATTERY
#include "ecodrive_battery.h"
#endif

static void set_out(ecodrive_day_survey_t *survey, const ecodrive_day_fix_t *from, int32_t place) {
    int32_t low = 0;
    int32_t high = survey->road.count - 1;
    while ((high - low) > 1) {
        const int32_t middle = low + ((high - low) / 2);
        if (survey->road.distance_m[middle] <= from->position_m) {
            low = middle;
        } else {
            high = middle;
        }
    }
    survey->point = low;
    survey->wait = 0;
    survey->place = place;
    survey->position_m = from->position_m;
    survey->truck.speed_mps = real_max(from->speed_mps, CREEP_SPEED_MPS);
    survey->truck.energy_j = R(0.0);
    survey->truck.half.overload = R(0.0);
    survey->truck.brimming.overload = R(0.0);
    ecodrive_day_truck_enter(&survey->truck);
}

/* A tail wind may drop or turn, so only more drain than the model's is counted on. */
void ecodrive_day_survey_repeat(ecodrive_day_survey_t *survey) {
    survey->truck.bias_n = positive_part(survey->bias_n);
    set_out(survey, &survey->fix, 1);
}

void ecodrive_day_survey_start(ecodrive_day_survey_t *survey, const ecodrive_road_t *road,
    const ecodrive_places_t *places, real mass_kg, const ecodrive_day_fix_t *fix) {
    const ecodrive_day_fix_t earlier = survey->fix;
    survey->road = *road;
    survey->waits = places->waits;
    survey->wait_count = places->wait_count;
    survey->truck.mass_kg = mass_kg;
    survey->fix = *fix;
    ecodrive_day_survey_repeat(survey);
    if ((earlier.soc_percent > R(0.0)) && (earlier.position_m >= road->distance_m[0]) &&
        (earlier.position_m < fix->position_m)) {
        set_out(survey, &earlier, 0);
        survey->truck.bias_n = R(0.0);
        survey->truck.brimming.soc_percent = earlier.soc_percent;
        survey->learning_m = fix->position_m - earlier.position_m;
    }
}

static void learn_drain(ecodrive_day_survey_t *survey) {
#if ECODRIVE_BATTERY
    const ecodrive_day_truck_t *truck = &survey->truck;
    const real driven_m = survey->learning_m;
    /* Charge that went into more speed than the model's is not lost. */
    const real kept_j =
        truck->mass_kg * (energy_of(survey->fix.speed_mps) - energy_of(truck->speed_mps));
    const real missing_j =
        joules_of(truck->brimming.soc_percent - survey->fix.soc_percent) - kept_j;
    const real credible_j = (MAX_SOC_INNOVATION * ecodrive_battery.capacity_j) +
                            ((missing_j > R(0.0)) ? real_abs(truck->energy_j) : R(0.0));
    if (real_abs(missing_j) < credible_j) {
        survey->learnt_over_m = real_min(survey->learnt_over_m, DRAIN_MEMORY_M) + driven_m;
        survey->bias_n +=
            (missing_j - (survey->bias_n * driven_m)) / (DRAIN_PRIOR_M + survey->learnt_over_m);
    }
#endif
    ecodrive_day_survey_repeat(survey);
}

static void end_section(ecodrive_day_survey_t *survey, ecodrive_day_t *day) {
    const int32_t place = survey->place;
    if (place == 0) {
        learn_drain(survey);
    } else {
        day->sections[place].elapsed_s = day->sections[place - 1].elapsed_s + survey->truck.time_s;
        ecodrive_day_truck_leave(&survey->truck, &day->sections[place]);
        ecodrive_day_truck_enter(&survey->truck);
        survey->place++;
    }
}

static bool take_wait(ecodrive_day_survey_t *survey) {
    const ecodrive_wait_t *wait = &survey->waits[survey->wait];
    if (wait->position_m >= survey->fix.position_m) {
        survey->truck.time_s += wait->duration_s + MANOEUVRE_S;
    }
    survey->wait++;
    return ecodrive_wait_is_valid(wait);
}

/* As far as the road's next point, the section's end or one step. False if the road is bad. */
static bool drive_step(ecodrive_day_survey_t *survey, real end_m, real set_speed_mps) {
    const ecodrive_road_t *road = &survey->road;
    const int32_t k = survey->point;
    bool is_good = k < (road->count - 1);
    if (is_good) {
        const real next_m = road->distance_m[k + 1];
        const real run_m = next_m - road->distance_m[k];
        const real rise_m = road->elevation_m[k + 1] - road->elevation_m[k];
        const real limit = (road->max_speed_mps != NULL) ? road->max_speed_mps[k] : set_speed_mps;
        is_good = (run_m > R(0.0)) && ((run_m + real_abs(rise_m)) < LARGEST_VALUE) &&
                  (limit >= R(0.0)) && (next_m > survey->position_m);
        if (is_good) {
            const real to_m = real_min(real_min(next_m, end_m),
                survey->position_m + (survey->truck.speed_mps * DAY_STEP_S));
            ecodrive_day_truck_drive(&survey->truck, to_m - survey->position_m,
                real_clamp(rise_m / run_m, R(-0.5), R(0.5)),
                real_clamp(limit, CREEP_SPEED_MPS, set_speed_mps));
            survey->position_m = to_m;
            survey->point += (to_m >= next_m) ? 1 : 0;
        }
    }
    return is_good;
}

ecodrive_status_t ecodrive_day_survey_step(ecodrive_day_survey_t *survey, ecodrive_day_t *day) {
    bool is_good = true;
    int32_t steps = 0;
    while (is_good && (steps < DAY_SURVEY_STEPS) && (survey->place <= day->last)) {
        const real end_m = day->places[survey->place].position_m;
        if ((survey->wait < survey->wait_count) &&
            !(survey->waits[survey->wait].position_m >= survey->position_m)) {
            is_good = take_wait(survey);
        } else if (survey->position_m < end_m) {
            is_good = drive_step(survey, end_m, day->sections[survey->place].set_speed_mps);
        } else {
            end_section(survey, day);
        }
        steps++;
    }
    const ecodrive_status_t status = (survey->place <= day->last) ? ECODRIVE_BUSY : ECODRIVE_OK;
    return is_good ? status : ECODRIVE_BAD_INPUT;
}

/* A charger leaves room for the descents after it, unless the next cannot be reached otherwise. */
void ecodrive_day_survey_stops(const ecodrive_day_survey_t *survey, ecodrive_day_t *day) {
    const real highest = ecodrive_day_accepting_level(R(0.0));
    ecodrive_day_truck_t truck = survey->truck;
    real room = LARGEST_VALUE;
    day->halt = ecodrive_day_truck_halt(&truck, day->sections[day->last].set_speed_mps);
    for (int32_t k = day->last - 1; k > 0; k--) {
        const ecodrive_section_t *after = &day->sections[k + 1];
        room += after->drop_percent;
        if (after->refused_share > R(0.0)) {
            room =
                real_min(room, after->room_percent + (MAX_REFUSED_PERCENT / after->refused_share));
        }
        if (can_charge(day, k)) {
            const real need = ecodrive_day_need(day, k, k + 1);
            day->sections[k].top_percent = real_min(real_max(room, need), highest);
        }
    }
}
