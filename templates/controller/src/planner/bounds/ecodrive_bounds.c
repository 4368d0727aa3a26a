/*
 * Each bound is a function here, which ecodrive_bounds_apply calls. It need only tighten the nodes
 * that it is about: the braking that leads to them is added afterwards.
 */
#include "ecodrive_bounds.h"

#include "ecodrive_envelope.h"

/* The band, within each zone's limit. A node between two zones takes the lower bounds of both. */
static void bound_by_zones(ecodrive_envelope_t *envelope, const ecodrive_inputs_t *inputs,
    const ecodrive_zones_t *zones, const ecodrive_nodes_t *nodes) {
    int32_t first = 0;
    envelope_set(envelope, 0, LARGEST_VALUE, LARGEST_VALUE);
    for (int32_t zone = 0; zone < nodes->zones; zone++) {
        const real limit = zones->limit_mps[zone];
        const real under = (limit < inputs->max_speed_mps) ? BAND_UNDER_LIMIT_MPS : MIN_BAND_MPS;
        const real min =
            energy_of(real_max(real_min(inputs->min_speed_mps, limit - under), MIN_PLANNED_MPS));
        const int32_t last = nodes->zone_end[zone];
        envelope_move_min(envelope, first, real_min(envelope->min[first], min));
        envelope_tighten(envelope, first, energy_of(limit));
        for (int32_t k = first + 1; k <= last; k++) {
            envelope_set(envelope, k, min, energy_of(limit));
        }
        first = last;
    }
}

static inline void raise_node(ecodrive_envelope_t *envelope, int32_t node, real min) {
    if (min > envelope->min[node]) {
        const real highest = speed_of(envelope->max[node]) - MIN_BAND_MPS;
        envelope_move_min(envelope, node, real_min(min, energy_of(highest)));
    }
}

/*
 * A node takes the lower of its two stages' posted minimum speeds. The lower bound rises only
 * gently, so it begins to do so ahead of them.
 */
static void bound_by_min_speeds(ecodrive_envelope_t *envelope, const ecodrive_inputs_t *inputs,
    const ecodrive_grid_t *grid, const real *min_speed_mps) {
    real after = inputs->max_speed_mps;
    real min = R(0.0);
    for (int32_t k = grid->stages; k > 0; k--) {
        const real posted = real_min(min_speed_mps[k - 1], inputs->max_speed_mps);
        min = real_max(min, energy_of(real_min(posted, after)));
        raise_node(envelope, k, min);
        min -= stage_length(grid, k - 1) * LOWER_BOUND_RISE_MPS2;
        after = posted;
    }
    raise_node(envelope, 0, real_max(min, energy_of(after)));
}

void ecodrive_bounds_apply(ecodrive_envelope_t *envelope, const ecodrive_inputs_t *inputs,
    const ecodrive_grid_t *grid, const ecodrive_preview_t *preview) {
    bound_by_zones(envelope, inputs, &preview->zones, &preview->nodes);
    if (preview->samples.has_min_speed) {
        bound_by_min_speeds(envelope, inputs, grid, preview->samples.min_speed_mps);
    }
}
