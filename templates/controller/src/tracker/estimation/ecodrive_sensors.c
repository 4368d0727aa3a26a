#include "ecodrive_sensors.h"

#include "ecodrive_ranges.h"

#define MISSING R(-100.0)

static void dead_reckon(ecodrive_sensors_t *sensors, real acceleration, real period_s) {
    const real before = sensors->speed;
    const real gained = sensors->speed_monitor.is_known ? (acceleration * period_s) : R(0.0);
    sensors->speed = real_clamp(before + gained, R(0.0), R(2.0) * ecodrive_model.top_speed_mps);
    monitor_wait(&sensors->speed_monitor, period_s);
    if (before >= STANDSTILL_MPS) {
        sensors->dead_reckoned_m += R(0.5) * (before + sensors->speed) * period_s;
    }
    if ((before >= STANDSTILL_MPS) || sensors->has_jumped) {
        monitor_wait(&sensors->position_monitor, period_s);
    }
}

/* While the speed brings no news, positions correct it, once they have drifted past their noise. */
static void aid_speed(ecodrive_sensors_t *sensors, const ecodrive_context_t *context) {
    const ecodrive_monitor_t *position = &sensors->position_monitor;
    const real noise_m = context->settings.calibration.position_noise_m;
    const real drift_m = sensors->drift_m + position->innovation;
    sensors->drift_m = real_clamp(drift_m, R(-2.0) * noise_m, R(2.0) * noise_m);
    if (has_lasted(context, sensors->speed_monitor.age_s, SPEED_AIDING_AFTER_S)) {
        const real max_m = noise_m + (SPEED_AIDING_MPS * position->age_s);
        const real correction = real_clamp(drift_m - sensors->drift_m, -max_m, max_m) /
                                real_max(SPEED_AIDING_S, position->age_s);
        sensors->speed = real_max(sensors->speed + correction, R(0.0));
    }
}

/* The noisier the readings have been, the more the model counts. An exact one is taken as it is. */
static void fuse_speed(ecodrive_sensors_t *sensors, real reading, bool is_first, real period_s) {
    ecodrive_monitor_t *monitor = &sensors->speed_monitor;
    const real by_model = SPEED_MODEL_MPS2 * monitor->age_s;
    const real gain = is_first ? R(1.0) : (by_model / (by_model + sensors->speed_noise));
    const real surprise =
        is_first
            ? R(0.0)
            : real_max(real_abs(monitor->innovation - sensors->speed_residual) - by_model, R(0.0));
    sensors->speed_noise =
        real_blend(sensors->speed_noise, surprise, period_s / DISTURBANCE_FADE_S);
    const real max_mps = GATE_SIGMA * sensors->speed_noise;
    sensors->speed_residual =
        real_clamp((R(1.0) - gain) * (reading - sensors->speed), -max_mps, max_mps);
    sensors->speed = reading - sensors->speed_residual;
    sensors->drift_m = R(0.0);
    monitor_fuse(monitor);
}

static void take_position(
    ecodrive_sensors_t *sensors, const ecodrive_context_t *context, real position) {
    const ecodrive_calibration_t *calibration = &context->settings.calibration;
    ecodrive_monitor_t *monitor = &sensors->position_monitor;
    const bool is_news = monitor_is_news(monitor, position);
    if (is_news || !sensors->is_live) {
        const bool fits =
            monitor_fits(monitor, (position - sensors->anchor_m) - sensors->dead_reckoned_m,
                calibration->position_gate_m + (DEAD_RECKONING_ERROR * sensors->dead_reckoned_m));
        sensors->has_jumped = sensors->is_live && monitor->is_known && !fits;
        sensors->is_live = sensors->is_live || (fits && is_news);
        if (fits) {
            aid_speed(sensors, context);
        }
        if (!sensors->has_jumped) {
            ecodrive_sensors_trust_position(sensors);
        }
    }
}

/*
 * A coarse speed that repeats has stayed within a step. It may also have frozen, so it corrects no
 * more than the model's error, and only while the positions agree.
 */
static void heed_repeat(ecodrive_sensors_t *sensors, const ecodrive_context_t *context) {
    const real innovation = sensors->speed_monitor.innovation;
    const real beyond =
        innovation - real_clamp(innovation, -sensors->speed_step, sensors->speed_step);
    const real max_mps = SPEED_MODEL_MPS2 * period_of(context);
    if (real_abs(sensors->drift_m) < (R(2.0) * context->settings.calibration.position_noise_m)) {
        sensors->speed += real_clamp(beyond, -max_mps, max_mps);
    }
}

/* Says whether the reading is believed. */
static bool take_speed(ecodrive_sensors_t *sensors, const ecodrive_context_t *context, real given,
    bool is_position_lost) {
    ecodrive_monitor_t *monitor = &sensors->speed_monitor;
    const real speed = real_max(given, R(0.0));
    const real step = real_abs(given - monitor->reading);
    const bool is_news = monitor_is_news(monitor, given);
    sensors->speed_step = is_news ? step : sensors->speed_step;
    const real unchecked_s =
        real_min(monitor->age_s, GATE_WIDENING_S + sensors->position_monitor.age_s);
    const bool fits = monitor_fits(monitor, speed - sensors->speed,
        context->settings.calibration.speed_gate_mps + (MAX_PLAUSIBLE_MPS2 * period_of(context)) +
            (GATE_WIDENING_MPS2 * unchecked_s));
    const bool is_fused =
        !sensors->is_live || !monitor->is_known || (fits && (is_news || (speed < STANDSTILL_MPS)));
    if (is_fused) {
        fuse_speed(sensors, speed,
            !sensors->is_live || !monitor->is_known || !monitor_is_good(monitor),
            period_of(context));
        sensors->is_live = sensors->is_live || (fits && is_news);
    }
    const bool is_near =
        (real_abs(monitor->innovation) <= STUCK_SPEED_GATE_MPS) && !is_position_lost;
    if (is_near && !is_fused) {
        heed_repeat(sensors, context);
    }
    return is_fused || is_near;
}

void ecodrive_sensors_trust_position(ecodrive_sensors_t *sensors) {
    sensors->anchor_m = sensors->position_monitor.reading;
    sensors->dead_reckoned_m = R(0.0);
    sensors->has_jumped = false;
    monitor_fuse(&sensors->position_monitor);
}

measurement_t ecodrive_sensors_read(ecodrive_sensors_t *sensors, const ecodrive_context_t *context,
    const ecodrive_state_t *state, real acceleration) {
    const real period_s = period_of(context);
    const real speed_before = sensors->speed;
    const bool had_speed = sensors->is_live && monitor_is_good(&sensors->speed_monitor);
    ecodrive_state_t given = {MISSING, MISSING, MISSING, MISSING};
    const bool is_in_range = ecodrive_state_accept(state, &given);
    dead_reckon(sensors, acceleration, period_s);

    if (given.position_m > MISSING) {
        take_position(sensors, context, given.position_m);
    } else {
        sensors->has_jumped = false;
    }
    /* A coarse position may not have reached its next step yet. */
    const bool has_position =
        sensors->has_jumped ||
        (sensors->dead_reckoned_m < (R(2.0) * context->settings.calibration.position_noise_m)) ||
        !has_lasted(context, sensors->position_monitor.age_s,
            context->settings.calibration.position_timeout_s);
    monitor_judge(&sensors->position_monitor, has_position, period_s);

    bool has_speed = false;
    if (given.speed_mps > MISSING) {
        has_speed = take_speed(sensors, context, given.speed_mps, !has_position);
    }
    monitor_judge(&sensors->speed_monitor, has_speed, period_s);

    if (given.slope > MISSING) {
        (void)monitor_is_news(&sensors->slope_monitor, given.slope);
    }
    monitor_judge(&sensors->slope_monitor, given.slope > MISSING, period_s);

    const measurement_t measured = {is_in_range && has_speed && has_position,
        had_speed && has_speed, sensors->speed - speed_before};
    return measured;
}
