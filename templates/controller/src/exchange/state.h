/* No gear is known, or scheduled. */
#define ECODRIVE_NO_GEAR (-1)

/* What the fast task needs apart from the plan's nodes. */
typedef struct {
    ecodrive_calibration_t calibration;
    ecodrive_real_t mass_kg;          /* nominal: as the trip gives it */
    ecodrive_real_t cruise_speed_mps; /* where no plan reaches; below 0 until a trip gives one */
    ecodrive_real_t max_speed_mps;
} ecodrive_settings_t;

/* By these the fast task notices what the slow one has done. */
typedef struct {
    uint32_t plans;
    /* All moves of the axis, added up modulo 2^32, so that none is lost and none is rounded. */
    uint32_t moved_m;
    uint32_t moved_fraction;
} ecodrive_counters_t;

/* The near end of a plan. */
typedef struct {
    ecodrive_settings_t settings;
    ecodrive_counters_t counters;
    int32_t stages;
    ecodrive_real_t inertia_kg;    /* that its forces are per */
    ecodrive_real_t max_speed_mps; /* of the band that it was made for */
    ecodrive_real_t position[ECODRIVE_PUBLISHED_STAGES + 1];
    ecodrive_real_t energy[ECODRIVE_PUBLISHED_STAGES + 1];
    ecodrive_real_t max_energy[ECODRIVE_PUBLISHED_STAGES + 1]; /* limits, and braking for them */
    ecodrive_real_t work[ECODRIVE_PUBLISHED_STAGES + 1];       /* of the total force, from node 0 */
    ecodrive_real_t braking[ECODRIVE_PUBLISHED_STAGES + 1];    /* work of the brakes alone */
    int8_t gear[ECODRIVE_PUBLISHED_STAGES];                    /* by stage; 0 is an eco-roll */
} ecodrive_published_t;

/* The vehicle ahead. */
typedef struct {
    ecodrive_real_t gap_m; /* below 0 if there is none */
    ecodrive_real_t speed_mps;
    ecodrive_real_t time_gap_s;
} ecodrive_leader_t;

/* The fast task's estimates, in whole words that no pre-emption can tear. */
typedef struct {
    int32_t nominal_mass_kg; /* that the next two were estimated for */
    int32_t mass_counts;
    int32_t disturbance_counts;
    int32_t gear;
    int32_t refuses_neutral;
    int32_t has_leader;
    int32_t gap_counts;
    int32_t leader_speed_counts;
    int32_t time_gap_counts;
} ecodrive_estimate_words_t;

/* All that the two tasks share. The slow one writes the first two, and the fast one the last. */
typedef struct {
    volatile uint32_t sequence; /* its lowest bit names the buffer to read */
    volatile ecodrive_published_t buffers[2];
    volatile ecodrive_estimate_words_t estimates;
} ecodrive_exchange_t;
