/* The battery at a charger. Without a battery every charge is 0, and nothing takes time. */
#include "ecodrive_itinerary.h"
#include "ecodrive_tables.h"

#define LEVEL_STEP_PERCENT (R(100.0) / ((real)ECODRIVE_DAY_LEVELS - R(1.0)))

void ecodrive_day_curve_fill(ecodrive_day_curve_t *curve, real power_w);
real ecodrive_day_curve_time(const ecodrive_day_curve_t *curve, real soc_percent);
real ecodrive_day_curve_level(const ecodrive_day_curve_t *curve, real time_s);

/* The highest charge at which the battery still takes more than this power. */
real ecodrive_day_accepting_level(real power_w);

/* The charge that must be kept. */
real ecodrive_day_reserve(const ecodrive_itinerary_settings_t *settings);

/* The time that is worth as much as a percent of charge from this charger. */
real ecodrive_day_price_s(const ecodrive_day_t *day, int32_t place);
