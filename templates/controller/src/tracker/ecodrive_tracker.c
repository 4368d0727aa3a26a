/* One control call, from the measurements to the request and its status. */
#include "ecodrive_tracker.h"

#include "ecodrive_arbiter.h"
#include "ecodrive_gearbox.h"
#include "ecodrive_mass_filter.h"
#include "ecodrive_observer.h"
#include "ecodrive_outputs.h"
#include "ecodrive_plan_sampler.h"
#include "ecodrive_radar.h"
#include "ecodrive_ranges.h"
#include "ecodrive_sensors.h"
#include "ecodrive_speed_control.h"
#include "ecodrive_supervisor.h"

/* A truck that says nothing is taken to obey. */
void ecodrive_tracker_init(ecodrive_tracker_t *tracker) {
    tracker->context.feedback.engaged = 1;
    tracker->context.feedback.gear = ECODRIVE_NO_GEAR;
}

ecodrive_status_t ecodrive_tracker_observe(
    ecodrive_tracker_t *tracker, const ecodrive_feedback_t *feedback) {
    ecodrive_feedback_t taken = {tracker->context.feedback.engaged, ECODRIVE_NO_GEAR, 0};
    const bool is_whole = ecodrive_feedback_accept(feedback, &taken);
    const bool has_gear = taken.gear <= ECODRIVE_GEARS;
    taken.gear = has_gear ? taken.gear : ECODRIVE_NO_GEAR;
    tracker->context.feedback = taken;
    return (is_whole && has_gear) ? ECODRIVE_OK : ECODRIVE_BAD_INPUT;
}

ecodrive_status_t ecodrive_tracker_observe_traffic(
    ecodrive_tracker_t *tracker, const ecodrive_traffic_t *traffic) {
    return ecodrive_radar_observe(&tracker->radar, traffic) ? ECODRIVE_OK : ECODRIVE_BAD_INPUT;
}

/* What a new plan has overtaken is dropped, and the last call's reading serves once more. */
static bool may_keep(
    const ecodrive_context_t *context, const ecodrive_exchange_t *exchange, uint32_t sequence) {
    return exchange_is_intact(exchange, sequence) || !context->has_run;
}

static void read_settings(ecodrive_tracker_t *tracker, const ecodrive_exchange_t *exchange,
    plan_t plan, uint32_t sequence) {
    const ecodrive_settings_t settings = plan->settings;
    const ecodrive_counters_t counters = plan->counters;
    if (may_keep(&tracker->context, exchange, sequence)) {
        tracker->context.settings = settings;
        sensors_move(&tracker->sensors, ecodrive_exchange_moved(&tracker->counters, &counters));
        tracker->counters = counters;
        tracker->sequence = sequence;
    }
}

static void sample_plan(ecodrive_tracker_t *tracker, const ecodrive_exchange_t *exchange,
    plan_t plan, uint32_t sequence) {
    ecodrive_reference_t reference = tracker->reference;
    const bool may_doubt =
        ecodrive_plan_sample(&reference, &tracker->context, &tracker->sensors, plan);
    if (may_keep(&tracker->context, exchange, sequence)) {
        tracker->reference = reference;
        if (!may_doubt) {
            ecodrive_sensors_trust_position(&tracker->sensors);
        }
    }
}

/* Returns true if the truck can give no more of the force that it is asked for. */
static bool decide(
    ecodrive_tracker_t *tracker, const motion_t *now, bool is_sound, ecodrive_request_t *request) {
    const ecodrive_context_t *context = &tracker->context;
    const ecodrive_reference_t *reference = &tracker->reference;
    const int32_t mode = tracker->supervisor.mode;
    const real coast_n = ecodrive_gearbox_coast_force(&tracker->gearbox, context, now->speed);
    demand_t demand = ecodrive_speed_control(context, reference, now, coast_n);
    const limit_t limit = ecodrive_limiters_ruling(context, mode, &reference->bound, now);
    request->mode = mode;
    request->limiter = (demand.force_n > limit.force_n) ? limit.limiter : ECODRIVE_LIMITER_NONE;
    ecodrive_arbiter_limit(context, now, &limit, &demand);

    const gear_order_t order = {&demand, reference, tracker->arbiter.force_n,
        is_sound && may_drive(mode), tracker->sensors.speed_monitor.is_known};
    ecodrive_gearbox_choose(&tracker->gearbox, context, now, &order);
    const bool is_saturated = ecodrive_arbiter_request(
        &tracker->arbiter, context, now, &tracker->gearbox, &limit, &demand, request);
    ecodrive_outputs_complete(request, context, reference, now);
    return is_saturated;
}

static void report_estimates(const ecodrive_tracker_t *tracker, ecodrive_exchange_t *exchange) {
    const ecodrive_context_t *context = &tracker->context;
    const ecodrive_gearbox_t *gearbox = &tracker->gearbox;
    const bool is_heeded = (context->feedback.engaged != 0) && !gearbox->is_ignored;
    estimates_t estimates =
        ecodrive_mass_filter_estimates(&tracker->observer.mass, context->settings.mass_kg);
    estimates.leader = ecodrive_radar_leader(&tracker->radar, context);
    estimates.gear = is_heeded ? gearbox->gear : ECODRIVE_NO_GEAR;
    estimates.may_eco_roll = gearbox->refused_calls == 0;
    ecodrive_exchange_report(exchange, &estimates, context->settings.mass_kg);
}

ecodrive_status_t ecodrive_tracker_step(ecodrive_tracker_t *tracker, ecodrive_exchange_t *exchange,
    const ecodrive_state_t *state, ecodrive_request_t *request) {
    const ecodrive_context_t *context = &tracker->context;
    uint32_t sequence;
    plan_t plan = exchange_read(exchange, &sequence);
    if (sequence != tracker->sequence) {
        read_settings(tracker, exchange, plan, sequence);
    }

    const measurement_t measured =
        ecodrive_sensors_read(&tracker->sensors, context, state, tracker->observer.expected);
    engagement_t driveline = ecodrive_gearbox_engagement(&tracker->gearbox, context);
    ecodrive_observer_update(&tracker->observer, context, &tracker->sensors, &measured, &driveline);
    sample_plan(tracker, exchange, plan, sequence);

    const real allowed = ecodrive_radar_update(&tracker->radar, context, tracker->sensors.speed);
    const motion_t now = ecodrive_observer_motion(
        &tracker->observer, context, &tracker->sensors, &driveline, allowed);
    const ecodrive_status_t status = ecodrive_supervise(&tracker->supervisor, context,
        &tracker->sensors, &tracker->reference, &now, measured.is_whole);
    const bool is_saturated = decide(tracker, &now, status == ECODRIVE_OK, request);

    driveline = ecodrive_gearbox_engagement(&tracker->gearbox, context);
    ecodrive_observer_predict(&tracker->observer, context, &now, &driveline,
        &tracker->reference.bound, request, is_saturated);
    report_estimates(tracker, exchange);
    tracker->context.has_run = true;
    return status;
}
