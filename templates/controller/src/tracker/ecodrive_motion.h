/* What the steps of a control call hand to each other. */
#include "ecodrive_vehicle.h"

/* The truck now, as well as it is known. Its acceleration is (force - resistance) / inertia. */
typedef struct {
    real speed;
    real settled_speed; /* that the force already asked for will still bring it to */
    real acceleration;  /* filtered */
    real force_n;       /* the request, behind the actuator's lag */
    real resistance_n;
    real drag_n;   /* the part of it that is a disturbance, if that holds the truck back */
    real rising_n; /* by so much it will have grown behind the actuator's lag */
    real mass_kg;
    real inertia_kg;
    /* The same two for a truck of the nominal mass, with no disturbance. */
    real nominal_resistance_n;
    real nominal_inertia_kg;
    real
        doubted; /* the part of the disturbance that the truck has not confirmed; positive pushes */
    real allowed; /* the acceleration that the ACC allows, or LARGEST_VALUE */
} motion_t;

/* The driveline now. Unless the truck says otherwise, it has obeyed. */
typedef struct {
    int32_t gear;   /* that is in or coming in */
    bool is_open;   /* the clutch */
    bool may_shift; /* without feedback, a shift may not have ended yet */
} engagement_t;

/* What is wanted of the truck, now and a few seconds later. */
typedef struct {
    real force_n;
    real later_force_n;
    real later_speed;
} demand_t;

static inline real force_for(const motion_t *now, real acceleration) {
    return now->resistance_n + (now->inertia_kg * acceleration);
}

static inline real acceleration_by(const motion_t *now, real force_n) {
    return (force_n - now->resistance_n) / now->inertia_kg;
}

/* The acceleration that follows a setpoint. */
static inline real tracking(const motion_t *now, const ecodrive_setpoint_t *setpoint) {
    return setpoint->acceleration + ((setpoint->speed - now->settled_speed) / TIGHT_TRACKING_S);
}

static inline real period_of(const ecodrive_context_t *context) {
    return context->settings.calibration.control_period_s;
}

/* With some slack, so that rounding never decides which call ends a wait. */
static inline bool has_lasted(const ecodrive_context_t *context, real time_s, real span_s) {
    return (time_s + (R(0.25) * period_of(context))) >= span_s;
}
