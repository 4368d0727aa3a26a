/* The dynamic program's first step: its stages, the gears worth trying, and the energies across the
 * state grid. */
#include "ecodrive_dp_stage.h"

void ecodrive_curve_make(
    const ecodrive_inputs_t *inputs, int32_t gear, real speed, curve_t *curve) {
    const ecodrive_gear_cost_t *table = gear_cost(gear);
    const real row = row_of(table, speed);
    const int32_t below = (int32_t)real_min(row, (real)COST_SPEEDS - R(1.5));
    const real share = row - (real)below;
    curve->lowest = inputs->per_kg * value_at_place(table->min_force_n, COST_SPEEDS, row);
    curve->highest = inputs->per_kg * value_at_place(table->max_force_n, COST_SPEEDS, row);
    curve->first = inputs->per_kg * table->first_force_n;
    curve->per_step = R(1.0) / (inputs->per_kg * table->force_step_n);
    curve->faster_weight = inputs->cost_per_joule * table->count_j_m * share;
    curve->slower_weight = (inputs->cost_per_joule * table->count_j_m) - curve->faster_weight;
    curve->slower = table->counts[below];
    curve->faster = table->counts[below + 1];
}

/* Or 0 if no costed gear suits that speed. */
static int32_t cheapest_gear(const ecodrive_inputs_t *inputs, real speed, real force) {
    int32_t best = 0;
    real min_cost = R(0.0);
    for (int32_t gear = ECODRIVE_GEARS; gear >= FIRST_COSTED_GEAR; gear--) {
        if (out_of_range(gear_cost(gear), speed) <= R(0.0)) {
            curve_t curve;
            ecodrive_curve_make(inputs, gear, speed, &curve);
            const real cost = curve_cost(&curve, real_max(force, curve.lowest)) +
                              (DP_SHORTFALL_PRICE * real_max(force - curve.highest, R(0.0))) -
                              (DP_DOWNSHIFT_PRICE * (real)gear);
            if ((best == 0) || (cost < min_cost)) {
                best = gear;
                min_cost = cost;
            }
        }
    }
    return best;
}

static void place_node(const solved_t *solved, int32_t k, ecodrive_dp_stage_t *stage) {
    stage->node = k;
    stage->energy = solved->energy[k];
    stage->min_energy = solved_min_energy(solved, k);
    stage->max_energy = max_energy_at(solved, k);
    stage->dip = R(0.0);
    stage->peak = R(0.0);
}

/* Joins the QP's stages into stage `k`, up to node `last`. Only one that ends at the arrival may be
 * short. */
static bool join_stages(ecodrive_gear_dp_t *dp, const solved_t *solved, int32_t k, int32_t last) {
    ecodrive_dp_stage_t *stage = &dp->stage[k];
    ecodrive_dp_stage_t *next = &dp->stage[k + 1];
    const real start = solved->grid->position[stage->node];
    const real end =
        start + real_max(DP_MIN_STAGE_M, DP_STAGE_GROWTH * (start - solved->grid->position[0]));
    int32_t node = stage->node;
    real resisted = R(0.0);
    real work = R(0.0);
    real lowest = stage->energy;
    real highest = lowest;
    bool is_whole = false;
    while ((node < last) && !is_whole) {
        resisted += stage_length(solved->grid, node) * solved->grid->resistance[node];
        work += stage_length(solved->grid, node) * solved_machine_force(solved, node);
        node++;
        lowest = real_min(lowest, solved->energy[node]);
        highest = real_max(highest, solved->energy[node]);
        is_whole = (solved->grid->position[node] >= end) || (node == solved->grid->arrival_node);
    }
    if (is_whole) {
        stage->length = solved->grid->position[node] - start;
        stage->resistance = resisted / stage->length;
        stage->force = work / stage->length;
        place_node(solved, node, next);
        next->dip = real_min(stage->energy, next->energy) - lowest;
        next->peak = highest - real_max(stage->energy, next->energy);
    }
    return is_whole;
}

/* Widens the range of gears to hold one more, unless it would then have too many. */
static bool admit_gear(ecodrive_gear_dp_t *dp, int32_t gear) {
    const bool is_first = dp->gears == 0;
    const int32_t above = dp->lowest_gear + dp->gears;
    const int32_t lowest = (is_first || (gear < dp->lowest_gear)) ? gear : dp->lowest_gear;
    const int32_t count = ((is_first || (gear >= above)) ? (gear + 1) : above) - lowest;
    const bool fits = (gear >= FIRST_COSTED_GEAR) && (count <= ECODRIVE_DP_GEARS);
    if (fits) {
        dp->lowest_gear = lowest;
        dp->gears = count;
    }
    return fits;
}

static void lay_stages(ecodrive_gear_dp_t *dp, const solved_t *solved) {
    const int32_t last = trip_end_node(solved->grid);
    const real slowest = energy_of(ecodrive_gear_costs.lowest_speed_mps);
    real width = R(1.0);
    bool goes_on = dp->stage[0].energy >= slowest;
    while (goes_on && (dp->stages < ECODRIVE_DP_STAGES)) {
        const int32_t k = dp->stages;
        goes_on = join_stages(dp, solved, k, last);
        if (goes_on) {
            const ecodrive_dp_stage_t *stage = &dp->stage[k];
            width *= travel_over(solved->inputs, stage->length).keep;
            goes_on = (width >= DP_MIN_WIDTH_SHARE) && (dp->stage[k + 1].energy >= slowest) &&
                      admit_gear(dp, cheapest_gear(solved->inputs, speed_of(mean_energy(dp, k)),
                                         stage->force));
        }
        dp->stages += goes_on ? 1 : 0;
    }
}

/*
 * The energies move from node to node as an eco-roll would move them, or else as the QP's force
 * would, and then by whole steps to stay around its solution. So the sweep follows a long eco-roll
 * exactly, where a fixed grid would blur it at every node. One of the first is the truck's own.
 */
static void lay_energies(ecodrive_gear_dp_t *dp, const ecodrive_inputs_t *inputs) {
    real anchor = dp->stage[0].energy;
    real spacing = DP_SPACING_MPS * speed_of(anchor);
    for (int32_t k = 0; k <= dp->stages; k++) {
        ecodrive_dp_stage_t *stage = &dp->stage[k];
        /* The state grid's edges become bounds, so no result hangs on how the steps below are
         * rounded. */
        const real width = ((real)ECODRIVE_DP_STATES - R(2.5)) * spacing;
        const ecodrive_dp_stage_t *next = (k < dp->stages) ? &dp->stage[k + 1] : stage;
        const real max_energy =
            real_max(stage->max_energy - real_max(stage->peak, next->peak), stage->energy);
        const real centred = real_min(stage->energy - (R(0.5) * width), max_energy - width);
        stage->min_energy =
            real_clamp(stage->min_energy + real_max(stage->dip, next->dip), centred, stage->energy);
        stage->max_energy = real_min(max_energy, stage->min_energy + width);
        const int32_t steps = whole_below(((stage->min_energy - anchor) / spacing) - R(0.5));
        stage->spacing = spacing;
        stage->base = anchor + (spacing * (real)steps);
        if (k < dp->stages) {
            const travel_t travel = travel_over(inputs, stage->length);
#if ECODRIVE_NEUTRAL
            const real force = eco_roll_force(inputs);
#else
            const real force = stage->force;
#endif
            anchor = (travel.keep * stage->base) + (travel.gain * (force - stage->resistance));
            spacing *= travel.keep;
        }
    }
}

void ecodrive_dp_lay(ecodrive_gear_dp_t *dp, const solved_t *solved, int32_t gear) {
    const bool eco_rolls = (ECODRIVE_NEUTRAL != 0) && (gear == 0);
    dp->stages = 0;
    dp->gears = 0;
    dp->lowest_gear = 0;
    place_node(solved, 0, &dp->stage[0]);
    if (eco_rolls || admit_gear(dp, gear)) {
        lay_stages(dp, solved);
    }
    dp->mode_now = eco_rolls ? NEUTRAL_MODE(dp) : (gear - dp->lowest_gear);
    if (has_choice(dp)) {
        const real end_m = solved->grid->position[dp->stage[dp->stages].node];
        dp->to_arrival_m = (solved->grid->arrival_node > 0)
                               ? (solved->grid->position[solved->grid->arrival_node] - end_m)
                               : LARGEST_VALUE;
        lay_energies(dp, solved->inputs);
    }
}
