/*
 * The costate of time. Each value of it has an optimal steady speed on a level road. It is stored
 * as the pace, the set speed over that speed, as the trip time is nearly linear in the pace.
 */
typedef struct {
    ecodrive_real_t pace;
    ecodrive_real_t set_speed_mps; /* 0 before the first plan */
    ecodrive_real_t lateness_s;    /* of the last plan */
    ecodrive_real_t added_s;       /* what its step should have added to the time */
    ecodrive_real_t secant;        /* the share of that which steps have lately added */
    ecodrive_real_t trust_s;       /* a step of this size counts as much as those */
} ecodrive_costate_t;

/* A cruise control at the truck's place. */
typedef struct {
    ecodrive_real_t position_m;
    ecodrive_real_t energy;      /* 0 before it has started */
    ecodrive_real_t behind_s;    /* by which the truck came later */
    ecodrive_real_t first_end_m; /* of the horizon, when the pacer started */
} ecodrive_pacer_t;

/* A driving time, and the part of it that responds to the price of time. */
typedef struct {
    ecodrive_real_t time_s;
    ecodrive_real_t free_s;
} ecodrive_timing_t;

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
