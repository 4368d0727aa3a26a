/*
 * The tail is the road from the horizon's end to the arrival. Each plan drives the cruise filter
 * over the next piece of it, at the set speed and at the top of the band, and starts again when it
 * reaches the arrival. So the work of a plan does not grow with the length of the trip.
 */
#include "ecodrive_grid.h"

void ecodrive_tail_reset(ecodrive_tail_t *tail);

/* Says whether a piece is to be surveyed, from tail->next_m. The horizon ends with `energy`. */
bool ecodrive_tail_start(ecodrive_tail_t *tail, const ecodrive_inputs_t *inputs,
    const ecodrive_grid_t *horizon, const ecodrive_reader_t *reader, real energy);

void ecodrive_tail_survey(ecodrive_tail_t *tail, const ecodrive_inputs_t *inputs,
    const ecodrive_grid_t *piece, const ecodrive_envelope_t *envelope);

/* What the tail will take, if this speed is wanted on it. */
ecodrive_timing_t ecodrive_tail_timing(const ecodrive_tail_t *tail, const ecodrive_inputs_t *inputs,
    const ecodrive_grid_t *horizon, real speed);

/* The next survey starts from the horizon's end. */
static inline void tail_restart(ecodrive_tail_t *tail) { tail->next_m = R(0.0); }

/* Whatever the survey has not reached counts as open and level. */
static inline void tail_finish(ecodrive_tail_t *tail) {
    tail->known = tail->found;
    tail_restart(tail);
}

static inline real tail_length(const ecodrive_inputs_t *inputs, const ecodrive_grid_t *horizon) {
    const bool has_tail = inputs->has_arrival && (horizon->arrival_node == 0);
    return has_tail ? (inputs->trip.arrival_position_m - grid_end(horizon)) : R(0.0);
}
