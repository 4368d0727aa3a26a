/* The real-time iteration's QP: time and force limits, expanded about the last trajectory. */
#include "ecodrive_planner.h"

/* Bounds stay this far from the trajectory, so that the feasible set has an inside. */
#define ENERGY_MARGIN R(0.1)
#define ACCELERATION_MARGIN R(0.02)
/* Holds the arrival speed to about a tenth of a km/h against the other costs. */
#define ARRIVAL_WEIGHT R(0.5)
#define INERT_ENERGY_BOUND R(100.0)

static void build_stages(const ecodrive_task_t *task, const real *energy, ecodrive_qp_t *qp) {
    real length_before = qp->length[0];
    for (int32_t k = 0; k < qp->stages; k++) {
        const real length = qp->length[k];
        const real sum = energy[k] + energy[k + 1];
        const real acceleration = (energy[k + 1] - energy[k]) / length;
        const real resistance = qp->resistance[k] + (R(0.5) * task->drag * sum);
        const real force = acceleration + resistance;
        /* Tangents to power / v at the stage's mean energy. They lie inside the limits. */
        const real pace = R(1.0) / ECODRIVE_SQRT(sum);
        const real pace_slope = -(pace * pace * pace);
        const real low = task->lower.offset + (task->lower.power * pace);
        const bool is_capped = low < task->lower.cap;
        const real strongest = real_min(task->max_acceleration, task->upper.cap - resistance);

        qp->force_high[k] = real_max(task->upper.offset + (task->upper.power * pace), force);
        qp->force_high_slope[k] = task->upper.power * pace_slope;
        qp->force_low[k] = is_capped ? task->lower.cap : low;
        qp->force_low_slope[k] = is_capped ? R(0.0) : (task->lower.power * pace_slope);
        qp->acceleration_low[k] = real_min(
            least_acceleration(task, qp->resistance[k]), acceleration - ACCELERATION_MARGIN);
        qp->acceleration_high[k] = real_max(strongest, acceleration + ACCELERATION_MARGIN);
        qp->jerk_weight[k] = (R(2.0) * task->jerk_weight) / (length_before + length);
        qp->resistance[k] = resistance;
        qp->a[k + 1] = acceleration;
        qp->f[k] = real_max(force, qp->force_low[k]);
        qp->force_weight[k] = force_weight_at(task, qp->f[k]);
        length_before = length;
    }
}

/* The gradient of time is exact. Its Hessian is bounded from above by a diagonal. */
static void build_nodes(const ecodrive_task_t *task, const real *energy, real time_price,
    ecodrive_qp_t *qp) {
    real speed = speed_of(energy[0]);
    real pace = R(1.0) / speed;
    qp->energy_price[0] = R(0.0);
    qp->energy_weight[0] = R(0.0);
    for (int32_t k = 0; k < qp->stages; k++) {
        const real next_speed = speed_of(energy[k + 1]);
        const real next_pace = R(1.0) / next_speed;
        const real per_sum = R(1.0) / (speed + next_speed);
        const real rate = R(2.0) * time_price * qp->length[k] * per_sum * per_sum;
        const real spin = R(0.5) * task->spin_price * qp->length[k];

        qp->energy_price[k] += spin - (rate * pace);
        qp->energy_weight[k] += rate * pace * pace * ((R(4.0) * per_sum) + pace);
        qp->energy_price[k + 1] = spin - (rate * next_pace);
        qp->energy_weight[k + 1] = rate * next_pace * next_pace * ((R(4.0) * per_sum) + next_pace);
        qp->energy_low[k + 1] = real_min(qp->energy_low[k + 1] - energy[k + 1], -ENERGY_MARGIN);
        qp->energy_high[k + 1] = real_max(qp->energy_high[k + 1] - energy[k + 1], ENERGY_MARGIN);
        qp->x[k + 1] = R(0.0);
        speed = next_speed;
        pace = next_pace;
    }
}

/* Speed left at the horizon's end is worth what it would cost to make. Otherwise plans end slow. */
static void build_end(const ecodrive_task_t *task, const ecodrive_horizon_t *horizon,
    ecodrive_qp_t *qp) {
    const int32_t end = qp->stages;
    qp->energy_price[end] -= level_force_price(task, task->set_speed_mps);
    if (task->has_arrival && (horizon->position[end] >= task->arrival_position_m)) {
        qp->energy_price[end] += ARRIVAL_WEIGHT * (horizon->energy[end] - task->arrival_energy);
        qp->energy_weight[end] += ARRIVAL_WEIGHT;
    }
}

/* Stages whose best choice is to do nothing, and which cost the same at any energy. */
static void build_inert(ecodrive_qp_t *qp) {
    for (int32_t k = qp->stages; k < ECODRIVE_CAPACITY; k++) {
        qp->length[k] = R(1.0);
        qp->resistance[k] = R(-2.0);
        qp->force_weight[k] = R(0.0);
        qp->jerk_weight[k] = R(0.0);
        qp->acceleration_low[k] = R(-1.0);
        qp->acceleration_high[k] = R(1.0);
        qp->force_low[k] = R(0.0);
        qp->force_low_slope[k] = R(0.0);
        qp->force_high[k] = R(1.0);
        qp->force_high_slope[k] = R(0.0);
        qp->a[k + 1] = R(0.0);
        qp->f[k] = R(0.0);
        qp->origin[k] = (int16_t)k;
        qp->energy_weight[k + 1] = R(0.0);
        qp->energy_price[k + 1] = R(0.0);
        qp->energy_low[k + 1] = qp->energy_low[qp->stages] - INERT_ENERGY_BOUND;
        qp->energy_high[k + 1] = qp->energy_high[qp->stages] + INERT_ENERGY_BOUND;
        qp->x[k + 1] = R(0.0);
    }
}

void ecodrive_problem_build(const ecodrive_task_t *task, const ecodrive_horizon_t *horizon,
    real time_price, ecodrive_qp_t *qp) {
    qp->drag = task->drag;
    qp->force_price = task->force_price;
    qp->comfort_weight = task->comfort_weight;
    qp->x[0] = R(0.0);
    qp->a[0] = task->acceleration;
    build_stages(task, horizon->energy, qp);
    build_nodes(task, horizon->energy, time_price, qp);
    build_end(task, horizon, qp);
    build_inert(qp);
}

real ecodrive_problem_time(const ecodrive_horizon_t *horizon, const ecodrive_qp_t *qp) {
    real speed = speed_of(horizon->energy[0]);
    real time_s = R(0.0);
    for (int32_t k = 0; k < qp->stages; k++) {
        const real next_speed = speed_of(horizon->energy[k + 1] + qp->x[k + 1]);
        /* The last term is zero for any finite force. */
        time_s += stage_time(qp->length[k], speed, next_speed) + (R(0.0) * qp->f[k]);
        speed = next_speed;
    }
    return time_s;
}
