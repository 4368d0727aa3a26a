/* The slow task's state. Include ecodrive.h, not this file. */
#ifndef ECODRIVE_PLANNER_STATE_H
#define ECODRIVE_PLANNER_STATE_H

#include <stdbool.h>

/* The nodes of the road ahead, and the trajectory about which the problem is linearised. */
typedef struct {
    int32_t stages;
    int32_t arrival_node; /* 0 unless the arrival lies under the horizon */
    ecodrive_real_t position[ECODRIVE_CAPACITY + 1];
    ecodrive_real_t energy[ECODRIVE_CAPACITY + 1];
} ecodrive_horizon_t;

/* A force limit per mass. */
typedef struct {
    ecodrive_real_t cap;
    ecodrive_real_t offset;
    ecodrive_real_t power;
} ecodrive_limit_t;

/*
 * One plan's inputs and model, per kilogram of inertia. Costs are in joules per kilogram at the
 * wheels, so that one more unit of force over a metre costs about 1.
 */
typedef struct {
    ecodrive_real_t position_m;
    ecodrive_real_t energy;
    ecodrive_real_t acceleration;
    ecodrive_real_t slope;
    int32_t gear; /* as the fast task reports it */
    bool may_roll;
    ecodrive_real_t set_speed_mps;
    ecodrive_real_t min_speed_mps;
    ecodrive_real_t max_speed_mps;
    bool has_arrival;
    bool keeps_time; /* or else the price of time stays as it is */
    ecodrive_real_t arrival_position_m;
    ecodrive_real_t arrival_energy;
    ecodrive_real_t time_left_s;

    ecodrive_real_t mass_kg;
    ecodrive_real_t per_kg;       /* of the mass and the rotating parts together */
    ecodrive_real_t weight_share; /* the part of that which gravity pulls on */
    ecodrive_real_t unexplained;  /* a resistance that the model does not know */
    ecodrive_real_t drag;         /* force per energy */
    ecodrive_real_t brake;
    ecodrive_real_t gap_s; /* that each shift, or each rise of force in its place, loses */
    ecodrive_real_t max_acceleration;
    ecodrive_real_t max_deceleration;
    ecodrive_limit_t upper;
    ecodrive_limit_t lower;

    ecodrive_real_t cost_per_joule; /* drawn from the tank or the battery */
    ecodrive_real_t eur_per_cost;
    ecodrive_real_t idle_price;    /* per second */
    ecodrive_real_t spin_price;    /* per energy and metre */
    ecodrive_real_t rolling_force; /* the corner; the prices below are of the force beyond it */
    ecodrive_real_t force_price;
    ecodrive_real_t force_weight;
    ecodrive_real_t corner_price;
    ecodrive_real_t corner_width;
    ecodrive_real_t comfort_weight;
    ecodrive_real_t jerk_weight;
} ecodrive_task_t;

/* A reading of the caller's road from start_m to end_m, into zones of one speed limit each. */
typedef struct {
    ecodrive_road_t road;
    int32_t most_stages;
    int32_t first; /* the point at or behind the start */
    int32_t point; /* the last that was read; at the end, the one at or past end_m */
    int32_t zone;  /* the last so far */
    ecodrive_real_t start_m;
    ecodrive_real_t end_m;
    ecodrive_real_t posted_mps;
    ecodrive_real_t fault_m; /* the nearest bad value */
} ecodrive_reader_t;

/* What limits and climbs add to driving a road at the set speed, and at the top of the band. */
typedef struct {
    ecodrive_real_t cruising_s;
    ecodrive_real_t hurrying_s;
    ecodrive_real_t length_m;
} ecodrive_delays_t;

/* The road from the horizon's end to the arrival, which each plan surveys a piece of. */
typedef struct {
    ecodrive_delays_t known; /* by the last whole survey */
    ecodrive_delays_t found; /* by the one under way */
    ecodrive_real_t next_m;  /* where that goes on; 0 if there is none */
    ecodrive_real_t cruising_energy;
    ecodrive_real_t hurrying_energy;
} ecodrive_tail_t;

/* The price of time, held as the pace at which that price makes a level road cheapest. */
typedef struct {
    ecodrive_real_t pace;          /* over the pace of the set speed */
    ecodrive_real_t set_speed_mps; /* 0 before the first plan */
    ecodrive_real_t lateness_s;    /* of the last plan */
    ecodrive_real_t added_s;       /* what its step should have added to the time */
    ecodrive_real_t response;      /* the share of that which steps have lately added */
    ecodrive_real_t trust_s;       /* a step of this size counts as much as those */
} ecodrive_costate_t;

/* A driving time, and the part of it that responds to the price of time. */
typedef struct {
    ecodrive_real_t time_s;
    ecodrive_real_t free_s;
} ecodrive_timing_t;

/* The slices of a plan, in their order. */
typedef enum {
    ECODRIVE_PHASE_IDLE = 0,
    ECODRIVE_PHASE_LOCATE,
    ECODRIVE_PHASE_READ,
    ECODRIVE_PHASE_LAY,
    ECODRIVE_PHASE_SAMPLE,
    ECODRIVE_PHASE_BOUND,
    ECODRIVE_PHASE_FILTER,
    ECODRIVE_PHASE_BUILD,
    ECODRIVE_PHASE_SOLVE,
    ECODRIVE_PHASE_SALVAGE,
    ECODRIVE_PHASE_REBUILD,
    ECODRIVE_PHASE_DRAFT,
    ECODRIVE_PHASE_SEARCH,
    ECODRIVE_PHASE_PUBLISH,
    ECODRIVE_PHASE_READ_TAIL,
    ECODRIVE_PHASE_SURVEY_TAIL,
    ECODRIVE_PHASE_PRICE
} ecodrive_phase_t;

typedef struct {
    ecodrive_trip_t trip; /* the last good value of each field */
    ecodrive_tail_t tail;

    /* The plan under way, or else the last. */
    ecodrive_phase_t phase;
    ecodrive_status_t status;
    bool has_state;
    bool is_broken; /* the solver left nothing of use */
    ecodrive_settings_t settings;
    ecodrive_task_t task;
    ecodrive_reader_t reader;
    ecodrive_real_t time_price;
    ecodrive_real_t budget_s;
    ecodrive_real_t lost_s; /* what the search's trajectory takes longer than the QP's */
    ecodrive_timing_t timing;
    ecodrive_plan_report_t report;
} ecodrive_planner_t;

#endif
