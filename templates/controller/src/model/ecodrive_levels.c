#include "ecodrive_levels.h"

#include "ecodrive_interpolation.h"
#include "ecodrive_vehicle.h"
#if ECODRIVE_BATTERY
#include "ecodrive_battery.h"
#endif

static inline real force_on_curve(const real *powers_w, real speed) {
    return value_at_share(powers_w, CURVE_POINTS, speed / ecodrive_model.top_speed_mps) / speed;
}

/* The braking force, positive here, that the battery takes. */
static inline real charging_force(const ecodrive_levels_t *levels, passage_t passage) {
#if ECODRIVE_BATTERY
    return battery_charging_force(levels->soc_percent, passage.speed_mps, passage.time_s);
#else
    (void)levels;
    (void)passage;
    return LARGEST_VALUE;
#endif
}

#if ECODRIVE_MOTOR_LIMITS
/* Of either sign: the force that uses up the motor's reserve just as the passage ends. */
static inline real heating_force(const ecodrive_levels_t *levels, passage_t passage) {
#if ECODRIVE_RATED_MOTOR
    const real left_s = (R(1.0) - levels->overload) * ecodrive_rating.reserve_s;
    return force_on_curve(ecodrive_rating.rated_w, passage.speed_mps) *
           ECODRIVE_SQRT(R(1.0) + (left_s / passage.time_s));
#else
    (void)levels;
    (void)passage;
    return LARGEST_VALUE;
#endif
}

real ecodrive_levels_max_force(const ecodrive_levels_t *levels, passage_t passage) {
    real force_n = heating_force(levels, passage);
#if ECODRIVE_BATTERY
    force_n = real_min(force_n, battery_max_force(levels->soc_percent, passage.speed_mps));
#endif
    return force_n;
}

real ecodrive_levels_min_force(const ecodrive_levels_t *levels, passage_t passage) {
    return -real_min(heating_force(levels, passage), charging_force(levels, passage));
}

static void drive_motor(
    ecodrive_levels_t *levels, passage_t passage, real force_n, real charging_n) {
    const real speed = passage.speed_mps;
#if ECODRIVE_RATED_MOTOR
    const real rated_n = force_on_curve(ecodrive_rating.rated_w, speed);
#endif
    real motor_n = force_n;
    if (force_n < R(0.0)) {
        const real min_n = -real_min(heating_force(levels, passage), charging_n);
        motor_n = real_max(force_n, real_max(min_n, recuperation_limit(speed)));
    }
#if ECODRIVE_BATTERY
    levels->soc_percent -= percent_of(battery_drain(speed, motor_n) * passage.time_s);
#endif
#if ECODRIVE_RATED_MOTOR
    const real load = motor_n / real_max(rated_n, R(1.0));
    const real used = ((squared(load) - R(1.0)) * passage.time_s) / ecodrive_rating.reserve_s;
    levels->overload = real_clamp(levels->overload + used, R(0.0), R(1.0));
#endif
}
#endif

#if ECODRIVE_BRAKE_HEAT
real ecodrive_levels_holding_force(const ecodrive_levels_t *levels, passage_t passage) {
    return real_min(force_on_curve(ecodrive_brakes.holding_w, passage.speed_mps),
        charging_force(levels, passage));
}
#endif

void ecodrive_levels_drive(ecodrive_levels_t *levels, passage_t passage, real force_n) {
    const real charging_n = (force_n < R(0.0)) ? charging_force(levels, passage) : R(0.0);
#if ECODRIVE_BRAKE_HEAT
    real heating_w = -ecodrive_brakes.cooling_w;
    if (force_n < R(0.0)) {
        const real holding_n =
            real_min(force_on_curve(ecodrive_brakes.holding_w, passage.speed_mps), charging_n);
        heating_w += passage.speed_mps * real_max(-force_n - holding_n, R(0.0));
    }
    levels->brake_heat_j = real_max(levels->brake_heat_j + (heating_w * passage.time_s), R(0.0));
#endif
#if ECODRIVE_MOTOR_LIMITS
    drive_motor(levels, passage, force_n, charging_n);
#endif
}
