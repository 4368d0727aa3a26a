#include "ecodrive_tail.h"

#include <string.h>

#include "ecodrive_cruise_filter.h"
#include "ecodrive_reader.h"

void ecodrive_tail_reset(ecodrive_tail_t *tail) { (void)memset(tail, 0, sizeof(*tail)); }

/* The caller's own times to the arrival, if they are given and good, from the horizon's end. */
static bool take_given_times(ecodrive_tail_t *tail, const ecodrive_inputs_t *inputs,
    const ecodrive_grid_t *horizon, const ecodrive_reader_t *reader) {
    const ecodrive_road_t *road = &reader->road;
    bool is_taken = false;
    if (road->delay_ahead_s != NULL) {
        const real *distance = road->distance_m;
        const real end = grid_end(horizon);
        const int32_t i = ecodrive_reader_find(distance, reader->first, reader->point, end);
        const real share = (end - distance[i]) / (distance[i + 1] - distance[i]);
        ecodrive_delays_t given;
        given.length_m = tail_length(inputs, horizon);
        given.cruising_s = real_blend(road->delay_ahead_s[i], road->delay_ahead_s[i + 1], share);
        given.hurrying_s = given.cruising_s;
        if (road->spare_ahead_s != NULL) {
            given.hurrying_s +=
                ((given.length_m / inputs->set_speed_mps) -
                    (given.length_m / inputs->max_speed_mps)) -
                real_blend(road->spare_ahead_s[i], road->spare_ahead_s[i + 1], share);
        }
        is_taken = (real_abs(given.cruising_s) + real_abs(given.hurrying_s)) < LARGEST_VALUE;
        if (is_taken) {
            tail->known = given;
        }
    }
    return is_taken;
}

bool ecodrive_tail_start(ecodrive_tail_t *tail, const ecodrive_inputs_t *inputs,
    const ecodrive_grid_t *horizon, const ecodrive_reader_t *reader, real energy) {
    const real length = tail_length(inputs, horizon);
    bool has_piece = false;
    if (length > R(0.0)) {
        has_piece = !take_given_times(tail, inputs, horizon, reader);
    } else {
        tail->known.length_m = R(0.0);
        tail_restart(tail);
    }
    if (has_piece && !real_within(tail->next_m, grid_end(horizon),
                         inputs->trip.arrival_position_m - MIN_STAGE_M)) {
        const ecodrive_delays_t none = {R(0.0), R(0.0), length};
        tail->found = none;
        tail->next_m = grid_end(horizon);
        tail->cruising_energy = energy;
        tail->hurrying_energy = energy;
    }
    return has_piece;
}

void ecodrive_tail_survey(ecodrive_tail_t *tail, const ecodrive_inputs_t *inputs,
    const ecodrive_grid_t *piece, const ecodrive_envelope_t *envelope) {
    const real cruise = inputs->set_speed_mps;
    const real hurry = inputs->max_speed_mps;
    tail->next_m = piece->position[trip_end_node(piece)];
    const real length = tail->next_m - piece->position[0];
    tail->found.cruising_s +=
        ecodrive_cruise_filter_time(inputs, piece, envelope, cruise, &tail->cruising_energy) -
        (length / cruise);
    tail->found.hurrying_s +=
        ecodrive_cruise_filter_time(inputs, piece, envelope, hurry, &tail->hurrying_energy) -
        (length / hurry);
    if (piece->arrival_node > 0) {
        tail_finish(tail);
    }
}

ecodrive_timing_t ecodrive_tail_timing(const ecodrive_tail_t *tail, const ecodrive_inputs_t *inputs,
    const ecodrive_grid_t *horizon, real speed) {
    const real length = tail_length(inputs, horizon);
    ecodrive_timing_t timing = {R(0.0), R(0.0)};
    if (length > R(0.0)) {
        /* The horizon has moved on since the survey began. */
        const ecodrive_delays_t *delays =
            (tail->known.length_m > R(0.0)) ? &tail->known : &tail->found;
        const real share = real_min(length / delays->length_m, R(1.0));
        const real open_s = length / inputs->set_speed_mps;
        const real cruising_s = open_s + (share * delays->cruising_s);
        const real hurrying_s = (length / inputs->max_speed_mps) + (share * delays->hurrying_s);
        const real wanted = real_clamp(speed, inputs->min_speed_mps, inputs->max_speed_mps);
        const real won_s = real_min(open_s - (length / wanted), cruising_s - hurrying_s);
        timing.time_s = cruising_s - (TAIL_RESPONSE * won_s);
        timing.free_s = TAIL_RESPONSE * open_s;
    }
    return timing;
}
