/*
 * The dynamic program has a grid of energies around the near end of the QP's solution. Each of its
 * stages joins one or more of the QP's, and is driven in one mode: one of a few neighbouring gears,
 * or neutral.
 */
#define ECODRIVE_DP_MODES (ECODRIVE_DP_GEARS + ECODRIVE_NEUTRAL)

/* A stage, and the node at its start. Of the one after the last only that node counts. */
typedef struct {
    int32_t node; /* the QP's */
    ecodrive_real_t energy;
    ecodrive_real_t min_energy;
    ecodrive_real_t max_energy;
    /* How far the QP's energy sinks or rises inside the stage before, past both its ends. */
    ecodrive_real_t dip;
    ecodrive_real_t peak;
    ecodrive_real_t base; /* the lowest energy of the state grid */
    ecodrive_real_t spacing;

    ecodrive_real_t length;
    ecodrive_real_t resistance;
    ecodrive_real_t force; /* the QP's, of the machine */
} ecodrive_dp_stage_t;

/* The cost to go from each energy, on a stage that is driven in each mode. */
typedef struct {
    ecodrive_real_t cost[ECODRIVE_DP_MODES][ECODRIVE_DP_STATES];
} ecodrive_values_t;

typedef struct {
    int32_t stages; /* 0 if there is no schedule */
    int32_t lowest_gear;
    int32_t gears;
    int32_t mode_now;
    int32_t unswept; /* the nodes that the sweep has still to reach */

    ecodrive_real_t to_arrival_m; /* from the last node */
    ecodrive_real_t min_eco_roll_energy;
    ecodrive_real_t time_price; /* less the idle price, which the tables hold */
    ecodrive_real_t change_price;
    ecodrive_real_t bound_price;
    ecodrive_dp_stage_t stage[ECODRIVE_DP_STAGES + 1];
    ecodrive_values_t values[ECODRIVE_DP_NEAR_STAGES + 1];

    /* One stage's work. `later` is the next node's cost, continued for the grid's width each way.
     */
    ecodrive_real_t later[3 * ECODRIVE_DP_STATES];
    ecodrive_real_t speed[ECODRIVE_DP_STATES];
    ecodrive_real_t force_costs[ECODRIVE_DP_FORCES]; /* of the forces that are being tried */
} ecodrive_gear_dp_t;

/* What it chose. */
typedef struct {
    int32_t stages;
    int32_t lowest_gear;
    int32_t gears;
    int8_t gear[ECODRIVE_DP_NEAR_STAGES];
    ecodrive_real_t force[ECODRIVE_DP_NEAR_STAGES];
    ecodrive_real_t delay_s; /* what that takes longer than the QP's solution */
} ecodrive_schedule_t;
