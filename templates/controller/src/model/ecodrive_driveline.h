/* What each gear can deliver. Gears count from 1, and 0 is neutral. */
#include "ecodrive_tables.h"

real ecodrive_gear_max_force(int32_t gear, real speed_mps);

/* The lowest force without brakes: fuel cut, or full recuperation. */
real ecodrive_gear_min_force(int32_t gear, real speed_mps);

/* Of all gears that are within their range. */
real ecodrive_gear_strongest_force(real speed_mps);

#if ECODRIVE_SHIFTS
/* The lowest force with the retarder. Not for neutral. */
real ecodrive_gear_retarding_force(int32_t gear, real speed_mps);

/* The one that draws least power, by a row of the map in which `gear` is not too high. */
int32_t ecodrive_gear_mapped(int32_t gear, real speed_mps, real force_n);
#endif

static inline const ecodrive_gear_t *table_of(int32_t gear) {
    return &ecodrive_driveline.gears[gear - 1];
}

/* The lowest with the clutch closed. Only first gear may slip it. */
static inline real closing_speed(int32_t gear) {
    return (gear == 1) ? R(0.0) : table_of(gear)->min_speed_mps;
}
