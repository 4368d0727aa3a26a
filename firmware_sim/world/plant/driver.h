/* Rules that drive the plant from its true state: the baselines. */
#ifndef DRIVER_H
#define DRIVER_H

#include "plant.h"

typedef struct {
    double set_speed_mps;
    double min_speed_mps;
    double max_speed_mps;
    double rate_mps2; /* at which to reach the set speed; 0 leaves it to the driver */
    /* What an ACC lets through, for the choice of gear. INFINITY without one. */
    double max_acceleration_mps2;
    /* With the limits that are known so far. When more is known, this points to another road. */
    const road_t *road;
    /* False while someone else has the pedals: the answer is then ignored. */
    bool engaged;
} orders_t;

/* The force is the one that is to arrive at the wheels. */
typedef struct {
    double force_n;
    int gear;
} command_t;

/* Each function is called once a step, with `self`. */
typedef struct {
    void *self;
    void (*drive)(void *self, const plant_t *plant, const orders_t *orders, command_t *command);
    /* The gear for a force that another asks for, in place of `drive`. Only the cruise control
     * needs it: it stands in for a gearbox that shifts by itself. */
    int (*shift)(void *self, const plant_t *plant, double force_n);
} driver_t;

#endif
