/* A careful driver on a long descent: the speed and the gear that keep the brakes within their
 * heat. */
#ifndef DESCENT_H
#define DESCENT_H

#include "driver.h"

/* All zero at the start. */
typedef struct {
    double next_look_s;
    bool is_careful;  /* in the highest gear and at full speed the brakes would overheat */
    double speed_mps; /* while careful */
} descent_t;

/* Call once a step, with the speed at which the truck would brake if heat did not matter. */
void descent_update(descent_t *descent, const plant_t *plant, const road_t *road, double upper_mps);

#endif
