/*
 * Places count from the plan's start, where float32 is
 * fine however far that lies from the origin. Nothing read here can lead outside the arrays,
 * even while another core rewrites them.
 */
#include "ecodrive_plan_sampler.h"

typedef struct {
    int32_t stage;
    real share; /* of the stage, up to 1 at the plan's end */
    real place;
} spot_t;

static real node_place(plan_t plan, int32_t k) {
    const real origin = plan->position[0];
    return plan->position[k] - origin;
}

static bool covers(plan_t plan, real place) {
    const int32_t stages = plan->stages;
    const real end = node_place(plan, stages);
    return (stages > 0) && real_within(place, -BEHIND_PLAN_M, end);
}

static spot_t spot_at(plan_t plan, real place) {
    int32_t high = plan->stages;
    spot_t spot = {0, R(0.0), real_max(place, R(0.0))};
    while ((high - spot.stage) > 1) {
        const int32_t middle = (spot.stage + high) / 2;
        if (node_place(plan, middle) <= spot.place) {
            spot.stage = middle;
        } else {
            high = middle;
        }
    }
    const real from = node_place(plan, spot.stage);
    spot.share = (spot.place - from) / (node_place(plan, spot.stage + 1) - from);
    return spot;
}

/* Linear between nodes, and onward past the end. */
static real along(const volatile real *values, const spot_t *spot) {
    const real first = values[spot->stage];
    const real second = values[spot->stage + 1];
    return real_blend(first, second, spot->share);
}

static real energy_there(const volatile real *energies, const spot_t *spot) {
    const spot_t within = {spot->stage, real_min(spot->share, R(1.0)), spot->place};
    return real_max(along(energies, &within), R(0.0));
}

static real lowest_bound(plan_t plan, const spot_t *from, const spot_t *to) {
    real lowest =
        real_min(energy_there(plan->max_energy, from), energy_there(plan->max_energy, to));
    for (int32_t k = from->stage + 1; k <= to->stage; k++) {
        lowest = real_min(lowest, plan->max_energy[k]);
    }
    return lowest;
}

/* The mean over twice the lag ahead makes up for the lag, and has no jumps at the nodes. */
static ecodrive_setpoint_t setpoint_between(real first_energy, real last_energy, real window_m) {
    const ecodrive_setpoint_t setpoint = {
        ECODRIVE_SQRT(first_energy + last_energy), (last_energy - first_energy) / window_m};
    return setpoint;
}

/* The spots that a call reads: here, and after the window and the look-ahead time. */
typedef struct {
    spot_t here;
    spot_t ahead;
    spot_t look_ahead;
    real pace_mps;
    real window_m;
} view_t;

static view_t view_from(plan_t plan, const ecodrive_context_t *context, real speed, real place) {
    const real window_s = (R(2.0) * ecodrive_model.actuator_lag_s) + period_of(context);
    view_t view;
    view.pace_mps = real_max(speed, CREEP_SPEED_MPS);
    view.window_m = view.pace_mps * real_max(window_s, MIN_WINDOW_S);
    view.here = spot_at(plan, place);
    view.ahead = spot_at(plan, view.here.place + view.window_m);
    view.look_ahead = spot_at(plan, view.here.place + (view.pace_mps * LOOK_AHEAD_S));
    return view;
}

static ecodrive_speed_bound_t bound_in(plan_t plan, const view_t *view) {
    ecodrive_speed_bound_t bound;
    bound.setpoint = setpoint_between(energy_there(plan->max_energy, &view->here),
        lowest_bound(plan, &view->here, &view->ahead), view->window_m);
    bound.ahead_mps = speed_of(lowest_bound(plan, &view->here, &view->look_ahead));
    return bound;
}

static void lower_bound(ecodrive_speed_bound_t *bound, const ecodrive_speed_bound_t *other) {
    if (other->setpoint.speed < bound->setpoint.speed) {
        bound->setpoint = other->setpoint;
    }
    bound->ahead_mps = real_min(bound->ahead_mps, other->ahead_mps);
}

static void cap_bound(ecodrive_speed_bound_t *bound, real speed) {
    const ecodrive_speed_bound_t flat = {{speed, R(0.0)}, speed};
    lower_bound(bound, &flat);
}

/* A falling upper bound is only the way down to a limit, unless the plan ends on it. */
static real limit_in_force(plan_t plan, const spot_t *here, real kept_mps) {
    const real speed = speed_of(energy_there(plan->max_energy, here));
    const real first = plan->max_energy[here->stage];
    const real second = plan->max_energy[here->stage + 1];
    const bool goes_on = (here->stage + 1) < plan->stages;
    const bool is_open = speed >= (BELOW_BAND_SHARE * plan->max_speed_mps);
    real limit = is_open ? R(0.0) : speed;
    if (!is_open && goes_on && (second < (BELOW_BAND_SHARE * first))) {
        limit = (kept_mps > R(0.0)) ? real_max(kept_mps, speed) : R(0.0);
    }
    return limit;
}

static void read_plan(plan_t plan, const view_t *view, ecodrive_reference_t *reference) {
    const spot_t *here = &view->here;
    const spot_t *ahead = &view->ahead;
    const spot_t later = spot_at(plan, here->place + (view->pace_mps * GEAR_LOOK_AHEAD_S));
    const real inertia_kg = plan->inertia_kg;
    const real per_work = inertia_kg / view->window_m;
    reference->gear = plan->gear[here->stage];
    reference->setpoint = setpoint_between(
        energy_there(plan->energy, here), energy_there(plan->energy, ahead), view->window_m);
    reference->force_n = (along(plan->work, ahead) - along(plan->work, here)) * per_work;
    reference->braking_n = (along(plan->braking, ahead) - along(plan->braking, here)) * per_work;
    reference->later_speed = speed_of(energy_there(plan->energy, &later));
    reference->later_force_n = (along(plan->work, &later) - along(plan->work, &view->look_ahead)) *
                               (inertia_kg / (view->pace_mps * (GEAR_LOOK_AHEAD_S - LOOK_AHEAD_S)));
}

/* Returns false when the doubt is over. */
static bool heed_dead_reckoning(plan_t plan, const ecodrive_context_t *context,
    const ecodrive_sensors_t *sensors, real place, ecodrive_reference_t *reference) {
    bool goes_on = covers(plan, place);
    if (goes_on) {
        const view_t view = view_from(plan, context, sensors->speed, place);
        const ecodrive_speed_bound_t dead_reckoned = bound_in(plan, &view);
        lower_bound(&reference->bound, &dead_reckoned);
        if (reference->has_plan) {
            goes_on = !has_lasted(context, sensors->position_monitor.age_s, JUMP_DOUBT_S);
        } else {
            goes_on = sensors->dead_reckoned_m < JUMP_DOUBT_M;
        }
        const real limit = limit_in_force(plan, &view.here, reference->kept_limit_mps);
        if (!goes_on && !reference->has_plan && (limit > R(0.0))) {
            reference->kept_limit_mps = real_min(limit, reference->bound.setpoint.speed);
        }
    }
    return goes_on;
}

bool ecodrive_plan_sample(ecodrive_reference_t *reference, const ecodrive_context_t *context,
    const ecodrive_sensors_t *sensors, plan_t plan) {
    const real max_mps = context->settings.max_speed_mps;
    const real origin = plan->position[0];
    const real dead_reckoned = (sensors->anchor_m - origin) + sensors->dead_reckoned_m;
    const real place =
        sensors->has_jumped ? (sensors->position_monitor.reading - origin) : dead_reckoned;
    const uint32_t plans = plan->counters.plans;
    const bool is_new = plans != reference->plans;
    const bool is_covered = covers(plan, place);
    const bool has_plan = sensors->position_monitor.is_known && is_covered;
    const ecodrive_speed_bound_t open = {{max_mps, R(0.0)}, max_mps};

    reference->bound = open;
    reference->gear = ECODRIVE_NO_GEAR;
    if (has_plan) {
        const view_t view = view_from(plan, context, sensors->speed, place);
        const ecodrive_speed_bound_t planned = bound_in(plan, &view);
        read_plan(plan, &view, reference);
        lower_bound(&reference->bound, &planned);
        reference->kept_limit_mps = limit_in_force(plan, &view.here, reference->kept_limit_mps);
    } else {
        const bool has_stages = plan->stages > 0;
        if (is_new && has_stages) {
            const spot_t start = {0, R(0.0), R(0.0)};
            reference->kept_limit_mps = limit_in_force(plan, &start, reference->kept_limit_mps);
        }
        if (reference->kept_limit_mps > R(0.0)) {
            cap_bound(&reference->bound, reference->kept_limit_mps);
        }
    }
    reference->has_plan = has_plan;
    reference->plans = plans;
    bool may_doubt = true;
    if (sensors->has_jumped) {
        may_doubt = heed_dead_reckoning(plan, context, sensors, dead_reckoned, reference);
    }
    reference->is_limited = reference->bound.setpoint.speed < (BELOW_BAND_SHARE * max_mps);
    return may_doubt;
}
