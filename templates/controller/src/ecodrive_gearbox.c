/* When to shift and when to roll: the timing of the choice, and the safety of neutral. */
#include "ecodrive_gearbox.h"

/* After a shift's gap, the next waits until the force is back, and one the other way longer. */
#define SETTLING_S R(0.8)
#define REVERSAL_S R(6.0)
/* A gearbox that has not answered this long after a shift was due picks its own gears. */
#define ANSWER_S R(2.5)
#define LONG_AGO_S R(100.0)
/* Speed is lost over a shift and while the force builds up again. An upshift on a hill times that.
 */
#define BUILDING_LAGS R(0.3)
#define TIMING_MPS2 R(0.3)
#define GAP_MARGIN R(1.1)
#define SHORTEST_GAP R(0.5) /* of the model's shift */

#if ECODRIVE_NEUTRAL && (ECODRIVE_GEARS > 1)
/* A roll is planned up to the very limit, and must not end over a rounding error. */
#define ROLLING_SLACK_MPS R(0.1)
#define SHORTEST_ROLL_S R(3.0)  /* that must be safe for one to begin */
#define SLOWEST_ROLL_MPS R(5.0) /* whatever the calibration */
#define BRAKING_MPS2 R(0.05)
/* Gathering speed for a roll that never comes wastes fuel, so a refusal is not tried again soon. */
#define REFUSAL_S R(600.0)

static void note_refusal(ecodrive_tracker_t *tracker) {
    ecodrive_gearbox_t *gearbox = &tracker->gearbox;
    if (gearbox->is_ignored && (gearbox->gear == 0)) {
        const real calls = (REFUSAL_S / period_of(tracker)) + R(0.5);
        gearbox->refused_calls = (int32_t)calls;
    } else {
        gearbox->refused_calls -= (gearbox->refused_calls > 0) ? 1 : 0;
    }
    tracker->learnt.refuses_neutral = (gearbox->refused_calls > 0) ? 1 : 0;
}

static bool is_safe_to_roll(const ecodrive_tracker_t *tracker, const motion_t *now) {
    const ecodrive_ceiling_t *ceiling = &tracker->guide.ceiling;
    const bool is_rolling = tracker->gearbox.gear == 0;
    const real extra_s = is_rolling ? R(0.0) : SHORTEST_ROLL_S;
    const real back_s = ecodrive_driveline.shift_time_s + ecodrive_model.actuator_lag_s + extra_s;
    const real acceleration = acceleration_by(now, ecodrive_driveline.open_force_n);
    const real then = now->speed + (acceleration * back_s);
    const real at_lowest = (acceleration > R(0.0)) ? then : (now->speed + (acceleration * LEAD_S));
    const real coast_n = ecodrive_gearbox_coast_force(tracker);
    return (real_min(now->speed, then) >=
               real_max(tracker->settings.calibration.neutral_min_speed_mps, SLOWEST_ROLL_MPS)) &&
           (now->speed <= (ceiling->course.speed + ROLLING_SLACK_MPS)) &&
           (at_lowest <= (ceiling->lowest_mps + ROLLING_SLACK_MPS)) &&
           (is_rolling || (tracker->observer.force_n >= (coast_n - (BRAKING_MPS2 * now->mass_kg))));
}

static bool rolls(
    const ecodrive_tracker_t *tracker, const motion_t *now, const need_t *need, bool is_free) {
    const ecodrive_gearbox_t *gearbox = &tracker->gearbox;
    const bool undoes =
        gearbox->has_rolled && !has_lasted(gearbox->since_s, REVERSAL_S, period_of(tracker));
    return (need->advice == 0) && need->may_roll && tracker->has_run && !gearbox->is_ignored &&
           (gearbox->refused_calls == 0) && ((gearbox->gear == 0) || (is_free && !undoes)) &&
           is_safe_to_roll(tracker, now);
}
#endif

/* Starts from the truck's own gear, and keeps to it while the driver has the truck. */
static void listen(ecodrive_tracker_t *tracker) {
    ecodrive_gearbox_t *gearbox = &tracker->gearbox;
    const int32_t told = tracker->feedback.gear;
    const real period_s = period_of(tracker);
    gearbox->since_s =
        tracker->has_run ? real_min(gearbox->since_s + period_s, LONG_AGO_S) : LONG_AGO_S;
    const bool is_overdue =
        has_lasted(gearbox->since_s, ecodrive_driveline.shift_time_s + ANSWER_S, period_s);
    if (told < 0) {
        gearbox->is_ignored = false;
    } else if ((told > 0) && (!tracker->has_run || (tracker->feedback.engaged == 0))) {
        gearbox->gear = told;
        gearbox->left = told;
        gearbox->since_s = LONG_AGO_S;
    } else if (is_overdue) {
        gearbox->is_ignored = gearbox->is_ignored || (told != gearbox->gear);
    } else {
        gearbox->is_ignored = gearbox->is_ignored && (told != gearbox->gear);
    }
}

static void change(ecodrive_gearbox_t *gearbox, const motion_t *now, int32_t gear) {
    if (gear != gearbox->gear) {
        const real slowing = now->resistance_n / now->mass_kg;
        const bool is_upshift = (gear > gearbox->gear) && (gearbox->gear > 0);
        gearbox->timed_mps2 = (is_upshift && (slowing > TIMING_MPS2)) ? slowing : R(0.0);
        gearbox->timed_mps = now->speed;
        gearbox->lowest_mps = now->speed;
        gearbox->has_rolled = gearbox->gear == 0;
        gearbox->left = gearbox->has_rolled ? gearbox->left : gearbox->gear;
        gearbox->gear = gear;
        gearbox->since_s = R(0.0);
        gearbox->waited_s = R(0.0);
    }
}

#if ECODRIVE_GEARS > 1
static void time_gap(ecodrive_tracker_t *tracker, const motion_t *now, bool is_free) {
    ecodrive_gearbox_t *gearbox = &tracker->gearbox;
    gearbox->lowest_mps = real_min(gearbox->lowest_mps, now->speed);
    if ((tracker->feedback.engaged == 0) || (tracker->force_n < now->resistance_n)) {
        gearbox->timed_mps2 = R(0.0);
    } else if (is_free && (gearbox->timed_mps2 > R(0.0))) {
        const real gap_s = (gearbox->timed_mps - gearbox->lowest_mps) / gearbox->timed_mps2;
        gearbox->gap_s =
            real_clamp(gap_s, SHORTEST_GAP * ecodrive_driveline.shift_time_s, gearbox->since_s);
        gearbox->timed_mps2 = R(0.0);
    } else {
        /* No shift, or one that goes on. */
    }
}

static int32_t shifted(
    ecodrive_tracker_t *tracker, const motion_t *now, const need_t *need, bool is_free) {
    ecodrive_gearbox_t *gearbox = &tracker->gearbox;
    const ecodrive_calibration_t *calibration = &tracker->settings.calibration;
    const real period_s = calibration->control_period_s;
    const int32_t gear = gearbox->gear;
    const wish_t wish = ecodrive_gear_wish(gear, now, need, calibration->shift_margin);
    gearbox->waited_s = (wish.gear == gear) ? R(0.0) : (gearbox->waited_s + period_s);

    const bool undoes = ((wish.gear - gear) * (gearbox->left - gear)) > 0;
    const bool is_ripe =
        is_free && (!undoes || has_lasted(gearbox->since_s, REVERSAL_S, period_s)) &&
        (!wish.may_wait || has_lasted(gearbox->waited_s, calibration->shift_delay_s, period_s));
    const bool cannot_wait = wish.is_forced && (is_free || (gear == 0) || (wish.gear > gear));
    /* Until a speed has been measured, any lower gear could over-rev. */
    const int32_t kept = (gear > 0) ? gear : ECODRIVE_GEARS;
    return (tracker->sensors.has_speed && (is_ripe || cannot_wait)) ? wish.gear : kept;
}
#endif

int32_t ecodrive_gearbox_choose(
    ecodrive_tracker_t *tracker, const motion_t *now, const need_t *need) {
    ecodrive_gearbox_t *gearbox = &tracker->gearbox;
    listen(tracker);
#if ECODRIVE_GEARS > 1
    const real busy_s = ecodrive_driveline.shift_time_s + SETTLING_S;
    const bool is_free = ((tracker->feedback.shifting == 0) || gearbox->is_ignored) &&
                         has_lasted(gearbox->since_s, busy_s, period_of(tracker));
    time_gap(tracker, now, is_free);
#if ECODRIVE_NEUTRAL
    note_refusal(tracker);
    const bool is_rolling = rolls(tracker, now, need, is_free);
    change(gearbox, now, is_rolling ? 0 : shifted(tracker, now, need, is_free));
#else
    change(gearbox, now, shifted(tracker, now, need, is_free));
#endif
#else
    (void)need;
    change(gearbox, now, 1);
#endif
    if (!tracker->has_run) {
        gearbox->since_s = LONG_AGO_S;
    }
    const bool is_heeded = (tracker->feedback.engaged != 0) && !gearbox->is_ignored;
    tracker->learnt.gear = is_heeded ? gearbox->gear : ECODRIVE_NO_GEAR;
    return gearbox->gear;
}

real ecodrive_gearbox_gap_s(const ecodrive_gearbox_t *gearbox) {
    const real shift_s = ecodrive_driveline.shift_time_s;
    const real modelled_s =
        shift_s + real_min(BUILDING_LAGS * ecodrive_model.actuator_lag_s, shift_s);
    return GAP_MARGIN * ((gearbox->gap_s > R(0.0)) ? gearbox->gap_s : modelled_s);
}

real ecodrive_gearbox_coast_force(const ecodrive_tracker_t *tracker) {
    const int32_t in = ecodrive_gearbox_real(tracker);
    const int32_t left = (tracker->gearbox.left > 0) ? tracker->gearbox.left : ECODRIVE_GEARS;
    return ecodrive_gear_min_force((in > 0) ? in : left, tracker->sensors.speed);
}
