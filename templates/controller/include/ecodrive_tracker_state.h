/* The fast task's state, and what it is handed. Include ecodrive.h, not this file. */
#ifndef ECODRIVE_TRACKER_STATE_H
#define ECODRIVE_TRACKER_STATE_H

#include <stdbool.h>

/* A stage for which the plan has no advice on gears. */
#define ECODRIVE_NO_GEAR (-1)
/* The cruise speed until a trip gives one. It holds the present speed. */
#define ECODRIVE_NO_SET_SPEED (-1)

/* What the fast task needs apart from the plan's nodes. */
typedef struct {
    ecodrive_calibration_t calibration;
    ecodrive_real_t mass_kg;          /* as the trip gives it */
    ecodrive_real_t cruise_speed_mps; /* where no plan reaches */
    ecodrive_real_t max_speed_mps;
} ecodrive_settings_t;

/* Counts by which the fast task notices what the slow one has done. */
typedef struct {
    uint32_t plans;
    uint32_t moves;
    ecodrive_real_t moved_m; /* by the last move of the axis */
} ecodrive_news_t;

/* The near end of a plan, handed to the fast task. */
typedef struct {
    ecodrive_settings_t settings;
    ecodrive_news_t news;
    int32_t stages;
    ecodrive_real_t inertia_kg; /* that its forces are per */
    ecodrive_real_t top_mps;    /* of the band that it was made for */
    ecodrive_real_t position[ECODRIVE_PUBLISHED_STAGES + 1];
    ecodrive_real_t energy[ECODRIVE_PUBLISHED_STAGES + 1];
    ecodrive_real_t ceiling[ECODRIVE_PUBLISHED_STAGES + 1]; /* speed limits and braking for them */
    ecodrive_real_t work[ECODRIVE_PUBLISHED_STAGES + 1];    /* of the total force, from node 0 */
    ecodrive_real_t braking[ECODRIVE_PUBLISHED_STAGES + 1]; /* work of the brakes alone */
    int8_t gear[ECODRIVE_PUBLISHED_STAGES];                 /* by stage; 0 rolls in neutral */
} ecodrive_handover_t;

/* What the fast task hands back, in whole words that no pre-emption can tear. */
#define ECODRIVE_LEARNT_COUNTS 1024 /* in a kilogram or a newton; a long roll feels one newton */
typedef struct {
    int32_t told_mass_kg; /* that the rest was learnt for */
    int32_t mass_counts;
    int32_t unexplained_counts;
    int32_t gear;
    int32_t refuses_neutral;
} ecodrive_learnt_t;

/* The measurements that are believed, and what stands in for the others. */
typedef struct {
    ecodrive_state_t reading; /* the last values within their limits */
    ecodrive_real_t speed;
    /* The position is their sum. Far from the origin, float32 would lose a period's travel. */
    ecodrive_real_t anchor_m;
    ecodrive_real_t reckoned_m;
    ecodrive_real_t position_age_s; /* of driving, since the anchor was measured */
    ecodrive_real_t speed_age_s;
    ecodrive_real_t speed_lost_s;
    bool has_position;
    bool has_speed;
    bool has_slope;  /* in this call */
    bool has_jumped; /* the position read is not where the truck can be */
    bool is_live;    /* the state has been seen to move */
} ecodrive_sensors_t;

/* What was asked of the truck and what it did, all behind the same filter. */
typedef struct {
    ecodrive_real_t push;     /* force less air drag, per the model's mass */
    ecodrive_real_t response; /* acceleration plus road resistance */
    ecodrive_real_t gap;      /* the speed request less the speed */
    ecodrive_real_t acceleration;
} ecodrive_sample_t;

typedef struct {
    ecodrive_sample_t sample;
    ecodrive_real_t force_n;      /* the request, behind the actuator's lag */
    ecodrive_real_t gap;          /* likewise */
    ecodrive_real_t expected;     /* the acceleration until the next call */
    ecodrive_real_t acceleration; /* filtered, also while the force is unknown */
    ecodrive_real_t road;         /* its resistance a moment ago */
    ecodrive_real_t doubt_s;      /* for which the force that acts is still unknown */
} ecodrive_observer_t;

typedef struct {
    ecodrive_real_t told_mass_kg; /* that it started from */
    ecodrive_real_t lightness;    /* the model's mass over the truck's */
    ecodrive_real_t bias;
    ecodrive_real_t lightness_variance;
    ecodrive_real_t covariance;
    ecodrive_real_t bias_variance;
    ecodrive_real_t gap_squares;
    ecodrive_real_t gap_products; /* with the acceleration */
    ecodrive_real_t mirroring;    /* from 0 down the truck follows the force, from 1 up the speed */
} ecodrive_estimator_t;

/* A speed to follow, one actuator lag ahead of the truck. */
typedef struct {
    ecodrive_real_t speed;
    ecodrive_real_t acceleration;
} ecodrive_course_t;

/* The limits at one place. */
typedef struct {
    ecodrive_course_t course;
    ecodrive_real_t lowest_mps; /* within the lead time */
} ecodrive_ceiling_t;

/* All that one control call takes from the hand-over. */
typedef struct {
    bool has_plan;
    bool is_limited; /* by the road, and not by the band alone */
    int32_t advice;
    ecodrive_ceiling_t ceiling;
    ecodrive_course_t course;
    ecodrive_real_t force_n;
    ecodrive_real_t braking_n;
    ecodrive_real_t lead_speed; /* for a cruise control to follow */
    ecodrive_real_t later_speed;
    ecodrive_real_t later_force_n;

    /* Carried from call to call. */
    uint32_t plans;
    ecodrive_real_t kept_limit_mps; /* the one last in force; 0 for none */
    ecodrive_real_t carried_mps;    /* from the speed requests of earlier plans */
    ecodrive_real_t plan_age_s;
} ecodrive_guide_t;

typedef struct {
    int32_t gear; /* asked for; 0 is neutral */
    int32_t left; /* the gear before that, neutral aside */
    ecodrive_real_t since_s;
    ecodrive_real_t waited_s;   /* since another gear became better */
    ecodrive_real_t gap_s;      /* as last timed; 0 before that */
    ecodrive_real_t timed_mps;  /* the speed at which the upshift that is being timed began */
    ecodrive_real_t timed_mps2; /* and the road's pull against it; 0 if there is none */
    ecodrive_real_t lowest_mps; /* since then */
    int32_t refused_calls;      /* for which a roll that the truck ignored is still remembered */
    bool has_rolled;            /* just before this gear */
    bool is_ignored;            /* the truck picks its own gears */
} ecodrive_gearbox_t;

/* The fast task's own memory. All zero is its state before the first call. */
typedef struct {
    bool has_run;
    bool has_feedback;
    ecodrive_feedback_t feedback;
    ecodrive_settings_t settings;
    uint32_t moves;
    ecodrive_sensors_t sensors;
    ecodrive_observer_t observer;
    ecodrive_estimator_t estimator;
    ecodrive_guide_t guide;
    ecodrive_gearbox_t gearbox;
    ecodrive_real_t force_n;      /* of the last request */
    ecodrive_real_t acceleration; /* that it should give */
    ecodrive_real_t over_s;       /* spent over the ceiling */
    volatile ecodrive_learnt_t learnt;
} ecodrive_tracker_t;

#endif
