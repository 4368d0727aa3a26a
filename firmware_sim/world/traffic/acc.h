/* The truck's adaptive cruise control. It sees the truth, and only ever lowers a request. */
#ifndef ACC_H
#define ACC_H

#include "leader.h"

#define RADAR_RANGE_M 200
#define NO_LIMIT_MPS2 3

typedef struct {
    double time_gap_s;
    double limit_mps2;      /* what it allows now. NO_LIMIT_MPS2 at the start */
    double in_gear_until_s; /* after it has ended an eco-roll */
} acc_t;

/* Call once a step. */
void acc_update(acc_t *acc, const plant_t *plant, const leader_t *leader);

/* The request that gives the acceleration which it allows. INFINITY without a limit. */
double acc_max_request(const acc_t *acc, const plant_t *plant);

/* Whether neutral, which is asked for, is refused: while it brakes, and for a while after. */
bool acc_ends_eco_roll(acc_t *acc, const plant_t *plant);

#endif
