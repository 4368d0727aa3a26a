/* The labels of one place that no other dominates, thinned to a fixed number. */
#include "ecodrive_itinerary.h"
#include "ecodrive_real.h"

void ecodrive_day_front_clear(ecodrive_day_front_t *front, int32_t capacity, real first_part_s);

/* Returns the number of comparisons that it made. */
int32_t ecodrive_day_front_offer(ecodrive_day_front_t *front, const ecodrive_day_offer_t *offer);
