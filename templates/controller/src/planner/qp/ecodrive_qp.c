#include "ecodrive_qp.h"

#if ECODRIVE_MOTOR_LIMITS
#include "ecodrive_levels.h"
#endif

#define INERT_ENERGY_BOUND R(100.0)

/* A bound that the trajectory has to break moves just past it. */
static inline real relaxed(real slack) {
    return (slack >= R(0.0)) ? slack : real_min(-slack, ENERGY_MARGIN);
}

static void build_bounds(ecodrive_qp_t *restrict qp, real *restrict x, real *restrict speed,
    const ecodrive_envelope_t *restrict envelope, const real *restrict energy) {
    for (int32_t k = 0; k <= qp->stages; k++) {
        speed[k] = speed_of(energy[k]);
        qp->energy_low[k] = -relaxed(energy[k] - envelope->min[k]);
        qp->energy_high[k] = relaxed(envelope->max[k] - energy[k]);
        x[k] = R(0.0);
    }
}

static void build_stages(ecodrive_qp_t *restrict qp, ecodrive_iterate_t *restrict first,
    const ecodrive_inputs_t *restrict inputs, const ecodrive_grid_t *restrict grid,
    const real *restrict energy) {
    for (int32_t k = 0; k < qp->stages; k++) {
        const real length = stage_length(grid, k);
        const real sum = energy[k] + energy[k + 1];
        const real acceleration = (energy[k + 1] - energy[k]) / length;
        const real resistance = grid->resistance[k] + (R(0.5) * inputs->drag * sum);
        const real force = acceleration + resistance;
        /* Tangents to power / v at the stage's mean energy. They lie inside the limits. */
        const real pace = R(1.0) / ECODRIVE_SQRT(sum);
        const real pace_slope = -(pace * pace * pace);
        const real high = inputs->upper.offset + (inputs->upper.power * pace);
        const real low = inputs->lower.offset + (inputs->lower.power * pace);
        const bool is_capped = low < inputs->lower.cap;
        const real by_power = force + real_abs(high - force);
        const real by_comfort =
            real_max(real_min(inputs->max_acceleration + resistance, inputs->upper.cap),
                force + ACCELERATION_MARGIN);
        /* Only the tighter of the two counts. The next plan's filter mends what that lets by. */
        const bool is_power = by_power < by_comfort;

        qp->length[k] = length;
        qp->force_high[k] = is_power ? by_power : by_comfort;
        qp->force_high_slope[k] = is_power ? (inputs->upper.power * pace_slope) : inputs->drag;
        qp->force_low[k] = is_capped ? inputs->lower.cap : low;
        qp->force_low_slope[k] = is_capped ? R(0.0) : (inputs->lower.power * pace_slope);
        qp->acceleration_low[k] = real_min(
            min_acceleration(inputs, grid->resistance[k]), acceleration - ACCELERATION_MARGIN);
        qp->resistance[k] = resistance;
        first->a[k + 1] = acceleration;
        first->f[k] = real_max(force, qp->force_low[k]);
        qp->force_weight[k] = force_weight_at(inputs, first->f[k]);
    }
    first->a[0] = inputs->acceleration;
}

/*
 * Of a node between two stages, of which the second may have no length. Time's gradient is exact,
 * and its Hessian bounded from above.
 */
static inline void build_node(ecodrive_qp_t *qp, const real *speed, real spin_price,
    real time_price, int32_t k, real next_length, real next_speed) {
    const real pace = R(1.0) / speed[k];
    const real before = R(1.0) / (speed[k] + speed[k - 1]);
    const real after = R(1.0) / (speed[k] + next_speed);
    const real by_before = qp->length[k - 1] * before * before;
    const real by_after = next_length * after * after;
    const real price = R(2.0) * time_price * pace;
    const real rate = price * (by_before + by_after);
    qp->energy_price[k] = (R(0.5) * spin_price * (qp->length[k - 1] + next_length)) - rate;
    qp->energy_weight[k] =
        pace * ((R(4.0) * price * ((by_before * before) + (by_after * after))) + (rate * pace));
}

static void build_nodes(
    ecodrive_qp_t *restrict qp, const real *restrict speed, real spin_price, real time_price) {
    qp->energy_price[0] = R(0.0);
    qp->energy_weight[0] = R(0.0);
    for (int32_t k = 1; k < qp->stages; k++) {
        build_node(qp, speed, spin_price, time_price, k, qp->length[k], speed[k + 1]);
    }
    build_node(qp, speed, spin_price, time_price, qp->stages, R(0.0), R(0.0));
}

/* Speed left at the horizon's end is worth what it would cost to make. Otherwise plans end slow. */
static void build_end(
    ecodrive_qp_t *qp, const ecodrive_inputs_t *inputs, int32_t arrival, const real *energy) {
    qp->energy_price[qp->stages] -=
        force_price_at(inputs, level_force(inputs, inputs->set_speed_mps));
    if ((arrival > 0) && (arrival <= ECODRIVE_STAGES)) {
        qp->energy_price[arrival] += ARRIVAL_WEIGHT * (energy[arrival] - inputs->arrival_energy);
        qp->energy_weight[arrival] += ARRIVAL_WEIGHT;
    }
}

/* Stages whose best choice is to do nothing, and which cost the same at any energy. */
static void build_inert(ecodrive_qp_t *qp, ecodrive_iterate_t *first) {
    for (int32_t k = qp->stages; k < ECODRIVE_CAPACITY; k++) {
        qp->length[k] = R(1.0);
        qp->resistance[k] = R(-2.0);
        qp->force_weight[k] = R(0.0);
        qp->acceleration_low[k] = R(-1.0);
        qp->force_low[k] = R(0.0);
        qp->force_low_slope[k] = R(0.0);
        qp->force_high[k] = R(1.0);
        qp->force_high_slope[k] = R(0.0);
        qp->energy_weight[k + 1] = R(0.0);
        qp->energy_price[k + 1] = R(0.0);
        qp->energy_low[k + 1] = qp->energy_low[qp->stages] - INERT_ENERGY_BOUND;
        qp->energy_high[k + 1] = qp->energy_high[qp->stages] + INERT_ENERGY_BOUND;
        first->x[k + 1] = R(0.0);
        first->a[k + 1] = R(0.0);
        first->f[k] = R(0.0);
    }
}

#if ECODRIVE_MOTOR_LIMITS
/* No stage takes back more power than the battery and the motor's heat will allow there. */
static void limit_recuperation(
    ecodrive_qp_t *qp, ecodrive_iterate_t *first, const problem_t *problem) {
    const ecodrive_inputs_t *inputs = problem->inputs;
    const real *energy = problem->trajectory->energy;
    ecodrive_levels_t levels = *problem->levels;
    for (int32_t k = 0; k < qp->stages; k++) {
        const passage_t passage =
            passage_of(qp->length[k], ECODRIVE_SQRT(energy[k] + energy[k + 1]));
        const real pace = R(1.0) / passage.speed_mps;
        const real low =
            ecodrive_levels_min_force(&levels, passage) * passage.speed_mps * inputs->per_kg * pace;
        if (low > qp->force_low[k]) {
            qp->force_low[k] = low;
            qp->force_low_slope[k] = -low * pace * pace;
            first->f[k] = real_max(first->f[k], low);
            qp->force_weight[k] = force_weight_at(inputs, first->f[k]);
        }
        ecodrive_levels_drive(&levels, passage, first->f[k] / inputs->per_kg);
    }
}
#endif

void ecodrive_qp_build(ecodrive_qp_t *qp, ecodrive_iterate_t *first, const problem_t *problem,
    ecodrive_scratch_t *scratch) {
    const ecodrive_inputs_t *inputs = problem->inputs;
    const real *energy = problem->trajectory->energy;
    qp->stages = problem->grid->stages;
    qp->drag = inputs->drag;
    qp->force_price = inputs->force_price;
    qp->force_centre = inputs->corner_force;
    qp->comfort_weight = inputs->comfort_weight;
    qp->jerk_weight = inputs->jerk_weight;
    build_bounds(qp, first->x, scratch->values, problem->envelope, energy);
    build_stages(qp, first, inputs, problem->grid, energy);
    build_nodes(qp, scratch->values, inputs->spin_price, problem->time_price);
    build_end(qp, inputs, problem->grid->arrival_node, energy);
    build_inert(qp, first);
#if ECODRIVE_MOTOR_LIMITS
    limit_recuperation(qp, first, problem);
#endif
}
