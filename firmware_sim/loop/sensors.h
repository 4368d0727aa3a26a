/* What becomes of a true value on its way to the controller. */
#ifndef SENSORS_H
#define SENSORS_H

#include <stdbool.h>
#include <stdint.h>

typedef enum { SET, OFFSET, SCALE, FREEZE, DELAY, NOISE, ROUND, FLOOR } fault_kind_t;

typedef struct {
    int input;
    fault_kind_t kind;
    double value;
    bool is_on;
    bool is_wear;  /* the ordinary noise and steps of a sound sensor, which count as no fault */
    int64_t steps; /* since it came on */
    int memory;    /* how many values `past` holds: the delay in steps, or 1 to freeze */
    double *past;
} fault_t;

/* Once a step. Returns a bit for each input that a fault has touched. */
int64_t sensors_spoil(fault_t *faults, int count, uint64_t *seed, double *inputs);

#endif
