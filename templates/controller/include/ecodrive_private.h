/*
 * The layout of a controller's state. Include ecodrive.h, not this file.
 *
 * "Energy" is kinetic energy per mass, v^2 / 2, and forces are per mass too, so that energy grows
 * by acceleration times distance.
 */
#ifndef ECODRIVE_PRIVATE_H
#define ECODRIVE_PRIVATE_H

/* Solvers work on whole blocks of stages. Those past the horizon's end are made inert. */
#define ECODRIVE_BLOCK 16
#define ECODRIVE_CAPACITY                                                                          \
    (((ECODRIVE_STAGES + (ECODRIVE_BLOCK - 1)) / ECODRIVE_BLOCK) * ECODRIVE_BLOCK)

/* The nodes of the road ahead, and the trajectory about which the problem is linearised. */
typedef struct {
    int32_t stages;
    ecodrive_real_t position[ECODRIVE_CAPACITY + 1];
    ecodrive_real_t energy[ECODRIVE_CAPACITY + 1];
} ecodrive_horizon_t;

/*
 * The QP that either solver gets. Stage k runs from node k to node k + 1. The unknowns are the
 * change x of each node's energy, and each stage's acceleration a and machine force f. With m the
 * mean of x over a stage:
 *
 *   minimise    sum over nodes   energy_weight x^2 / 2 + energy_price x
 *             + sum over stages  length (force_price f + force_weight f^2 + comfort_weight a^2)
 *                                + jerk_weight (a - the a before)^2
 *   subject to  x[0] = 0, and x[k + 1] - x[k] = length (a - the a given on entry)
 *               energy_low <= x <= energy_high
 *               acceleration_low <= a <= acceleration_high
 *               force_low + force_low_slope m <= f <= force_high + force_high_slope m
 *               f >= a + resistance + drag m            (the brakes take the difference)
 *
 * On entry x is zero, and a and f are feasible.
 */
typedef struct {
    int32_t stages;
    ecodrive_real_t drag;
    ecodrive_real_t force_price;
    ecodrive_real_t comfort_weight;

    /* By node. */
    ecodrive_real_t energy_weight[ECODRIVE_CAPACITY + 1];
    ecodrive_real_t energy_price[ECODRIVE_CAPACITY + 1];
    ecodrive_real_t energy_low[ECODRIVE_CAPACITY + 1];
    ecodrive_real_t energy_high[ECODRIVE_CAPACITY + 1];
    ecodrive_real_t x[ECODRIVE_CAPACITY + 1];

    /* By stage. jerk_weight ends with a zero for the stage after the last. */
    ecodrive_real_t length[ECODRIVE_CAPACITY];
    ecodrive_real_t resistance[ECODRIVE_CAPACITY];
    ecodrive_real_t force_weight[ECODRIVE_CAPACITY];
    ecodrive_real_t jerk_weight[ECODRIVE_CAPACITY + 1];
    ecodrive_real_t acceleration_low[ECODRIVE_CAPACITY];
    ecodrive_real_t acceleration_high[ECODRIVE_CAPACITY];
    ecodrive_real_t force_low[ECODRIVE_CAPACITY];
    ecodrive_real_t force_low_slope[ECODRIVE_CAPACITY];
    ecodrive_real_t force_high[ECODRIVE_CAPACITY];
    ecodrive_real_t force_high_slope[ECODRIVE_CAPACITY];
    ecodrive_real_t f[ECODRIVE_CAPACITY];
    /* Stage k has a[k + 1]. a[0] is the vehicle's acceleration now, and the last is a spare. */
    ecodrive_real_t a[ECODRIVE_CAPACITY + 2];

    /* For warm starts: the stage of the QP before that covered the same road. */
    int16_t origin[ECODRIVE_CAPACITY];
} ecodrive_qp_t;

/* The price of time, held as the pace at which that price makes a level road cheapest. */
typedef struct {
    ecodrive_real_t pace;     /* over the pace of the set speed */
    ecodrive_real_t response; /* of trip time to pace, as a share of that on an open, level road */
    ecodrive_real_t last_step;
    ecodrive_real_t last_lateness_s;
} ecodrive_costate_t;

/* What the fast task needs apart from the plan's nodes. */
typedef struct {
    ecodrive_calibration_t calibration;
    ecodrive_real_t mass_kg;
    ecodrive_real_t cruise_speed_mps; /* where no plan reaches; 0 holds the present speed */
    ecodrive_real_t max_speed_mps;
} ecodrive_settings_t;

/* The near end of a plan, handed to the fast task. */
typedef struct {
    ecodrive_settings_t settings;
    int32_t stages;
    ecodrive_real_t position[ECODRIVE_PUBLISHED_STAGES + 1];
    ecodrive_real_t energy[ECODRIVE_PUBLISHED_STAGES + 1];
    ecodrive_real_t ceiling[ECODRIVE_PUBLISHED_STAGES + 1]; /* speed limits and braking for them */
    ecodrive_real_t work[ECODRIVE_PUBLISHED_STAGES + 1];    /* of the total force, from node 0 */
    ecodrive_real_t braking[ECODRIVE_PUBLISHED_STAGES + 1]; /* work of the brakes alone */
} ecodrive_handover_t;

typedef struct {
    int32_t gear;             /* 0 before the first control call */
    ecodrive_real_t waited_s; /* since another gear became better */
} ecodrive_gearbox_t;

/* The fast task's own memory. */
typedef struct {
    ecodrive_state_t estimate; /* stands in for a bad measurement */
    ecodrive_real_t force;
    ecodrive_gearbox_t gearbox;
} ecodrive_tracker_t;

/* Defines ecodrive_workspace_t, the solver's own memory. */
#include "ecodrive_workspace.h"

typedef struct {
    uint32_t initialised;
    volatile uint32_t newest_handover;
    volatile ecodrive_handover_t handovers[2];
    ecodrive_tracker_t tracker;

    ecodrive_calibration_t calibration;
    ecodrive_costate_t costate;
    int32_t planned_stages; /* 0 unless the last plan call succeeded */
    ecodrive_horizon_t horizon;
    ecodrive_qp_t qp;
    ecodrive_workspace_t workspace;
} ecodrive_t;

#endif
