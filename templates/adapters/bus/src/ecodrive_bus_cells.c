#include "ecodrive_bus_cells.h"

#define OFFSETS 8192
#define CELL_M 32
/* A limit of a truck's length, as around a stop, needs two cells. */
#define LIMIT_CELL_M 16
#define KEPT_BEHIND_M 320
/* A cell holds a point's place within it above its value. */
#define VALUES 0x800U
/* A change nearer than this calls for a plan, wherever the last one's road ended. */
#define NEAR_M 1000

static int32_t width_of(int32_t track) { return (track == LIMIT_TRACK) ? LIMIT_CELL_M : CELL_M; }

static int32_t index_of(int32_t track, int32_t offset) {
    return (track * (OFFSETS / CELL_M)) + (offset / width_of(track));
}

static int32_t offset_at(const ecodrive_bus_horizon_t *horizon, int32_t wrap_m, int32_t place_m) {
    return (horizon->start_offset + (place_m - horizon->start_m)) % wrap_m;
}

static ecodrive_bus_point_t point_in(uint32_t entry, int32_t begins_m) {
    const uint32_t within_m = entry / VALUES;
    const ecodrive_bus_point_t point = {begins_m + (int32_t)within_m, entry % VALUES};
    return point;
}

void ecodrive_bus_cells_reset(ecodrive_bus_horizon_t *horizon, int32_t offset, int32_t wrap_m) {
    cursor_t limit = ecodrive_bus_cursor(horizon, wrap_m, LIMIT_TRACK);
    ecodrive_bus_cursor_move(&limit, horizon, wrap_m, horizon->whole_m);
    for (int32_t k = 0; k < ECODRIVE_BUS_CELLS; k++) {
        horizon->cells[k] = NO_POINT;
    }
    for (int32_t track = 0; track < ECODRIVE_BUS_TRACKS; track++) {
        horizon->passed[track].place_m = horizon->whole_m - OFFSETS;
        horizon->passed[track].value = (track == LIMIT_TRACK) ? limit.before.value : NO_POINT;
    }
    const int32_t behind = ((offset + wrap_m) - KEPT_BEHIND_M) % wrap_m;
    horizon->start_offset = behind - (behind % CELL_M);
    horizon->start_m = (horizon->whole_m - KEPT_BEHIND_M) - (behind % CELL_M);
    horizon->end_m = horizon->start_m;
    horizon->news++;
}

static void pass(ecodrive_bus_horizon_t *horizon, int32_t track, int32_t from_start_m) {
    uint16_t *entry = &horizon->cells[index_of(track, horizon->start_offset + from_start_m)];
    if (*entry != NO_POINT) {
        horizon->passed[track] = point_in(*entry, horizon->start_m + from_start_m);
        *entry = NO_POINT;
    }
}

void ecodrive_bus_cells_follow(ecodrive_bus_horizon_t *horizon, int32_t wrap_m) {
    while ((horizon->whole_m - horizon->start_m) >= (KEPT_BEHIND_M + CELL_M)) {
        const int32_t left_m = wrap_m - horizon->start_offset;
        const int32_t width_m = (left_m < CELL_M) ? left_m : CELL_M;
        for (int32_t track = 0; track < ECODRIVE_BUS_TRACKS; track++) {
            pass(horizon, track, 0);
        }
        pass(horizon, LIMIT_TRACK, LIMIT_CELL_M);
        horizon->start_offset = (horizon->start_offset + width_m) % wrap_m;
        horizon->start_m += width_m;
    }
}

int32_t ecodrive_bus_cells_place(
    const ecodrive_bus_horizon_t *horizon, const ecodrive_bus_config_t *config, uint32_t offset) {
    const int32_t wrap_m = config->map_wrap_m;
    const int32_t place_m =
        horizon->start_m + ((((int32_t)offset + wrap_m) - horizon->start_offset) % wrap_m);
    return place_m - (((place_m - horizon->whole_m) > config->map_ahead_m) ? wrap_m : 0);
}

static int32_t sharpness(uint32_t entry) {
    const uint32_t value = entry & VALUE_BITS;
    const int32_t signed_value = (value == UNKNOWN_VALUE) ? 0 : ((int32_t)value - ZERO_VALUE);
    return (signed_value < 0) ? -signed_value : signed_value;
}

/* Of two points in one cell the same one wins in either order, so a retransmission is no news. */
static bool replaces(int32_t track, uint32_t entry, uint32_t old) {
    const bool is_same_place = (entry / VALUES) == (old / VALUES);
    bool wins = entry > old; /* the later, which lasts */
    if (track == CURVATURE_TRACK) {
        wins = sharpness(entry) > sharpness(old);
    } else if ((track == LIMIT_TRACK) && ((entry % VALUES) != (old % VALUES))) {
        wins = (entry % VALUES) < (old % VALUES);
    } else if (track == LIMIT_TRACK) {
        wins = entry < old;
    } else {
        /* A slope. */
    }
    return (old == NO_POINT) || is_same_place || wins;
}

/* A higher limit that follows a lower one in its cell begins with the next cell. */
static void put_off(ecodrive_bus_horizon_t *horizon, int32_t wrap_m, int32_t place_m, uint32_t kept,
    uint32_t lost) {
    const int32_t offset = offset_at(horizon, wrap_m, place_m);
    const int32_t next_m = place_m + (LIMIT_CELL_M - (offset % LIMIT_CELL_M));
    if ((lost != NO_POINT) && ((lost / VALUES) > (kept / VALUES)) &&
        ((next_m - horizon->start_m) < wrap_m)) {
        uint16_t *next = &horizon->cells[index_of(LIMIT_TRACK, offset_at(horizon, wrap_m, next_m))];
        *next = (*next == NO_POINT) ? (uint16_t)(lost % VALUES) : *next;
        horizon->end_m = (next_m > horizon->end_m) ? next_m : horizon->end_m;
    }
}

void ecodrive_bus_cells_store(ecodrive_bus_horizon_t *horizon, int32_t wrap_m, int32_t track,
    ecodrive_bus_point_t point, bool is_update) {
    const int32_t from_start_m = point.place_m - horizon->start_m;
    bool has_changed = false;
    if (from_start_m < 0) {
        ecodrive_bus_point_t *passed = &horizon->passed[track];
        if (point.place_m >= passed->place_m) {
            has_changed = point.value != passed->value;
            *passed = point;
        }
    } else if (from_start_m < wrap_m) {
        const int32_t offset = offset_at(horizon, wrap_m, point.place_m);
        const int32_t within_m = offset % width_of(track);
        const uint32_t entry = ((uint32_t)within_m * VALUES) + point.value;
        uint16_t *old = &horizon->cells[index_of(track, offset)];
        has_changed = (entry != *old) && (is_update || replaces(track, entry, *old));
        const uint32_t lost = has_changed ? *old : entry;
        *old = has_changed ? (uint16_t)entry : *old;
        if ((track == LIMIT_TRACK) && !is_update) {
            put_off(horizon, wrap_m, point.place_m, *old, lost);
        }
        horizon->end_m = (point.place_m > horizon->end_m) ? point.place_m : horizon->end_m;
    } else {
        /* Its cell still holds the road behind the truck. */
    }
    if (has_changed && ((point.place_m < horizon->planned_end_m) ||
                           (point.place_m < (horizon->whole_m + NEAR_M)))) {
        horizon->news++;
    }
}

void ecodrive_bus_cells_erase(
    ecodrive_bus_horizon_t *horizon, int32_t wrap_m, int32_t track, int32_t from_m, int32_t to_m) {
    const int32_t first_m = (from_m < horizon->start_m) ? horizon->start_m : from_m;
    if ((to_m > first_m) && ((to_m - horizon->start_m) < wrap_m)) {
        const int32_t first = offset_at(horizon, wrap_m, first_m) / CELL_M;
        const int32_t last = offset_at(horizon, wrap_m, to_m) / CELL_M;
        const int32_t end = last + ((last < first) ? (OFFSETS / CELL_M) : 0);
        uint16_t *cells = &horizon->cells[index_of(track, 0)];
        for (uint32_t k = (uint32_t)first + 1U; k < (uint32_t)end; k++) {
            cells[(uint8_t)k] = NO_POINT; /* a profile's track has 256 */
        }
    }
}

static void find_next(
    cursor_t *cursor, const volatile ecodrive_bus_horizon_t *horizon, int32_t wrap_m) {
    const int32_t start_m = horizon->start_m;
    const int32_t start_offset = horizon->start_offset;
    const int32_t stored_m = horizon->end_m - start_m;
    const int32_t last_m = (stored_m < wrap_m) ? stored_m : (wrap_m - 1);
    const int32_t width_m = width_of(cursor->track);
    cursor->after.value = NO_POINT;
    while ((cursor->after.value == NO_POINT) && (cursor->scanned_m <= last_m)) {
        const int32_t offset = (start_offset + cursor->scanned_m) % wrap_m;
        const uint32_t entry = horizon->cells[index_of(cursor->track, offset)];
        if (entry != NO_POINT) {
            cursor->after = point_in(entry, start_m + cursor->scanned_m);
        }
        cursor->scanned_m += ((wrap_m - offset) < width_m) ? (wrap_m - offset) : width_m;
    }
}

cursor_t ecodrive_bus_cursor(
    const volatile ecodrive_bus_horizon_t *horizon, int32_t wrap_m, int32_t track) {
    cursor_t cursor = {
        {horizon->passed[track].place_m, horizon->passed[track].value}, {0, NO_POINT}, track, 0};
    find_next(&cursor, horizon, wrap_m);
    return cursor;
}

void ecodrive_bus_cursor_move(cursor_t *cursor, const volatile ecodrive_bus_horizon_t *horizon,
    int32_t wrap_m, int32_t to_m) {
    while ((cursor->after.value != NO_POINT) && (cursor->after.place_m <= to_m)) {
        cursor->before = cursor->after;
        find_next(cursor, horizon, wrap_m);
    }
}
