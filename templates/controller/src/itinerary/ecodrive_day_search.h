/*
 * Label setting along the road, in three passes: over the last itinerary's stops, over all places,
 * and over the better pass's stops with finer steps of charge.
 */
#include "ecodrive_day_legs.h"

/* Beyond any itinerary, even one that breaks every rule. */
#define NO_COST_S R(1.0e30)

void ecodrive_day_search_start(
    ecodrive_day_search_t *search, const ecodrive_day_t *day, ecodrive_day_choice_t *choice);

/* One slice. True when the choice is final. */
bool ecodrive_day_search_step(
    ecodrive_day_search_t *search, const ecodrive_day_t *day, ecodrive_day_choice_t *choice);
