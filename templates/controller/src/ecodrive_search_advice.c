/* The search's last step: the cheapest way from the truck over the near legs. */
#include "ecodrive_search_parts.h"

#if ECODRIVE_GEARS > 1

/*
 * A leg's force is the mean of those that cost nearly the least. The very least would jump from
 * call to call, as the cost is flat around it.
 */
#define NEARLY R(0.002)
#if ECODRIVE_TRIED_FORCES != ((2 * ECODRIVE_COST_FORCES) - 1)
#error "The forces that are tried are those of the table, and one between each two."
#endif
/* Inside a leg the energy may sink this many steps of the tube under the floor: about 1 km/h. */
#define FLOOR_STEPS R(1.5)
#define LEAST_LOAD R(0.01)

/* A leg's force, and the least and the most that its mode can give. */
typedef struct {
    real chosen;
    real lowest;
    real highest;
} forces_t;

static inline real place_in_tube(const ecodrive_leg_t *leg, real energy) {
    return (energy - leg->base) / leg->spacing;
}

static int32_t cheapest_mode(const ecodrive_search_t *search, const ecodrive_task_t *task,
    int32_t k, int32_t mode, real energy) {
    int32_t best = mode;
    real least = R(0.0);
    for (int32_t next = 0; next < MODES(search); next++) {
        real costs[ECODRIVE_TUBE];
        ecodrive_search_change(search, task, k, mode, next, costs);
        const real cost =
            value_at_place(costs, ECODRIVE_TUBE, place_in_tube(&search->leg[k], energy));
        if ((next == 0) || (cost < least)) {
            best = next;
            least = cost;
        }
    }
    return best;
}

static inline int32_t force_below(const ecodrive_curve_t *curve, real force) {
    const real place = R(2.0) * (force - curve->first) * curve->per_step;
    return (int32_t)real_clamp(place, R(0.0), (real)ECODRIVE_TRIED_FORCES - R(1.5));
}

static inline real tried_force(const ecodrive_curve_t *curve, int32_t i, real highest) {
    return real_clamp(
        curve->first + ((real)i * (R(0.5) / curve->per_step)), curve->lowest, highest);
}

static forces_t cheapest_force(
    ecodrive_search_t *search, const ecodrive_task_t *task, int32_t k, int32_t mode, real energy) {
    const ecodrive_leg_t *leg = &search->leg[k];
    const int32_t gear = search->lowest_gear + mode;
    const ecodrive_travel_t travel = travel_over(task, leg->length);
    const real mean = mean_energy(search, k);
    const real speed =
        speed_of(real_max((energy - leg->energy) + mean, energy_of(CREEP_SPEED_MPS)));
    ecodrive_curve_t curve;
    ecodrive_curve_make(task, gear, speed, &curve);
    const real highest = real_max(strongest_force(task, gear_cost(gear), leg, speed), curve.lowest);
    const int32_t first = force_below(&curve, curve.lowest);
    const int32_t last = force_below(&curve, highest) + 1;
    ecodrive_search_arrive(search, task, k + 1, mode);

    real *costs = search->force_costs;
    real least = R(0.0);
    for (int32_t i = first; i <= last; i++) {
        const real force = tried_force(&curve, i, highest);
        const real end = (travel.keep * energy) + (travel.gain * (force - leg->resistance));
        costs[i] = (leg->length * curve_cost(&curve, force)) + discomfort(task, leg, force) +
                   value_at_place(search->later, 3 * ECODRIVE_TUBE,
                       place_in_tube(&search->leg[k + 1], end) + (real)ECODRIVE_TUBE);
        least = (i == first) ? costs[i] : real_min(least, costs[i]);
    }
    real total = R(0.0);
    real weighted = R(0.0);
    for (int32_t i = first; i <= last; i++) {
        const real weight = real_max(NEARLY - (costs[i] - least), R(0.0));
        total += weight;
        weighted += weight * tried_force(&curve, i, highest);
    }
    const forces_t forces = {weighted / total, curve.lowest, highest};
    return forces;
}

/*
 * One force cannot ride the ceiling over a changing grade. So a leg that touches it varies its
 * force as the QP's does, and less the nearer it is to coasting.
 */
static real shaped_share(const ecodrive_task_t *task, const ecodrive_horizon_t *horizon,
    const ecodrive_qp_t *qp, const ecodrive_leg_t *leg, const ecodrive_leg_t *next,
    const forces_t *force) {
    const real room = real_min(ceiling_at(task, horizon, qp, leg->stage) - leg->energy,
        ceiling_at(task, horizon, qp, next->stage) - next->energy);
    const real load =
        (force->chosen - force->lowest) / real_max(leg->force - force->lowest, LEAST_LOAD);
    return positive_part(R(1.0) - room) * real_min(load, R(1.0));
}

/* Drives leg `k` stage by stage, in place of the QP's solution. Returns the energy at its end. */
static real redraft(ecodrive_search_t *search, const ecodrive_task_t *task,
    const ecodrive_horizon_t *horizon, const ecodrive_qp_t *qp, int32_t k, int32_t mode,
    volatile ecodrive_handover_t *draft) {
    const bool rolls = mode == NEUTRAL_MODE(search);
    const int32_t published = draft->stages;
    real energy = draft->energy[search->leg[k].stage];
    forces_t force = {rolling_force(task), rolling_force(task), rolling_force(task)};
    if (!rolls) {
        force = cheapest_force(search, task, k, mode, energy);
    }
    search->chosen_force[k] = force.chosen;
    const real shaped =
        shaped_share(task, horizon, qp, &search->leg[k], &search->leg[k + 1], &force);
    for (int32_t i = search->leg[k].stage; (i < search->leg[k + 1].stage) && (i < published); i++) {
        const real length = qp->length[i];
        const ecodrive_travel_t travel = travel_over(task, length);
        const real unforced =
            (travel.keep * energy) - (travel.gain * stage_resistance(task, horizon, qp, i));
        const real ceiling = ceiling_at(task, horizon, qp, i + 1);
        const real least = (horizon->energy[i + 1] + qp->energy_low[i + 1]) -
                           (FLOOR_STEPS * search->leg[k].spacing);
        const real shape = shaped * (qp->f[i] - search->leg[k].force);
        const real wanted = real_clamp(force.chosen + shape, force.lowest, force.highest);
        /* The sweep has seen the bounds only at the leg's ends. */
        const real drive = real_clamp((least - unforced) / travel.gain, wanted, force.highest);
        const real net = rolls ? drive : real_min(drive, (ceiling - unforced) / travel.gain);
        const real speed = speed_of(energy);
        energy = real_max(unforced + (travel.gain * net), energy_of(CREEP_SPEED_MPS));
        search->lost_s += stage_time(length, speed, speed_of(energy)) -
                          stage_time(length, speed_of(horizon->energy[i] + qp->x[i]),
                              speed_of(horizon->energy[i + 1] + qp->x[i + 1]));
        draft->energy[i + 1] = energy;
        draft->work[i + 1] = draft->work[i] + (length * net);
        draft->braking[i + 1] = draft->braking[i] + (length * real_max(force.lowest - net, R(0.0)));
    }
    return energy;
}

void ecodrive_search_advise(ecodrive_search_t *search, const ecodrive_task_t *task,
    const ecodrive_horizon_t *horizon, const ecodrive_qp_t *qp,
    volatile ecodrive_handover_t *draft) {
    const int32_t near = (search->legs < ECODRIVE_NEAR_LEGS) ? search->legs : ECODRIVE_NEAR_LEGS;
    const int32_t published = draft->stages;
    const int32_t end = (search->leg[near].stage < published) ? search->leg[near].stage : published;
    const real work = draft->work[end];
    const real braking = draft->braking[end];
    int32_t mode = search->mode_now;
    real energy = search->leg[0].energy;
    for (int32_t k = 0; (k < near) && (search->leg[k].stage < end); k++) {
        if (has_choice(search)) {
            mode = cheapest_mode(search, task, k, mode, energy);
            energy = redraft(search, task, horizon, qp, k, mode, draft);
        }
        const int32_t gear = (mode == NEUTRAL_MODE(search)) ? 0 : (search->lowest_gear + mode);
        search->chosen_gear[k] = (int8_t)gear;
        for (int32_t i = search->leg[k].stage; (i < search->leg[k + 1].stage) && (i < end); i++) {
            draft->gear[i] = (int8_t)gear;
        }
    }

    /* The QP's solution takes over, for a truck whose next plans fail to come. */
    const real more_work = draft->work[end] - work;
    const real more_braking = draft->braking[end] - braking;
    for (int32_t i = end + 1; i <= published; i++) {
        draft->work[i] += more_work;
        draft->braking[i] += more_braking;
    }
}

#endif
