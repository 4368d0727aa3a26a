/* A horizon provider, which sends the road ahead as ADASIS v2. */
#ifndef MAP_UNIT_H
#define MAP_UNIT_H

#include "road.h"
#include "wire.h"

/* How far one path's profiles and limits have been sent. */
typedef struct {
    int index;
    double start_m;  /* where its data begin */
    double origin_m; /* of its offsets */
    double profiles_m;
    double limits_m;
} path_t;

typedef struct {
    double horizon_m;
    double path_m; /* between changes of path, or INFINITY */
    double position_noise_m;
    bool is_intel;

    const road_t *road;
    int stretch;
    bool must_turn; /* onto a path that nothing was sent of */
    int turns;
    double turn_m;
    path_t path;
    path_t next;   /* every other one is announced before the truck turns onto it */
    path_t repeat; /* how far the present one has been sent again */
    int counters[4];
    int64_t position_due_us, road_due_us, repeat_due_us;
    bool repeats_limits;
} map_unit_t;

/* Sends what is due. A position that is not finite is sent as invalid. */
void map_unit_send(map_unit_t *map, wire_t *wire, const road_t *road, double position_m,
    double speed_mps, bool is_noisy);

#endif
