/* The slow task: set-up, and one real-time iteration per call. */
#include <stddef.h>
#include <string.h>

#include "ecodrive_instance.h"
#include "ecodrive_planner.h"
#include "ecodrive_solver.h"

#define LONGEST_TIME_S R(1.0e9)

/* Moves the point of linearisation by beta, and leaves in x what remains to the solution. */
static void move_linearisation(real step_size, ecodrive_horizon_t *horizon, ecodrive_qp_t *qp) {
    for (int32_t k = 1; k <= horizon->stages; k++) {
        const real step = step_size * qp->x[k];
        horizon->energy[k] += step;
        qp->x[k] -= step;
    }
}

/* From a sampled road to a published plan. */
static ecodrive_status_t iterate(ecodrive_t *controller, const ecodrive_task_t *task,
    const ecodrive_settings_t *settings, const ecodrive_outlook_t *outlook,
    ecodrive_plan_report_t *report) {
    const ecodrive_calibration_t *calibration = &controller->calibration;
    ecodrive_horizon_t *horizon = &controller->horizon;
    ecodrive_costate_t *costate = &controller->costate;
    ecodrive_qp_t *qp = &controller->qp;

    ecodrive_preview_shift(task, horizon, qp);
    ecodrive_filter_bounds(task, qp);
    ecodrive_filter_trajectory(task, qp, horizon);
    ecodrive_handover_draft(controller);

    real budget_s = task->time_left_s;
    if (!task->has_arrival) {
        budget_s = ecodrive_filter_cruise_time(task, qp);
    } else if (outlook->tail_m > R(0.0)) {
        budget_s -= ecodrive_costate_tail_time(costate, task, outlook);
    } else {
        /* The horizon reaches the arrival. */
    }

    const real time_price = ecodrive_costate_time_price(costate, task);
    ecodrive_problem_build(task, horizon, time_price, qp);
    ecodrive_status_t status = ecodrive_solver_solve(
        &controller->workspace, qp, calibration->max_iterations, &report->iterations);
    const real time_s = ecodrive_problem_time(horizon, qp);
    if ((status == ECODRIVE_OK) && !real_within(time_s, R(0.0), LONGEST_TIME_S)) {
        status = ECODRIVE_SOLVER_FAILED;
    }

    report->stages = horizon->stages;
    report->horizon_m = horizon->position[horizon->stages] - task->position_m;
    report->costate_eur_s = (time_price - task->idle_price) * task->eur_per_cost;
    if (status == ECODRIVE_OK) {
        report->lateness_s = time_s - budget_s;
        ecodrive_handover_publish(controller, settings);
        move_linearisation(calibration->step_size, horizon, qp);
        controller->planned_stages = horizon->stages;
        if (!ecodrive_costate_step(costate, task, calibration->costate_gain, report->lateness_s,
                report->horizon_m, outlook)) {
            status = ECODRIVE_LATE;
        }
    }
    return status;
}

static ecodrive_status_t update(ecodrive_t *controller, const ecodrive_state_t *measured,
    const ecodrive_trip_t *trip, const ecodrive_road_t *road, ecodrive_plan_report_t *report) {
    ecodrive_status_t status = ECODRIVE_BAD_INPUT;
    ecodrive_settings_t settings = controller->handovers[controller->newest_handover].settings;
    ecodrive_state_t state = {R(0.0), R(0.0), R(0.0), R(0.0)};
    settings.calibration = controller->calibration;
    controller->planned_stages = 0;

    if (ecodrive_trip_is_valid(trip) && (trip->min_speed_mps <= trip->max_speed_mps)) {
        ecodrive_task_t task;
        const bool state_is_valid = ecodrive_state_accept(measured, &state);
        ecodrive_task_prepare(&controller->calibration, &state, trip, &task);
        settings.mass_kg = trip->mass_kg;
        settings.cruise_speed_mps = task.set_speed_mps;
        settings.max_speed_mps = task.max_speed_mps;
        if (state_is_valid) {
            ecodrive_outlook_t outlook;
            status = ecodrive_preview_sample(&task, road, &controller->qp, &outlook);
            if (status == ECODRIVE_OK) {
                status = iterate(controller, &task, &settings, &outlook, report);
            }
        }
    }
    if (controller->planned_stages == 0) {
        /* The next secant would span whatever happened in between. */
        controller->costate.last_step = R(0.0);
        ecodrive_handover_renew(controller, &settings);
    }
    return status;
}

ecodrive_status_t ecodrive_init(ecodrive_t *controller, const ecodrive_calibration_t *calibration) {
    ecodrive_status_t status = ECODRIVE_BAD_INPUT;
    if (controller != NULL) {
        (void)memset(controller, 0, sizeof(*controller));
        status = ecodrive_calibration_is_valid(calibration)
                     ? ecodrive_solver_init(&controller->workspace)
                     : ECODRIVE_BAD_CALIBRATION;
        if (status == ECODRIVE_OK) {
            ecodrive_settings_t settings;
            settings.calibration = *calibration;
            settings.mass_kg = ecodrive_model.mass_kg;
            settings.cruise_speed_mps = R(0.0);
            settings.max_speed_mps = ecodrive_model.top_speed_mps;
            controller->calibration = *calibration;
            ecodrive_costate_reset(&controller->costate);
            ecodrive_handover_renew(controller, &settings);
            controller->initialised = INITIALISED;
        }
    }
    return status;
}

ecodrive_status_t ecodrive_calibrate(
    ecodrive_t *controller, const ecodrive_calibration_t *calibration) {
    ecodrive_status_t status = ECODRIVE_NOT_INITIALISED;
    if (is_initialised(controller)) {
        status = ECODRIVE_BAD_CALIBRATION;
        if (ecodrive_calibration_is_valid(calibration)) {
            controller->calibration = *calibration;
            status = ECODRIVE_OK;
        }
    }
    return status;
}

ecodrive_status_t ecodrive_plan(ecodrive_t *controller, const ecodrive_state_t *state,
    const ecodrive_trip_t *trip, const ecodrive_road_t *road, ecodrive_plan_report_t *report) {
    ecodrive_status_t status = ECODRIVE_NOT_INITIALISED;
    ecodrive_plan_report_t found = {R(0.0), R(0.0), R(0.0), 0, 0};
    if (is_initialised(controller)) {
        status = update(controller, state, trip, road, &found);
    }
    if (report != NULL) {
        *report = found;
    }
    return status;
}

ecodrive_status_t ecodrive_planned_node(const ecodrive_t *controller, int32_t node,
    ecodrive_real_t *position_m, ecodrive_real_t *speed_mps) {
    ecodrive_status_t status = ECODRIVE_NOT_INITIALISED;
    if (is_initialised(controller)) {
        status = ECODRIVE_BAD_INPUT;
        if ((controller->planned_stages > 0) && (node >= 0) &&
            (node <= controller->planned_stages) && (position_m != NULL) && (speed_mps != NULL)) {
            const ecodrive_horizon_t *horizon = &controller->horizon;
            *position_m = horizon->position[node];
            *speed_mps = speed_of(horizon->energy[node] + controller->qp.x[node]);
            status = ECODRIVE_OK;
        }
    }
    return status;
}

ecodrive_status_t ecodrive_release(ecodrive_t *controller) {
    ecodrive_status_t status = ECODRIVE_NOT_INITIALISED;
    if (is_initialised(controller)) {
        controller->initialised = 0U;
        ecodrive_solver_release(&controller->workspace);
        status = ECODRIVE_OK;
    }
    return status;
}
