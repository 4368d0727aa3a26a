/* The measurements that are believed, and what stands in for the others. */
typedef struct {
    ecodrive_monitor_t position_monitor;
    ecodrive_monitor_t speed_monitor;
    ecodrive_monitor_t slope_monitor;
    ecodrive_real_t speed;
    ecodrive_real_t speed_noise;    /* the mean size of what is new in each innovation */
    ecodrive_real_t speed_residual; /* the last reading, less the estimate after it */
    ecodrive_real_t speed_step;     /* between the last two readings that differed */
    ecodrive_real_t drift_m; /* of the position from the dead reckoning, since the last speed */
    /* The position is their sum. Far from the origin, float32 would lose a period's travel. */
    ecodrive_real_t anchor_m;
    ecodrive_real_t dead_reckoned_m;
    bool has_jumped; /* the position read is not where the truck can be */
    bool is_live;    /* the state has been seen to move */
} ecodrive_sensors_t;

/* The vehicle ahead. */
typedef struct {
    ecodrive_traffic_t given;
    bool is_fresh; /* given since the last control call */
    ecodrive_monitor_t gap_monitor;
    ecodrive_monitor_t limit_monitor;
    ecodrive_real_t gap_m;
    ecodrive_real_t speed_mps;
    ecodrive_real_t tracked_s;
} ecodrive_radar_t;

/* What was asked of the truck and what it did, all behind the same low-pass filter. */
typedef struct {
    ecodrive_real_t specific_force; /* force less air drag, per the model's mass */
    ecodrive_real_t response;       /* acceleration plus road resistance */
    ecodrive_real_t road;
} ecodrive_sample_t;

typedef struct {
    ecodrive_real_t nominal_mass_kg; /* that it started from */
    ecodrive_real_t inverse_mass;    /* the model's mass over the truck's */
    ecodrive_real_t bias;
    ecodrive_real_t loop_gain; /* less 1, of a truck that closes a loop of its own */
    ecodrive_real_t covariance[3][3];
} ecodrive_mass_filter_t;

/* How much of a disturbance may be answered with the brakes, or with the drive. */
typedef struct {
    ecodrive_real_t proven;   /* the disturbance under which the truck last did as expected */
    ecodrive_real_t peak;     /* the highest response since then */
    ecodrive_real_t earned;   /* by the braking that has followed */
    ecodrive_real_t withheld; /* of the estimate */
} ecodrive_anti_windup_t;

typedef struct {
    ecodrive_sample_t sample;
    ecodrive_anti_windup_t braking;
    ecodrive_anti_windup_t driving;
    ecodrive_real_t error; /* the measured acceleration less the expected one, filtered */
    ecodrive_real_t asked; /* the acceleration that the last request should give */
    ecodrive_mass_filter_t mass;
    ecodrive_real_t force_n;      /* the request, behind the actuator's lag */
    ecodrive_real_t expected;     /* the acceleration until the next call */
    ecodrive_real_t acceleration; /* filtered, also while the force is unknown */
    ecodrive_real_t road;         /* its resistance a moment ago */
    ecodrive_real_t unknown_s;    /* for which the force that acts is still unknown */
} ecodrive_observer_t;
