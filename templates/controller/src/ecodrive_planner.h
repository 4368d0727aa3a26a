/* The steps of a plan call, in their order. */
#ifndef ECODRIVE_PLANNER_H
#define ECODRIVE_PLANNER_H

#include "ecodrive_tables.h"

/* No plan goes below half of creep speed, which leaves room under a limit at creep speed. */
#define LEAST_SPEED_MPS (R(0.5) * CREEP_SPEED_MPS)

/* A force limit per mass. */
typedef struct {
    real cap;
    real offset;
    real power;
} ecodrive_limit_t;

/*
 * One plan call's inputs and model, per mass. Costs are in joules per kilogram at the wheels, so
 * that one more unit of force over a metre costs about 1.
 */
typedef struct {
    real position_m;
    real energy;
    real acceleration;
    real set_speed_mps;
    real min_speed_mps;
    real max_speed_mps;
    bool has_arrival;
    real arrival_position_m;
    real arrival_energy;
    real time_left_s;

    real drag; /* force per energy */
    real brake;
    real max_acceleration;
    real max_deceleration;
    ecodrive_limit_t upper;
    ecodrive_limit_t lower;

    real eur_per_cost;
    real idle_price; /* per second */
    real spin_price; /* per energy and metre */
    real force_price;
    real force_weight;
    real corner_price;
    real corner_width;
    real comfort_weight;
    real jerk_weight;
} ecodrive_task_t;

/* The road up to the arrival, from the vehicle. Its tail is what lies past the horizon. */
typedef struct {
    real spare_s;
    real tail_m;
    real tail_delay_s;
    real tail_spare_s;
} ecodrive_outlook_t;

void ecodrive_task_prepare(const ecodrive_calibration_t *calibration, const ecodrive_state_t *state,
    const ecodrive_trip_t *trip, ecodrive_task_t *task);

/*
 * Lays the grid over the road. Fills the QP's lengths, resistances and energy bounds, which stay
 * absolute until the problem is built.
 */
ecodrive_status_t ecodrive_preview_sample(const ecodrive_task_t *task, const ecodrive_road_t *road,
    ecodrive_qp_t *qp, ecodrive_outlook_t *outlook);

/* Moves the horizon to that grid, with the set speed where it had no trajectory. */
void ecodrive_preview_shift(
    const ecodrive_task_t *task, ecodrive_horizon_t *horizon, ecodrive_qp_t *qp);

/* Moves the energy bounds to where the truck can follow them. */
void ecodrive_filter_bounds(const ecodrive_task_t *task, ecodrive_qp_t *qp);

/* Makes the horizon's trajectory start at the vehicle, and keep to the bounds and force limits. */
void ecodrive_filter_trajectory(
    const ecodrive_task_t *task, const ecodrive_qp_t *qp, ecodrive_horizon_t *horizon);

/* The time that cruise control at the set speed takes over the horizon. */
real ecodrive_filter_cruise_time(const ecodrive_task_t *task, const ecodrive_qp_t *qp);

void ecodrive_costate_reset(ecodrive_costate_t *costate);

/* The costate plus the idle price: the whole cost of a second. */
real ecodrive_costate_time_price(const ecodrive_costate_t *costate, const ecodrive_task_t *task);

/* What the road past the horizon will take at the present price of time. */
real ecodrive_costate_tail_time(const ecodrive_costate_t *costate, const ecodrive_task_t *task,
    const ecodrive_outlook_t *outlook);

/* From 0 at ease to 1 when time matters more than anything. */
real ecodrive_costate_hurry(const ecodrive_costate_t *costate);

/* One Newton step. Returns false when the plan is late and time can get no dearer. */
bool ecodrive_costate_step(ecodrive_costate_t *costate, const ecodrive_task_t *task, real gain,
    real lateness_s, real horizon_m, const ecodrive_outlook_t *outlook);

/* Linearises about the horizon's trajectory. */
void ecodrive_problem_build(const ecodrive_task_t *task, const ecodrive_horizon_t *horizon,
    real time_price, ecodrive_qp_t *qp);

/* The solution's driving time. Not finite if the solution is not. */
real ecodrive_problem_time(const ecodrive_horizon_t *horizon, const ecodrive_qp_t *qp);

/* The next plan takes its ceiling from the energy bounds before the problem is built. */
void ecodrive_handover_draft(ecodrive_t *controller);
void ecodrive_handover_publish(ecodrive_t *controller, const ecodrive_settings_t *settings);

/* Keeps the last good plan, under new settings. */
void ecodrive_handover_renew(ecodrive_t *controller, const ecodrive_settings_t *settings);

/* The hardest that a plan may slow down in a stage, as an acceleration. */
static inline real least_acceleration(const ecodrive_task_t *task, real resistance) {
    return real_max(-task->max_deceleration, -task->brake - resistance);
}

/* Exact for constant acceleration. */
static inline real stage_time(real length, real first_speed, real last_speed) {
    return (R(2.0) * length) / (first_speed + last_speed);
}

/*
 * The weight of a stage's squared force. For the corner at zero force it is that of the parabola
 * that touches the corner's cost at this force and lies above it elsewhere.
 */
static inline real force_weight_at(const ecodrive_task_t *task, real force) {
    const real rounded = ECODRIVE_SQRT((force * force) + (task->corner_width * task->corner_width));
    return task->force_weight + ((R(0.5) * task->corner_price) / rounded);
}

/* The cost of one more unit of force over a metre, on a level road. */
static inline real level_force_price(const ecodrive_task_t *task, real speed) {
    const real force = road_resistance(R(0.0)) + (task->drag * energy_of(speed));
    return task->force_price + (R(2.0) * force_weight_at(task, force) * force);
}

#endif
