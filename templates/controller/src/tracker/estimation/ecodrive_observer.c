#include "ecodrive_observer.h"

#include "ecodrive_anti_windup.h"
#include "ecodrive_driveline.h"
#include "ecodrive_mass_filter.h"

static real rotating_mass_kg(const engagement_t *driveline) {
    return ecodrive_driveline.rotating_mass_kg[driveline->is_open ? 0 : driveline->gear];
}

static real acting_force_n(const ecodrive_observer_t *observer, const engagement_t *driveline) {
    return driveline->is_open ? real_min(observer->force_n, ecodrive_driveline.open_force_n)
                              : observer->force_n;
}

static real disturbance_of(const ecodrive_observer_t *observer) {
    return observer->sample.response -
           (observer->mass.inverse_mass * observer->sample.specific_force);
}

static real withheld_of(const ecodrive_observer_t *observer) {
    return observer->braking.withheld - observer->driving.withheld;
}

static void limit_windup(ecodrive_observer_t *observer, const ecodrive_calibration_t *calibration,
    bool is_measured, real share) {
    const real disturbance = disturbance_of(observer);
    const real response = observer->sample.response;
    const real period_s = calibration->control_period_s;
    const real obeyed =
        real_clamp(R(2.0) - (R(2.0) * real_abs(observer->error) / OBEYED_MPS2), R(0.0), R(1.0));
    const windup_signals_t push = {
        disturbance, response, observer->asked, calibration->max_deceleration_mps2, is_measured};
    const windup_signals_t drag = {
        -disturbance, -response, -observer->asked, calibration->max_acceleration_mps2, is_measured};
    anti_windup_update(&observer->braking, &push, obeyed, share, period_s);
    anti_windup_update(&observer->driving, &drag, obeyed, share, period_s);
}

void ecodrive_observer_update(ecodrive_observer_t *observer, const ecodrive_context_t *context,
    const ecodrive_sensors_t *sensors, const measurement_t *measured,
    const engagement_t *driveline) {
    const ecodrive_calibration_t *calibration = &context->settings.calibration;
    ecodrive_sample_t *sample = &observer->sample;
    const real period_s = period_of(context);
    if (!is_same_load(context->settings.mass_kg, observer->mass.nominal_mass_kg)) {
        ecodrive_mass_filter_start(&observer->mass, calibration, context->settings.mass_kg);
        sample->specific_force = R(0.0);
        sample->response = R(0.0);
        sample->road = R(0.0);
    }
    const real share = period_s / (calibration->observer_filter_s + period_s);
    const real acceleration =
        measured->has_gain ? (measured->gained_mps / period_s) : observer->expected;
    const bool is_standing = sensors->speed < STANDSTILL_MPS;
    const real road = road_resistance(sensors->slope_monitor.reading);
    observer->acceleration = real_blend(observer->acceleration, acceleration, share);
    observer->road = context->has_run
                         ? real_blend(observer->road, road, period_s / (GRADE_TREND_S + period_s))
                         : road;
    const bool is_measured = measured->has_gain && !is_standing && (observer->unknown_s <= R(0.0));
    if (is_measured) {
        const real spent_n =
            air_drag_n(sensors->speed) + (rotating_mass_kg(driveline) * acceleration);
        const real specific_force =
            (acting_force_n(observer, driveline) - spent_n) / ecodrive_model.mass_kg;
        sample->specific_force = real_blend(sample->specific_force, specific_force, share);
        sample->response = real_blend(sample->response, acceleration + road, share);
        sample->road = real_blend(sample->road, road, share);
        /* A truck that closes its own loop, or is not answering, hides its mass. */
        if ((calibration->actuation <= ECODRIVE_ACTUATION_FORCE) &&
            (observer->driving.withheld < OBEYED_MPS2) &&
            monitor_is_good(&sensors->slope_monitor) && (sensors->speed > MIN_LEARNING_MPS)) {
            ecodrive_mass_filter_update(
                &observer->mass, calibration, sample, specific_force, share);
        }
    } else {
        const real steady =
            (observer->mass.inverse_mass * sample->specific_force) - observer->mass.bias;
        sample->response = real_blend(
            sample->response, steady, is_standing ? share : (period_s / DISTURBANCE_FADE_S));
    }
    ecodrive_mass_filter_predict(&observer->mass, calibration, is_standing);
    observer->error = real_blend(
        observer->error, (acceleration - observer->expected) + withheld_of(observer), share);
    limit_windup(observer, calibration, is_measured, share);
}

/*
 * A disturbance may be a driver who has taken over unannounced. So it is believed only as far as a
 * wrong mass could cause it on this grade, or a descent that the slope does not show.
 */
motion_t ecodrive_observer_motion(const ecodrive_observer_t *observer,
    const ecodrive_context_t *context, const ecodrive_sensors_t *sensors,
    const engagement_t *driveline, real allowed) {
    const real road = road_resistance(sensors->slope_monitor.reading);
    const real by_grade =
        MAX_DISTURBANCE_PER_GRADE *
        (monitor_is_good(&sensors->slope_monitor) ? real_abs(road) : UNKNOWN_GRADE_MPS2);
    const real inverse_mass = observer->mass.inverse_mass;

    const real disturbance = real_clamp(disturbance_of(observer) - withheld_of(observer),
        -MAX_DRAG_MPS2 - by_grade, MAX_PUSH_MPS2 + by_grade);
    motion_t now;
    now.speed = sensors->speed;
    now.acceleration = observer->acceleration;
    now.force_n = observer->force_n;
    now.mass_kg = ecodrive_model.mass_kg / inverse_mass;
    now.inertia_kg = now.mass_kg + rotating_mass_kg(driveline);
    now.resistance_n = air_drag_n(now.speed) + (now.mass_kg * (road - disturbance));
    now.nominal_resistance_n = air_drag_n(now.speed) + (context->settings.mass_kg * road);
    now.nominal_inertia_kg = context->settings.mass_kg + rotating_mass_kg(driveline);
    now.allowed = allowed;
    now.doubted =
        disturbance - real_clamp(disturbance, -observer->driving.proven - observer->driving.earned,
                          observer->braking.proven + observer->braking.earned);
    now.drag_n = now.mass_kg * real_max(-disturbance, R(0.0));
    now.rising_n = now.mass_kg * (road - observer->road) *
                   real_max((ecodrive_model.actuator_lag_s / GRADE_TREND_S) - R(1.0), R(0.0));
    const real coming = context->has_run ? acceleration_by(&now, observer->force_n) : R(0.0);
    now.settled_speed = now.speed + (ecodrive_model.actuator_lag_s * coming);
    return now;
}

void ecodrive_observer_predict(ecodrive_observer_t *observer, const ecodrive_context_t *context,
    const motion_t *now, const engagement_t *driveline, const ecodrive_speed_bound_t *bound,
    const ecodrive_request_t *request, bool is_saturated) {
    const real period_s = period_of(context);
    const real lag_s = ecodrive_model.actuator_lag_s;
    const bool is_obeyed = context->feedback.engaged != 0;
    const real follows = real_min(period_s / (lag_s + (R(0.5) * period_s)), R(1.0));
    const real applied_n =
        real_min(request->force_n, force_for(now, real_min(now->allowed, MAX_PLAUSIBLE_MPS2)));
    /* The ACC has a model of its own, so the force that acts under it is not known. */
    const bool is_held = acceleration_by(now, request->force_n) > (now->allowed - SLOWING_MPS2);
    observer->asked = acceleration_by(now, request->force_n);
    /* The drive ends at once as the clutch opens. */
    const bool lags = context->has_run && (driveline->gear != 0);
    const real obeyed_n = lags ? real_blend(observer->force_n, applied_n, follows) : applied_n;
    const real force = is_obeyed ? obeyed_n : force_for(now, observer->acceleration);
    const real max_n = ecodrive_gear_max_force(driveline->gear, now->speed);
    observer->force_n = real_min(force, max_n);
    observer->expected =
        is_obeyed
            ? (acceleration_by(now, acting_force_n(observer, driveline)) + withheld_of(observer))
            : observer->acceleration;

    /*
     * The brakes act through a shift, and the drive does not. A shift that is only assumed must not
     * blind the observer while the truck is too fast.
     */
    const bool pulls = (driveline->gear != 0) && (force > R(0.0));
    const bool must_see = (now->speed > (bound->setpoint.speed + OBSERVE_OVER_LIMIT_MPS)) &&
                          (context->feedback.gear < 0);
    const bool may_be_cut = pulls && (driveline->may_shift || driveline->is_open) && !must_see;
    const bool knows_full_load =
        pulls && (context->feedback.gear > 0) && !ecodrive_driveline.may_derate;
    const bool is_at_limit = (is_saturated || (pulls && (force > max_n))) && !knows_full_load;
    observer->unknown_s = real_max(observer->unknown_s - period_s, R(0.0));
    if (!is_obeyed || is_held || is_at_limit || may_be_cut) {
        /* It ends between two calls, so that rounding never decides which. */
        observer->unknown_s = (SETTLING_LAGS * lag_s) + (R(0.75) * period_s);
    }
}
