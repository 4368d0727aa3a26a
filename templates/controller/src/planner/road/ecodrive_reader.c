/*
 * A bad limit leaves the one before in force, and a bad distance ends the road. No value can lead
 * the reading out of the arrays.
 */
#include "ecodrive_reader.h"

#include "ecodrive_nodes.h"

/* Most points change nothing, and a run of them is passed by one loop that vectorises. */
#define RUN_POINTS 32
#define RUNS_PER_SLICE 64
/* A search that ends at a bad distance behind the vehicle goes on from there, up to so often. */
#define MAX_SEARCHES 32

void ecodrive_reader_open(ecodrive_reader_t *reader, const ecodrive_road_t *road) {
    reader->road.count = 0;
    if (road != NULL) {
        reader->road = *road;
    }
}

int32_t ecodrive_reader_find(const real *distance, int32_t low, int32_t high, real position) {
    int32_t behind = low;
    int32_t ahead = high;
    while ((ahead - behind) > 1) {
        const int32_t middle = behind + ((ahead - behind) / 2);
        if (distance[middle] <= position) {
            behind = middle;
        } else {
            ahead = middle;
        }
    }
    return behind;
}

/* Where two distances fall, either may be the wrong one. */
static bool is_suspect(const ecodrive_road_t *road, int32_t point) {
    const real *distance = road->distance_m;
    return !(real_abs(distance[point]) < LARGEST_VALUE) ||
           ((point > 0) && (distance[point] < distance[point - 1])) ||
           (((point + 1) < road->count) && (distance[point + 1] < distance[point]));
}

/* Bisects unread points. A bad one counts as ahead, since the good road would end before it. */
static int32_t search_from(const ecodrive_road_t *road, int32_t low, real position) {
    const real *distance = road->distance_m;
    int32_t behind = low;
    int32_t ahead = road->count - 1;
    while ((ahead - behind) > 1) {
        const int32_t middle = behind + ((ahead - behind) / 2);
        const bool is_bad = is_suspect(road, middle) || (distance[middle] <= distance[behind]);
        if ((distance[middle] <= position) && !is_bad) {
            behind = middle;
        } else {
            ahead = middle;
        }
    }
    return behind;
}

/* The good interval that holds a position, or -1. */
static int32_t good_interval(const ecodrive_road_t *road, real position) {
    const int32_t last = road->count - 1;
    int32_t found = -1;
    int32_t low = 0;
    for (int32_t search = 0; (search < MAX_SEARCHES) && (found < 0) && (low < last); search++) {
        const int32_t i = search_from(road, low, position);
        const bool holds =
            (road->distance_m[i] <= position) && (position < road->distance_m[i + 1]);
        if (holds && !is_suspect(road, i) && !is_suspect(road, i + 1)) {
            found = i;
        }
        low = i + 1;
    }
    return found;
}

static real limit_within_band(const ecodrive_inputs_t *inputs, real posted) {
    return real_clamp(posted, CREEP_SPEED_MPS, inputs->max_speed_mps);
}

/*
 * A change too close to the last is put off, and the lower limit holds in between. Next to the
 * vehicle that would be a limit that it cannot keep, or a crawl for no reason.
 */
static void add_zone(ecodrive_zones_t *zones, real position, real limit) {
    int32_t zone = zones->last;
    if (position > zones->start_m[zone]) {
        const real shortest = (zone == 0) ? MIN_STAGE_M : ecodrive_spacing.shortest_stage_m;
        zones->start_m[zone + 1] = real_max(position, zones->start_m[zone] + shortest);
        zone++;
    }
    zones->limit_mps[zone] = limit;
    if (position < zones->start_m[zone]) {
        zones->limit_mps[zone - 1] = real_min(zones->limit_mps[zone - 1], limit);
    }
    zones->last = zone;
}

/* Takes the limit of the reader's point. The road ends here if there is no stage left for it. */
static void take_limit(
    ecodrive_reader_t *reader, const ecodrive_inputs_t *inputs, ecodrive_zones_t *zones) {
    const real position = reader->road.distance_m[reader->point];
    const real posted = reader->road.max_speed_mps[reader->point];
    if (posted >= R(0.0)) {
        const real limit = limit_within_band(inputs, posted);
        reader->posted_mps = posted;
        if (limit == zones->limit_mps[zones->last]) {
            /* Both lie outside the band. */
        } else if (((zones->last + 1) < reader->max_stages) ||
                   (position <= zones->start_m[zones->last])) {
            add_zone(zones, position, limit);
        } else {
            reader->end_m = position;
        }
    } else {
        reader->fault_m = real_min(reader->fault_m, position);
    }
}

/* Moves on by one point, and says whether the reading ends there. */
static bool read_point(
    ecodrive_reader_t *reader, const ecodrive_inputs_t *inputs, ecodrive_zones_t *zones) {
    const ecodrive_road_t *road = &reader->road;
    const int32_t next = reader->point + 1;
    if (is_suspect(road, next)) {
        reader->end_m = road->distance_m[reader->point];
        reader->fault_m = real_min(reader->fault_m, reader->end_m);
    } else {
        reader->point = next;
        if ((next + 1) == road->count) {
            reader->end_m = real_min(reader->end_m, road->distance_m[next]);
        } else if ((road->max_speed_mps != NULL) && (road->distance_m[next] < reader->end_m)) {
            take_limit(reader, inputs, zones);
        } else {
            /* No limit to take. */
        }
    }
    return road->distance_m[reader->point] >= reader->end_m;
}

/* Whether the next run of points is good, keeps the limit, and ends before the reading does. */
static bool is_plain_run(const ecodrive_reader_t *reader) {
    bool is_plain = (reader->road.count - reader->point) > (RUN_POINTS + 1);
    if (is_plain) {
        const real *distance = &reader->road.distance_m[reader->point + 1];
        int32_t others = (distance[RUN_POINTS] < reader->end_m) ? 0 : 1;
        if (reader->road.max_speed_mps != NULL) {
            const real *posted = &reader->road.max_speed_mps[reader->point + 1];
            for (int32_t i = 0; i < RUN_POINTS; i++) {
                others += (distance[i + 1] >= distance[i]) ? 0 : 1;
                others += (posted[i] == reader->posted_mps) ? 0 : 1;
            }
        } else {
            for (int32_t i = 0; i < RUN_POINTS; i++) {
                others += (distance[i + 1] >= distance[i]) ? 0 : 1;
            }
        }
        is_plain = others == 0;
    }
    return is_plain;
}

bool ecodrive_reader_step(
    ecodrive_reader_t *reader, const ecodrive_inputs_t *inputs, ecodrive_zones_t *zones) {
    bool is_done = false;
    for (int32_t run = 0; (run < RUNS_PER_SLICE) && !is_done; run++) {
        if (is_plain_run(reader)) {
            reader->point += RUN_POINTS;
        } else {
            for (int32_t i = 0; (i < RUN_POINTS) && !is_done; i++) {
                is_done = read_point(reader, inputs, zones);
            }
        }
    }
    return is_done;
}

/* Past an arrival the fast inputs must still know the limits, as far ahead as anywhere else. */
static real farthest(const ecodrive_inputs_t *inputs, real start_m, int32_t stages) {
    const real reach = start_m + ecodrive_nodes_reach(start_m - inputs->position_m, stages);
    const real run_out = (real)ECODRIVE_PUBLISHED_STAGES * ecodrive_spacing.finest_step_m;
    return inputs->has_arrival ? real_min(reach, inputs->trip.arrival_position_m + run_out) : reach;
}

ecodrive_status_t ecodrive_reader_start(ecodrive_reader_t *reader, const ecodrive_inputs_t *inputs,
    real start_m, int32_t max_stages, ecodrive_zones_t *zones) {
    const ecodrive_road_t *road = &reader->road;
    ecodrive_status_t status = ECODRIVE_NO_PREVIEW;
    if ((road->count >= 2) && (road->distance_m != NULL) && (road->elevation_m != NULL)) {
        const int32_t last = road->count - 1;
        const bool begins_ahead = !is_suspect(road, 0) && (road->distance_m[0] > start_m);
        const bool ends_here =
            !is_suspect(road, last) && (road->distance_m[last] < (start_m + MIN_STAGE_M));
        const int32_t first = good_interval(road, start_m);
        if ((first < 0) || ((first == (last - 1)) && ends_here)) {
            status = (begins_ahead || ends_here) ? ECODRIVE_NO_PREVIEW : ECODRIVE_BAD_INPUT;
        } else {
            reader->posted_mps =
                (road->max_speed_mps != NULL) ? road->max_speed_mps[first] : LARGEST_VALUE;
            /* The last plan knows the limit here better than a guess would. */
            status = (reader->posted_mps >= R(0.0)) ? ECODRIVE_OK : ECODRIVE_BAD_INPUT;
            reader->max_stages = max_stages;
            reader->first = first;
            reader->point = first;
            zones->last = 0;
            reader->start_m = start_m;
            reader->end_m = farthest(inputs, start_m, max_stages);
            reader->fault_m = LARGEST_VALUE;
            zones->start_m[0] = start_m;
            zones->limit_mps[0] = limit_within_band(inputs, reader->posted_mps);
        }
    }
    return status;
}
