/* The vehicle ahead: a lorry that slows on climbs, runs on downhill and keeps the limits. */
#ifndef LEADER_H
#define LEADER_H

#include "plant.h"
#include "speed_limits.h"

typedef struct {
    bool is_present;
    /* The speed that its driver wants, over the time since it appeared. The last one holds on.
     * Without any, it keeps its acceleration, and another program moves it. */
    int count;
    const double *times_s;
    const double *speeds_mps;
    double power_w_kg; /* at the wheels */
    double refill_m;   /* another takes the middle of a longer gap */

    double age_s;
    double position_m; /* of its rear */
    double speed_mps;
    double acceleration_mps2;
    int point;
    speed_limits_t limits;
} leader_t;

/* Puts it that far ahead, no faster than the limits there allow. */
void leader_enter(leader_t *leader, const plant_t *plant, const road_t *road, double gap_m);

/* Call after the plant's step. */
void leader_step(leader_t *leader, const plant_t *plant, const road_t *road);

/* From bumper to bumper. INFINITY without a leader. */
double leader_gap_m(const leader_t *leader, const plant_t *plant);

/* The share of the truck's air drag that its slipstream takes away. */
double leader_shelter(const leader_t *leader, const plant_t *plant);

#endif
