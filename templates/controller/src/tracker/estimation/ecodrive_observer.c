#include "ecodrive_observer.h"

#include "ecodrive_driveline.h"
#include "ecodrive_mass_filter.h"

static real rotating_mass_kg(const engagement_t *driveline) {
    return ecodrive_driveline.rotating_mass_kg[driveline->is_open ? 0 : driveline->gear];
}

static real acting_force_n(const ecodrive_observer_t *observer, const engagement_t *driveline) {
    return driveline->is_open ? real_min(observer->force_n, ecodrive_driveline.open_force_n)
                              : observer->force_n;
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
    if (measured->has_gain && !is_standing && (observer->unknown_s <= R(0.0))) {
        const real spent_n =
            air_drag_n(sensors->speed) + (rotating_mass_kg(driveline) * acceleration);
        const real specific_force =
            (acting_force_n(observer, driveline) - spent_n) / ecodrive_model.mass_kg;
        sample->specific_force = real_blend(sample->specific_force, specific_force, share);
        sample->response = real_blend(sample->response, acceleration + road, share);
        sample->acceleration = real_blend(sample->acceleration, acceleration, share);
        sample->speed_error = real_blend(sample->speed_error, observer->speed_error, share);
        if (monitor_is_good(&sensors->slope_monitor) && (sensors->speed > MIN_LEARNING_MPS)) {
            ecodrive_mass_filter_update(
                &observer->mass, calibration, sample, specific_force, share);
        }
    } else {
        const real steady =
            (observer->mass.inverse_mass * sample->specific_force) - observer->mass.bias;
        sample->response = real_blend(sample->response, steady, period_s / DISTURBANCE_FADE_S);
    }
    ecodrive_mass_filter_predict(&observer->mass, calibration, is_standing);
}

/*
 * A disturbance may be a driver who has taken over unannounced. So it is believed only as far as a
 * wrong mass could cause it on this grade, or a descent that the slope does not show.
 */
motion_t ecodrive_observer_motion(const ecodrive_observer_t *observer,
    const ecodrive_context_t *context, const ecodrive_sensors_t *sensors,
    const engagement_t *driveline) {
    const real road = road_resistance(sensors->slope_monitor.reading);
    const real by_grade =
        MAX_DISTURBANCE_PER_GRADE *
        (monitor_is_good(&sensors->slope_monitor) ? real_abs(road) : UNKNOWN_GRADE_MPS2);
    const real inverse_mass = observer->mass.inverse_mass;
    const real disturbance =
        real_clamp(observer->sample.response - (inverse_mass * observer->sample.specific_force),
            -MAX_DRAG_MPS2 - by_grade, MAX_PUSH_MPS2 + by_grade);
    motion_t now;
    now.speed = sensors->speed;
    now.acceleration = observer->acceleration;
    now.force_n = observer->force_n;
    now.mass_kg = ecodrive_model.mass_kg / inverse_mass;
    now.inertia_kg = now.mass_kg + rotating_mass_kg(driveline);
    now.resistance_n = air_drag_n(now.speed) + (now.mass_kg * (road - disturbance));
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
    /* The drive ends at once as the clutch opens. */
    const bool lags = context->has_run && (driveline->gear != 0);
    const real obeyed_n =
        lags ? real_blend(observer->force_n, request->force_n, follows) : request->force_n;
    const real force = is_obeyed ? obeyed_n : force_for(now, observer->acceleration);
    const real max_n = ecodrive_gear_max_force(driveline->gear, now->speed);
    observer->force_n = real_min(force, max_n);
    observer->speed_error =
        real_blend(observer->speed_error, request->speed_mps - now->speed, follows);
    observer->expected = is_obeyed ? acceleration_by(now, acting_force_n(observer, driveline))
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
    if (!is_obeyed || is_at_limit || may_be_cut) {
        /* It ends between two calls, so that rounding never decides which. */
        observer->unknown_s = (SETTLING_LAGS * lag_s) + (R(0.75) * period_s);
    }
}
