/* Extends one label to the place in hand, with each charge that could be the best to leave with. */
#include "ecodrive_day_legs.h"

#define COUNTS_PER_PERCENT R(600.0)

static inline real label_percent(const ecodrive_day_label_t *label) {
    return (real)label->soc_counts / COUNTS_PER_PERCENT;
}

static inline uint16_t counts_of(real soc_percent) {
    return (uint16_t)truncated(real_clamp(soc_percent, R(0.0), R(100.0)) * COUNTS_PER_PERCENT);
}

/* Opens the trial of the search's parent, unless a place on the way would have served better. */
void ecodrive_day_trial_open(ecodrive_day_search_t *search, const ecodrive_day_t *day);

/*
 * Tries one charge, and returns the work that it took. With `around` at 0 or more, the charges are
 * close together and near that one.
 */
int32_t ecodrive_day_trial_step(
    ecodrive_day_search_t *search, const ecodrive_day_t *day, real around);
