/* The search's first step: its legs, the gears worth trying, and the energies across the tube. */
#include "ecodrive_search_parts.h"

#if ECODRIVE_GEARS > 1

/* A leg lasts some seconds, so no change is undone at once. Far ones may be coarser. */
#define SHORTEST_LEG_M R(140.0)
#define LEG_SHARE_OF_DISTANCE R(0.08)
/* Air drag narrows the tube. It ends where that has left this share of its width. */
#define LEAST_WIDTH R(0.4)
/* The step of speed across the tube, at the truck. */
#define SPACING_MPS R(0.2)
/* In choosing the gears to try, a unit of missing force counts as this much cost. */
#define SHORTFALL_PRICE R(10.0)
/* Each step down must save this much, or rounding would choose among gears that cut the fuel. */
#define STEP_PRICE R(0.0005)

void ecodrive_curve_make(
    const ecodrive_task_t *task, int32_t gear, real speed, ecodrive_curve_t *curve) {
    const ecodrive_gear_cost_t *table = gear_cost(gear);
    const real row = row_of(table, speed);
    const int32_t below = (int32_t)real_min(row, (real)ECODRIVE_COST_SPEEDS - R(1.5));
    const real share = row - (real)below;
    curve->lowest = task->per_kg * value_at_place(table->min_force_n, ECODRIVE_COST_SPEEDS, row);
    curve->highest = task->per_kg * value_at_place(table->max_force_n, ECODRIVE_COST_SPEEDS, row);
    curve->first = task->per_kg * table->first_force_n;
    curve->per_step = R(1.0) / (task->per_kg * table->force_step_n);
    curve->faster_weight = task->cost_per_joule * table->count_j_m * share;
    curve->slower_weight = (task->cost_per_joule * table->count_j_m) - curve->faster_weight;
    curve->slower = table->counts[below];
    curve->faster = table->counts[below + 1];
}

/* Or 0 if no costed gear suits that speed. */
static int32_t cheapest_gear(const ecodrive_task_t *task, real speed, real force) {
    int32_t best = 0;
    real least = R(0.0);
    for (int32_t gear = ECODRIVE_GEARS; gear >= ECODRIVE_FIRST_COSTED_GEAR; gear--) {
        if (out_of_range(gear_cost(gear), speed) <= R(0.0)) {
            ecodrive_curve_t curve;
            ecodrive_curve_make(task, gear, speed, &curve);
            const real cost = curve_cost(&curve, real_max(force, curve.lowest)) +
                              (SHORTFALL_PRICE * real_max(force - curve.highest, R(0.0))) -
                              (STEP_PRICE * (real)gear);
            if ((best == 0) || (cost < least)) {
                best = gear;
                least = cost;
            }
        }
    }
    return best;
}

static void place_node(const ecodrive_task_t *task, const ecodrive_horizon_t *horizon,
    const ecodrive_qp_t *qp, int32_t k, ecodrive_leg_t *leg) {
    leg->stage = k;
    leg->energy = horizon->energy[k] + qp->x[k];
    leg->floor = horizon->energy[k] + qp->energy_low[k];
    leg->ceiling = ceiling_at(task, horizon, qp, k);
    leg->dip = R(0.0);
    leg->peak = R(0.0);
}

/* Joins stages into leg `k`, up to stage `last`. Only one that ends at the arrival may be short. */
static bool join_stages(ecodrive_search_t *search, const ecodrive_task_t *task,
    const ecodrive_horizon_t *horizon, const ecodrive_qp_t *qp, int32_t k, int32_t last) {
    ecodrive_leg_t *leg = &search->leg[k];
    ecodrive_leg_t *next = &search->leg[k + 1];
    const real start = horizon->position[leg->stage];
    const real end =
        start + real_max(SHORTEST_LEG_M, LEG_SHARE_OF_DISTANCE * (start - horizon->position[0]));
    int32_t stage = leg->stage;
    real resisted = R(0.0);
    real work = R(0.0);
    real lowest = leg->energy;
    real highest = lowest;
    bool is_whole = false;
    while ((stage < last) && !is_whole) {
        resisted += qp->length[stage] * stage_resistance(task, horizon, qp, stage);
        work += qp->length[stage] * qp->f[stage];
        stage++;
        lowest = real_min(lowest, horizon->energy[stage] + qp->x[stage]);
        highest = real_max(highest, horizon->energy[stage] + qp->x[stage]);
        is_whole = (horizon->position[stage] >= end) || (stage == horizon->arrival_node);
    }
    if (is_whole) {
        leg->length = horizon->position[stage] - start;
        leg->resistance = resisted / leg->length;
        leg->force = work / leg->length;
        place_node(task, horizon, qp, stage, next);
        next->dip = real_min(leg->energy, next->energy) - lowest;
        next->peak = highest - real_max(leg->energy, next->energy);
    }
    return is_whole;
}

/* Widens the range of gears to hold one more, unless it would then have too many. */
static bool admit_gear(ecodrive_search_t *search, int32_t gear) {
    const bool is_first = search->gears == 0;
    const int32_t above = search->lowest_gear + search->gears;
    const int32_t lowest = (is_first || (gear < search->lowest_gear)) ? gear : search->lowest_gear;
    const int32_t count = ((is_first || (gear >= above)) ? (gear + 1) : above) - lowest;
    const bool fits = (gear >= ECODRIVE_FIRST_COSTED_GEAR) && (count <= ECODRIVE_SEARCH_GEARS);
    if (fits) {
        search->lowest_gear = lowest;
        search->gears = count;
    }
    return fits;
}

static void lay_legs(ecodrive_search_t *search, const ecodrive_task_t *task,
    const ecodrive_horizon_t *horizon, const ecodrive_qp_t *qp) {
    const int32_t last = (horizon->arrival_node > 0) ? horizon->arrival_node : horizon->stages;
    const real slowest = energy_of(ecodrive_gear_costs.lowest_speed_mps);
    real width = R(1.0);
    bool goes_on = search->leg[0].energy >= slowest;
    while (goes_on && (search->legs < ECODRIVE_LEGS)) {
        const int32_t k = search->legs;
        goes_on = join_stages(search, task, horizon, qp, k, last);
        if (goes_on) {
            const ecodrive_leg_t *leg = &search->leg[k];
            width *= travel_over(task, leg->length).keep;
            goes_on = (width >= LEAST_WIDTH) && (search->leg[k + 1].energy >= slowest) &&
                      admit_gear(search,
                          cheapest_gear(task, speed_of(mean_energy(search, k)), leg->force));
        }
        search->legs += goes_on ? 1 : 0;
    }
}

/*
 * The energies move from node to node as a roll would move them, or else as the QP's force would,
 * and then by whole steps to stay around its solution. So the sweep follows a long roll exactly,
 * where a fixed grid would blur it at every node. One of the first is the truck's own.
 */
static void lay_energies(ecodrive_search_t *search, const ecodrive_task_t *task) {
    real anchor = search->leg[0].energy;
    real spacing = SPACING_MPS * speed_of(anchor);
    for (int32_t k = 0; k <= search->legs; k++) {
        ecodrive_leg_t *leg = &search->leg[k];
        /* The tube's edges become bounds, so no result hangs on how the steps below are rounded. */
        const real width = ((real)ECODRIVE_TUBE - R(2.5)) * spacing;
        const ecodrive_leg_t *next = (k < search->legs) ? &search->leg[k + 1] : leg;
        const real ceiling = real_max(leg->ceiling - real_max(leg->peak, next->peak), leg->energy);
        const real centred = real_min(leg->energy - (R(0.5) * width), ceiling - width);
        leg->floor = real_clamp(leg->floor + real_max(leg->dip, next->dip), centred, leg->energy);
        leg->ceiling = real_min(ceiling, leg->floor + width);
        const int32_t steps = whole_below(((leg->floor - anchor) / spacing) - R(0.5));
        leg->spacing = spacing;
        leg->base = anchor + (spacing * (real)steps);
        if (k < search->legs) {
            const ecodrive_travel_t travel = travel_over(task, leg->length);
#if ECODRIVE_NEUTRAL
            const real force = rolling_force(task);
#else
            const real force = leg->force;
#endif
            anchor = (travel.keep * leg->base) + (travel.gain * (force - leg->resistance));
            spacing *= travel.keep;
        }
    }
}

void ecodrive_search_lay(ecodrive_search_t *search, const ecodrive_task_t *task,
    const ecodrive_horizon_t *horizon, const ecodrive_qp_t *qp, int32_t gear) {
    const bool is_rolling = (ECODRIVE_NEUTRAL != 0) && (gear == 0);
    search->legs = 0;
    search->gears = 0;
    search->lowest_gear = 0;
    place_node(task, horizon, qp, 0, &search->leg[0]);
    if (is_rolling || admit_gear(search, gear)) {
        lay_legs(search, task, horizon, qp);
    }
    search->mode_now = is_rolling ? NEUTRAL_MODE(search) : (gear - search->lowest_gear);
    if (has_choice(search)) {
        const real end_m = horizon->position[search->leg[search->legs].stage];
        search->to_arrival_m = (horizon->arrival_node > 0)
                                   ? (horizon->position[horizon->arrival_node] - end_m)
                                   : LARGEST_VALUE;
        lay_energies(search, task);
    }
}

#endif
