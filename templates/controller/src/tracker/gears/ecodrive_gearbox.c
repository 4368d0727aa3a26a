#include "ecodrive_gearbox.h"

#if ECODRIVE_SHIFTS
#include "ecodrive_gear_choice.h"
#endif
#if ECODRIVE_ECO_ROLL
#include "ecodrive_eco_roll.h"
#endif

#define LONG_AGO_S R(100.0)

/* Starts from the truck's own gear, and keeps to it while the driver has the truck. */
static void listen(ecodrive_gearbox_t *gearbox, const ecodrive_context_t *context) {
    const int32_t told = context->feedback.gear;
    gearbox->since_s =
        context->has_run ? real_min(gearbox->since_s + period_of(context), LONG_AGO_S) : LONG_AGO_S;
    if (told < 0) {
        gearbox->is_ignored = false;
    } else if ((told > 0) && (!context->has_run || (context->feedback.engaged == 0))) {
        gearbox->gear = told;
        gearbox->previous = told;
        gearbox->since_s = LONG_AGO_S;
    } else if (has_lasted(
                   context, gearbox->since_s, ecodrive_driveline.shift_time_s + SHIFT_TIMEOUT_S)) {
        gearbox->is_ignored = gearbox->is_ignored || (told != gearbox->gear);
    } else {
        gearbox->is_ignored = gearbox->is_ignored && (told != gearbox->gear);
    }
}

static void change(ecodrive_gearbox_t *gearbox, const motion_t *now, int32_t gear) {
    if (gear != gearbox->gear) {
        const real slowing = now->resistance_n / now->mass_kg;
        const bool is_upshift = (gear > gearbox->gear) && (gearbox->gear > 0);
        gearbox->timed_mps2 = (is_upshift && (slowing > MIN_TIMING_MPS2)) ? slowing : R(0.0);
        gearbox->timed_mps = now->speed;
        gearbox->min_mps = now->speed;
        gearbox->was_in_neutral = gearbox->gear == 0;
        gearbox->previous = gearbox->was_in_neutral ? gearbox->previous : gearbox->gear;
        gearbox->gear = gear;
        gearbox->since_s = R(0.0);
        gearbox->waited_s = R(0.0);
    }
}

#if ECODRIVE_SHIFTS
/* For how long a shift lets the road slow the truck: as on the last hill, or else by the model. */
static real interruption_of(const ecodrive_gearbox_t *gearbox) {
    const real shift_s = ecodrive_driveline.shift_time_s;
    const real modelled_s =
        shift_s + real_min(TORQUE_BUILD_LAGS * ecodrive_model.actuator_lag_s, shift_s);
    return INTERRUPTION_MARGIN *
           ((gearbox->interruption_s > R(0.0)) ? gearbox->interruption_s : modelled_s);
}

static void time_interruption(
    ecodrive_gearbox_t *gearbox, const motion_t *now, bool pulls, bool is_free) {
    gearbox->min_mps = real_min(gearbox->min_mps, now->speed);
    if (pulls && is_free && (gearbox->timed_mps2 > R(0.0))) {
        gearbox->interruption_s =
            real_clamp((gearbox->timed_mps - gearbox->min_mps) / gearbox->timed_mps2,
                MIN_INTERRUPTION_SHARE * ecodrive_driveline.shift_time_s, gearbox->since_s);
    }
    gearbox->timed_mps2 = (pulls && !is_free) ? gearbox->timed_mps2 : R(0.0);
}

static int32_t shifted(ecodrive_gearbox_t *gearbox, const ecodrive_context_t *context,
    const motion_t *now, const gear_order_t *order, real interruption_s, bool is_free) {
    const ecodrive_calibration_t *calibration = &context->settings.calibration;
    const int32_t gear = gearbox->gear;
    const candidate_t candidate = ecodrive_gear_candidate(
        calibration, gear, order->reference->gear, now, order->demand, interruption_s);
    gearbox->waited_s =
        (candidate.gear == gear) ? R(0.0) : (gearbox->waited_s + period_of(context));

    const bool reverses = ((candidate.gear - gear) * (gearbox->previous - gear)) > 0;
    const bool is_ripe =
        is_free && (!reverses || has_lasted(context, gearbox->since_s, SHIFT_REVERSAL_S)) &&
        (!candidate.may_wait || has_lasted(context, gearbox->waited_s, calibration->shift_delay_s));
    const bool cannot_wait =
        candidate.is_forced && (is_free || (gear == 0) || (candidate.gear > gear));
    /* Until a speed has been measured, any lower gear could over-rev. */
    const int32_t kept = (gear > 0) ? gear : ECODRIVE_GEARS;
    return (order->knows_speed && (is_ripe || cannot_wait)) ? candidate.gear : kept;
}

static int32_t next_gear(ecodrive_gearbox_t *gearbox, const ecodrive_context_t *context,
    const motion_t *now, const gear_order_t *order) {
    const real interruption_s = interruption_of(gearbox);
    const bool is_free =
        ((context->feedback.shifting == 0) || gearbox->is_ignored) &&
        has_lasted(context, gearbox->since_s, ecodrive_driveline.shift_time_s + SHIFT_SETTLING_S);
    time_interruption(gearbox, now,
        (context->feedback.engaged != 0) && (order->last_force_n >= now->resistance_n), is_free);
    bool eco_rolls = false;
#if ECODRIVE_ECO_ROLL
    const bool is_refused = gearbox->is_ignored && (gearbox->gear == 0);
    gearbox->refused_calls -= (gearbox->refused_calls > 0) ? 1 : 0;
    gearbox->refused_calls = is_refused
                                 ? truncated((ECO_ROLL_REFUSAL_S / period_of(context)) + R(0.5))
                                 : gearbox->refused_calls;
    eco_rolls = ecodrive_eco_roll_is_due(gearbox, context, now, order, is_free);
#endif
    return eco_rolls ? 0 : shifted(gearbox, context, now, order, interruption_s, is_free);
}
#endif

void ecodrive_gearbox_choose(ecodrive_gearbox_t *gearbox, const ecodrive_context_t *context,
    const motion_t *now, const gear_order_t *order) {
    listen(gearbox, context);
#if ECODRIVE_SHIFTS
    change(gearbox, now, next_gear(gearbox, context, now, order));
#else
    (void)order;
    change(gearbox, now, 1);
#endif
    gearbox->since_s = context->has_run ? gearbox->since_s : LONG_AGO_S;
}

engagement_t ecodrive_gearbox_engagement(
    const ecodrive_gearbox_t *gearbox, const ecodrive_context_t *context) {
    const real shift_s = ecodrive_driveline.shift_time_s;
    const bool is_due = !gearbox->is_ignored && !has_lasted(context, gearbox->since_s, shift_s);
    engagement_t driveline;
    driveline.gear = engaged_gear(gearbox, context);
    driveline.is_open = is_due || (context->feedback.shifting != 0) || (driveline.gear == 0);
    driveline.may_shift = (context->feedback.gear < 0) &&
                          !has_lasted(context, gearbox->since_s, SLOW_SHIFT_FACTOR * shift_s);
    return driveline;
}

real ecodrive_gearbox_coast_force(
    const ecodrive_gearbox_t *gearbox, const ecodrive_context_t *context, real speed) {
    const int32_t in = engaged_gear(gearbox, context);
    const int32_t previous = (gearbox->previous > 0) ? gearbox->previous : ECODRIVE_GEARS;
    return ecodrive_gear_min_force((in > 0) ? in : previous, speed);
}
