/* What a leg between two places does to the charge and to the driver's clocks. */
#include "ecodrive_day_charging.h"

#define DRIVES_PAST (-1)

/* A smaller shortage comes from rounding a label's charge. */
#define ROUNDING_PERCENT R(0.01)

typedef struct {
    real arrival_percent;
    real lowest_percent;
} carried_t;

static inline bool can_charge(const ecodrive_day_t *day, int32_t place) {
    return day->places[place].power_w > R(0.0);
}

static inline bool must_stop(const ecodrive_day_t *day, int32_t place) {
    return (day->places[place].stay_s > R(0.0)) || (place == day->last);
}

real ecodrive_day_leg_s(const ecodrive_day_t *day, int32_t from, int32_t to);

carried_t ecodrive_day_carry(const ecodrive_day_t *day, int32_t from, int32_t to, real level);

/* The charge to leave with, to arrive with `target` and never to be under `lowest`. */
real ecodrive_day_level_for(
    const ecodrive_day_t *day, int32_t from, int32_t to, real target, real lowest);

/* The first place from this one on that has power, or else the arrival. */
int32_t ecodrive_day_next_charger(const ecodrive_day_t *day, int32_t place);

/* The charge to leave with, to keep the reserve and its margin as far as `to` or the next charger.
 */
real ecodrive_day_need(const ecodrive_day_t *day, int32_t from, int32_t to);

/* The least time that counts as this rest. */
real ecodrive_day_rest_s(const ecodrive_day_t *day, int32_t rest, bool has_first_part);

void ecodrive_day_take_rest(ecodrive_day_clocks_t *clocks, int32_t rest);

/* Past the nearer of the two limits on driving. Negative within both. */
real ecodrive_day_overrun_s(const ecodrive_day_t *day, const ecodrive_day_clocks_t *clocks);
