#include "ecodrive_eco_roll.h"

/* Whether the speed stays within its bounds until the truck can be back in gear. */
static bool is_safe(const ecodrive_calibration_t *calibration, const ecodrive_speed_bound_t *bound,
    const motion_t *now, real rolling_s) {
    const real back_s = ecodrive_driveline.shift_time_s + ecodrive_model.actuator_lag_s + rolling_s;
    const real acceleration = acceleration_by(now, ecodrive_driveline.open_force_n);
    const real then = now->speed + (acceleration * back_s);
    const real ahead =
        (acceleration > R(0.0)) ? then : (now->speed + (acceleration * LOOK_AHEAD_S));
    /* The ACC must leave room, or it would end the eco-roll with its brakes. */
    const real room = (rolling_s > R(0.0)) ? ECO_ROLL_BRAKING_MPS2 : R(0.0);
    return (now->allowed >= (acceleration + room)) &&
           (real_min(now->speed, then) >=
               real_max(calibration->neutral_min_speed_mps, MIN_ECO_ROLL_MPS)) &&
           (now->speed <= (bound->setpoint.speed + ECO_ROLL_SLACK_MPS)) &&
           (ahead <= (bound->ahead_mps + ECO_ROLL_SLACK_MPS));
}

static bool may_begin(
    const ecodrive_gearbox_t *gearbox, const ecodrive_context_t *context, const motion_t *now) {
    const bool reverses =
        gearbox->was_in_neutral && !has_lasted(context, gearbox->since_s, SHIFT_REVERSAL_S);
    const real coast_n = ecodrive_gearbox_coast_force(gearbox, context, now->speed);
    return !reverses && (now->force_n >= (coast_n - (ECO_ROLL_BRAKING_MPS2 * now->mass_kg)));
}

bool ecodrive_eco_roll_is_due(const ecodrive_gearbox_t *gearbox, const ecodrive_context_t *context,
    const motion_t *now, const gear_order_t *order, bool is_free) {
    const bool is_rolling = gearbox->gear == 0;
    return (order->reference->gear == 0) && order->may_eco_roll && context->has_run &&
           !gearbox->is_ignored && (gearbox->refused_calls == 0) &&
           (is_rolling || (is_free && may_begin(gearbox, context, now))) &&
           is_safe(&context->settings.calibration, &order->reference->bound, now,
               is_rolling ? R(0.0) : MIN_ECO_ROLL_S);
}
