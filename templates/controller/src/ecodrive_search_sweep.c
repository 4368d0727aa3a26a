/* The search's second step: the cost to the tube's end, from the last leg back to the truck. */
#include "ecodrive_search_parts.h"

#if ECODRIVE_GEARS > 1

/* The tube's end is held near the QP's speed, which knows the road beyond. */
#define END_WEIGHT R(0.01)
#define ARRIVAL_WEIGHT R(0.5)
#define ARRIVAL_RANGE_M R(500.0)
/* A roll stays this far under the ceiling, as it takes a moment to get back in gear. */
#define ROLL_MARGIN R(0.3)
/* The share of the speed over which a gear's cost is differentiated. */
#define SPEED_STEP R(0.04)
/* In a shift on a climb the truck sags: a jerk each way, each over half of the gap. */
#define SAG_JERKS R(4.0)
/* Speed outside a gear's range costs this many times the time that it wins, at any price. */
#define RANGE_TIME R(3.0)
#define IMPOSSIBLE R(1.0e9)

/* Far legs take turns in two places that the near ones need only later. */
static inline int32_t place_of(int32_t k) { return (k <= ECODRIVE_NEAR_LEGS) ? k : (k % 2); }

static inline real energy_at(const ecodrive_leg_t *leg, int32_t j) {
    return leg->base + (leg->spacing * (real)j);
}

static real shaft_speed(const ecodrive_search_t *search, int32_t mode, real speed) {
    return (mode == NEUTRAL_MODE(search))
               ? ecodrive_gear_costs.idle_rad_s
               : (speed * gear_cost(search->lowest_gear + mode)->ratio_rad_m);
}

/* Leaving a gear and engaging one each cost half of a shift, so a roll costs as much as one. */
static inline real wear(const ecodrive_search_t *search, int32_t mode) {
    return (mode == NEUTRAL_MODE(search)) ? R(0.0) : (R(0.5) * search->change_price);
}

void ecodrive_search_change(const ecodrive_search_t *search, const ecodrive_task_t *task, int32_t k,
    int32_t mode, int32_t next, real *cost) {
    const ecodrive_leg_t *leg = &search->leg[k];
    const real *driven = search->values[place_of(k)].cost[next];
    real price = (next == mode) ? R(0.0) : (wear(search, mode) + wear(search, next));
    real gap = R(0.0);
    if ((next != mode) && (next != NEUTRAL_MODE(search))) {
        const real speed = speed_of(leg->energy);
        const real from = shaft_speed(search, mode, speed);
        const real run_up = energy_of(shaft_speed(search, next, speed)) - energy_of(from);
        const real gap_s = ecodrive_gear_costs.shift_time_s;
        price += task->per_kg * ecodrive_gear_costs.inertia_kg_m2 * real_max(run_up, R(0.0));
        gap = real_max(leg->force, R(0.0)) * speed * gap_s;
        if ((mode != NEUTRAL_MODE(search)) && (gap > R(0.0))) {
            /* The band outranks comfort. */
            const real sag = real_max(leg->resistance, R(0.0));
            const real jerk = (SAG_JERKS * task->jerk_weight * sag * sag) / (speed * gap_s);
            price += real_min(jerk, search->bound_price * gap);
        }
    }
    /*
     * The work that the gap loses costs extra where energy is worth more than it takes to make, and
     * where it takes the truck under the floor.
     */
    const real steps = gap / leg->spacing;
    const real saved = gap * force_price_at(task, leg->force);
    const real clear = (leg->floor + gap) - leg->base;
    cost[0] = driven[0] - driven[1];
    for (int32_t j = 1; j < ECODRIVE_TUBE; j++) {
        cost[j] = driven[j - 1] - driven[j];
    }
    for (int32_t j = 0; j < ECODRIVE_TUBE; j++) {
        const real under = real_clamp(clear - (leg->spacing * (real)j), R(0.0), gap);
        cost[j] = driven[j] + price + real_max((steps * cost[j]) - saved, R(0.0)) +
                  (search->bound_price * under);
    }
}

void ecodrive_search_arrive(
    ecodrive_search_t *search, const ecodrive_task_t *task, int32_t k, int32_t mode) {
    const real *staying = search->values[place_of(k)].cost[mode];
    real *later = search->later;
    for (int32_t j = 0; j < ECODRIVE_TUBE; j++) {
        later[ECODRIVE_TUBE + j] = staying[j];
    }
    for (int32_t next = 0; next < MODES(search); next++) {
        if (next != mode) {
            real cost[ECODRIVE_TUBE];
            ecodrive_search_change(search, task, k, mode, next, cost);
            for (int32_t j = 0; j < ECODRIVE_TUBE; j++) {
                later[ECODRIVE_TUBE + j] = real_min(later[ECODRIVE_TUBE + j], cost[j]);
            }
        }
    }

    /* In gear the brakes take what passes the ceiling. A roll must not pass it. */
    const ecodrive_leg_t *leg = &search->leg[k];
    const bool rolls = mode == NEUTRAL_MODE(search);
    const real steep = search->bound_price * leg->spacing;
    const real last = (real)ECODRIVE_TUBE - R(1.0);
    const real ceiling = leg->ceiling - (rolls ? ROLL_MARGIN : R(0.0));
    const real lowest = rolls ? real_max(leg->floor, search->least_rolling_energy) : leg->floor;
    const real top = real_clamp((ceiling - leg->base) / leg->spacing, R(0.0), last);
    /* Half a step of give: the steep cost of the floor spreads to the next energy above it. */
    const real bottom = ((lowest - leg->base) / leg->spacing) - R(0.5);
    const real at_top = value_at_place(&later[ECODRIVE_TUBE], ECODRIVE_TUBE, top);
    const real over = rolls ? steep : R(0.0);
    for (int32_t j = 0; j < ECODRIVE_TUBE; j++) {
        const real place = (real)j;
        const real bounded =
            (place > top) ? (at_top + (over * (place - top))) : later[ECODRIVE_TUBE + j];
        later[ECODRIVE_TUBE + j] = bounded + (steep * real_max(bottom - place, R(0.0)));
    }
    const real first = later[ECODRIVE_TUBE];
    const real final = later[(2 * ECODRIVE_TUBE) - 1];
    const real under = steep + real_max(first - later[ECODRIVE_TUBE + 1], R(0.0));
    for (int32_t j = 0; j < ECODRIVE_TUBE; j++) {
        later[j] = first + (under * ((real)ECODRIVE_TUBE - (real)j));
        later[(2 * ECODRIVE_TUBE) + j] = final + (over * ((real)j + R(1.0)));
    }
}

/* Where the tube's lowest energy gets to under a force, in steps above the next node's lowest. */
static inline real landing(
    const ecodrive_search_t *search, int32_t k, const ecodrive_travel_t *travel, real force) {
    const ecodrive_leg_t *leg = &search->leg[k];
    const ecodrive_leg_t *next = &search->leg[k + 1];
    const real energy = (travel->keep * leg->base) + (travel->gain * (force - leg->resistance));
    return (energy - next->base) / next->spacing;
}

/* One force from every energy, which moves them all alike. */
static void take_force(const ecodrive_search_t *search, real steps, real price, real *cost) {
    const real *later = search->later;
    const real place = steps + (real)ECODRIVE_TUBE;
    const int32_t below =
        (int32_t)real_clamp(place, R(0.0), (R(2.0) * (real)ECODRIVE_TUBE) - R(0.5));
    /* A share past 0 or 1 goes on along the straight ends, however far the force takes the truck.
     */
    const real share = place - (real)below;
    for (int32_t j = 0; j < ECODRIVE_TUBE; j++) {
        cost[j] = price + real_blend(later[below + j], later[below + j + 1], share);
    }
}

/* How much dearer a metre gets for each m/s, at the QP's force. */
static real cost_of_speed(const ecodrive_task_t *task, int32_t gear, real speed, real force) {
    ecodrive_curve_t curve;
    ecodrive_curve_make(task, gear, speed * (R(1.0) + SPEED_STEP), &curve);
    const real load = real_min(real_max(force, curve.lowest), curve.highest);
    const real faster = curve_cost(&curve, load);
    ecodrive_curve_make(task, gear, speed * (R(1.0) - SPEED_STEP), &curve);
    return (faster - curve_cost(&curve, load)) / (R(2.0) * SPEED_STEP * speed);
}

static inline real leg_price(const ecodrive_task_t *task, const ecodrive_leg_t *leg,
    const ecodrive_curve_t *curve, const real *nodes, real force) {
    const real place = (force - curve->first) * curve->per_step;
    return (leg->length * value_at_place(nodes, ECODRIVE_COST_FORCES, place)) +
           discomfort(task, leg, force);
}

/* The best of the lowest force, the highest, and each between that ends on one of the energies. */
static void drive_in_gear(
    ecodrive_search_t *search, const ecodrive_task_t *task, int32_t k, int32_t gear, real *cost) {
    const ecodrive_leg_t *leg = &search->leg[k];
    const ecodrive_gear_cost_t *table = gear_cost(gear);
    const ecodrive_travel_t travel = travel_over(task, leg->length);
    const real speed = speed_of(mean_energy(search, k));
    const real by_speed = leg->length * cost_of_speed(task, gear, speed, leg->force);
    const real steps_per_force = travel.gain / search->leg[k + 1].spacing;
    const real unforced = landing(search, k, &travel, R(0.0));
    ecodrive_curve_t curve;
    ecodrive_curve_make(task, gear, speed, &curve);

    /* Blended once, as the loops below read the curve dozens of times. */
    real *nodes = search->force_costs;
    for (int32_t i = 0; i < ECODRIVE_COST_FORCES; i++) {
        nodes[i] = curve_node(&curve, i);
    }

    /* On the stack, where the compiler sees that no store changes what the loops read. */
    real best[ECODRIVE_TUBE];
    real strongest[ECODRIVE_TUBE];
    const real lowest = unforced + (steps_per_force * curve.lowest);
    take_force(search, lowest, leg_price(task, leg, &curve, nodes, curve.lowest), best);
    for (int32_t j = 0; j < ECODRIVE_TUBE; j++) {
        strongest[j] = real_max(strongest_force(task, table, leg, search->speed[j]), curve.lowest);
    }
    real most = curve.lowest;
    for (int32_t j = 0; j < ECODRIVE_TUBE; j++) {
        most = real_max(most, strongest[j]);
    }
    for (int32_t j = 0; j < ECODRIVE_TUBE; j++) {
        const real force = strongest[j];
        const real place = unforced + (steps_per_force * force) + ((real)ECODRIVE_TUBE + (real)j);
        const real price = leg_price(task, leg, &curve, nodes, force);
        best[j] =
            real_min(best[j], price + value_at_place(search->later, 3 * ECODRIVE_TUBE, place));
    }
    const real reach = (real)ECODRIVE_TUBE - R(1.0);
    const real force_per_step = R(1.0) / steps_per_force;
    const int32_t first = -whole_below(real_clamp(-lowest, -reach - R(1.0), reach));
    const int32_t last =
        whole_below(real_clamp(unforced + (steps_per_force * most), -reach - R(1.0), reach));
    for (int32_t i = first; i <= last; i++) {
        const real force = ((real)i - unforced) * force_per_step;
        const real price = leg_price(task, leg, &curve, nodes, force);
        for (int32_t j = 0; j < ECODRIVE_TUBE; j++) {
            const real allowed = (force <= strongest[j]) ? price : IMPOSSIBLE;
            best[j] = real_min(best[j], allowed + search->later[ECODRIVE_TUBE + i + j]);
        }
    }
    const real won = (real_max(search->time_price, R(0.0)) * leg->length) / (speed * speed);
    const real by_range = (search->bound_price * speed) + (RANGE_TIME * won);
    for (int32_t j = 0; j < ECODRIVE_TUBE; j++) {
        cost[j] = best[j] + (by_speed * (search->speed[j] - speed)) +
                  (by_range * out_of_range(table, search->speed[j]));
    }
}

static void sweep_leg(ecodrive_search_t *search, const ecodrive_task_t *task, int32_t k) {
    const ecodrive_leg_t *leg = &search->leg[k];
    const real to_mean = mean_energy(search, k) - leg->energy;
    for (int32_t j = 0; j < ECODRIVE_TUBE; j++) {
        search->speed[j] =
            speed_of(real_max(energy_at(leg, j) + to_mean, energy_of(CREEP_SPEED_MPS)));
    }
    const real planned_pace = R(1.0) / speed_of(mean_energy(search, k));
    for (int32_t mode = 0; mode < MODES(search); mode++) {
        real *cost = search->values[place_of(k)].cost[mode];
        real per_second = search->time_price;
        /* Time is counted from the QP's, which keeps the sums small. */
        const real planned = per_second * leg->length * planned_pace;
        ecodrive_search_arrive(search, task, k + 1, mode);
        if (mode == NEUTRAL_MODE(search)) {
            const ecodrive_travel_t travel = travel_over(task, leg->length);
            const real force = rolling_force(task);
            take_force(
                search, landing(search, k, &travel, force), discomfort(task, leg, force), cost);
            per_second += task->cost_per_joule * ecodrive_gear_costs.idle_power_w;
        } else {
            drive_in_gear(search, task, k, search->lowest_gear + mode, cost);
        }
        for (int32_t j = 0; j < ECODRIVE_TUBE; j++) {
            cost[j] += ((per_second * leg->length) / search->speed[j]) - planned;
        }
    }
}

static void sweep_end(ecodrive_search_t *search, const ecodrive_task_t *task) {
    const ecodrive_leg_t *end = &search->leg[search->legs];
    const real worth = force_price_at(task, search->leg[search->legs - 1].force);
    const real weight =
        END_WEIGHT +
        (ARRIVAL_WEIGHT * real_max(R(1.0) - (search->to_arrival_m / ARRIVAL_RANGE_M), R(0.0)));
    for (int32_t mode = 0; mode < MODES(search); mode++) {
        const real still_to_pay = wear(search, 0) - wear(search, mode);
        for (int32_t j = 0; j < ECODRIVE_TUBE; j++) {
            const real off = energy_at(end, j) - end->energy;
            search->values[place_of(search->legs)].cost[mode][j] =
                still_to_pay + (off * ((R(0.5) * weight * off) - worth));
        }
    }
}

void ecodrive_search_sweep(ecodrive_search_t *search, const ecodrive_task_t *task, int32_t k) {
    if (k == search->legs) {
        sweep_end(search, task);
    } else {
        sweep_leg(search, task, k);
    }
}

#endif
