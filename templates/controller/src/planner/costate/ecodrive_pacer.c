#include "ecodrive_pacer.h"

#include "ecodrive_cruise_filter.h"

void ecodrive_pacer_follow(ecodrive_pacer_t *pacer, const ecodrive_inputs_t *inputs,
    const ecodrive_grid_t *grid, const ecodrive_envelope_t *envelope) {
    const real way_m = inputs->position_m - pacer->position_m;
    const real own = real_min(inputs->energy, envelope->max[0]);
    /* Behind a leader, or well under the band, the truck is held just as the pacer would be. */
    const bool is_free = (inputs->leader.gap_m < R(0.0)) &&
                         (speed_of(own) >= (inputs->min_speed_mps - MIN_BAND_MPS));
    pacer->first_end_m = (pacer->energy > R(0.0)) ? pacer->first_end_m : grid_end(grid);
    if (inputs->has_arrival || !inputs->keeps_time) {
        pacer_reset(pacer);
    } else if ((pacer->energy > R(0.0)) && is_free &&
               real_within(way_m, R(0.0), grid->position[near_stages(grid)] - grid->position[0])) {
        const means_t means = means_of(inputs);
        const real wanted = real_min(energy_of(inputs->set_speed_mps), envelope->max[1]);
        pacer->energy = ecodrive_cruise_filter_stage(
            &means, real_max(way_m, MIN_STAGE_M), grid->resistance[0], pacer->energy, wanted);
        pacer->behind_s += (way_m / speed_of(own)) - (way_m / speed_of(pacer->energy));
    } else {
        pacer->energy = own;
    }
    pacer->position_m = inputs->position_m;
}

real ecodrive_pacer_allowed(const ecodrive_pacer_t *pacer, const ecodrive_inputs_t *inputs,
    const ecodrive_grid_t *grid, real cruising_s, real pace, ecodrive_timing_t *timing) {
    const real whole_s = PACE_WINDOW_M / inputs->set_speed_mps;
    const real window_s = (grid_end(grid) > (pacer->first_end_m + MIN_STAGE_M)) ? whole_s : R(0.0);
    timing->time_s += window_s * pace;
    timing->free_s += window_s;
    return (cruising_s + window_s) * (R(1.0) - (pacer->behind_s / (cruising_s + whole_s)));
}
