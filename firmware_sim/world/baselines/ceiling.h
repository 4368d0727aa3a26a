/* The speed limits ahead, as a driver sees them who slows for each at an even rate. */
#ifndef CEILING_H
#define CEILING_H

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
} ceiling_t;

extern const double SLOWING_MPS2;

/* Call once a step. A limit counts as in force from `lead_m` before it. */
void ceiling_update(
    ceiling_t *ceiling, const road_t *road, double position_m, double lead_m, double reach_m);

/* The speed at a place from which the limit ahead can still be met. */
double ceiling_approach_mps(const ceiling_t *ceiling, double position_m);

#endif
