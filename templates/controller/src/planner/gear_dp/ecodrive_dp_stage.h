/* The dynamic program's three steps, and what they share. Costs are the planner's. */
#include "ecodrive_gear_costs.h"
#include "ecodrive_interpolation.h"
#include "ecodrive_solution.h"

/* Gear g is mode g - lowest_gear, and neutral comes after the gears. */
#define NEUTRAL_MODE(dp) ((dp)->gears)
#define MODES(dp) ((dp)->gears + ECODRIVE_NEUTRAL)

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
} curve_t;

/* Over a stage with a constant force, energy becomes keep * energy + gain * (force - resistance).
 */
typedef struct {
    real keep;
    real gain;
} travel_t;

/* Lays the stages and the state grid, for a truck that is in `gear`. */
void ecodrive_dp_lay(ecodrive_gear_dp_t *dp, const solved_t *solved, int32_t gear);

/* Finds the cost to the state grid's end from the start of stage `k`. The later stages come first.
 */
void ecodrive_dp_sweep(ecodrive_gear_dp_t *dp, const ecodrive_inputs_t *inputs, int32_t k);

/* Follows the cheapest way over the near stages, and writes it into the draft. */
void ecodrive_dp_schedule(
    ecodrive_gear_dp_t *dp, const solved_t *solved, ecodrive_schedule_t *schedule, draft_t draft);

void ecodrive_curve_make(const ecodrive_inputs_t *inputs, int32_t gear, real speed, curve_t *curve);

/* The cost to the end from each energy at the start of stage `k`, for a truck that is in `mode`. */
void ecodrive_dp_arrive(
    ecodrive_gear_dp_t *dp, const ecodrive_inputs_t *inputs, int32_t k, int32_t mode);

/* The same if it then drives that stage in `next`, into `cost`. */
void ecodrive_dp_change(const ecodrive_gear_dp_t *dp, const ecodrive_inputs_t *inputs, int32_t k,
    int32_t mode, int32_t next, real *cost);

static inline const ecodrive_gear_cost_t *gear_cost(int32_t gear) {
    return &ecodrive_gear_costs.gears[gear - FIRST_COSTED_GEAR];
}

static inline real curve_node(const curve_t *curve, int32_t i) {
    return (curve->slower_weight * (real)curve->slower[i]) +
           (curve->faster_weight * (real)curve->faster[i]);
}

static inline real curve_cost(const curve_t *curve, real force) {
    const real place = (force - curve->first) * curve->per_step;
    const int32_t below = (int32_t)real_clamp(place, R(0.0), (real)COST_FORCES - R(1.5));
    return real_blend(curve_node(curve, below), curve_node(curve, below + 1), place - (real)below);
}

static inline real row_of(const ecodrive_gear_cost_t *gear, real speed) {
    const real rows = (real)COST_SPEEDS - R(1.0);
    const real per_row = rows / (gear->max_speed_mps - gear->min_speed_mps);
    return real_clamp((speed - gear->min_speed_mps) * per_row, R(0.0), rows);
}

/* A gear's full load, or the force that reaches the limit on acceleration if that is less. */
static inline real strongest_force(const ecodrive_inputs_t *inputs,
    const ecodrive_gear_cost_t *gear, const ecodrive_dp_stage_t *stage, real speed) {
    const real full = value_at_place(gear->max_force_n, COST_SPEEDS, row_of(gear, speed));
    return real_min(
        full * inputs->per_kg, real_max(stage->resistance, R(0.0)) + inputs->max_acceleration);
}

/* How far a speed is outside a gear's range. */
static inline real out_of_range(const ecodrive_gear_cost_t *gear, real speed) {
    const real under = ((R(1.0) + DP_RANGE_MARGIN) * gear->min_speed_mps) - speed;
    const real over = speed - ((R(1.0) - DP_RANGE_MARGIN) * gear->max_speed_mps);
    return real_max(real_max(under, over), R(0.0));
}

static inline int32_t whole_below(real value) {
    const int32_t whole = (int32_t)value;
    return ((real)whole > value) ? (whole - 1) : whole;
}

/* The QP holds the speed at the arrival by a cost. Here that speed is a bound to brake for. */
static inline real max_energy_at(const solved_t *solved, int32_t k) {
    const int32_t arrival = solved->grid->arrival_node;
    real max_energy = solved_max_energy(solved, k);
    if (arrival > 0) {
        const real braked = solved->inputs->max_deceleration *
                            (solved->grid->position[arrival] - solved->grid->position[k]);
        max_energy = real_min(max_energy, solved->energy[arrival] + braked);
    }
    return real_max(max_energy, solved->energy[k]);
}

static inline travel_t travel_over(const ecodrive_inputs_t *inputs, real length) {
    const real half = R(0.5) * inputs->drag * length;
    const travel_t travel = {(R(1.0) - half) / (R(1.0) + half), length / (R(1.0) + half)};
    return travel;
}

static inline real eco_roll_force(const ecodrive_inputs_t *inputs) {
    return ecodrive_gear_costs.open_force_n * inputs->per_kg;
}

/* With one gear and no neutral there is nothing to choose, and the QP's solution stands. */
static inline bool has_choice(const ecodrive_gear_dp_t *dp) {
    return (dp->stages > 0) && (MODES(dp) > 1);
}

static inline real mean_energy(const ecodrive_gear_dp_t *dp, int32_t k) {
    return R(0.5) * (dp->stage[k].energy + dp->stage[k + 1].energy);
}

/* Stages have no jerk of their own, so the comfort weights price any force but the QP's. */
static inline real discomfort(
    const ecodrive_inputs_t *inputs, const ecodrive_dp_stage_t *stage, real force) {
    const real weight =
        (inputs->comfort_weight * stage->length) + (inputs->jerk_weight / stage->length);
    return weight * (force - stage->force) * (force - stage->force);
}
