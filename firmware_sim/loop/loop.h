/* The closed loop. Python sets it up, and changes its settings between runs as events fall due. */
#ifndef LOOP_H
#define LOOP_H

#include "controller.h"
#include "driver.h"
#include "radar.h"
#include "sensors.h"
#include "stops.h"

typedef enum { BY_CONTROLLER, BY_OVERRIDE, AT_STOP, AFTER_BAD_REQUEST, AFTER_LETTING_GO } pedals_t;

typedef enum { FOLLOWS_FORCE = 1, FOLLOWS_ACCELERATION, FOLLOWS_SPEED } actuation_t;

/* A driver who takes the pedals. */
typedef struct {
    double speed_mps; /* 0 for none */
    double rate_mps2;
    bool is_announced;
    const road_t *road; /* with the limits that he keeps */
} override_t;

/* The rows of the trace. drive.py describes their fields. */
typedef struct {
    double time_s, position_m, speed_mps, slope, soc_percent, brake_heat_j;
    double limit_mps, min_speed_mps, set_speed_mps;
    double acceleration_mps2, force_n, brake_force_n, power_w, gear, shifting;
    double max_force_n, min_force_n, resistance_n, pedals;
    double grip_force_n, max_brake_force_n, driver_speed_mps, unannounced;
    double gap_m, leader_speed_mps, acc_limit_mps2, acc_margin_mps2, false_target;
    double measured_position_m, measured_speed_mps, measured_acceleration_mps2, measured_slope;
    double faulty, status;
    double request_speed_mps, request_acceleration_mps2, request_force_n, request_gear;
    double request_mode, request_limiter;
} step_row_t;

typedef struct {
    double time_s, position_m, status, slices;
    report_t report;
    struct {
        double status;
        report_t report;
    } twin;
} plan_row_t;

/* The twin's speed is that at the step's end. */
typedef struct {
    double speed_mps, force_n, gear, power_w, status;
} twin_row_t;

typedef struct {
    double period_s;
    bool is_sliced;
    double slice_period_s;
    double preview_m;
    bool is_missing;
    preview_t preview;
    const double *distance_m; /* of the preview's points, as they truly lie */

    double due_s;
    bool is_busy;
    double slice_credit_s;
    plan_row_t row;
    int first_point; /* of the last preview that was cut to length */
} slow_task_t;

/* A plan needs a metre of road, whatever the precision. */
#define SHORTEST_ROAD_M 2

/* Takes the place of both tasks where buses lie between truck and controller. It fills in the row's
 * status, the request, and what the truck's units make of that. Returns false if they get none. */
typedef struct {
    void *self;
    bool (*step)(void *self, void *loop, inputs_t *inputs, step_row_t *row, request_t *request,
        command_t *command);
    command_t command;
    bool has_let_go;
} relay_t;

typedef struct {
    plant_t plant;
    stops_t stops;
    orders_t orders;
    int known_stretch; /* of the orders' road */

    leader_t leader;
    acc_t acc;
    bool has_slipstream;
    false_target_t false_target;

    /* Either rules drive, or a controller. */
    const driver_t *rules;
    controller_t controller;
    relay_t relay;
    const driver_t *stand_in; /* for a driver who overrides, and a gearbox that shifts by itself */
    override_t override;
    bool self_shifting;
    actuation_t actuation;
    double acceleration_lag_s; /* of the truck's own control, before the actuators' */
    double speed_loop_s;       /* its own cruise control closes a speed error in this time */
    request_t lowest, highest; /* of a sound request */

    double told_mass_kg;
    double axis_m; /* the road's start, on the controller's axis */
    double arrival_m;
    double arrival_speed_mps;
    double deadline_s;
    double arrival_soc_percent;
    fault_t *faults;
    int fault_count;
    uint64_t seed;
    slow_task_t slow;

    /* It gets the controller's inputs, and finds its request in the output. Its own drives a twin
     * of the truck. It plans when the controller does, in no time. */
    controller_t shadow;
    plant_t twin;

    /* A truck that is held up by an event that will end has not stalled. */
    int timed_events;
    double progress_m, progress_s;
    bool has_stalled;
    bool is_halted; /* a callback sets it to end the run */

    step_row_t *steps;
    plan_row_t *plans;
    twin_row_t *twin_steps;
    int step_count, plan_count;
} loop_t;

/* Runs to a place, a time, the road's end or a stall, filling at most `rows` of each kind anew. */
void loop_run(loop_t *loop, double until_m, double until_s, int rows);

/* Runs the slow task for one step. */
void slow_task_step(loop_t *loop, const inputs_t *inputs);

#endif
