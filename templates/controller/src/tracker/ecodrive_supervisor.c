#include "ecodrive_supervisor.h"

static int32_t mode_of(
    const ecodrive_context_t *context, const ecodrive_monitor_t *speed, bool has_plan) {
    const real cruise = context->settings.cruise_speed_mps;
    int32_t mode = has_plan ? ECODRIVE_MODE_TRACKING : ECODRIVE_MODE_CRUISING;
    mode = (context->feedback.engaged == 0) ? ECODRIVE_MODE_OVERRIDDEN : mode;
    mode = ((cruise >= R(0.0)) && (cruise < MIN_SET_SPEED_MPS)) ? ECODRIVE_MODE_HALTING : mode;
    return (!speed->is_known || has_lasted(context, speed->lost_s, MAX_SPEED_LOSS_S))
               ? ECODRIVE_MODE_SPEED_LOST
               : mode;
}

/* A lower top of the band is no such fault as long as the truck is slowing down to it. */
static bool is_over_limit(const ecodrive_reference_t *reference, const motion_t *now) {
    const ecodrive_setpoint_t *bound = &reference->bound.setpoint;
    return (now->speed > (bound->speed + OVER_LIMIT_MPS -
                             (bound->acceleration * ecodrive_model.actuator_lag_s))) &&
           (reference->is_limited || (now->acceleration > -SLOWING_MPS2));
}

ecodrive_status_t ecodrive_supervise(ecodrive_supervisor_t *supervisor,
    const ecodrive_context_t *context, const ecodrive_sensors_t *sensors,
    const ecodrive_reference_t *reference, const motion_t *now, bool is_measured) {
    const bool is_engaged = context->feedback.engaged != 0;
    const bool fails = sensors->is_live && is_engaged && is_over_limit(reference, now);
    supervisor->mode = mode_of(context, &sensors->speed_monitor, reference->has_plan);
    supervisor->over_limit_s = fails ? (supervisor->over_limit_s + period_of(context)) : R(0.0);

    /* The last that applies is returned. */
    ecodrive_status_t status = reference->has_plan ? ECODRIVE_OK : ECODRIVE_CRUISING;
    status = is_engaged ? status : ECODRIVE_OVERRIDDEN;
    status = is_measured ? status : ECODRIVE_BAD_INPUT;
    return has_lasted(context, supervisor->over_limit_s, OVER_LIMIT_S) ? ECODRIVE_CANNOT_HOLD_LIMIT
                                                                       : status;
}
