/*
 * At speed it holds the planned force and corrects speed gently, as tight
 * tracking would answer each bump with fuel and brake. Where the plan brakes, and at low speed,
 * where a bump could stop the truck, it follows the planned speed.
 */
#include "ecodrive_speed_control.h"

#include "ecodrive_driveline.h"

/* A motor is least efficient at a light load. The dead band has a steep edge, but no jump. */
static real without_light_load(real force_n, const motion_t *now) {
    const real level_n = (now->mass_kg * road_resistance(R(0.0))) + air_drag_n(now->speed);
    const real band = (ecodrive_model.p4 > R(0.0)) ? (LIGHT_LOAD_SHARE * level_n) : R(0.0);
    const real load_n = force_n - ecodrive_model.rolling_force_n;
    const real max_n = LIGHT_LOAD_EDGE * real_max(real_abs(load_n) - band, R(0.0));
    return ecodrive_model.rolling_force_n + real_clamp(load_n, -max_n, max_n);
}

/* From 0 to 1 at the plan's force limit. */
static real fullness(real planned_n, real speed) {
    const ecodrive_force_limit_t *upper = &ecodrive_model.upper_limit;
    const real limit =
        real_min(force_on_limit(upper, real_max(speed, CREEP_SPEED_MPS)), upper->cap_n);
    const real nearness = R(1.0) + (((planned_n / limit) - R(1.0)) / NEAR_FULL_LOAD_SHARE);
    return ecodrive_model.holds_force ? real_clamp(nearness, R(0.0), R(1.0)) : R(0.0);
}

static real raised(real force_n, real share, real speed) {
    const real strongest = (share > R(0.0)) ? ecodrive_gear_strongest_force(speed) : force_n;
    return real_blend(force_n, real_max(strongest, force_n), share);
}

static real planned_force(const ecodrive_context_t *context, const ecodrive_reference_t *reference,
    const motion_t *now, real coast_n) {
    const real tight = force_for(now, tracking(now, &reference->setpoint));
    real force = tight;
    if (ecodrive_model.holds_force) {
        const real lag_mps = reference->setpoint.acceleration * ecodrive_model.actuator_lag_s;
        const real error = (reference->setpoint.speed - lag_mps) - now->speed;
        const real beyond = error - real_clamp(error, -GENTLE_BAND_MPS, GENTLE_BAND_MPS);
        const real gentle = real_max(
            (error / GENTLE_TRACKING_S) + (beyond / FIRM_TRACKING_S), -COMFORT_BRAKING_MPS2);
        const real held = without_light_load(reference->force_n + (now->inertia_kg * gentle), now);
        const real braking = reference->braking_n / (FIRM_BRAKING_MPS2 * now->mass_kg);
        const real slowness =
            (HOLD_FORCE_ABOVE_MPS - now->speed) / (HOLD_FORCE_ABOVE_MPS - TRACK_SPEED_BELOW_MPS);
        force = real_blend(
            held, real_min(tight, real_max(held, coast_n)), real_clamp(braking, R(0.0), R(1.0)));
        force = real_blend(force, tight, real_clamp(slowness, R(0.0), R(1.0)));
        force = real_max(force, coast_n - (BRAKING_ALLOWANCE * reference->braking_n));
        /* A motor's planned force would slow a truck that is lighter than planned too hard. */
        const real firm_n = FIRM_BRAKING_MPS2 * now->mass_kg;
        force = real_max(force, real_min(tight, R(0.0)) - firm_n);

        /* A held force turns each change of grade into jerk. */
        const real weight = context->settings.calibration.jerk_weight / SMOOTH_JERK_WEIGHT;
        const real smooth =
            force_for(now, reference->setpoint.acceleration + gentle) + now->rising_n;
        force = real_blend(smooth, force, R(1.0) / (R(1.0) + (weight * weight)));
    }
    return force;
}

demand_t ecodrive_speed_control(const ecodrive_context_t *context,
    const ecodrive_reference_t *reference, const motion_t *now, real coast_n) {
    demand_t demand;
    if (reference->has_plan) {
        const real share = fullness(reference->force_n, now->speed);
        demand.force_n = raised(planned_force(context, reference, now, coast_n), share, now->speed);
        demand.later_speed = reference->later_speed;
        demand.later_force_n = raised(reference->later_force_n,
            fullness(reference->later_force_n, reference->later_speed), reference->later_speed);
    } else {
        const real cruise = context->settings.cruise_speed_mps;
        const ecodrive_setpoint_t setpoint = {
            (cruise < MIN_SET_SPEED_MPS) ? now->speed : cruise, R(0.0)};

        demand.force_n = force_for(now, real_max(tracking(now, &setpoint), -COMFORT_BRAKING_MPS2));
        demand.later_speed = real_clamp(real_min(setpoint.speed, reference->bound.ahead_mps),
            now->speed - (LOOK_AHEAD_S * COMFORT_BRAKING_MPS2), now->speed + LOOK_AHEAD_S);
        demand.later_force_n = force_for(now, (demand.later_speed - now->speed) / CATCH_UP_S);
    }
    return demand;
}
