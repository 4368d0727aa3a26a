/* The cheapest trip at a price of time, by dynamic programming over place, kinetic energy and gear.
 * Energies are per mass: half the squared speed. */
#ifndef PROGRAM_H
#define PROGRAM_H

#include "truck.h"

/* Stage k runs from node k to node k + 1. */
typedef struct {
    const truck_t *truck;
    double head_wind_mps;
    double max_acceleration_mps2;
    double max_deceleration_mps2;
    double least_roll_speed_mps; /* INFINITY: never in neutral */
    double loss_per_w;           /* in the battery, times the squared power */
    double energy_step;
    double end_energy;
    double energy_price_j; /* what one more unit of energy costs on a level road */

    int stages;
    const double *length_m; /* of each stage */
    const double *slope;
    const double *charge_limit_w;
    const double *low; /* of each node: a floor that is penalised, and can be missed */
    const double *high;
} program_t;

/* The caller gives the arrays, with the first node's energy filled in. */
typedef struct {
    double *energy;  /* of each node */
    double *gear;    /* in which each node is reached */
    double *drawn_j; /* in each stage */
} course_t;

/* False if there is not enough memory. */
bool program_solve(const program_t *program, double time_price_w, course_t *course);

#endif
