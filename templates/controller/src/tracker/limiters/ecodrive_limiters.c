#include "ecodrive_limiters.h"

#include "ecodrive_supervisor.h"

#define LIMITERS (ECODRIVE_LIMITER_TRAFFIC + 1)
#define NO_LIMIT_N LARGEST_VALUE

/* Follows the upper bound on speed, within the comfort limits. */
static real speed_limit_force(const ecodrive_calibration_t *calibration,
    const ecodrive_setpoint_t *bound, const motion_t *now) {
    const real hardest = -calibration->max_deceleration_mps2;
    const real force = force_for(
        now, real_clamp(tracking(now, bound), hardest, calibration->max_acceleration_mps2));
    /* A drag that has just ended would carry the truck over the bound. */
    const real heading = now->speed + (ecodrive_model.actuator_lag_s * now->acceleration);
    const real distrust = real_clamp((heading - bound->speed) / DRAG_DISTRUST_MPS, R(0.0), R(1.0));
    return real_max(force - (now->drag_n * distrust), force_for(now, hardest));
}

/* The truck slows even on a descent. At rest the brakes hold it, whichever way the grade pulls. */
static real no_drive_force(const motion_t *now) {
    const real resistance =
        (now->speed < STANDSTILL_MPS) ? -real_abs(now->resistance_n) : now->resistance_n;
    return real_min(resistance - (now->inertia_kg * SLOWING_MPS2), R(0.0));
}

/* Firm braking is left to the ACC itself, so that a false target causes none of ours. */
static real traffic_force(const motion_t *now) {
    const real gentlest = real_min(force_for(now, -COMFORT_BRAKING_MPS2), R(0.0));
    return (now->allowed < LARGEST_VALUE) ? real_max(force_for(now, now->allowed), gentlest)
                                          : NO_LIMIT_N;
}

limit_t ecodrive_limiters_ruling(const ecodrive_context_t *context, int32_t mode,
    const ecodrive_speed_bound_t *bound, const motion_t *now) {
    real limits_n[LIMITERS];
    limits_n[ECODRIVE_LIMITER_NONE] = NO_LIMIT_N;
    limits_n[ECODRIVE_LIMITER_COMFORT] =
        force_for(now, context->settings.calibration.max_acceleration_mps2);
    limits_n[ECODRIVE_LIMITER_SPEED_LIMIT] =
        speed_limit_force(&context->settings.calibration, &bound->setpoint, now);
    limits_n[ECODRIVE_LIMITER_NO_DRIVE] = may_drive(mode) ? NO_LIMIT_N : no_drive_force(now);
    limits_n[ECODRIVE_LIMITER_TRAFFIC] = traffic_force(now);

    limit_t ruling = {0, limits_n[0]};
    for (int32_t limiter = 1; limiter < LIMITERS; limiter++) {
        if (limits_n[limiter] < ruling.force_n) {
            ruling.limiter = limiter;
            ruling.force_n = limits_n[limiter];
        }
    }
    return ruling;
}
