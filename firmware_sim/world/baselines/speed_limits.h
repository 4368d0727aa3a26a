/* The speed limits ahead, as a driver sees them who slows for each at an even rate. */
#ifndef SPEED_LIMITS_H
#define SPEED_LIMITS_H

#include <stdbool.h>

#include "road.h"

/* All zero at the start. */
typedef struct {
    const road_t *road;
    int stretch;
    double next_look_m;
    double limit_mps; /* in force, or about to be */
    /* The limit ahead that binds first. Without one its speed is INFINITY. */
    double ahead_m;
    double ahead_mps;
} speed_limits_t;

extern const double SLOWING_MPS2;

/* Call once a step. A limit counts as in force from `look_ahead_m` before it. */
void speed_limits_update(speed_limits_t *limits, const road_t *road, double position_m,
    double look_ahead_m, double reach_m);

/* The speed at a place from which the limit ahead can still be met. */
double speed_limits_approach_mps(const speed_limits_t *limits, double position_m);

#endif
