#include "ecodrive_outputs.h"

/*
 * The acceleration that stands for a force. By the nominal model, a truck that follows it behaves
 * just like one of nominal mass that follows the force, so the estimates stay at rest. By the
 * estimates, it is true of a truck that follows the force, but one that follows the acceleration
 * would confirm any estimate. Until the caller says which it is, the two meet half way: a true
 * estimate then stays, and a false one decays.
 */
static real acceleration_of(
    const ecodrive_calibration_t *calibration, const motion_t *now, real force_n, int32_t gear) {
    real trust = (calibration->actuation == ECODRIVE_ACTUATION_FIND_OUT) ? R(0.5) : R(0.0);
    trust = ((calibration->actuation == ECODRIVE_ACTUATION_FORCE) || (gear == 0)) ? R(1.0) : trust;
    const real nominal = (force_n - now->nominal_resistance_n) / now->nominal_inertia_kg;
    /* In an eco-roll, a little more keeps the truck's own controller off the brakes. */
    return real_blend(nominal, acceleration_by(now, force_n) - now->doubted, trust) +
           ((gear == 0) ? ECO_ROLL_BRAKING_MPS2 : R(0.0));
}

void ecodrive_outputs_complete(ecodrive_request_t *request, const ecodrive_context_t *context,
    const ecodrive_reference_t *reference, const motion_t *now) {
    const ecodrive_calibration_t *calibration = &context->settings.calibration;
    const real cruise = context->settings.cruise_speed_mps;
    const real acceleration = acceleration_of(calibration, now, request->force_n, request->gear);
    real speed = now->speed + (calibration->speed_loop_s * acceleration);
    real max = real_min(
        real_max(reference->bound.setpoint.speed, now->speed), ecodrive_model.top_speed_mps);
    if (calibration->actuation != ECODRIVE_ACTUATION_SPEED) {
        /* An unknown cruise control gets the set speed where there is no plan, and each limit
         * early. */
        const bool cruises = (request->mode == ECODRIVE_MODE_CRUISING) && (cruise > R(0.0));
        speed = (cruises && (request->limiter != ECODRIVE_LIMITER_TRAFFIC)) ? cruise : speed;
        max = reference->bound.ahead_mps;
    }
    real hardest = calibration->max_deceleration_mps2;
    if (now->speed < STANDSTILL_MPS) {
        hardest = real_min(now->speed / TIGHT_TRACKING_S, hardest);
    }
    request->acceleration_mps2 =
        real_clamp(acceleration, -hardest, calibration->max_acceleration_mps2);
    request->speed_mps = real_clamp(speed, R(0.0), max);
}
