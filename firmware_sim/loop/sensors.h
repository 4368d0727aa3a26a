/* What becomes of a true value on its way to the controller. */
#ifndef SENSORS_H
#define SENSORS_H

#include <stdbool.h>
#include <stdint.h>

typedef enum { SET, OFFSET, SCALE, FREEZE, DELAY, NOISE, ROUND, FLOOR, HOLD } fault_kind_t;

typedef struct {
    int input;
    fault_kind_t kind;
    double value; /* to hold: the frames' period, in steps */
    bool is_on;
    bool is_wear; /* the ordinary noise, steps and frames of a sound sensor, which count as no fault
                   */
    int64_t steps; /* since it came on */
    int memory;    /* how many values `past` holds: the delay in steps, or else 1 */
    double *past;
} fault_t;

/* Once a step. Returns a bit for each input that a fault has touched. */
int64_t sensors_spoil(fault_t *faults, int count, uint64_t *seed, double *inputs);

#endif
