/* An automated gearbox. It judges every gear at the speed that is left after the torque
 * interruption.
 */
#ifndef SHIFTING_H
#define SHIFTING_H

#include "plant.h"

typedef struct {
    double acceleration_mps2;
    bool coasts;        /* no drive and no brakes are wanted */
    bool may_kick_down; /* for more force than the present gear has */
    bool retards;       /* the engine is to brake as hard as it can */
} demand_t;

/* All zero at the start. */
typedef struct {
    double next_look_s;
    double reversal_from_s; /* no shift against the last one before this time */
    int last_direction;
    int wanted_direction; /* at the last look */
} shifter_t;

/* Call once a step. From neutral it gives the gear to go back into. */
int shifter_gear(shifter_t *shifter, const plant_t *plant, const demand_t *demand);

/* The gear in which engine and retarder, or recuperation, brake hardest at that speed. */
int hardest_braking_gear(const truck_t *truck, double speed_mps);

#endif
