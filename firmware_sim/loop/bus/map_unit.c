#include "map_unit.h"

#include <math.h>

#define WRAP_M 8191
#define FIRST_PATH 8
#define PATHS 56
#define SPACING_M 40.0 /* of the profiles */
#define TRAILING_M 300.0
#define LEAD_IN_M 60.0     /* of a path, behind the place where the truck joins it */
#define ANNOUNCED_M 1500.0 /* of the next path */
#define AGE_STEPS 20       /* of 5 ms */
#define NO_LIMIT 30
#define MAP_LATERAL_MPS2 1.5 /* the adapter's default */
#define TURN_RAD 6.283185307179586

enum { POSITION = 1, SEGMENT = 2, PROFILE_SHORT = 4 };
enum { POSITIONS, LIMITS, SLOPES, CURVATURES };

/* Appends fields from the top bit down. */
typedef struct {
    uint64_t number;
    int used;
} message_t;

static void append(message_t *message, int length, uint64_t raw) {
    message->used += length;
    message->number |= (raw & (((uint64_t)1 << length) - 1)) << (64 - message->used);
}

static message_t begin(map_unit_t *map, int type, int counter, const path_t *path, double place_m) {
    message_t message = {0};
    const double along_m = isfinite(place_m) ? round(place_m - path->origin_m) : 0;
    append(&message, 3, type);
    append(&message, 13, isfinite(place_m) ? along_m - WRAP_M * floor(along_m / WRAP_M) : WRAP_M);
    append(&message, 2, map->counters[counter]++);
    append(&message, 6, path->index);
    return message;
}

static void finish(const map_unit_t *map, wire_t *wire, message_t message) {
    frame_t frame = {0x100, false, 8, {0}};
    for (int k = 0; k < 8; k++) {
        frame.data[map->is_intel ? k : 7 - k] = (uint8_t)(message.number >> 8 * k);
    }
    wire_send(wire, frame);
}

static int slope_code(map_unit_t *map, double place_m) {
    const road_t *road = map->road;
    map->stretch = road_stretch(road, place_m, map->stretch);
    const double sine = (road_height(road, place_m + SPACING_M / 2, map->stretch) -
                            road_height(road, place_m - SPACING_M / 2, map->stretch)) /
                        SPACING_M;
    return (int)fmin(fmax(round(1000 * sine / sqrt(1 - sine * sine) + 511), 0), 1022);
}

/* The lowest code whose speed is not under the limit. That of a stop is under it. */
static int limit_code(double limit_mps) {
    const double kmh = 3.6 * limit_mps - 1e-6;
    return kmh > 150   ? NO_LIMIT
           : kmh > 120 ? 13 + (int)ceil(kmh / 10)
           : kmh > 8   ? 1 + (int)ceil(kmh / 5)
                       : 2;
}

/* A limit between two codes, as that of a bend, is sent as the curvature that gives it. */
static int curvature_code(map_unit_t *map, double place_m) {
    const road_t *road = map->road;
    double lowest_mps = INFINITY;
    int k = map->stretch = road_stretch(road, place_m - SPACING_M, map->stretch);
    for (; k < road->count - 1 && road->distance_m[k] < place_m + SPACING_M; k++) {
        const double limit_mps = road->max_speed_mps[k];
        const int code = limit_code(limit_mps);
        if (code > 2 && limit_mps < lowest_mps && code == limit_code(limit_mps + 1e-4)) {
            lowest_mps = limit_mps;
        }
    }
    /* The steps double after each 64. */
    double left = 1e5 * MAP_LATERAL_MPS2 / (lowest_mps * lowest_mps), step = 1;
    int size = 0;
    for (; left > 64 * step && size < 448; step *= 2, size += 64) {
        left -= 64 * step;
    }
    return 511 + (int)fmin(size + round(left / step), 511);
}

static void send_pair(
    map_unit_t *map, wire_t *wire, const path_t *path, bool is_slope, bool is_repeated) {
    int (*code)(map_unit_t *, double) = is_slope ? slope_code : curvature_code;
    message_t message =
        begin(map, PROFILE_SHORT, is_slope ? SLOPES : CURVATURES, path, path->profiles_m);
    append(&message, 5, is_slope ? 4 : 1);
    append(&message, 3, 2 * is_repeated);
    append(&message, 2, 0);
    append(&message, 10, SPACING_M);
    append(&message, 10, code(map, path->profiles_m));
    append(&message, 10, code(map, path->profiles_m + SPACING_M));
    finish(map, wire, message);
}

static void send_profiles(map_unit_t *map, wire_t *wire, path_t *path, bool is_repeated) {
    send_pair(map, wire, path, false, is_repeated);
    send_pair(map, wire, path, true, is_repeated);
    path->profiles_m += 2 * SPACING_M;
}

/* Where the code next changes, past a place, or INFINITY. */
static double next_change_m(map_unit_t *map, double after_m, double until_m) {
    const road_t *road = map->road;
    int k = map->stretch = road_stretch(road, after_m, map->stretch);
    const int code = limit_code(road->max_speed_mps[k]);
    for (k++; k < road->count - 1 && road->distance_m[k] <= until_m; k++) {
        if (road->max_speed_mps[k] != road->max_speed_mps[k - 1] &&
            limit_code(road->max_speed_mps[k]) != code) {
            return road->distance_m[k];
        }
    }
    return INFINITY;
}

static void send_limit(map_unit_t *map, wire_t *wire, path_t *path, bool is_repeated) {
    map->stretch = road_stretch(map->road, path->limits_m, map->stretch);
    message_t message = begin(map, SEGMENT, LIMITS, path, path->limits_m);
    append(&message, 8, 2 * is_repeated);
    append(&message, 16, 0);
    append(&message, 5, limit_code(map->road->max_speed_mps[map->stretch]));
    finish(map, wire, message);
    path->limits_m = next_change_m(map, path->limits_m, INFINITY);
}

/* The nearest frame that is still to be sent. Returns false if none lies before the end. */
static bool extend(map_unit_t *map, wire_t *wire, path_t *path, double end_m) {
    if (path->limits_m <= fmin(path->profiles_m + SPACING_M, end_m)) {
        send_limit(map, wire, path, false);
    } else if (path->profiles_m + SPACING_M <= end_m) {
        send_profiles(map, wire, path, false);
    } else {
        return false;
    }
    return true;
}

/* Profiles and limits by turns, each from the truck to the horizon and round again. */
static void retransmit(map_unit_t *map, wire_t *wire, double position_m) {
    const path_t *path = &map->path;
    path_t *repeat = &map->repeat;
    const double trailing_m = position_m - TRAILING_M;
    map->repeats_limits = !map->repeats_limits;
    if (map->repeats_limits) {
        if (repeat->limits_m >= path->limits_m || repeat->limits_m < trailing_m) {
            const double end_m = position_m + map->horizon_m;
            repeat->limits_m =
                path->start_m >= trailing_m ? path->start_m : next_change_m(map, trailing_m, end_m);
        }
        if (repeat->limits_m < path->limits_m) {
            send_limit(map, wire, repeat, true);
        }
    } else {
        if (repeat->profiles_m >= path->profiles_m || repeat->profiles_m < trailing_m) {
            const double pairs = floor(fmax(position_m - path->start_m, 0) / (2 * SPACING_M));
            repeat->profiles_m = path->start_m + 2 * SPACING_M * pairs;
        }
        if (repeat->profiles_m < path->profiles_m) {
            send_profiles(map, wire, repeat, true);
        }
    }
}

static path_t new_path(map_unit_t *map, wire_t *wire, double joined_m) {
    const double start_m = round(joined_m - LEAD_IN_M);
    const double origin_m = start_m - round(WRAP_M * wire_random(wire));
    return (path_t){FIRST_PATH + map->turns++ % PATHS, start_m, origin_m, start_m, start_m};
}

static void follow_path(map_unit_t *map, wire_t *wire, double position_m) {
    const bool has_jumped =
        position_m > map->path.profiles_m + TRAILING_M || position_m < map->path.start_m;
    if (map->must_turn || has_jumped || position_m >= map->turn_m) {
        const bool was_announced = map->next.index > 0 && !map->must_turn && !has_jumped;
        map->path = map->repeat = was_announced ? map->next : new_path(map, wire, position_m);
        map->turn_m = position_m + map->path_m * (0.5 + wire_random(wire));
        const bool announces = !was_announced && isfinite(map->turn_m);
        map->next = announces ? new_path(map, wire, map->turn_m) : (path_t){0};
        map->must_turn = false;
    }
}

void map_unit_send(map_unit_t *map, wire_t *wire, const road_t *road, double position_m,
    double speed_mps, bool is_noisy) {
    map->must_turn |= road != map->road;
    map->road = road;
    if (isfinite(position_m)) {
        follow_path(map, wire, position_m);
    }
    if (wire_is_due(wire, &map->position_due_us, 100)) {
        const double normal = sqrt(-2 * log(wire_random(wire))) * cos(TURN_RAD * wire_random(wire));
        const double noise_m = is_noisy ? map->position_noise_m * normal : 0;
        const double then_m = position_m - 0.005 * AGE_STEPS * speed_mps * is_noisy + noise_m;
        message_t message = begin(map, POSITION, POSITIONS, &map->path, then_m);
        append(&message, 7, 30);
        append(&message, 9, AGE_STEPS * is_noisy);
        append(&message, 7, 0);
        append(&message, 9, 64 + round(5 * speed_mps));
        finish(map, wire, message);
    }
    if (!isfinite(position_m) || !wire_is_due(wire, &map->road_due_us, 10)) {
        return;
    }
    const double road_end_m = road->distance_m[road->count - 1] + 3 * SPACING_M;
    const double end_m = fmin(position_m + map->horizon_m, road_end_m);
    const bool announces = map->next.index > 0 && map->turn_m < position_m + ANNOUNCED_M;
    if (wire_is_due(wire, &map->repeat_due_us, 50)) {
        retransmit(map, wire, position_m);
    } else if (!extend(map, wire, &map->path, end_m) && announces) {
        extend(map, wire, &map->next, fmin(map->turn_m + ANNOUNCED_M, end_m));
    }
}
