#include "sensors.h"

#include <math.h>

#define TURN_RAD 6.283185307179586

/* SplitMix64, as a number above 0 and up to 1. */
static double uniform(uint64_t *seed) {
    uint64_t z = *seed += 0x9e3779b97f4a7c15U;
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9U;
    z = (z ^ (z >> 27)) * 0x94d049bb133111ebU;
    return (double)(((z ^ (z >> 31)) >> 11) + 1) * 0x1p-53;
}

static double normal(uint64_t *seed) {
    const double radius = sqrt(-2 * log(uniform(seed)));
    return radius * cos(TURN_RAD * uniform(seed));
}

/* Until the delay has passed, it gives the value at its beginning. */
static double delayed(fault_t *fault, double truth) {
    double *slot = &fault->past[fault->steps % fault->memory];
    const double then =
        fault->steps == 0 ? truth : *(fault->steps < fault->memory ? fault->past : slot);
    *slot = truth;
    return then;
}

/* A frame's value stands until the first step at or after the next frame. */
static double held(fault_t *fault, double truth) {
    const double steps = (double)fault->steps + 1e-6;
    if (floor(steps / fault->value) > floor((steps - 1) / fault->value)) {
        fault->past[0] = truth;
    }
    return fault->past[0];
}

static double spoilt(fault_t *fault, uint64_t *seed, double truth) {
    switch (fault->kind) {
    case SET:
        return fault->value;
    case OFFSET:
        return truth + fault->value;
    case SCALE:
        return truth * fault->value;
    case FREEZE:
        return fault->steps == 0 ? fault->past[0] = truth : fault->past[0];
    case DELAY:
        return delayed(fault, truth);
    case HOLD:
        return held(fault, truth);
    case NOISE:
        return truth + fault->value * normal(seed);
    case ROUND:
        return round(truth / fault->value) * fault->value;
    default:
        return truth < fault->value ? fault->value : truth;
    }
}

int64_t sensors_spoil(fault_t *faults, int count, uint64_t *seed, double *inputs) {
    int64_t touched = 0;
    for (fault_t *fault = faults; fault < faults + count; fault++) {
        if (fault->is_on) {
            inputs[fault->input] = spoilt(fault, seed, inputs[fault->input]);
            fault->steps++;
            touched |= fault->is_wear ? 0 : (int64_t)1 << fault->input;
        }
    }
    return touched;
}
