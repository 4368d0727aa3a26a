/* What the caller and the slow task have said. Every step of a control call may read it. */
typedef struct {
    bool has_run; /* there has been a control call */
    ecodrive_feedback_t feedback;
    ecodrive_settings_t settings;
} ecodrive_context_t;

/* A speed to follow, one actuator lag ahead of the truck. */
typedef struct {
    ecodrive_real_t speed;
    ecodrive_real_t acceleration;
} ecodrive_setpoint_t;

/* The upper bound on speed at one place. */
typedef struct {
    ecodrive_setpoint_t setpoint;
    ecodrive_real_t ahead_mps; /* its lowest within the look-ahead time */
} ecodrive_speed_bound_t;

/* All that one control call takes from the plan. */
typedef struct {
    bool has_plan;
    bool is_limited; /* by the road, and not by the band alone */
    int32_t gear;    /* of the schedule */
    ecodrive_speed_bound_t bound;
    ecodrive_setpoint_t setpoint;
    ecodrive_real_t force_n;
    ecodrive_real_t braking_n;
    ecodrive_real_t later_speed; /* for the choice of gear */
    ecodrive_real_t later_force_n;

    /* Carried from call to call. */
    uint32_t plans;
    ecodrive_real_t kept_limit_mps; /* the one last in force; 0 for none */
} ecodrive_reference_t;

typedef struct {
    int32_t mode;
    ecodrive_real_t over_limit_s;
} ecodrive_supervisor_t;

/* The last request, which the limit on jerk goes on from. */
typedef struct {
    ecodrive_real_t force_n;
    ecodrive_real_t resistance_n; /* the nominal one then */
} ecodrive_arbiter_t;

typedef struct {
    ecodrive_context_t context;
    uint32_t sequence; /* of the buffer that the settings came from */
    ecodrive_counters_t counters;
    ecodrive_sensors_t sensors;
    ecodrive_radar_t radar;
    ecodrive_observer_t observer;
    ecodrive_reference_t reference;
    ecodrive_supervisor_t supervisor;
    ecodrive_gearbox_t gearbox;
    ecodrive_arbiter_t arbiter;
} ecodrive_tracker_t;
