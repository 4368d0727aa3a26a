/* The search's three steps, and what they share. Costs are the planner's. */
#ifndef ECODRIVE_SEARCH_PARTS_H
#define ECODRIVE_SEARCH_PARTS_H

#include "ecodrive_gear_costs.h"
#include "ecodrive_planner.h"

#if ECODRIVE_GEARS > 1

/* Gear g is mode g - lowest_gear, and neutral comes after the gears. */
#define NEUTRAL_MODE(search) ((search)->gears)
#define MODES(search) ((search)->gears + ECODRIVE_NEUTRAL)

/* A gear is kept this share of the speed clear of the ends of its range. */
#define RANGE_MARGIN R(0.03)

/* One gear at one speed, which lies a share of the way between two rows of its table. */
typedef struct {
    real lowest;
    real highest;
    real first; /* the table's first force */
    real per_step;
    real slower_weight; /* what a count of each row adds to the cost of a metre */
    real faster_weight;
    const int16_t *slower;
    const int16_t *faster;
} ecodrive_curve_t;

/* Over a leg with a constant force, energy becomes keep * energy + gain * (force - resistance). */
typedef struct {
    real keep;
    real gain;
} ecodrive_travel_t;

/* Lays the legs and the tube, for a truck that is in `gear`. */
void ecodrive_search_lay(ecodrive_search_t *search, const ecodrive_task_t *task,
    const ecodrive_horizon_t *horizon, const ecodrive_qp_t *qp, int32_t gear);

/* Finds the cost to the tube's end from the start of leg `k`. The later legs come first. */
void ecodrive_search_sweep(ecodrive_search_t *search, const ecodrive_task_t *task, int32_t k);

/* Follows the cheapest way over the near legs, and writes it into the draft. */
void ecodrive_search_advise(ecodrive_search_t *search, const ecodrive_task_t *task,
    const ecodrive_horizon_t *horizon, const ecodrive_qp_t *qp,
    volatile ecodrive_handover_t *draft);

void ecodrive_curve_make(
    const ecodrive_task_t *task, int32_t gear, real speed, ecodrive_curve_t *curve);

/* The cost to the end from each energy at the start of leg `k`, for a truck that is in `mode`. */
void ecodrive_search_arrive(
    ecodrive_search_t *search, const ecodrive_task_t *task, int32_t k, int32_t mode);

/* The same if it then drives that leg in `next`, into `cost`. */
void ecodrive_search_change(const ecodrive_search_t *search, const ecodrive_task_t *task, int32_t k,
    int32_t mode, int32_t next, real *cost);

static inline const ecodrive_gear_cost_t *gear_cost(int32_t gear) {
    return &ecodrive_gear_costs.gears[gear - ECODRIVE_FIRST_COSTED_GEAR];
}

/* Between even steps, and onward past both ends. */
static inline real value_at_place(const real *values, int32_t count, real place) {
    const int32_t below = (int32_t)real_clamp(place, R(0.0), (real)count - R(1.5));
    return real_blend(values[below], values[below + 1], place - (real)below);
}

static inline real curve_node(const ecodrive_curve_t *curve, int32_t i) {
    return (curve->slower_weight * (real)curve->slower[i]) +
           (curve->faster_weight * (real)curve->faster[i]);
}

static inline real curve_cost(const ecodrive_curve_t *curve, real force) {
    const real place = (force - curve->first) * curve->per_step;
    const int32_t below = (int32_t)real_clamp(place, R(0.0), (real)ECODRIVE_COST_FORCES - R(1.5));
    return real_blend(curve_node(curve, below), curve_node(curve, below + 1), place - (real)below);
}

static inline real row_of(const ecodrive_gear_cost_t *gear, real speed) {
    const real rows = (real)ECODRIVE_COST_SPEEDS - R(1.0);
    const real per_row = rows / (gear->max_speed_mps - gear->min_speed_mps);
    return real_clamp((speed - gear->min_speed_mps) * per_row, R(0.0), rows);
}

/* A gear's full load, or the force that reaches the limit on acceleration if that is less. */
static inline real strongest_force(const ecodrive_task_t *task, const ecodrive_gear_cost_t *gear,
    const ecodrive_leg_t *leg, real speed) {
    const real full = value_at_place(gear->max_force_n, ECODRIVE_COST_SPEEDS, row_of(gear, speed));
    return real_min(
        full * task->per_kg, real_max(leg->resistance, R(0.0)) + task->max_acceleration);
}

/* How far a speed is outside a gear's range. */
static inline real out_of_range(const ecodrive_gear_cost_t *gear, real speed) {
    const real under = ((R(1.0) + RANGE_MARGIN) * gear->min_speed_mps) - speed;
    const real over = speed - ((R(1.0) - RANGE_MARGIN) * gear->max_speed_mps);
    return real_max(real_max(under, over), R(0.0));
}

static inline int32_t whole_below(real value) {
    const int32_t whole = (int32_t)value;
    return ((real)whole > value) ? (whole - 1) : whole;
}

/* Without the air's, which the QP has added for its point of linearisation. */
static inline real stage_resistance(const ecodrive_task_t *task, const ecodrive_horizon_t *horizon,
    const ecodrive_qp_t *qp, int32_t k) {
    return qp->resistance[k] -
           (R(0.5) * task->drag * (horizon->energy[k] + horizon->energy[k + 1]));
}

/* The QP holds the speed at the arrival by a cost. Here that speed is a bound to brake for. */
static inline real ceiling_at(const ecodrive_task_t *task, const ecodrive_horizon_t *horizon,
    const ecodrive_qp_t *qp, int32_t k) {
    const int32_t arrival = horizon->arrival_node;
    real ceiling = horizon->energy[k] + qp->energy_high[k];
    if (arrival > 0) {
        const real braked =
            task->max_deceleration * (horizon->position[arrival] - horizon->position[k]);
        ceiling = real_min(ceiling, horizon->energy[arrival] + qp->x[arrival] + braked);
    }
    return real_max(ceiling, horizon->energy[k] + qp->x[k]);
}

static inline ecodrive_travel_t travel_over(const ecodrive_task_t *task, real length) {
    const real half = R(0.5) * task->drag * length;
    const ecodrive_travel_t travel = {(R(1.0) - half) / (R(1.0) + half), length / (R(1.0) + half)};
    return travel;
}

static inline real rolling_force(const ecodrive_task_t *task) {
    return ecodrive_gear_costs.open_force_n * task->per_kg;
}

/* With one gear and no neutral there is nothing to choose, and the QP's solution stands. */
static inline bool has_choice(const ecodrive_search_t *search) {
    return (search->legs > 0) && (MODES(search) > 1);
}

static inline real mean_energy(const ecodrive_search_t *search, int32_t k) {
    return R(0.5) * (search->leg[k].energy + search->leg[k + 1].energy);
}

/* Legs have no jerk of their own, so the comfort weights price any force but the QP's. */
static inline real discomfort(const ecodrive_task_t *task, const ecodrive_leg_t *leg, real force) {
    const real weight = (task->comfort_weight * leg->length) + (task->jerk_weight / leg->length);
    return weight * (force - leg->force) * (force - leg->force);
}

#endif

#endif
