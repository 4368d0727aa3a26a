/* The dynamic program's second step: the cost to the state grid's end, from the last stage back to
 * the truck. */
#include "ecodrive_dp_stage.h"

#define IMPOSSIBLE R(1.0e9)

/* Far stages take turns in two places that the near ones need only later. */
static inline int32_t place_of(int32_t k) { return (k <= ECODRIVE_DP_NEAR_STAGES) ? k : (k % 2); }

static inline real energy_at(const ecodrive_dp_stage_t *stage, int32_t j) {
    return stage->base + (stage->spacing * (real)j);
}

static real shaft_speed(const ecodrive_gear_dp_t *dp, int32_t mode, real speed) {
    return (mode == NEUTRAL_MODE(dp)) ? ecodrive_gear_costs.idle_rad_s
                                      : (speed * gear_cost(dp->lowest_gear + mode)->ratio_rad_m);
}

/* Leaving a gear and engaging one each cost half of a shift, so an eco-roll costs as much as one.
 */
static inline real wear(const ecodrive_gear_dp_t *dp, int32_t mode) {
    return (mode == NEUTRAL_MODE(dp)) ? R(0.0) : (R(0.5) * dp->change_price);
}

void ecodrive_dp_change(const ecodrive_gear_dp_t *dp, const ecodrive_inputs_t *inputs, int32_t k,
    int32_t mode, int32_t next, real *cost) {
    const ecodrive_dp_stage_t *stage = &dp->stage[k];
    const real *driven = dp->values[place_of(k)].cost[next];
    real price = (next == mode) ? R(0.0) : (wear(dp, mode) + wear(dp, next));
    real lost_work = R(0.0);
    if ((next != mode) && (next != NEUTRAL_MODE(dp))) {
        const real speed = speed_of(stage->energy);
        const real from = shaft_speed(dp, mode, speed);
        const real run_up = energy_of(shaft_speed(dp, next, speed)) - energy_of(from);
        const real interruption_s = ecodrive_gear_costs.shift_time_s;
        price += inputs->per_kg * ecodrive_gear_costs.inertia_kg_m2 * real_max(run_up, R(0.0));
        lost_work = real_max(stage->force, R(0.0)) * speed * interruption_s;
        if ((mode != NEUTRAL_MODE(dp)) && (lost_work > R(0.0))) {
            /* The band outranks comfort. */
            const real sag = real_max(stage->resistance, R(0.0));
            const real jerk =
                (DP_SAG_JERKS * inputs->jerk_weight * sag * sag) / (speed * interruption_s);
            price += real_min(jerk, dp->bound_price * lost_work);
        }
    }
    /*
     * The work that the torque interruption loses costs extra where energy is worth more than it
     * takes to make, and where it takes the truck under the lower bound.
     */
    const real steps = lost_work / stage->spacing;
    const real saved = lost_work * force_price_at(inputs, stage->force);
    const real clear = (stage->min_energy + lost_work) - stage->base;
    cost[0] = driven[0] - driven[1];
    for (int32_t j = 1; j < ECODRIVE_DP_STATES; j++) {
        cost[j] = driven[j - 1] - driven[j];
    }
    for (int32_t j = 0; j < ECODRIVE_DP_STATES; j++) {
        const real under = real_clamp(clear - (stage->spacing * (real)j), R(0.0), lost_work);
        cost[j] = driven[j] + price + real_max((steps * cost[j]) - saved, R(0.0)) +
                  (dp->bound_price * under);
    }
}

void ecodrive_dp_arrive(
    ecodrive_gear_dp_t *dp, const ecodrive_inputs_t *inputs, int32_t k, int32_t mode) {
    const real *staying = dp->values[place_of(k)].cost[mode];
    real *later = dp->later;
    for (int32_t j = 0; j < ECODRIVE_DP_STATES; j++) {
        later[ECODRIVE_DP_STATES + j] = staying[j];
    }
    for (int32_t next = 0; next < MODES(dp); next++) {
        if (next != mode) {
            real cost[ECODRIVE_DP_STATES];
            ecodrive_dp_change(dp, inputs, k, mode, next, cost);
            for (int32_t j = 0; j < ECODRIVE_DP_STATES; j++) {
                later[ECODRIVE_DP_STATES + j] = real_min(later[ECODRIVE_DP_STATES + j], cost[j]);
            }
        }
    }

    /* In gear the brakes take what passes the upper bound. An eco-roll must not pass it. */
    const ecodrive_dp_stage_t *stage = &dp->stage[k];
    const bool eco_rolls = mode == NEUTRAL_MODE(dp);
    const real steep = dp->bound_price * stage->spacing;
    const real last = (real)ECODRIVE_DP_STATES - R(1.0);
    const real max_energy = stage->max_energy - (eco_rolls ? DP_ECO_ROLL_MARGIN : R(0.0));
    const real lowest =
        eco_rolls ? real_max(stage->min_energy, dp->min_eco_roll_energy) : stage->min_energy;
    const real top = real_clamp((max_energy - stage->base) / stage->spacing, R(0.0), last);
    /* Half a step of give: the steep cost of the lower bound spreads to the next energy above it.
     */
    const real bottom = ((lowest - stage->base) / stage->spacing) - R(0.5);
    const real at_top = value_at_place(&later[ECODRIVE_DP_STATES], ECODRIVE_DP_STATES, top);
    const real over = eco_rolls ? steep : R(0.0);
    for (int32_t j = 0; j < ECODRIVE_DP_STATES; j++) {
        const real place = (real)j;
        const real bounded =
            (place > top) ? (at_top + (over * (place - top))) : later[ECODRIVE_DP_STATES + j];
        later[ECODRIVE_DP_STATES + j] = bounded + (steep * real_max(bottom - place, R(0.0)));
    }
    const real first = later[ECODRIVE_DP_STATES];
    const real final = later[(2 * ECODRIVE_DP_STATES) - 1];
    const real under = steep + real_max(first - later[ECODRIVE_DP_STATES + 1], R(0.0));
    for (int32_t j = 0; j < ECODRIVE_DP_STATES; j++) {
        later[j] = first + (under * ((real)ECODRIVE_DP_STATES - (real)j));
        later[(2 * ECODRIVE_DP_STATES) + j] = final + (over * ((real)j + R(1.0)));
    }
}

/* Where the state grid's lowest energy gets to under a force, in steps above the next node's
 * lowest. */
static inline real landing(
    const ecodrive_gear_dp_t *dp, int32_t k, const travel_t *travel, real force) {
    const ecodrive_dp_stage_t *stage = &dp->stage[k];
    const ecodrive_dp_stage_t *next = &dp->stage[k + 1];
    const real energy = (travel->keep * stage->base) + (travel->gain * (force - stage->resistance));
    return (energy - next->base) / next->spacing;
}

/* One force from every energy, which moves them all alike. */
static void take_force(const ecodrive_gear_dp_t *dp, real steps, real price, real *cost) {
    const real *later = dp->later;
    const real place = steps + (real)ECODRIVE_DP_STATES;
    const int32_t below =
        (int32_t)real_clamp(place, R(0.0), (R(2.0) * (real)ECODRIVE_DP_STATES) - R(0.5));
    /* A share past 0 or 1 goes on along the straight ends, however far the force takes the truck.
     */
    const real share = place - (real)below;
    for (int32_t j = 0; j < ECODRIVE_DP_STATES; j++) {
        cost[j] = price + real_blend(later[below + j], later[below + j + 1], share);
    }
}

/* How much dearer a metre gets for each m/s, at the QP's force. */
static real cost_of_speed(const ecodrive_inputs_t *inputs, int32_t gear, real speed, real force) {
    curve_t curve;
    ecodrive_curve_make(inputs, gear, speed * (R(1.0) + DP_DIFFERENCE_SHARE), &curve);
    const real load = real_min(real_max(force, curve.lowest), curve.highest);
    const real faster = curve_cost(&curve, load);
    ecodrive_curve_make(inputs, gear, speed * (R(1.0) - DP_DIFFERENCE_SHARE), &curve);
    return (faster - curve_cost(&curve, load)) / (R(2.0) * DP_DIFFERENCE_SHARE * speed);
}

static inline real stage_price(const ecodrive_inputs_t *inputs, const ecodrive_dp_stage_t *stage,
    const curve_t *curve, const real *nodes, real force) {
    const real place = (force - curve->first) * curve->per_step;
    return (stage->length * value_at_place(nodes, COST_FORCES, place)) +
           discomfort(inputs, stage, force);
}

/* The best of the lowest force, the highest, and each between that ends on one of the energies. */
static void drive_in_gear(
    ecodrive_gear_dp_t *dp, const ecodrive_inputs_t *inputs, int32_t k, int32_t gear, real *cost) {
    const ecodrive_dp_stage_t *stage = &dp->stage[k];
    const ecodrive_gear_cost_t *table = gear_cost(gear);
    const travel_t travel = travel_over(inputs, stage->length);
    const real speed = speed_of(mean_energy(dp, k));
    const real by_speed = stage->length * cost_of_speed(inputs, gear, speed, stage->force);
    const real steps_per_force = travel.gain / dp->stage[k + 1].spacing;
    const real unforced = landing(dp, k, &travel, R(0.0));
    curve_t curve;
    ecodrive_curve_make(inputs, gear, speed, &curve);

    /* Blended once, as the loops below read the curve dozens of times. */
    real *nodes = dp->force_costs;
    for (int32_t i = 0; i < COST_FORCES; i++) {
        nodes[i] = curve_node(&curve, i);
    }

    /* On the stack, where the compiler sees that no store changes what the loops read. */
    real best[ECODRIVE_DP_STATES];
    real strongest[ECODRIVE_DP_STATES];
    const real lowest = unforced + (steps_per_force * curve.lowest);
    take_force(dp, lowest, stage_price(inputs, stage, &curve, nodes, curve.lowest), best);
    for (int32_t j = 0; j < ECODRIVE_DP_STATES; j++) {
        strongest[j] = real_max(strongest_force(inputs, table, stage, dp->speed[j]), curve.lowest);
    }
    real max_force = curve.lowest;
    for (int32_t j = 0; j < ECODRIVE_DP_STATES; j++) {
        max_force = real_max(max_force, strongest[j]);
    }
    for (int32_t j = 0; j < ECODRIVE_DP_STATES; j++) {
        const real force = strongest[j];
        const real place =
            unforced + (steps_per_force * force) + ((real)ECODRIVE_DP_STATES + (real)j);
        const real price = stage_price(inputs, stage, &curve, nodes, force);
        best[j] =
            real_min(best[j], price + value_at_place(dp->later, 3 * ECODRIVE_DP_STATES, place));
    }
    const real reach = (real)ECODRIVE_DP_STATES - R(1.0);
    const real force_per_step = R(1.0) / steps_per_force;
    const int32_t first = -whole_below(real_clamp(-lowest, -reach - R(1.0), reach));
    const int32_t last =
        whole_below(real_clamp(unforced + (steps_per_force * max_force), -reach - R(1.0), reach));
    for (int32_t i = first; i <= last; i++) {
        const real force = ((real)i - unforced) * force_per_step;
        const real price = stage_price(inputs, stage, &curve, nodes, force);
        for (int32_t j = 0; j < ECODRIVE_DP_STATES; j++) {
            const real allowed = (force <= strongest[j]) ? price : IMPOSSIBLE;
            best[j] = real_min(best[j], allowed + dp->later[ECODRIVE_DP_STATES + i + j]);
        }
    }
    const real won = (real_max(dp->time_price, R(0.0)) * stage->length) / (speed * speed);
    const real by_range = (dp->bound_price * speed) + (DP_RANGE_TIME_FACTOR * won);
    for (int32_t j = 0; j < ECODRIVE_DP_STATES; j++) {
        cost[j] = best[j] + (by_speed * (dp->speed[j] - speed)) +
                  (by_range * out_of_range(table, dp->speed[j]));
    }
}

static void sweep_stage(ecodrive_gear_dp_t *dp, const ecodrive_inputs_t *inputs, int32_t k) {
    const ecodrive_dp_stage_t *stage = &dp->stage[k];
    const real to_mean = mean_energy(dp, k) - stage->energy;
    for (int32_t j = 0; j < ECODRIVE_DP_STATES; j++) {
        dp->speed[j] =
            speed_of(real_max(energy_at(stage, j) + to_mean, energy_of(CREEP_SPEED_MPS)));
    }
    const real planned_pace = R(1.0) / speed_of(mean_energy(dp, k));
    for (int32_t mode = 0; mode < MODES(dp); mode++) {
        real *cost = dp->values[place_of(k)].cost[mode];
        real per_second = dp->time_price;
        /* Time is counted from the QP's, which keeps the sums small. */
        const real planned = per_second * stage->length * planned_pace;
        ecodrive_dp_arrive(dp, inputs, k + 1, mode);
        if (mode == NEUTRAL_MODE(dp)) {
            const travel_t travel = travel_over(inputs, stage->length);
            const real force = eco_roll_force(inputs);
            take_force(dp, landing(dp, k, &travel, force), discomfort(inputs, stage, force), cost);
            per_second += inputs->cost_per_joule * ecodrive_gear_costs.idle_power_w;
        } else {
            drive_in_gear(dp, inputs, k, dp->lowest_gear + mode, cost);
        }
        for (int32_t j = 0; j < ECODRIVE_DP_STATES; j++) {
            cost[j] += ((per_second * stage->length) / dp->speed[j]) - planned;
        }
    }
}

static void sweep_end(ecodrive_gear_dp_t *dp, const ecodrive_inputs_t *inputs) {
    const ecodrive_dp_stage_t *end = &dp->stage[dp->stages];
    const real worth = force_price_at(inputs, dp->stage[dp->stages - 1].force);
    const real weight =
        DP_TERMINAL_WEIGHT +
        (ARRIVAL_WEIGHT * real_max(R(1.0) - (dp->to_arrival_m / DP_ARRIVAL_RANGE_M), R(0.0)));
    for (int32_t mode = 0; mode < MODES(dp); mode++) {
        const real still_to_pay = wear(dp, 0) - wear(dp, mode);
        for (int32_t j = 0; j < ECODRIVE_DP_STATES; j++) {
            const real off = energy_at(end, j) - end->energy;
            dp->values[place_of(dp->stages)].cost[mode][j] =
                still_to_pay + (off * ((R(0.5) * weight * off) - worth));
        }
    }
}

void ecodrive_dp_sweep(ecodrive_gear_dp_t *dp, const ecodrive_inputs_t *inputs, int32_t k) {
    if (k == dp->stages) {
        sweep_end(dp, inputs);
    } else {
        sweep_stage(dp, inputs, k);
    }
}
