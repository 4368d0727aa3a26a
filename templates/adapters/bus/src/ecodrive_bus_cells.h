/*
 * The store of the map's points. Each kind has a track of cells, which an offset indexes directly.
 * So a point takes the same few steps whether it is new, repeated, late or an update.
 */
#include "ecodrive_bus_base.h"

#define SLOPE_TRACK 0
#define CURVATURE_TRACK 1
#define LIMIT_TRACK 2

/* A point's value is the ten bits that were sent, and this flag. A limit's is in km/h. */
#define VALUE_BITS 0x3FFU
#define IS_LINEAR 0x400U
#define UNKNOWN_VALUE 1023U
#define ZERO_VALUE 511
#define NO_POINT 0xFFFFU

/* Walks along one track. Either point's value may be NO_POINT. */
typedef struct {
    ecodrive_bus_point_t before;
    ecodrive_bus_point_t after;
    int32_t track;
    int32_t scanned_m; /* from the start of the cells */
} cursor_t;

/* Empties them, with the truck at this offset. The limit in force stays until another is given. */
void ecodrive_bus_cells_reset(ecodrive_bus_horizon_t *horizon, int32_t offset, int32_t wrap_m);

/* Frees the cells that lie well behind the truck. */
void ecodrive_bus_cells_follow(ecodrive_bus_horizon_t *horizon, int32_t wrap_m);

/* Where an offset lies on the axis. */
int32_t ecodrive_bus_cells_place(
    const ecodrive_bus_horizon_t *horizon, const ecodrive_bus_config_t *config, uint32_t offset);

void ecodrive_bus_cells_store(ecodrive_bus_horizon_t *horizon, int32_t wrap_m, int32_t track,
    ecodrive_bus_point_t point, bool is_update);

/* Empties the cells of a profile that lie wholly between two places. */
void ecodrive_bus_cells_erase(
    ecodrive_bus_horizon_t *horizon, int32_t wrap_m, int32_t track, int32_t from_m, int32_t to_m);

/* These two only read, and keep within the cells even if the fast task interrupts them. */
cursor_t ecodrive_bus_cursor(
    const volatile ecodrive_bus_horizon_t *horizon, int32_t wrap_m, int32_t track);
void ecodrive_bus_cursor_move(
    cursor_t *cursor, const volatile ecodrive_bus_horizon_t *horizon, int32_t wrap_m, int32_t to_m);
