#include "ecodrive_grid.h"

#include "ecodrive_reader.h"

#define NEAR_POINTS 16

/* The interval that holds a position, at or after `earlier`. Most stages span few points. */
static int32_t interval_at(const ecodrive_reader_t *reader, int32_t earlier, real position) {
    const real *distance = reader->road.distance_m;
    const bool is_near =
        ((reader->point - earlier) > NEAR_POINTS) && (position < distance[earlier + NEAR_POINTS]);
    return ecodrive_reader_find(
        distance, earlier, is_near ? (earlier + NEAR_POINTS) : reader->point, position);
}

/* Points are mostly evenly spaced, so a node's interval is guessed from the last one sought. */
static void sample_points(
    const ecodrive_reader_t *reader, const ecodrive_nodes_t *nodes, ecodrive_samples_t *samples) {
    const real *distance = reader->road.distance_m;
    const real *elevation = reader->road.elevation_m;
    const real *min_speed = reader->road.min_speed_mps;
    const int32_t last = reader->point;
    const real points = (real)last - (real)reader->first;
    const real per_m = points / real_max(distance[last] - distance[reader->first], MIN_STAGE_M);
    int32_t sought = reader->first;
    real sought_m = distance[sought];
    int32_t earlier = sought;
    samples->has_min_speed = min_speed != NULL;
    for (int32_t k = 0; k <= nodes->stages; k++) {
        const real position = nodes->position[k];
        int32_t i = sought + truncated((position - sought_m) * per_m);
        if ((i >= last) || (position < distance[i]) || (position >= distance[i + 1])) {
            i = interval_at(reader, earlier, position);
            sought = i;
            sought_m = distance[i];
        }
        const real share = (position - distance[i]) / (distance[i + 1] - distance[i]);
        samples->height_m[k] = real_blend(elevation[i], elevation[i + 1], share);
        if ((min_speed != NULL) && (k < nodes->stages)) {
            /* A bad one counts as none. */
            const bool is_good = real_within(min_speed[i], R(0.0), LARGEST_VALUE);
            samples->min_speed_mps[k] = is_good ? min_speed[i] : R(0.0);
            samples->fault_m = is_good ? samples->fault_m : real_min(samples->fault_m, position);
        }
        earlier = i;
    }
}

/* A stage that is steeper than any road, or not finite, takes the slope of the one before. */
static void bridge_bad_heights(
    ecodrive_grid_t *grid, const ecodrive_inputs_t *inputs, ecodrive_samples_t *samples) {
    real resistance = resistance_at(inputs, inputs->slope);
    for (int32_t k = 0; k < grid->stages; k++) {
        const real slope =
            (samples->height_m[k + 1] - samples->height_m[k]) / stage_length(grid, k);
        if (real_abs(slope) <= MAX_SLOPE) {
            resistance = grid->resistance[k];
        } else {
            grid->resistance[k] = resistance;
            samples->fault_m = real_min(samples->fault_m, grid->position[k]);
        }
    }
}

void ecodrive_grid_sample(ecodrive_grid_t *restrict grid, const ecodrive_inputs_t *restrict inputs,
    const ecodrive_reader_t *reader, const ecodrive_nodes_t *nodes, ecodrive_samples_t *samples) {
    samples->fault_m = reader->fault_m;
    sample_points(reader, nodes, samples);
    grid->stages = nodes->stages;
    grid->arrival_node = nodes->arrival_node;
    grid->position[0] = nodes->position[0];
    int32_t faults = 0;
    for (int32_t k = 0; k < nodes->stages; k++) {
        const real length = nodes->position[k + 1] - nodes->position[k];
        const real slope = (samples->height_m[k + 1] - samples->height_m[k]) / length;
        faults += (real_abs(slope) <= MAX_SLOPE) ? 0 : 1;
        grid->position[k + 1] = nodes->position[k + 1];
        grid->resistance[k] = resistance_at(inputs, slope);
    }
    if (faults > 0) {
        bridge_bad_heights(grid, inputs, samples);
    }
}
