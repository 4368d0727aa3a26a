/*
 * Nodes sit at fixed places on the road, so that one QP is nearly the one
 * before: at multiples of a step that doubles with distance, and where the limit changes. A stage
 * has one acceleration, so beside a sharp change more nodes let the truck speed up and brake as
 * it really can. Without them a town would seem to take far longer than it does.
 */
#include "ecodrive_nodes.h"

typedef struct {
    const ecodrive_inputs_t *inputs;
    ecodrive_nodes_t *nodes;
    int32_t max_stages;

    real here;
    int32_t level;
    real step_m;
} layer_t;

real ecodrive_nodes_reach(real ahead_m, int32_t stages) {
    real step = ecodrive_spacing.finest_step_m;
    real reach = R(0.0);
    real left = (real)stages + R(1.0);
    for (int32_t level = 1; level < ECODRIVE_GRID_LEVELS; level++) {
        const real length =
            real_max((ecodrive_spacing.level_start_m[level] - ahead_m) - reach, R(0.0));
        const real used = real_min(length / step, left);
        reach += used * step;
        left -= used;
        step *= R(2.0);
    }
    return reach + (left * step);
}

/* Where the next level begins. */
static real border_of(const layer_t *layer) {
    const int32_t next = layer->level + 1;
    return (next < ECODRIVE_GRID_LEVELS)
               ? (layer->inputs->position_m + ecodrive_spacing.level_start_m[next])
               : LARGEST_VALUE;
}

static void take_level(layer_t *layer) {
    while (border_of(layer) <= layer->here) {
        layer->level++;
        layer->step_m *= R(2.0);
    }
}

/* Adds nodes at even steps from the first. */
static void add_nodes(layer_t *layer, real first, int32_t count) {
    ecodrive_nodes_t *nodes = layer->nodes;
    const int32_t from = nodes->stages + 1;
    const int32_t added = int_min(count, layer->max_stages - nodes->stages);
    const real step = layer->step_m;
    for (int32_t i = 0; i < added; i++) {
        nodes->position[from + i] = first + ((real)i * step);
    }
    nodes->stages += added;
    layer->here = nodes->position[nodes->stages];
}

/* The regular nodes that are clear of both ends, level by level, and then the target. */
static void lay_marks(layer_t *layer, real target) {
    const real last = target - ecodrive_spacing.shortest_stage_m;
    bool has_more = true;
    for (int32_t run = 0; (run < ECODRIVE_GRID_LEVELS) && has_more; run++) {
        take_level(layer);
        const real step = layer->step_m;
        const int32_t passed = truncated((layer->here + ecodrive_spacing.shortest_stage_m) / step);
        const real first = ((real)passed + R(1.0)) * step;
        has_more = first <= last;
        if (has_more) {
            /* A level's last node is the first that lies past its border. */
            const real end = real_clamp(border_of(layer) + step, first, last);
            add_nodes(layer, first, 1 + truncated((end - first) / step));
        }
    }
    add_nodes(layer, target, 1);
}

/* The arrival gets a node of its own, unless another is next to it. */
static void lay_to(layer_t *layer, real target) {
    const real arrival = layer->inputs->trip.arrival_position_m;
    const bool is_sought = layer->inputs->has_arrival && (layer->nodes->arrival_node == 0);
    const bool is_before = is_sought && (arrival <= (target - MIN_STAGE_M));
    lay_marks(layer, is_before ? arrival : target);
    if (is_sought && (layer->here > (arrival - MIN_STAGE_M))) {
        layer->nodes->arrival_node = layer->nodes->stages;
    }
    if (is_before) {
        lay_marks(layer, target);
    }
}

static void lay_if_clear(layer_t *layer, real position, real end) {
    const real shortest = ecodrive_spacing.shortest_stage_m;
    if (real_within(position, layer->here + shortest, end - shortest)) {
        lay_to(layer, position);
    }
}

/* The truck enters the zone with one energy, may have `max` in it, and leaves with a third. */
static void lay_zone(layer_t *layer, real end, real entering, real max, real leaving) {
    const ecodrive_inputs_t *inputs = layer->inputs;
    const real start = layer->here;
    const real shortest = ecodrive_spacing.shortest_stage_m;
    const real sharp = energy_of(R(1.0) / ((R(1.0) / speed_of(max)) + SHARP_CHANGE_S_M));
    const real braking_m = (max - leaving) / inputs->max_deceleration;
    const real knee = (leaving < sharp) ? (end - real_max(braking_m, shortest)) : end;
    if (entering < sharp) {
        const real quickest_m = (max - entering) / inputs->max_acceleration;
        real ramp_m = real_min(quickest_m, (entering + LAUNCH_ENERGY) / inputs->max_acceleration);
        take_level(layer);
        const real longest_m = real_min(layer->step_m, RAMP_REACH * quickest_m);
        for (int32_t i = 0; i < RAMP_NODES; i++) {
            if (ramp_m < longest_m) {
                lay_if_clear(layer, start + real_max(ramp_m, shortest), end);
            }
            ramp_m *= RAMP_GROWTH;
        }
    }
    lay_if_clear(layer, knee, end);
    lay_to(layer, end);
}

void ecodrive_nodes_lay(ecodrive_nodes_t *nodes, const ecodrive_inputs_t *inputs,
    const ecodrive_reader_t *reader, const ecodrive_zones_t *zones, real energy) {
    layer_t layer = {
        inputs, nodes, reader->max_stages, reader->start_m, 0, ecodrive_spacing.finest_step_m};
    nodes->stages = 0;
    nodes->arrival_node = 0;
    nodes->zones = 0;
    nodes->position[0] = reader->start_m;
    real entering = energy;
    bool is_last = false;
    while (!is_last && (nodes->stages < reader->max_stages)) {
        const int32_t zone = nodes->zones;
        const real max = energy_of(zones->limit_mps[zone]);
        is_last = (zone == zones->last) || (zones->start_m[zone + 1] > reader->end_m);
        if (is_last) {
            lay_zone(&layer, real_max(reader->end_m, layer.here + MIN_STAGE_M), entering, max, max);
        } else {
            lay_zone(&layer, zones->start_m[zone + 1], entering, max,
                energy_of(zones->limit_mps[zone + 1]));
        }
        nodes->zone_end[zone] = (int16_t)nodes->stages;
        nodes->zones++;
        entering = max;
    }
}
