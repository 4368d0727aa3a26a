/* Plain cruise control. It pulls to the set speed, and coasts up to an overspeed before it brakes.
 */
#ifndef CRUISE_H
#define CRUISE_H

#include "descent.h"
#include "driver.h"
#include "shifting.h"
#include "speed_limits.h"

/* Zero at the start, but for the settings. */
typedef struct {
    double overspeed_mps;
    double preview_m; /* how far it sees limits, if that is more than it takes to stop */

    speed_limits_t limits;
    descent_t descent;
    shifter_t shifter;
    double force_n;       /* asked for last */
    double force_until_s; /* later than this, someone else has had the pedals */

    /* As of this step. */
    double target_mps; /* it pulls up to here */
    double upper_mps;  /* and brakes here */
    double acc_mps2;   /* what an ACC lets through */
    double rate_mps2;  /* as ordered */
} cruise_t;

/* Where a driver departs from holding the set speed. */
typedef struct {
    bool lifts;
    bool holds_gear;
} intent_t;

driver_t cruise_driver(cruise_t *cruise);

/* The two halves of a step, for a driver that has its own intent. */
void cruise_look(cruise_t *cruise, const plant_t *plant, const orders_t *orders);
void cruise_act(cruise_t *cruise, const plant_t *plant, const intent_t *intent, command_t *command);

#endif
