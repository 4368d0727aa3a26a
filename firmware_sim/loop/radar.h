/* What the controller is told of the vehicle ahead, before any fault of a single input. */
#ifndef RADAR_H
#define RADAR_H

#include "acc.h"

/* An echo that is no vehicle in the lane. The ACC is not fooled by it. */
typedef struct {
    bool is_on;
    double from_s;
    double from_m;
    double speed_mps;
    double jump_s; /* the radar changes between it and the truth so often */
} false_target_t;

typedef struct {
    bool is_present;
    bool is_false;
    double gap_m;
    double speed_mps;
} target_t;

target_t radar_target(const plant_t *plant, const leader_t *leader, const false_target_t *echo);

#endif
