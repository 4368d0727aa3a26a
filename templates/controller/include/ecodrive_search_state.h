/*
 * The state of the search for gears and rolls. Include ecodrive.h, not this file.
 *
 * The search is a dynamic program in a tube of energies around the near end of the QP's solution.
 * It has legs, each one or more of the QP's stages, and on each leg it picks a mode: one of a few
 * neighbouring gears, or neutral.
 */
#ifndef ECODRIVE_SEARCH_STATE_H
#define ECODRIVE_SEARCH_STATE_H

#define ECODRIVE_SEARCH_GEARS 4
#define ECODRIVE_MODES (ECODRIVE_SEARCH_GEARS + ECODRIVE_NEUTRAL)
#define ECODRIVE_NEAR_LEGS 6 /* those that are handed to the fast task */
#define ECODRIVE_TRIED_FORCES 97
#if ECODRIVE_NEUTRAL
#define ECODRIVE_LEGS 16
#define ECODRIVE_TUBE 24 /* energies across the tube */
#else
#define ECODRIVE_LEGS 14
#define ECODRIVE_TUBE 16
#endif

/* A leg, and the node at its start. Of the one after the last only that node counts. */
typedef struct {
    int32_t stage; /* the QP's first */
    ecodrive_real_t energy;
    ecodrive_real_t floor;
    ecodrive_real_t ceiling;
    /* How far the QP's energy sinks or rises inside the leg before, past both its ends. */
    ecodrive_real_t dip;
    ecodrive_real_t peak;
    ecodrive_real_t base; /* the tube's lowest energy */
    ecodrive_real_t spacing;

    ecodrive_real_t length;
    ecodrive_real_t resistance;
    ecodrive_real_t force; /* the QP's, of the machine */
} ecodrive_leg_t;

/* The cost to the tube's end from each energy, on a leg that is driven in each mode. */
typedef struct {
    ecodrive_real_t cost[ECODRIVE_MODES][ECODRIVE_TUBE];
} ecodrive_values_t;

typedef struct {
    int32_t legs; /* 0 if there is no advice */
    int32_t lowest_gear;
    int32_t gears;
    int32_t mode_now;
    int32_t unswept; /* the nodes that the sweep has still to reach */
    int8_t chosen_gear[ECODRIVE_NEAR_LEGS];
    ecodrive_real_t chosen_force[ECODRIVE_NEAR_LEGS];

    ecodrive_real_t lost_s;       /* what the advice takes longer than the QP's solution */
    ecodrive_real_t to_arrival_m; /* from the tube's end */
    ecodrive_real_t least_rolling_energy;
    ecodrive_real_t time_price; /* less the idle price, which the tables hold */
    ecodrive_real_t change_price;
    ecodrive_real_t bound_price;
    ecodrive_leg_t leg[ECODRIVE_LEGS + 1];
    ecodrive_values_t values[ECODRIVE_NEAR_LEGS + 1];

    /* One leg's work. `later` is the next node's cost, continued for a tube's width each way. */
    ecodrive_real_t later[3 * ECODRIVE_TUBE];
    ecodrive_real_t speed[ECODRIVE_TUBE];
    ecodrive_real_t force_costs[ECODRIVE_TRIED_FORCES]; /* the sweep's, and then the advice's */
} ecodrive_search_t;

#endif
