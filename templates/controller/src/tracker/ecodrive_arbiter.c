#include "ecodrive_arbiter.h"

#include "ecodrive_gearbox.h"

void ecodrive_arbiter_limit(const ecodrive_context_t *context, const motion_t *now,
    const limit_t *limit, demand_t *demand) {
    const real hardest = -context->settings.calibration.max_deceleration_mps2;
    demand->force_n = real_clamp(demand->force_n, force_for(now, hardest), limit->force_n);
    if ((limit->limiter == ECODRIVE_LIMITER_NO_DRIVE) ||
        (limit->limiter == ECODRIVE_LIMITER_TRAFFIC)) {
        /* No plan knows of these two, so the gear must suit what they leave. */
        const real acceleration = real_max(acceleration_by(now, limit->force_n), hardest);
        demand->later_speed =
            real_min(demand->later_speed, now->speed + (LOOK_AHEAD_S * acceleration));
        demand->later_force_n = real_min(demand->later_force_n, limit->force_n);
    }
}

/* Comfort first, then the limiter. It may break the limit on jerk, and meet a descent at once. */
static real within_jerk(const ecodrive_arbiter_t *last, const ecodrive_calibration_t *calibration,
    const motion_t *now, real force_n, real limit_n) {
    const real per_jerk = now->mass_kg * calibration->control_period_s;
    const real change = calibration->max_jerk_mps3 * per_jerk;
    const real by_road_n = real_min(now->nominal_resistance_n - last->resistance_n, R(0.0)) *
                           (now->inertia_kg / now->nominal_inertia_kg);
    const real min_n = (last->force_n + by_road_n) - real_max(change, LIMITER_JERK_MPS3 * per_jerk);
    return real_min(real_clamp(force_n, last->force_n - change, last->force_n + change),
        real_max(limit_n, min_n));
}

/* A gear that cannot be left is not driven past its highest speed. */
static real governed_force(int32_t gear, const motion_t *now) {
    const real max_mps = GOVERNED_SHARE * table_of(gear)->max_speed_mps;
    return real_max(force_for(now, (max_mps - now->settled_speed) / GOVERNOR_S), R(0.0));
}

bool ecodrive_arbiter_request(ecodrive_arbiter_t *arbiter, const ecodrive_context_t *context,
    const motion_t *now, const ecodrive_gearbox_t *gearbox, const limit_t *limit,
    const demand_t *demand, ecodrive_request_t *request) {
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
    request->force_n = force;
    request->gear = gear;

    /* The next goes on from what a driver does, unless this one is lower. */
    arbiter->force_n = (context->feedback.engaged != 0)
                           ? force
                           : real_min(force, force_for(now, now->acceleration));
    arbiter->resistance_n = now->nominal_resistance_n;
    return is_saturated;
}
