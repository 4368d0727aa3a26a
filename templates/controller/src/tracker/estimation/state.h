/* The measurements that are believed, and what stands in for the others. */
typedef struct {
    ecodrive_monitor_t position_monitor;
    ecodrive_monitor_t speed_monitor;
    ecodrive_monitor_t slope_monitor;
    ecodrive_real_t speed;
    /* The position is their sum. Far from the origin, float32 would lose a period's travel. */
    ecodrive_real_t anchor_m;
    ecodrive_real_t dead_reckoned_m;
    bool has_jumped; /* the position read is not where the truck can be */
    bool is_live;    /* the state has been seen to move */
} ecodrive_sensors_t;

/* What was asked of the truck and what it did, all behind the same low-pass filter. */
typedef struct {
    ecodrive_real_t specific_force; /* force less air drag, per the model's mass */
    ecodrive_real_t response;       /* acceleration plus road resistance */
    ecodrive_real_t speed_error;    /* the speed request less the speed */
    ecodrive_real_t acceleration;
} ecodrive_sample_t;

typedef struct {
    ecodrive_real_t nominal_mass_kg; /* that it started from */
    ecodrive_real_t inverse_mass;    /* the model's mass over the truck's */
    ecodrive_real_t bias;
    ecodrive_real_t inverse_mass_variance;
    ecodrive_real_t covariance;
    ecodrive_real_t bias_variance;
    ecodrive_real_t error_squares;
    ecodrive_real_t error_products; /* with the acceleration */
    ecodrive_real_t vote; /* from 0 down the truck follows the force, from 1 up the speed */
} ecodrive_mass_filter_t;

typedef struct {
    ecodrive_sample_t sample;
    ecodrive_mass_filter_t mass;
    ecodrive_real_t force_n;      /* the request, behind the actuator's lag */
    ecodrive_real_t speed_error;  /* likewise */
    ecodrive_real_t expected;     /* the acceleration until the next call */
    ecodrive_real_t acceleration; /* filtered, also while the force is unknown */
    ecodrive_real_t road;         /* its resistance a moment ago */
    ecodrive_real_t unknown_s;    /* for which the force that acts is still unknown */
} ecodrive_observer_t;
