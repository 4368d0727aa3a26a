/* A speed that was tried on a descent, and by how much the brakes overheat at it. */
typedef struct {
    ecodrive_real_t speed_mps;
    ecodrive_real_t excess;
    int32_t end; /* the node at which they are hottest if they do, and else cold again */
} ecodrive_trial_t;

/* Each is one slice, and one pass over the horizon at most. */
typedef enum {
    ECODRIVE_HEAT_BEGIN = 0,
    ECODRIVE_HEAT_FIND,
    ECODRIVE_HEAT_TRY,
    ECODRIVE_HEAT_SETTLE,
    ECODRIVE_HEAT_TIGHTEN,
    ECODRIVE_HEAT_DONE
} ecodrive_heat_step_t;

/* The bisection for the speed of one descent after another. */
typedef struct {
    ecodrive_heat_step_t step;
    bool has_tightened;
    ecodrive_real_t over; /* the share of their capacity by which the brakes are past the target */
    ecodrive_real_t recovery_per_m;
    int32_t descents; /* that have their speed */
    int32_t trials;   /* of this one */
    int32_t first;    /* its first node, and the truck there */
    ecodrive_levels_t levels;
    ecodrive_real_t energy;
    ecodrive_real_t coasted; /* the least energy that it can have there without braking */
    int32_t overheats;       /* the node at which the brakes do, at full speed */
    ecodrive_trial_t safe;
    ecodrive_trial_t unsafe;
    ecodrive_real_t cool[ECODRIVE_STAGES]; /* each stage's upper bound for the heat */
    /* By node, the energy from which the truck can roll out and never brake. */
    ecodrive_real_t run_out[ECODRIVE_STAGES + 1];
} ecodrive_brake_heat_t;
