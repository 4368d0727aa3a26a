/* The dynamic program's last step: the cheapest way from the truck over the near stages. */
#include "ecodrive_dp_stage.h"

/* A stage's force, and the least and the most that its mode can give. */
typedef struct {
    real chosen;
    real lowest;
    real highest;
} forces_t;

/* Exact for constant acceleration. */
static inline real stage_time(real length, real first_speed, real last_speed) {
    return (R(2.0) * length) / (first_speed + last_speed);
}

static inline real place_in_grid(const ecodrive_dp_stage_t *stage, real energy) {
    return (energy - stage->base) / stage->spacing;
}

static int32_t cheapest_mode(const ecodrive_gear_dp_t *dp, const ecodrive_inputs_t *inputs,
    int32_t k, int32_t mode, real energy) {
    int32_t best = mode;
    real min_cost = R(0.0);
    for (int32_t next = 0; next < MODES(dp); next++) {
        real costs[ECODRIVE_DP_STATES];
        ecodrive_dp_change(dp, inputs, k, mode, next, costs);
        const real cost =
            value_at_place(costs, ECODRIVE_DP_STATES, place_in_grid(&dp->stage[k], energy));
        if ((next == 0) || (cost < min_cost)) {
            best = next;
            min_cost = cost;
        }
    }
    return best;
}

static inline int32_t force_below(const curve_t *curve, real force) {
    const real place = R(2.0) * (force - curve->first) * curve->per_step;
    return (int32_t)real_clamp(place, R(0.0), (real)ECODRIVE_DP_FORCES - R(1.5));
}

static inline real tried_force(const curve_t *curve, int32_t i, real highest) {
    return real_clamp(
        curve->first + ((real)i * (R(0.5) / curve->per_step)), curve->lowest, highest);
}

static forces_t cheapest_force(
    ecodrive_gear_dp_t *dp, const ecodrive_inputs_t *inputs, int32_t k, int32_t mode, real energy) {
    const ecodrive_dp_stage_t *stage = &dp->stage[k];
    const int32_t gear = dp->lowest_gear + mode;
    const travel_t travel = travel_over(inputs, stage->length);
    const real mean = mean_energy(dp, k);
    const real speed =
        speed_of(real_max((energy - stage->energy) + mean, energy_of(CREEP_SPEED_MPS)));
    curve_t curve;
    ecodrive_curve_make(inputs, gear, speed, &curve);
    const real highest =
        real_max(strongest_force(inputs, gear_cost(gear), stage, speed), curve.lowest);
    const int32_t first = force_below(&curve, curve.lowest);
    const int32_t last = force_below(&curve, highest) + 1;
    ecodrive_dp_arrive(dp, inputs, k + 1, mode);

    real *costs = dp->force_costs;
    real min_cost = R(0.0);
    for (int32_t i = first; i <= last; i++) {
        const real force = tried_force(&curve, i, highest);
        const real end = (travel.keep * energy) + (travel.gain * (force - stage->resistance));
        costs[i] = (stage->length * curve_cost(&curve, force)) + discomfort(inputs, stage, force) +
                   value_at_place(dp->later, 3 * ECODRIVE_DP_STATES,
                       place_in_grid(&dp->stage[k + 1], end) + (real)ECODRIVE_DP_STATES);
        min_cost = (i == first) ? costs[i] : real_min(min_cost, costs[i]);
    }
    real total = R(0.0);
    real weighted = R(0.0);
    for (int32_t i = first; i <= last; i++) {
        const real weight = real_max(DP_NEAR_OPTIMAL_COST - (costs[i] - min_cost), R(0.0));
        total += weight;
        weighted += weight * tried_force(&curve, i, highest);
    }
    const forces_t forces = {weighted / total, curve.lowest, highest};
    return forces;
}

/*
 * One force cannot ride the upper bound over a changing grade. So a stage that touches it varies
 * its force as the QP's does, and less the nearer it is to coasting.
 */
static real shaped_share(const solved_t *solved, const ecodrive_dp_stage_t *stage,
    const ecodrive_dp_stage_t *next, const forces_t *force) {
    const real slack = real_min(max_energy_at(solved, stage->node) - stage->energy,
        max_energy_at(solved, next->node) - next->energy);
    const real load =
        (force->chosen - force->lowest) / real_max(stage->force - force->lowest, DP_MIN_LOAD_MPS2);
    return positive_part(R(1.0) - slack) * real_min(load, R(1.0));
}

/* Drives stage `k` on the QP's nodes, in place of the QP's solution. Returns the energy at its end.
 */
static real redraft(ecodrive_gear_dp_t *dp, const solved_t *solved, int32_t k, int32_t mode,
    ecodrive_schedule_t *schedule, draft_t draft) {
    const bool eco_rolls = mode == NEUTRAL_MODE(dp);
    const int32_t published = draft->stages;
    real energy = draft->energy[dp->stage[k].node];
    forces_t force = {eco_roll_force(solved->inputs), eco_roll_force(solved->inputs),
        eco_roll_force(solved->inputs)};
    if (!eco_rolls) {
        force = cheapest_force(dp, solved->inputs, k, mode, energy);
    }
    schedule->force[k] = force.chosen;
    const real shaped = shaped_share(solved, &dp->stage[k], &dp->stage[k + 1], &force);
    for (int32_t i = dp->stage[k].node; (i < dp->stage[k + 1].node) && (i < published); i++) {
        const real length = stage_length(solved->grid, i);
        const travel_t travel = travel_over(solved->inputs, length);
        const real unforced = (travel.keep * energy) - (travel.gain * solved->grid->resistance[i]);
        const real max_energy = max_energy_at(solved, i + 1);
        const real min_energy =
            solved_min_energy(solved, i + 1) - (DP_LOWER_BOUND_STEPS * dp->stage[k].spacing);
        const real shape = shaped * (solved_machine_force(solved, i) - dp->stage[k].force);
        const real wanted = real_clamp(force.chosen + shape, force.lowest, force.highest);
        /* The sweep has seen the bounds only at the stage's ends. */
        const real drive = real_clamp((min_energy - unforced) / travel.gain, wanted, force.highest);
        const real net = eco_rolls ? drive : real_min(drive, (max_energy - unforced) / travel.gain);
        const real speed = speed_of(energy);
        energy = real_max(unforced + (travel.gain * net), energy_of(CREEP_SPEED_MPS));
        schedule->delay_s +=
            stage_time(length, speed, speed_of(energy)) -
            stage_time(length, speed_of(solved->energy[i]), speed_of(solved->energy[i + 1]));
        draft->energy[i + 1] = energy;
        draft->work[i + 1] = draft->work[i] + (length * net);
        draft->braking[i + 1] = draft->braking[i] + (length * real_max(force.lowest - net, R(0.0)));
    }
    return energy;
}

void ecodrive_dp_schedule(
    ecodrive_gear_dp_t *dp, const solved_t *solved, ecodrive_schedule_t *schedule, draft_t draft) {
    const int32_t near = int_min(dp->stages, ECODRIVE_DP_NEAR_STAGES);
    const int32_t published = draft->stages;
    const int32_t end = int_min(dp->stage[near].node, published);
    const real work = draft->work[end];
    const real braking = draft->braking[end];
    int32_t mode = dp->mode_now;
    real energy = dp->stage[0].energy;
    schedule->stages = dp->stages;
    schedule->lowest_gear = dp->lowest_gear;
    schedule->gears = dp->gears;
    schedule->delay_s = R(0.0);
    for (int32_t k = 0; (k < near) && (dp->stage[k].node < end); k++) {
        if (has_choice(dp)) {
            mode = cheapest_mode(dp, solved->inputs, k, mode, energy);
            energy = redraft(dp, solved, k, mode, schedule, draft);
        }
        const int32_t gear = (mode == NEUTRAL_MODE(dp)) ? 0 : (dp->lowest_gear + mode);
        schedule->gear[k] = (int8_t)gear;
        for (int32_t i = dp->stage[k].node; (i < dp->stage[k + 1].node) && (i < end); i++) {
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
