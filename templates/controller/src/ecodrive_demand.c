/*
 * From the plan to a force. At speed it holds the planned force and corrects speed gently, as tight
 * tracking would answer each bump with fuel and brake. Where the plan brakes, and at low speed,
 * where a bump could stop the truck, it follows the planned speed.
 */
#include "ecodrive_gearbox.h"

#define GENTLE_S R(15.0)
/* An error beyond this is no bump, but a force that the plan did not know. */
#define STRAYED_MPS R(0.4)
#define FIRM_S R(3.0)
/* It follows the speed below the first of these, and holds the force above the second. */
#define SLOW_MPS R(7.0)
#define FAST_MPS R(14.0)
#define FIRM_BRAKING_MPS2 R(0.1)
/* Where the plan brakes, the speed loop may brake up to this many times as hard. */
#define BRAKING_ALLOWANCE R(2.0)
/* A motor rolls rather than work at under this share of the force for a level road. */
#define ROLLING_SHARE R(0.25)
#define ROLLING_EDGE R(4.0)
/* The plan's force limit lies inside the true one. This near to it, it gets all that there is. */
#define NEAR_FULL_LOAD R(0.03)
#define FULL_LOAD_GAP_MPS R(0.8) /* by which the speed request then leads the truck, at least */
/* The speed request stays this near to what the planned slowing gives, so that none brakes hard. */
#define MOST_UNDER_MPS R(0.3)
/* At this weight of jerk it follows the planned acceleration as much as the planned force. */
#define COMFORT_WEIGHT R(10.0)
/* Only a limit is a cause to brake harder: a plan or a set speed that it has outrun is none. */
#define CRUISE_BRAKING_MPS2 R(0.3)
#define CATCHING_UP_S R(10.0) /* what a gear must allow; the speed loop asks more, but briefly */

/* A motor is least efficient at a light load. The dead band has a steep edge, but no jump. */
static real without_light_load(real force_n, const motion_t *now) {
    const real level_n = (now->mass_kg * road_resistance(R(0.0))) +
                         (ecodrive_model.air_drag_kg_m * now->speed * now->speed);
    const real band = (ecodrive_model.p4 > R(0.0)) ? (ROLLING_SHARE * level_n) : R(0.0);
    const real load_n = force_n - ecodrive_model.rolling_force_n;
    const real most = ROLLING_EDGE * real_max(real_abs(load_n) - band, R(0.0));
    return ecodrive_model.rolling_force_n + real_clamp(load_n, -most, most);
}

/* From 0 to 1 at the plan's force limit. */
static real fullness(real planned_n, real speed) {
    const ecodrive_force_limit_t *upper = &ecodrive_model.upper_limit;
    const real limit = real_min(
        upper->offset_n + (upper->power_w / real_max(speed, CREEP_SPEED_MPS)), upper->cap_n);
    const real nearness = R(1.0) + (((planned_n / limit) - R(1.0)) / NEAR_FULL_LOAD);
    return ecodrive_model.holds_force ? real_clamp(nearness, R(0.0), R(1.0)) : R(0.0);
}

static real raised(real force_n, real share, real speed) {
    const real strongest = (share > R(0.0)) ? ecodrive_gear_strongest_force(speed) : force_n;
    return real_blend(force_n, real_max(strongest, force_n), share);
}

static real planned_force(const ecodrive_tracker_t *tracker, const motion_t *now) {
    const ecodrive_guide_t *guide = &tracker->guide;
    const real tight = force_for(now, following(now, &guide->course));
    real force = tight;
    if (ecodrive_model.holds_force) {
        const real coast_n = ecodrive_gearbox_coast_force(tracker);
        const real lead_mps = guide->course.acceleration * ecodrive_model.actuator_lag_s;
        const real error = (guide->course.speed - lead_mps) - now->speed;
        const real strayed = error - real_clamp(error, -STRAYED_MPS, STRAYED_MPS);
        const real gentle = real_max((error / GENTLE_S) + (strayed / FIRM_S), -CRUISE_BRAKING_MPS2);
        const real held = without_light_load(guide->force_n + (now->inertia_kg * gentle), now);
        const real braking = guide->braking_n / (FIRM_BRAKING_MPS2 * now->mass_kg);
        const real slowness = (FAST_MPS - now->speed) / (FAST_MPS - SLOW_MPS);
        force = real_blend(
            held, real_min(tight, real_max(held, coast_n)), real_clamp(braking, R(0.0), R(1.0)));
        force = real_blend(force, tight, real_clamp(slowness, R(0.0), R(1.0)));
        force = real_max(force, coast_n - (BRAKING_ALLOWANCE * guide->braking_n));
        /* A motor's planned force would slow a truck that is lighter than planned too hard. */
        const real firm_n = FIRM_BRAKING_MPS2 * now->mass_kg;
        force = real_max(force, real_min(tight, R(0.0)) - firm_n);

        /* A held force turns each change of grade into jerk. */
        const real weight = tracker->settings.calibration.jerk_weight / COMFORT_WEIGHT;
        const real smooth = force_for(now, guide->course.acceleration + gentle) + now->rising_n;
        force = real_blend(smooth, force, R(1.0) / (R(1.0) + (weight * weight)));
    }
    return force;
}

need_t ecodrive_demand(const ecodrive_tracker_t *tracker, const motion_t *now, real *aim_mps) {
    const ecodrive_guide_t *guide = &tracker->guide;
    need_t need;
    need.advice = guide->advice;
    need.may_roll = false;
    need.gap_s = ecodrive_gearbox_gap_s(&tracker->gearbox);
    if (guide->has_plan) {
        const real share = fullness(guide->force_n, now->speed);
        const real slowing_mps = LEAD_S * real_min(guide->course.acceleration, R(0.0));
        const real planned_mps = real_max(
            guide->lead_speed + guide->carried_mps, (now->speed + slowing_mps) - MOST_UNDER_MPS);
        *aim_mps =
            real_blend(planned_mps, real_max(planned_mps, now->speed + FULL_LOAD_GAP_MPS), share);
        need.force_n = raised(planned_force(tracker, now), share, now->speed);
        need.later_speed = guide->later_speed;
        need.later_force_n = raised(guide->later_force_n,
            fullness(guide->later_force_n, guide->later_speed), guide->later_speed);
    } else {
        const real cruise = tracker->settings.cruise_speed_mps;
        const ecodrive_course_t course = {
            (cruise < LOWEST_SET_SPEED_MPS) ? now->speed : cruise, R(0.0)};
        *aim_mps = course.speed;
        need.force_n = force_for(now, real_max(following(now, &course), -CRUISE_BRAKING_MPS2));
        need.later_speed = real_clamp(real_min(course.speed, guide->ceiling.lowest_mps),
            now->speed - (LEAD_S * CRUISE_BRAKING_MPS2), now->speed + LEAD_S);
        need.later_force_n = force_for(now, (need.later_speed - now->speed) / CATCHING_UP_S);
    }
    return need;
}
