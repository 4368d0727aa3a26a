/* The driver at stops, who halts, waits and launches in the same way whatever drives between. */
#ifndef STOPS_H
#define STOPS_H

#include "plant.h"

/* He has the pedals from this far before a stop to as far after it. */
#define MANOEUVRE_M 5

typedef enum { AWAY, HALTING, WAITING, LAUNCHING } stop_phase_t;

typedef struct {
    int count;
    const double *distance_m;
    const double *dwell_s;
    double creep_mps;
    double max_mps2; /* that the vehicle ahead allows now */

    int next;
    stop_phase_t phase;
    double wait_left_s;
} stops_t;

/* Whether he has the pedals for the coming step. */
bool stops_take_over(stops_t *stops, const plant_t *plant);

void stops_step(stops_t *stops, plant_t *plant);

/* What the stops before a place will still add to creeping through them. */
double stops_delay_s(const stops_t *stops, const plant_t *plant, double until_m);

#endif
