/* Puts the limits of speed, comfort and the actuators on the demand, and makes the request. */
#include "ecodrive_gearbox.h"

/* So far over the ceiling, an unexplained drag no longer counts. */
#define DISBELIEF_MPS R(0.3)
#define LIMIT_JERK_MPS3 R(1.0)
#define GOVERNOR_S R(0.7)
#define GOVERNED_SHARE R(0.98) /* of a gear's top speed */
/* Without drive the truck also slows at least by this, so that no descent can run away with it. */
#define UNDRIVEN_MPS2 R(0.05)
#define LONGEST_SPEED_LOSS_S R(3.0)
/* In a roll the speed request is this much higher, to keep a cruise control off the brakes. */
#define ROLLING_LEAD_MPS R(0.2)

static bool may_drive(const ecodrive_tracker_t *tracker) {
    const real cruise = tracker->settings.cruise_speed_mps;
    return tracker->sensors.has_speed && !((cruise >= R(0.0)) && (cruise < LOWEST_SET_SPEED_MPS)) &&
           !has_lasted(tracker->sensors.speed_lost_s, LONGEST_SPEED_LOSS_S, period_of(tracker));
}

/* At rest the brakes hold the truck against the grade, whichever way it pulls. */
static real undriven_force(const motion_t *now) {
    const real resistance =
        (now->speed < STANDING_MPS) ? -real_abs(now->resistance_n) : now->resistance_n;
    return real_min(resistance - (now->inertia_kg * UNDRIVEN_MPS2), R(0.0));
}

/* Comfort first, then the limits. They may break the limit on jerk, and meet a descent at once. */
static real smoothed(
    const ecodrive_tracker_t *tracker, const motion_t *now, real force, real most) {
    const ecodrive_calibration_t *calibration = &tracker->settings.calibration;
    const real per_jerk = now->mass_kg * calibration->control_period_s;
    const real change = calibration->max_jerk_mps3 * per_jerk;
    const real lowest = real_min(tracker->force_n, force_for(now, tracker->acceleration)) -
                        real_max(change, LIMIT_JERK_MPS3 * per_jerk);
    return real_min(real_clamp(force, tracker->force_n - change, tracker->force_n + change),
        real_max(most, lowest));
}

/* A gear that cannot be left is not driven past its top speed. */
static real governed_force(const ecodrive_tracker_t *tracker, const motion_t *now) {
    const int32_t gear = tracker->gearbox.gear;
    const real top_mps = GOVERNED_SHARE * ecodrive_driveline.gears[gear - 1].max_speed_mps;
    const real room = (top_mps - now->settled_speed) / GOVERNOR_S;
    return real_max(force_for(now, room), R(0.0));
}

bool ecodrive_request_make(
    ecodrive_tracker_t *tracker, const motion_t *now, bool is_sound, ecodrive_request_t *request) {
    const ecodrive_calibration_t *calibration = &tracker->settings.calibration;
    const ecodrive_ceiling_t *ceiling = &tracker->guide.ceiling;
    const real hardest = -calibration->max_deceleration_mps2;
    const bool drives = may_drive(tracker);
    real aim_mps;
    need_t need = ecodrive_demand(tracker, now, &aim_mps);

    real most = force_for(now,
        real_clamp(following(now, &ceiling->course), hardest, calibration->max_acceleration_mps2));
    /* A drag that has just ended would carry the truck over the ceiling. */
    const real heading =
        now->speed + (ecodrive_model.actuator_lag_s * tracker->observer.acceleration);
    most -=
        now->drag_n * real_clamp((heading - ceiling->course.speed) / DISBELIEF_MPS, R(0.0), R(1.0));
    most = real_max(most, force_for(now, hardest));
    if (!drives) {
        most = real_min(most, undriven_force(now));
        aim_mps = now->speed + (LEAD_S * real_max(acceleration_by(now, most), hardest));
        need.later_speed = real_min(aim_mps, need.later_speed);
    }
    need.force_n = real_min(real_max(need.force_n, force_for(now, hardest)), most);
    need.may_roll = is_sound && drives;
    const int32_t gear = ecodrive_gearbox_choose(tracker, now, &need);

    real force = R(0.0);
    bool is_saturated = false;
    if (gear != 0) {
        const int32_t in = ecodrive_gearbox_real(tracker);
        const real highest = real_max(
            ecodrive_gear_max_force(gear, now->speed), ecodrive_gear_max_force(in, now->speed));
        const real lowest =
            ecodrive_gear_min_force(in, now->speed) - ecodrive_model.max_brake_force_n;
        force = tracker->has_run ? smoothed(tracker, now, need.force_n, most) : need.force_n;
        if ((in == gear) && !tracker->gearbox.is_ignored) {
            force = real_min(force, governed_force(tracker, now));
        }
        is_saturated = (force >= highest) || (force <= lowest);
        force = real_clamp(force, lowest, highest);
    } else {
        aim_mps += ROLLING_LEAD_MPS;
    }
    const real least = (now->speed < STANDING_MPS) ? R(0.0) : hardest;
    request->speed_mps = real_clamp(aim_mps, R(0.0), ceiling->lowest_mps);
    request->acceleration_mps2 =
        real_clamp(acceleration_by(now, force), least, calibration->max_acceleration_mps2);
    request->force_n = force;
    request->gear = gear;
    return is_saturated;
}
