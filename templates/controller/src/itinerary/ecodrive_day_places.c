#include "ecodrive_day_places.h"

#include <string.h>

#include "ecodrive_day_ranges.h"

static bool was_stop(const ecodrive_day_t *day, real position_m) {
    bool is_found = false;
    for (int32_t k = 1; k < day->last; k++) {
        is_found = is_found || (day->is_kept[k] && (day->places[k].position_m == position_m));
    }
    return is_found;
}

ahead_t ecodrive_day_chargers_ahead(const ecodrive_day_t *day, const ecodrive_places_t *places,
    const ecodrive_state_t *state, real arrival_m) {
    const real braking_m =
        day->is_kept[day->last] ? (energy_of(state->speed_mps) / DAY_BRAKING_MPS2) : R(0.0);
    ahead_t ahead = {0, 0};
    real last_m = R(0.0);
    bool is_good = true;
    for (int32_t k = 0; k < places->charger_count; k++) {
        const real position_m = places->chargers[k].position_m;
        const real way_m = position_m - state->position_m;
        is_good =
            is_good && ecodrive_charger_is_valid(&places->chargers[k]) && (position_m >= last_m);
        last_m = position_m;
        if ((ahead.count == 0) &&
            ((way_m < R(0.0)) || ((way_m < braking_m) && !was_stop(day, position_m)))) {
            ahead.first++;
        } else {
            ahead.count += (position_m < arrival_m) ? 1 : 0;
        }
    }
    ahead.count = (is_good && (ahead.count <= ECODRIVE_MAX_CHARGERS)) ? ahead.count : -1;
    return ahead;
}

void ecodrive_day_take_places(ecodrive_day_t *day, const ecodrive_places_t *places, ahead_t ahead,
    real here_m, const ecodrive_trip_t *trip) {
    const real top_mps = real_min(trip->max_speed_mps, ecodrive_model.top_speed_mps);
    const real earlier_mps = day->sections[1].set_speed_mps;
    bool is_kept[ECODRIVE_DAY_PLACES];
    (void)memset(is_kept, 0, sizeof(is_kept));
    for (int32_t k = 0; k < ahead.count; k++) {
        is_kept[k + 1] = was_stop(day, places->chargers[ahead.first + k].position_m);
    }
    is_kept[ahead.count + 1] = day->is_kept[day->last];
    (void)memcpy(day->is_kept, is_kept, sizeof(is_kept));
    (void)memset(day->places, 0, sizeof(day->places));
    (void)memset(day->sections, 0, sizeof(day->sections));
    day->last = ahead.count + 1;
    for (int32_t k = 1; k <= day->last; k++) {
        if (k < day->last) {
            day->places[k] = places->chargers[(ahead.first + k) - 1];
#if !ECODRIVE_BATTERY
            day->places[k].power_w = R(0.0);
#endif
        }
        day->sections[k].set_speed_mps = real_min(trip->set_speed_mps, top_mps);
    }
    day->places[0].position_m = here_m;
    day->places[day->last].position_m = trip->arrival_position_m;
    day->sections[0].set_speed_mps =
        earlier_mps; /* of the way here, which the survey learns from */
}
