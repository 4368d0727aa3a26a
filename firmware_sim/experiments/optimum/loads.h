/* The forces that the dynamic program chooses from. */
#ifndef LOADS_H
#define LOADS_H

#include "truck.h"

#define MOST_LOADS 49

/* What a gear can do at one speed, from its least force to its most. */
typedef struct {
    int count; /* 0 where the gear cannot be used */
    double force_n[MOST_LOADS];
    double power_w[MOST_LOADS];
} loads_t;

loads_t loads_at(const truck_t *truck, int gear, double speed_mps);

/* For a force between the loads, sought from the one at `near`. Brakes take any below them. */
double loads_power(const loads_t *loads, int near, double force_n);

#endif
