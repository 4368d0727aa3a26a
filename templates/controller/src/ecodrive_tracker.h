/* The steps of a control call, in their order. */
#ifndef ECODRIVE_TRACKER_H
#define ECODRIVE_TRACKER_H

#include "ecodrive_tables.h"

#define STANDING_MPS R(0.3)
#define LOWEST_SET_SPEED_MPS R(2.5)
#define TIGHT_S R(1.5) /* the time constant with which a speed is followed */
/* A truck's own cruise control takes about this long to reach a speed that is asked of it. */
#define LEAD_S R(2.5)

typedef const volatile ecodrive_handover_t *plan_t;

/* The truck now, as well as it is known. Its acceleration is (force - resistance) / inertia. */
typedef struct {
    real speed;
    real settled_speed; /* that the force already asked for will still bring it to */
    real resistance_n;
    real drag_n;   /* the part of it that is not explained, if that holds the truck back */
    real rising_n; /* by so much it will have grown behind the actuator's lag */
    real mass_kg;
    real inertia_kg;
} motion_t;

/* What a gear is wanted for, now and a few seconds later. */
typedef struct {
    real force_n;
    real later_force_n;
    real later_speed;
    real gap_s; /* for which a shift lets the road slow the truck */
    int32_t advice;
    bool may_roll;
} need_t;

/* Returns false if a field is missing, or is not believed. */
bool ecodrive_sensors_read(
    ecodrive_sensors_t *sensors, const ecodrive_state_t *state, real acceleration, real period_s);

/* From now on the position that was read is believed, wherever it lies. */
void ecodrive_sensors_trust_position(ecodrive_sensors_t *sensors);

/* Learns from the change of speed since the last call, and gives the planner its estimates. */
void ecodrive_observer_learn(ecodrive_tracker_t *tracker, real gained_mps, bool is_measured);

motion_t ecodrive_observer_motion(const ecodrive_tracker_t *tracker);

/* Takes the request as made, and works out what it will do until the next call. */
void ecodrive_observer_expect(ecodrive_tracker_t *tracker, const motion_t *now,
    const ecodrive_request_t *request, bool is_saturated);

void ecodrive_estimator_start(ecodrive_estimator_t *estimator, real told_mass_kg);

/* `share` is the filter's weight of the newest push. */
void ecodrive_estimator_fit(
    ecodrive_estimator_t *estimator, const ecodrive_sample_t *sample, real push_now, real share);

void ecodrive_estimator_age(ecodrive_estimator_t *estimator, bool is_standing, real period_s);

void ecodrive_estimator_hand_back(
    const ecodrive_estimator_t *estimator, real told_mass_kg, volatile ecodrive_learnt_t *learnt);

/* Returns false if a position that has jumped can no longer be doubted. */
bool ecodrive_guide_read(plan_t plan, const ecodrive_tracker_t *tracker, ecodrive_guide_t *guide);

/* What the plan or plain cruise control asks for, and the speed that would give the same. */
need_t ecodrive_demand(const ecodrive_tracker_t *tracker, const motion_t *now, real *aim_mps);

/* Chooses the force and the gear. Returns true if the truck can give no more of that force. */
bool ecodrive_request_make(
    ecodrive_tracker_t *tracker, const motion_t *now, bool is_sound, ecodrive_request_t *request);

static inline real force_for(const motion_t *now, real acceleration) {
    return now->resistance_n + (now->inertia_kg * acceleration);
}

static inline real acceleration_by(const motion_t *now, real force_n) {
    return (force_n - now->resistance_n) / now->inertia_kg;
}

static inline real following(const motion_t *now, const ecodrive_course_t *course) {
    return course->acceleration + ((course->speed - now->settled_speed) / TIGHT_S);
}

static inline real period_of(const ecodrive_tracker_t *tracker) {
    return tracker->settings.calibration.control_period_s;
}

/* With some slack, so that rounding never decides which call ends a wait. */
static inline bool has_lasted(real time_s, real span_s, real period_s) {
    return (time_s + (R(0.25) * period_s)) >= span_s;
}

#endif
