/* Takes the caller's chargers as the places of a day. */
#include "ecodrive_day_charging.h"

/* The caller's chargers from `first` on, of which `count` lie ahead. */
typedef struct {
    int32_t first;
    int32_t count;
} ahead_t;

/* A count below 0 for bad chargers. A truck under way takes no new stop that it cannot brake for.
 */
ahead_t ecodrive_day_chargers_ahead(const ecodrive_day_t *day, const ecodrive_places_t *places,
    const ecodrive_state_t *state, real arrival_m);

/* Those at which the last itinerary stopped stay marked. */
void ecodrive_day_take_places(ecodrive_day_t *day, const ecodrive_places_t *places, ahead_t ahead,
    real here_m, const ecodrive_trip_t *trip);
