/* The steps of a plan call, in their order. */
#ifndef ECODRIVE_PLANNER_H
#define ECODRIVE_PLANNER_H

#include "ecodrive_tables.h"

/* No plan goes below half of creep speed, which leaves room under a limit at creep speed. */
#define LEAST_SPEED_MPS (R(0.5) * CREEP_SPEED_MPS)
/* The lower bound stays this far under the upper, so that the QP has an inside. */
#define NARROWEST_BAND_MPS R(0.3)
/* It rises no faster than this. */
#define RETURNING_MPS2 R(0.2)
/* The logarithm of the step from one gear to the next, in a typical truck. */
#define SHIFT_STEP R(0.25)
/* Beyond any distance, height or speed. */
#define LARGEST_VALUE R(1.0e8)
/* No stage is shorter. Only the first, the last and those at the arrival come near it. */
#define LEAST_LENGTH_M R(1.0)

/* While the QP is not in use, three of its arrays hold the work in hand. */
#define ZONE_START(qp) ((qp)->f)
#define ZONE_LIMIT(qp) ((qp)->energy_weight)
#define NEW_POSITION(qp) ((qp)->energy_price)

/*
 * Takes each good field of the inputs, and fills the planner's task and settings. Returns whether
 * all were good.
 */
bool ecodrive_task_prepare(
    ecodrive_t *controller, const ecodrive_state_t *measured, const ecodrive_trip_t *given);

/* Does the next slice of the plan under way. */
void ecodrive_slices_advance(ecodrive_t *controller);

/* Finds start_m on the reader's road. Returns OK, NO_PREVIEW or BAD_INPUT. */
ecodrive_status_t ecodrive_reader_start(ecodrive_reader_t *reader, const ecodrive_task_t *task,
    real start_m, int32_t most_stages, ecodrive_qp_t *qp);

/* Reads a bounded number of points into zones, and says whether that was all. */
bool ecodrive_reader_step(
    ecodrive_reader_t *reader, const ecodrive_task_t *task, ecodrive_qp_t *qp);

/* The interval that holds a position, among points that were read. */
int32_t ecodrive_reader_find(const real *distance, int32_t low, int32_t high, real position);

/* No horizon of that many stages is longer, if it starts this far ahead of the vehicle. */
real ecodrive_grid_reach(real ahead_m, int32_t stages);

/*
 * Lays nodes over the zones, for a vehicle that enters with this energy. Fills NEW_POSITION and the
 * QP's energy bounds, which stay absolute until the problem is built. Returns the arrival's node.
 */
int32_t ecodrive_grid_lay(
    const ecodrive_reader_t *reader, const ecodrive_task_t *task, real energy, ecodrive_qp_t *qp);

/* Fills the QP's lengths and resistances, and raises its lower bounds to the road's. */
void ecodrive_preview_sample(
    ecodrive_reader_t *reader, const ecodrive_task_t *task, ecodrive_qp_t *qp);

/* Moves the horizon to the new nodes, with the set speed where it had no trajectory. */
void ecodrive_preview_shift(
    const ecodrive_task_t *task, ecodrive_horizon_t *horizon, ecodrive_qp_t *qp);

/* Lowers the energy bounds to where the truck can slow down for every limit ahead. */
void ecodrive_filter_backward(const ecodrive_task_t *task, ecodrive_qp_t *qp);

/* Lowers the lower bounds to what it has the force for, and eases them down from its speed. */
void ecodrive_filter_floor(
    const ecodrive_task_t *task, const ecodrive_horizon_t *horizon, ecodrive_qp_t *qp);

/* Makes the horizon's trajectory start at the vehicle, and keep to the bounds and force limits. */
void ecodrive_filter_trajectory(
    const ecodrive_task_t *task, ecodrive_qp_t *qp, ecodrive_horizon_t *horizon);

/* The time that cruise control takes over the first stages. Moves `energy` on to their end. */
real ecodrive_filter_cruise_time(
    const ecodrive_task_t *task, const ecodrive_qp_t *qp, int32_t stages, real speed, real *energy);

/* Starts the reader on the next piece of the tail, and says whether there is one. */
bool ecodrive_tail_start(ecodrive_t *controller);

/* Adds the piece that was read to the survey. */
void ecodrive_tail_survey(ecodrive_t *controller);

/* What the road from the horizon's end to the arrival will take, if this speed is wanted on it. */
ecodrive_timing_t ecodrive_tail_timing(const ecodrive_t *controller, real speed);

void ecodrive_costate_reset(ecodrive_costate_t *costate);

/* Carries the price of time over to a new task. */
void ecodrive_costate_take(ecodrive_costate_t *costate, const ecodrive_task_t *task);

/* The costate plus the idle price: the whole cost of a second. */
real ecodrive_costate_time_price(const ecodrive_costate_t *costate, const ecodrive_task_t *task);

/* Of the QP's solution, up to the arrival or else the horizon's end. */
ecodrive_timing_t ecodrive_costate_timing(
    const ecodrive_task_t *task, const ecodrive_horizon_t *horizon, ecodrive_qp_t *qp);

/* The time to keep in hand for an arrival. */
real ecodrive_costate_reserve(const ecodrive_costate_t *costate, const ecodrive_task_t *task,
    const ecodrive_timing_t *timing);

/* The energy to keep in hand for it. */
real ecodrive_costate_run_up(
    const ecodrive_task_t *task, const ecodrive_horizon_t *horizon, const ecodrive_qp_t *qp);

/* One Newton step. Returns false when the plan is late and time can get no dearer. */
bool ecodrive_costate_step(ecodrive_costate_t *costate, const ecodrive_task_t *task, real gain,
    real lateness_s, const ecodrive_timing_t *timing);

/* Linearises about the horizon's trajectory. */
void ecodrive_problem_build(const ecodrive_task_t *task, const ecodrive_horizon_t *horizon,
    real time_price, ecodrive_qp_t *qp);

/* For finite values. On a small FPU it takes fewer instructions than a comparison. */
static inline real positive_part(real value) { return R(0.5) * (value + real_abs(value)); }

/* Grade, rolling and the unexplained force. */
static inline real resistance_at(const ecodrive_task_t *task, real slope) {
    return (task->weight_share * road_resistance(slope)) + task->unexplained;
}

/* The hardest that a plan may slow down in a stage, as an acceleration. */
static inline real least_acceleration(const ecodrive_task_t *task, real resistance) {
    return real_max(-task->max_deceleration, -task->brake - resistance);
}

/* Exact for constant acceleration. */
static inline real stage_time(real length, real first_speed, real last_speed) {
    return (R(2.0) * length) / (first_speed + last_speed);
}

/*
 * The same with what gaps and lag in the drive add where speed is gained. Far from the ceiling each
 * shift loses its whole gap.
 */
static inline real driving_time(
    const ecodrive_task_t *task, real length, real first_speed, real last_speed, real ceiling) {
    const real sum = first_speed + last_speed;
    const real gained = positive_part(last_speed - first_speed);
    const real short_of = positive_part(ceiling - (R(0.125) * sum * sum)) / ceiling;
    return (R(2.0) * (length + ((task->gap_s / SHIFT_STEP) * gained * short_of))) / sum;
}

/*
 * The weight of the square of a stage's force beyond rolling. For the corner it is that of the
 * parabola that touches the corner's cost at this force and lies above it elsewhere.
 */
static inline real force_weight_at(const ecodrive_task_t *task, real force) {
    const real load = force - task->rolling_force;
    const real rounded = ECODRIVE_SQRT((load * load) + (task->corner_width * task->corner_width));
    return task->force_weight + ((R(0.5) * task->corner_price) / rounded);
}

/* The cost of one more unit of force over a metre. */
static inline real force_price_at(const ecodrive_task_t *task, real force) {
    return task->force_price +
           (R(2.0) * force_weight_at(task, force) * (force - task->rolling_force));
}

/* The same while holding a speed on a level road. */
static inline real level_force_price(const ecodrive_task_t *task, real speed) {
    return force_price_at(task, resistance_at(task, R(0.0)) + (task->drag * energy_of(speed)));
}

#endif
