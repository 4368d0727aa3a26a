#include "ecodrive_bus_map.h"

#include "ecodrive_bus_cells.h"

#define POSITION 1U
#define SEGMENT 2U
#define PROFILE_SHORT 4U
#define META_DATA 6U
#define CURVATURE 1U
#define SLOPE_IN_STEPS 3U
#define SLOPE_LINEAR 4U
#define FIRST_PATH 8U
#define INVALID_OFFSET 8191U
#define NO_SECOND_POINT 1023U
#define LAST_AGE 509U
#define AGE_STEP_S R(0.005)

/* A position within the gate corrects the dead reckoning by this share. */
#define GATE_M R(15.0)
#define POSITION_GAIN R(0.1)
#define SCATTER_GAIN R(0.02)
/* The mean of so many places a new path on the axis, which their noise would otherwise shift. */
#define SETTLING_FIXES 50
/* One further off moves the map under the truck, and one that is far ahead empties it. */
#define LONGEST_JUMP_M R(2000.0)
#define POSITION_TIMEOUT_US 3000000U
/* A frame of another path is kept for once to twice this way, as the indices are used again. */
#define SPARE_LIFE_M 8000
#define SPARE_FRAMES_A_TICK 16

/* `count` bits, from `first` below the top. */
static uint32_t field(ecodrive_bus_bits_t bits, uint32_t first, uint32_t count) {
    const uint32_t end = first + count;
    const uint32_t shifted =
        (end <= 32U)
            ? (bits.high >> (32U - end))
            : ((bits.low >> (64U - end)) | ((first < 32U) ? (bits.high << (end - 32U)) : 0U));
    return shifted & (((uint32_t)1U << count) - 1U);
}

static ecodrive_bus_bits_t bits_of(const uint8_t *data, bool is_intel) {
    ecodrive_bus_bits_t bits = {0U, 0U};
    for (int32_t k = 0; k < 4; k++) {
        bits.high = (bits.high << 8U) | data[is_intel ? (7 - k) : k];
        bits.low = (bits.low << 8U) | data[is_intel ? (3 - k) : (4 + k)];
    }
    return bits;
}

/* ECODRIVE_BUS_TRACKS for a frame that says nothing of the road that we use. */
static int32_t track_of(ecodrive_bus_bits_t bits) {
    const uint32_t type = field(bits, 0U, 3U);
    const uint32_t profile = (type == PROFILE_SHORT) ? field(bits, 24U, 5U) : 0U;
    int32_t track = ECODRIVE_BUS_TRACKS;
    if (type == SEGMENT) {
        track = LIMIT_TRACK;
    } else if (profile == CURVATURE) {
        track = CURVATURE_TRACK;
    } else if ((profile == SLOPE_IN_STEPS) || (profile == SLOPE_LINEAR)) {
        track = SLOPE_TRACK;
    } else {
        /* None. */
    }
    return track;
}

static bool is_valid(uint32_t offset, const ecodrive_bus_config_t *config) {
    return (offset != INVALID_OFFSET) || (config->map_wrap_m > (int32_t)INVALID_OFFSET);
}

/* A code that is unknown or not available gives 0. */
static uint32_t limit_kmh(uint32_t code, bool is_in_mph) {
    static const uint8_t speeds[32] = {0U, 5U, 7U, 10U, 15U, 20U, 25U, 30U, 35U, 40U, 45U, 50U, 55U,
        60U, 65U, 70U, 75U, 80U, 85U, 90U, 95U, 100U, 105U, 110U, 115U, 120U, 130U, 140U, 150U,
        255U, 255U, 0U};
    const uint32_t speed = speeds[code];
    return is_in_mph ? ((speed * 1609U) / 1000U) : speed;
}

static void store(ecodrive_bus_horizon_t *horizon, const ecodrive_bus_config_t *config,
    int32_t track, ecodrive_bus_bits_t bits) {
    const int32_t wrap_m = config->map_wrap_m;
    const bool is_update = field(bits, 31U, 1U) != 0U;
    ecodrive_bus_point_t point = {
        ecodrive_bus_cells_place(horizon, config, field(bits, 3U, 13U)), 0U};
    if (track == LIMIT_TRACK) {
        point.value = limit_kmh(field(bits, 48U, 5U), horizon->is_in_mph);
        if (point.value != 0U) {
            ecodrive_bus_cells_store(horizon, wrap_m, track, point, is_update);
        }
    } else {
        const uint32_t flag = (field(bits, 24U, 5U) == SLOPE_IN_STEPS) ? 0U : IS_LINEAR;
        const uint32_t distance = field(bits, 34U, 10U);
        const int32_t second_m = (distance == NO_SECOND_POINT) ? 0 : (int32_t)distance;
        /* A pair that reaches up to the cells from behind is no pair at the horizon's far end. */
        point.place_m -= (((point.place_m + second_m) - horizon->start_m) >= wrap_m) ? wrap_m : 0;
        point.value = field(bits, 44U, 10U) | flag;
        ecodrive_bus_cells_store(horizon, wrap_m, track, point, is_update);
        if (second_m > 0) {
            if (is_update) {
                ecodrive_bus_cells_erase(
                    horizon, wrap_m, track, point.place_m, point.place_m + second_m);
            }
            point.place_m += second_m;
            point.value = field(bits, 54U, 10U) | flag;
            ecodrive_bus_cells_store(horizon, wrap_m, track, point, is_update);
        }
    }
}

static void drop_spare(ecodrive_bus_horizon_t *horizon) {
    horizon->spare_old += (horizon->spare_old == horizon->spare_first) ? 1U : 0U;
    horizon->spare_first++;
}

static void keep_spare(ecodrive_bus_horizon_t *horizon, ecodrive_bus_bits_t bits) {
    if ((horizon->spare_end - horizon->spare_first) == ECODRIVE_BUS_SPARE_FRAMES) {
        drop_spare(horizon);
    }
    horizon->spare[horizon->spare_end % ECODRIVE_BUS_SPARE_FRAMES] = bits;
    horizon->spare_end++;
}

static void route_frame(ecodrive_bus_horizon_t *horizon, const ecodrive_bus_config_t *config,
    int32_t track, ecodrive_bus_bits_t bits) {
    /* While older frames wait their turn, a new one must not overtake them. */
    if ((field(bits, 18U, 6U) == horizon->path) && !horizon->is_turning) {
        store(horizon, config, track, bits);
    } else {
        keep_spare(horizon, bits);
    }
}

static void move_map(ecodrive_bus_horizon_t *horizon, int32_t by_m) {
    horizon->start_m += by_m;
    horizon->end_m += by_m;
    for (int32_t track = 0; track < ECODRIVE_BUS_TRACKS; track++) {
        horizon->passed[track].place_m += by_m;
    }
}

/* Emptying the cells takes long for one frame, so the next tick does it. */
static void turn(ecodrive_bus_horizon_t *horizon, uint32_t path, uint32_t offset, number since_m) {
    horizon->path = path;
    horizon->turn_offset = (int32_t)offset + rounded(since_m);
    horizon->must_reset = true;
    horizon->fixes = 1;
    horizon->is_turning = path != 0U;
}

static void read_position(ecodrive_bus_horizon_t *horizon, const ecodrive_bus_config_t *config,
    ecodrive_bus_bits_t bits, number speed_mps, number since_tick_s) {
    const uint32_t offset = field(bits, 3U, 13U);
    const uint32_t path = field(bits, 18U, 6U);
    const uint32_t age = field(bits, 31U, 9U);
    const number age_s = (age <= LAST_AGE) ? (AGE_STEP_S * (number)age) : R(0.0);
    const number since_m = speed_mps * (age_s - since_tick_s);
    if ((path != horizon->path) || horizon->must_reset) {
        turn(horizon, path, offset, speed_mps * age_s);
    } else if (offset != horizon->last_offset) {
        const int32_t ahead_m =
            ecodrive_bus_cells_place(horizon, config, offset) - horizon->whole_m;
        const number innovation = ((number)ahead_m + since_m) - horizon->fraction_m;
        const number size_m =
            bounded((innovation < R(0.0)) ? -innovation : innovation, R(0.0), GATE_M);
        horizon->scatter_m += SCATTER_GAIN * (size_m - horizon->scatter_m);
        if ((innovation > LONGEST_JUMP_M) || ((horizon->whole_m + ahead_m) < horizon->start_m)) {
            turn(horizon, path, offset, speed_mps * age_s);
        } else if ((innovation > GATE_M) || (innovation < -GATE_M)) {
            move_map(horizon, -rounded(innovation));
            horizon->fixes = 1;
            horizon->news++;
        } else if (horizon->fixes < SETTLING_FIXES) {
            horizon->fixes++;
            horizon->map_error_m += (innovation - horizon->map_error_m) / (number)horizon->fixes;
            const int32_t error_m = rounded(horizon->map_error_m);
            move_map(horizon, -error_m);
            horizon->map_error_m -= (number)error_m;
        } else {
            horizon->correction_m = POSITION_GAIN * (innovation - horizon->map_error_m);
        }
    } else {
        /* A repeated or frozen position says nothing new. */
    }
    horizon->last_offset = offset;
}

static void count_frame(ecodrive_bus_horizon_t *horizon, int32_t track, uint32_t counter) {
    const uint32_t expected = horizon->counters[track];
    const uint32_t skipped = (counter - expected) & 3U;
    horizon->lost_frames += ((expected != 0U) && (skipped != 3U)) ? skipped : 0U; /* 3 repeats */
    horizon->counters[track] = (uint8_t)(counter + 1U);
}

void ecodrive_bus_map_read(ecodrive_bus_horizon_t *horizon, const ecodrive_bus_config_t *config,
    const uint8_t *data, number speed_mps, number since_tick_s, uint32_t now_us) {
    const ecodrive_bus_bits_t bits = bits_of(data, config->map_intel != 0);
    const uint32_t type = field(bits, 0U, 3U);
    const int32_t track = track_of(bits);
    const bool is_on_path = field(bits, 18U, 6U) >= FIRST_PATH;
    const bool has_offset = is_valid(field(bits, 3U, 13U), config);
    if (track < ECODRIVE_BUS_TRACKS) {
        count_frame(horizon, track, field(bits, 16U, 2U));
        if (is_on_path && has_offset) {
            route_frame(horizon, config, track, bits);
        }
    } else if ((type == POSITION) && (field(bits, 24U, 2U) == 0U)) { /* the first candidate */
        if (is_on_path && has_offset) {
            read_position(horizon, config, bits, speed_mps, since_tick_s);
            horizon->positioned_at_us = now_us;
            horizon->is_positioned = true;
        } else if (!is_on_path && (horizon->path != 0U)) {
            turn(horizon, 0U, 0U, R(0.0));
            horizon->is_positioned = false;
        } else {
            /* Dead reckoning goes on. */
        }
    } else if ((type == META_DATA) && (config->map_speed_unit == 2)) {
        horizon->is_in_mph = field(bits, 59U, 1U) != 0U;
    } else {
        /* Of no use to us. */
    }
}

/* After a turn, the new path's frames are stored. The others are of roads that were not taken. */
static void search_spare(ecodrive_bus_horizon_t *horizon, const ecodrive_bus_config_t *config) {
    for (int32_t k = 0; (k < SPARE_FRAMES_A_TICK) && horizon->is_turning; k++) {
        horizon->is_turning = horizon->spare_first != horizon->spare_end;
        if (horizon->is_turning) {
            const ecodrive_bus_bits_t bits =
                horizon->spare[horizon->spare_first % ECODRIVE_BUS_SPARE_FRAMES];
            drop_spare(horizon);
            if (field(bits, 18U, 6U) == horizon->path) {
                store(horizon, config, track_of(bits), bits);
            }
        }
    }
}

void ecodrive_bus_map_advance(ecodrive_bus_horizon_t *horizon, const ecodrive_bus_config_t *config,
    number way_m, uint32_t now_us) {
    /* A correction is spread over the way that follows, so that the truck never moves back. */
    const number corrected_m = bounded(horizon->correction_m, R(-0.5) * way_m, R(0.5) * way_m);
    horizon->correction_m -= corrected_m;
    horizon->fraction_m += way_m + corrected_m;
    const int32_t whole_m = (int32_t)horizon->fraction_m;
    horizon->whole_m += whole_m;
    horizon->fraction_m -= (number)whole_m;
    if (horizon->must_reset) {
        ecodrive_bus_cells_reset(horizon, horizon->turn_offset, config->map_wrap_m);
        horizon->must_reset = false;
    }
    ecodrive_bus_cells_follow(horizon, config->map_wrap_m);
    search_spare(horizon, config);
    if ((horizon->whole_m - horizon->spare_aged_m) >= SPARE_LIFE_M) {
        horizon->spare_first = horizon->spare_old;
        horizon->spare_old = horizon->spare_end;
        horizon->spare_aged_m = horizon->whole_m;
    }
    const uint32_t age_us = (now_us + POSITION_TIMEOUT_US) - horizon->positioned_at_us;
    horizon->is_positioned = horizon->is_positioned && (age_us < (2U * POSITION_TIMEOUT_US));
}

void ecodrive_bus_map_init(ecodrive_bus_horizon_t *horizon, const ecodrive_bus_config_t *config) {
    horizon->is_in_mph = config->map_speed_unit == 1;
    horizon->passed[LIMIT_TRACK].value = NO_POINT;
    horizon->end_m = -1; /* so that no cell is read before it has been emptied */
    ecodrive_bus_cells_reset(horizon, 0, config->map_wrap_m);
}
