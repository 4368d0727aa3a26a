#include "ecodrive_bus_road.h"

#include "ecodrive_bus_cells.h"

#define BEHIND_M 8
/* The road is integrated in pieces of at most this. */
#define PIECE_M 32
/* Heights are given this far apart near the truck, and further by a share of the way ahead. */
#define NEAR_SPACING_M 24
#define SPACING_DIVISOR 48

/* Beside a cursor on each track, two read the limits a margin ahead and a margin behind. */
#define AHEAD 3
#define BEHIND 4
#define CURSORS 5
/* Of the positions' scatter: about twice the error that their filter leaves. */
#define MARGIN_SHARE R(0.5)

typedef struct {
    number *distance_m;
    number *elevation_m;
    number *max_speed_mps;
    int32_t count;
    int32_t capacity;
} road_draft_t;

static bool is_known(ecodrive_bus_point_t point) {
    return (point.value != NO_POINT) && ((point.value & VALUE_BITS) != UNKNOWN_VALUE);
}

static int32_t signed_value(uint32_t value) {
    const uint32_t bits = value & VALUE_BITS;
    return (int32_t)bits - ZERO_VALUE;
}

static number sine_of(uint32_t value) {
    const number grade = R(0.001) * (number)signed_value(value);
    const number square = grade * grade;
    return grade * (R(1.0) - (square * (R(0.5) - (R(0.375) * square))));
}

/* Each band of 64 codes has steps of twice the size. */
static number curvature_of(uint32_t value) {
    static const number origins[8] = {
        R(0.0), R(32.0), R(80.0), R(136.0), R(196.0), R(258.0), R(321.0), R(384.5)};
    const int32_t code = signed_value(value);
    const int32_t size = (code < 0) ? -code : code;
    const uint32_t band = ((uint32_t)size / 64U) & 7U;
    const uint32_t step = (uint32_t)1U << band;
    const number curvature = (number)step * ((number)size - origins[band]) * R(1.0e-5);
    return (code < 0) ? -curvature : curvature;
}

static number decoded(const cursor_t *cursor, uint32_t value) {
    return (cursor->track == SLOPE_TRACK) ? sine_of(value) : curvature_of(value);
}

/* At a place from the cursor's one point to its other. 0 where it is not known. */
static number profile_at(const cursor_t *cursor, int32_t place_m) {
    const ecodrive_bus_point_t before = cursor->before;
    const ecodrive_bus_point_t after = cursor->after;
    number value = R(0.0);
    if (is_known(before)) {
        value = decoded(cursor, before.value);
        if (((before.value & IS_LINEAR) != 0U) && is_known(after) &&
            (after.place_m > before.place_m)) {
            const int32_t along_m = place_m - before.place_m;
            const int32_t apart_m = after.place_m - before.place_m;
            const number share = bounded((number)along_m / (number)apart_m, R(0.0), R(1.0));
            value += share * (decoded(cursor, after.value) - value);
        }
    }
    return value;
}

number ecodrive_bus_slope(
    const ecodrive_bus_horizon_t *horizon, const ecodrive_bus_config_t *config) {
    cursor_t slope = ecodrive_bus_cursor(horizon, config->map_wrap_m, SLOPE_TRACK);
    ecodrive_bus_cursor_move(&slope, horizon, config->map_wrap_m, horizon->whole_m);
    /* The last point holds only while the map lives, and would send another. */
    const bool holds = horizon->is_positioned || (slope.after.value != NO_POINT);
    return (holds && is_known(slope.before))
               ? ((number)config->map_uphill_sign * profile_at(&slope, horizon->whole_m))
               : NOT_KNOWN;
}

static void add_point(
    road_draft_t *draft, number distance_m, number elevation_m, number max_speed_mps) {
    if (draft->count < draft->capacity) {
        draft->distance_m[draft->count] = distance_m;
        draft->elevation_m[draft->count] = elevation_m;
        draft->max_speed_mps[draft->count] = max_speed_mps;
        draft->count++;
    }
}

static number limit_between(const cursor_t *cursors, const ecodrive_bus_config_t *config,
    int32_t from_m, int32_t to_m, number max_mps) {
    const number first = profile_at(&cursors[CURVATURE_TRACK], from_m);
    const number last = profile_at(&cursors[CURVATURE_TRACK], to_m);
    const number sharpest = ((first * first) > (last * last)) ? first : last;
    const number bend_mps = ecodrive_bend_speed(sharpest, config->max_lateral_mps2);
    number safe_mps = bounded(bend_mps, R(0.0), max_mps);
    for (int32_t k = LIMIT_TRACK; k < CURSORS; k++) {
        safe_mps = bounded((number)cursors[k].before.value * KMH, R(0.0), safe_mps);
    }
    return safe_mps;
}

/* Brings each cursor to a place, and returns that of the next point of any, or else `next_m`. */
static int32_t move_all(cursor_t *cursors, const volatile ecodrive_bus_horizon_t *horizon,
    const ecodrive_bus_config_t *config, int32_t here_m, int32_t next_m) {
    const int32_t margin_m = config->map_margin_m + rounded(MARGIN_SHARE * horizon->scatter_m);
    int32_t nearest_m = next_m;
    for (int32_t k = 0; k < CURSORS; k++) {
        const int32_t lead_m = (k == AHEAD) ? margin_m : ((k == BEHIND) ? -margin_m : 0);
        cursor_t *cursor = &cursors[k];
        ecodrive_bus_cursor_move(cursor, horizon, config->map_wrap_m, here_m + lead_m);
        if ((cursor->after.value != NO_POINT) && ((cursor->after.place_m - lead_m) < nearest_m)) {
            nearest_m = cursor->after.place_m - lead_m;
        }
    }
    return nearest_m;
}

/* A point where the limit changes, and otherwise as the spacing asks. */
static void add_horizon(road_draft_t *draft, const volatile ecodrive_bus_horizon_t *horizon,
    const ecodrive_bus_config_t *config, int32_t first_m, int32_t end_m, number max_mps) {
    cursor_t cursors[CURSORS];
    for (int32_t track = 0; track < ECODRIVE_BUS_TRACKS; track++) {
        cursors[track] = ecodrive_bus_cursor(horizon, config->map_wrap_m, track);
    }
    cursors[AHEAD] = cursors[LIMIT_TRACK];
    cursors[BEHIND] = cursors[LIMIT_TRACK];
    int32_t here_m = first_m;
    int32_t due_m = first_m;
    number height_m = R(0.0);
    number limit_mps = max_mps;
    while ((here_m < end_m) && (draft->count < (ECODRIVE_BUS_POINTS - 1))) {
        const int32_t piece_end_m = ((end_m - here_m) > PIECE_M) ? (here_m + PIECE_M) : end_m;
        const int32_t next_m = move_all(cursors, horizon, config, here_m, piece_end_m);
        const number piece_mps = limit_between(cursors, config, here_m, next_m, max_mps);
        if ((here_m >= due_m) || (piece_mps < limit_mps) || (piece_mps > limit_mps)) {
            add_point(draft, (number)here_m, height_m, piece_mps);
            due_m = here_m + NEAR_SPACING_M + ((here_m - first_m) / SPACING_DIVISOR);
            limit_mps = piece_mps;
        }
        const cursor_t *slope = &cursors[SLOPE_TRACK];
        const int32_t signed_m = config->map_uphill_sign * (next_m - here_m);
        height_m +=
            R(0.5) * (profile_at(slope, here_m) + profile_at(slope, next_m)) * (number)signed_m;
        here_m = next_m;
    }
    if (draft->count > 0) {
        (void)move_all(cursors, horizon, config, here_m, here_m);
        add_point(draft, (number)here_m, height_m,
            limit_between(cursors, config, here_m, here_m, max_mps));
    }
}

static number route_limit(const ecodrive_road_t *route, int32_t k, number max_mps) {
    return (route->max_speed_mps != NULL) ? route->max_speed_mps[k] : max_mps;
}

/* From where the map ends, at the map's height there. */
static void add_route(road_draft_t *draft, const ecodrive_bus_orders_t *orders, number first_m) {
    const ecodrive_road_t *route = &orders->route;
    const number max_mps = orders->trip.max_speed_mps;
    const int32_t last = draft->count - 1;
    const number joint_m =
        ((last >= 0) ? draft->distance_m[last] : first_m) - orders->route_start_m;
    int32_t k = 1;
    while ((k < route->count) && (route->distance_m[k] <= (joint_m + R(0.5)))) {
        k++;
    }
    if ((k < route->count) && (route->distance_m[0] <= (joint_m + R(PIECE_M)))) {
        const number share = (joint_m - route->distance_m[k - 1]) /
                             (route->distance_m[k] - route->distance_m[k - 1]);
        const number below_m = route->elevation_m[k - 1];
        const number there_m = below_m + (share * (route->elevation_m[k] - below_m));
        const number limit_mps = route_limit(route, k - 1, max_mps);
        if (last < 0) {
            add_point(draft, first_m, R(0.0), limit_mps);
        } else if (limit_mps < draft->max_speed_mps[last]) {
            draft->max_speed_mps[last] = limit_mps;
        } else {
            /* The map's limit holds until the route's next point. */
        }
        const number lift_m = draft->elevation_m[draft->count - 1] - there_m;
        while ((k < route->count) && (draft->count < draft->capacity)) {
            add_point(draft, route->distance_m[k] + orders->route_start_m,
                route->elevation_m[k] + lift_m, route_limit(route, k, max_mps));
            k++;
        }
    }
}

ecodrive_road_t ecodrive_bus_road(const volatile ecodrive_bus_horizon_t *horizon,
    const ecodrive_bus_config_t *config, const ecodrive_bus_orders_t *orders, number *own) {
    const bool has_route = (orders->route.count > 1) && (orders->route.distance_m != NULL) &&
                           (orders->route.elevation_m != NULL) && (orders->work != NULL) &&
                           (orders->work_points > ECODRIVE_BUS_POINTS);
    number *memory = has_route ? orders->work : own;
    const int32_t capacity = has_route ? orders->work_points : ECODRIVE_BUS_POINTS;
    road_draft_t draft = {memory, &memory[capacity], &memory[2 * capacity], 0, capacity};

    const int32_t truck_m = horizon->whole_m;
    const int32_t first_m = (truck_m > BEHIND_M) ? (truck_m - BEHIND_M) : 0;
    const bool is_positioned = horizon->is_positioned;
    const int32_t reach_m = truck_m + config->map_reach_m;
    int32_t end_m = horizon->end_m;
    if (!has_route && is_positioned && (end_m < reach_m)) {
        end_m = reach_m;
    }
    if (end_m > truck_m) {
        add_horizon(&draft, horizon, config, first_m, end_m, orders->trip.max_speed_mps);
    }
    if (has_route) {
        add_route(&draft, orders, (number)first_m);
    }
    const ecodrive_road_t road = {.count = draft.count,
        .distance_m = draft.distance_m,
        .elevation_m = draft.elevation_m,
        .max_speed_mps = draft.max_speed_mps};
    return road;
}
