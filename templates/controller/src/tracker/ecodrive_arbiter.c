#include "ecodrive_arbiter.h"

#include "ecodrive_gearbox.h"

void ecodrive_arbiter_limit(const ecodrive_context_t *context, const motion_t *now,
    const limit_t *limit, bool drives, demand_t *demand) {
    const real hardest = -context->settings.calibration.max_deceleration_mps2;
    demand->force_n = real_clamp(demand->force_n, force_for(now, hardest), limit->force_n);
    if (!drives) {
        demand->speed_mps =
            now->speed + (LOOK_AHEAD_S * real_max(acceleration_by(now, limit->force_n), hardest));
        demand->later_speed = real_min(demand->speed_mps, demand->later_speed);
    }
}

/* Comfort first, then the limiter. It may break the limit on jerk, and meet a descent at once. */
static real within_jerk(const ecodrive_arbiter_t *last, const ecodrive_calibration_t *calibration,
    const motion_t *now, real force_n, real limit_n) {
    const real per_jerk = now->mass_kg * calibration->control_period_s;
    const real change = calibration->max_jerk_mps3 * per_jerk;
    const real min_n = real_min(last->force_n, force_for(now, last->acceleration)) -
                       real_max(change, LIMITER_JERK_MPS3 * per_jerk);
    return real_min(real_clamp(force_n, last->force_n - change, last->force_n + change),
        real_max(limit_n, min_n));
}

/* A gear that cannot be left is not driven past its highest speed. */
static real governed_force(int32_t gear, const motion_t *now) {
    const real max_mps = GOVERNED_SHARE * table_of(gear)->max_speed_mps;
    return real_max(force_for(now, (max_mps - now->settled_speed) / GOVERNOR_S), R(0.0));
}

bool ecodrive_arbiter_request(ecodrive_arbiter_t *arbiter, const ecodrive_context_t *context,
    const motion_t *now, const ecodrive_gearbox_t *gearbox, const ecodrive_speed_bound_t *bound,
    const limit_t *limit, const demand_t *demand, ecodrive_request_t *request) {
    const ecodrive_calibration_t *calibration = &context->settings.calibration;
    const int32_t gear = gearbox->gear;
    real force = R(0.0);
    bool is_saturated = false;
    if (gear != 0) {
        const int32_t in = engaged_gear(gearbox, context);
        const real max_n = real_max(
            ecodrive_gear_max_force(gear, now->speed), ecodrive_gear_max_force(in, now->speed));
        const real min_n =
            ecodrive_gear_min_force(in, now->speed) - ecodrive_model.max_brake_force_n;
        force = context->has_run
                    ? within_jerk(arbiter, calibration, now, demand->force_n, limit->force_n)
                    : demand->force_n;
        if ((in == gear) && !gearbox->is_ignored) {
            force = real_min(force, governed_force(gear, now));
        }
        is_saturated = (force >= max_n) || (force <= min_n);
        force = real_clamp(force, min_n, max_n);
    }
    const real hardest =
        (now->speed < STANDSTILL_MPS) ? R(0.0) : -calibration->max_deceleration_mps2;
    request->speed_mps = real_clamp(
        demand->speed_mps + ((gear == 0) ? ECO_ROLL_ERROR_MPS : R(0.0)), R(0.0), bound->ahead_mps);
    request->acceleration_mps2 =
        real_clamp(acceleration_by(now, force), hardest, calibration->max_acceleration_mps2);
    request->force_n = force;
    request->gear = gear;

    /* The next goes on from what a driver does, unless this one is lower. */
    arbiter->force_n = (context->feedback.engaged != 0)
                           ? force
                           : real_min(force, force_for(now, now->acceleration));
    arbiter->acceleration = acceleration_by(now, arbiter->force_n);
    return is_saturated;
}
