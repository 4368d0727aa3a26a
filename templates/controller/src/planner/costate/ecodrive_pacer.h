/*
 * Without a deadline the truck keeps the pace of a cruise control. The pacer is one, driven in
 * thought beside it, so that a short preview loses no time that was won or lost behind it.
 */
#include "ecodrive_grid.h"

/* Drives the pacer to the truck, and adds up how much longer the truck took. */
void ecodrive_pacer_follow(ecodrive_pacer_t *pacer, const ecodrive_inputs_t *inputs,
    const ecodrive_grid_t *grid, const ecodrive_envelope_t *envelope);

/*
 * The time to allow for the horizon, from `cruising_s` at the pacer's speed. Where the road goes on
 * past the horizon, adds a window of it to that and to the timing, to keep the price steady.
 */
real ecodrive_pacer_allowed(const ecodrive_pacer_t *pacer, const ecodrive_inputs_t *inputs,
    const ecodrive_grid_t *grid, real cruising_s, real pace, ecodrive_timing_t *timing);

static inline void pacer_reset(ecodrive_pacer_t *pacer) {
    pacer->energy = R(0.0);
    pacer->behind_s = R(0.0);
}

static inline void pacer_move(ecodrive_pacer_t *pacer, real offset_m) {
    pacer->position_m += offset_m;
    pacer->first_end_m += offset_m;
}
