/*
 * One real-time iteration, as a sequence of slices. Each passes over the horizon a few times at
 * most, and returns the phase that comes next.
 */
#include "ecodrive_budget.h"
#include "ecodrive_handover.h"
#include "ecodrive_planner.h"
#include "ecodrive_search.h"
#include "ecodrive_solver.h"

#define LONGEST_TIME_S R(1.0e9)

/* A plan reports the first thing that went wrong. */
static void note(ecodrive_planner_t *planner, ecodrive_status_t status) {
    if (planner->status == ECODRIVE_OK) {
        planner->status = status;
    }
}

/* Without a place on the road, the fast task keeps the last plan under the new settings. */
static ecodrive_phase_t locate(ecodrive_t *controller) {
    ecodrive_planner_t *planner = &controller->planner;
    ecodrive_status_t status = ECODRIVE_BAD_INPUT;
    if (planner->has_state) {
        status = ecodrive_reader_start(&planner->reader, &planner->task, planner->task.position_m,
            ECODRIVE_STAGES, &controller->qp);
    }
    note(planner, status);
    if (status != ECODRIVE_OK) {
        ecodrive_handover_renew(controller, &planner->settings);
    }
    return (status == ECODRIVE_OK) ? ECODRIVE_PHASE_READ : ECODRIVE_PHASE_IDLE;
}

static bool read_road(ecodrive_t *controller) {
    ecodrive_planner_t *planner = &controller->planner;
    return ecodrive_reader_step(&planner->reader, &planner->task, &controller->qp);
}

static ecodrive_phase_t lay(ecodrive_t *controller) {
    const ecodrive_planner_t *planner = &controller->planner;
    ecodrive_costate_take(&controller->costate, &planner->task);
    ecodrive_budget_take(controller);
    controller->horizon.arrival_node =
        ecodrive_grid_lay(&planner->reader, &planner->task, planner->task.energy, &controller->qp);
    return ECODRIVE_PHASE_SAMPLE;
}

static ecodrive_phase_t sample(ecodrive_t *controller) {
    ecodrive_planner_t *planner = &controller->planner;
    const ecodrive_task_t *task = &planner->task;
    ecodrive_qp_t *qp = &controller->qp;
    ecodrive_preview_sample(&planner->reader, task, qp);
    ecodrive_preview_shift(task, &controller->horizon, qp);

    /* A bad value far ahead does no harm yet, and would hide other statuses for an hour. */
    const int32_t near =
        (qp->stages < ECODRIVE_PUBLISHED_STAGES) ? qp->stages : ECODRIVE_PUBLISHED_STAGES;
    if (planner->reader.fault_m <= controller->horizon.position[near]) {
        note(planner, ECODRIVE_BAD_INPUT);
    }
    planner->report.stages = qp->stages;
    planner->report.horizon_m = controller->horizon.position[qp->stages] - task->position_m;
    planner->report.mass_kg = task->mass_kg;
    return ECODRIVE_PHASE_BOUND;
}

static ecodrive_phase_t bound(ecodrive_t *controller) {
    ecodrive_planner_t *planner = &controller->planner;
    const ecodrive_task_t *task = &planner->task;
    ecodrive_qp_t *qp = &controller->qp;
    ecodrive_filter_backward(task, qp);
    /* The fast task brakes for the ceiling, so it must not get the one of a weakened motor. */
    ecodrive_handover_draft(controller);
    ecodrive_motor_weaken(controller);
    planner->budget_s = task->time_left_s;
    if (!task->has_arrival) {
        real energy = task->energy;
        planner->budget_s =
            ecodrive_filter_cruise_time(task, qp, qp->stages, task->set_speed_mps, &energy);
    }
    planner->task.arrival_energy += ecodrive_costate_run_up(task, &controller->horizon, qp);
    planner->time_price = ecodrive_costate_time_price(&controller->costate, task);
    return ECODRIVE_PHASE_FILTER;
}

static ecodrive_phase_t filter(ecodrive_t *controller) {
    const ecodrive_task_t *task = &controller->planner.task;
    ecodrive_filter_floor(task, &controller->horizon, &controller->qp);
    ecodrive_filter_trajectory(task, &controller->qp, &controller->horizon);
    return ECODRIVE_PHASE_BUILD;
}

static void build(ecodrive_t *controller) {
    const ecodrive_planner_t *planner = &controller->planner;
    ecodrive_problem_build(
        &planner->task, &controller->horizon, planner->time_price, &controller->qp);
    ecodrive_motor_limit_recuperation(controller);
}

static ecodrive_phase_t solve(ecodrive_t *controller) {
    ecodrive_planner_t *planner = &controller->planner;
    const ecodrive_status_t status =
        ecodrive_solver_step(&controller->workspace, &controller->qp, &planner->report.iterations);
    ecodrive_phase_t next = ECODRIVE_PHASE_SOLVE;
    if (status == ECODRIVE_OK) {
        next = ECODRIVE_PHASE_DRAFT;
    } else if (status != ECODRIVE_BUSY) {
        note(planner, status);
        planner->is_broken = status != ECODRIVE_ITERATION_LIMIT;
        next = ECODRIVE_PHASE_SALVAGE;
    } else {
        /* The solver needs another slice. */
    }
    return next;
}

/*
 * Without a solution the fast task must still learn of the limits ahead. The solver's last iterate,
 * or else its start, is made drivable, and a QP that is built about it stands in for the solved
 * one.
 */
static ecodrive_phase_t salvage(ecodrive_t *controller) {
    ecodrive_horizon_t *horizon = &controller->horizon;
    ecodrive_qp_t *qp = &controller->qp;
    for (int32_t k = 0; k < qp->stages; k++) {
        qp->resistance[k] -= R(0.5) * qp->drag * (horizon->energy[k] + horizon->energy[k + 1]);
    }
    for (int32_t k = 1; k <= qp->stages; k++) {
        qp->energy_low[k] += horizon->energy[k];
        qp->energy_high[k] += horizon->energy[k];
        if (!controller->planner.is_broken) {
            horizon->energy[k] += qp->x[k];
        }
    }
    ecodrive_filter_trajectory(&controller->planner.task, qp, horizon);
    return ECODRIVE_PHASE_REBUILD;
}

static ecodrive_phase_t draft(ecodrive_t *controller) {
    ecodrive_planner_t *planner = &controller->planner;
    ecodrive_phase_t next = ECODRIVE_PHASE_SEARCH;
    planner->timing =
        ecodrive_costate_timing(&planner->task, &controller->horizon, &controller->qp);
    planner->lost_s = R(0.0);
    if (real_within(planner->timing.time_s, R(0.0), LONGEST_TIME_S) || planner->is_broken) {
        ecodrive_budget_expect(controller);
        ecodrive_handover_fill(controller, R(1.0) / planner->task.per_kg);
        ecodrive_search_start(
            controller, planner->is_broken ? ECODRIVE_NO_GEAR : planner->task.gear);
    } else {
        note(planner, ECODRIVE_SOLVER_FAILED);
        planner->is_broken = true;
        next = ECODRIVE_PHASE_SALVAGE;
    }
    return next;
}

/* Moves the point of linearisation by beta, and leaves in x what remains to the solution. */
static void move_linearisation(real step_size, ecodrive_horizon_t *horizon, ecodrive_qp_t *qp) {
    for (int32_t k = 1; k <= horizon->stages; k++) {
        const real step = step_size * qp->x[k];
        horizon->energy[k] += step;
        qp->x[k] -= step;
    }
}

static ecodrive_phase_t publish(ecodrive_t *controller) {
    const ecodrive_settings_t *settings = &controller->planner.settings;
    ecodrive_handover_commit(controller, settings);
    move_linearisation(settings->calibration.step_size, &controller->horizon, &controller->qp);
    controller->planned_stages = controller->horizon.stages;
    return ecodrive_tail_start(controller) ? ECODRIVE_PHASE_READ_TAIL : ECODRIVE_PHASE_PRICE;
}

static ecodrive_phase_t price(ecodrive_t *controller) {
    ecodrive_planner_t *planner = &controller->planner;
    const ecodrive_task_t *task = &planner->task;
    const ecodrive_timing_t tail =
        ecodrive_tail_timing(controller, task->set_speed_mps / controller->costate.pace);
    ecodrive_timing_t timing = tail;
    timing.time_s += planner->timing.time_s + planner->lost_s;
    timing.free_s += planner->timing.free_s;
    if (task->has_arrival) {
        planner->budget_s -= ecodrive_costate_reserve(&controller->costate, task, &planner->timing);
    }
    planner->report.costate_eur_s = (planner->time_price - task->idle_price) * task->eur_per_cost;
    if (task->keeps_time && !planner->is_broken) {
        planner->report.lateness_s = timing.time_s - planner->budget_s;
        const real lateness_s = ecodrive_charge_lateness(controller, tail);
        if (!ecodrive_costate_step(&controller->costate, task,
                planner->settings.calibration.costate_gain, lateness_s, &timing)) {
            note(planner, ECODRIVE_LATE);
        }
        note(planner, ecodrive_charge_status(controller));
    }
    return ECODRIVE_PHASE_IDLE;
}

void ecodrive_slices_advance(ecodrive_t *controller) {
    ecodrive_planner_t *planner = &controller->planner;
    ecodrive_phase_t next;
    switch (planner->phase) {
    case ECODRIVE_PHASE_LOCATE:
        next = locate(controller);
        break;
    case ECODRIVE_PHASE_READ:
        next = read_road(controller) ? ECODRIVE_PHASE_LAY : ECODRIVE_PHASE_READ;
        break;
    case ECODRIVE_PHASE_LAY:
        next = lay(controller);
        break;
    case ECODRIVE_PHASE_SAMPLE:
        next = sample(controller);
        break;
    case ECODRIVE_PHASE_BOUND:
        next = ecodrive_heat_bound(controller) ? bound(controller) : ECODRIVE_PHASE_BOUND;
        break;
    case ECODRIVE_PHASE_FILTER:
        next = filter(controller);
        break;
    case ECODRIVE_PHASE_BUILD:
        build(controller);
        ecodrive_solver_start(&controller->workspace, planner->settings.calibration.max_iterations);
        next = ECODRIVE_PHASE_SOLVE;
        break;
    case ECODRIVE_PHASE_SOLVE:
        next = solve(controller);
        break;
    case ECODRIVE_PHASE_SALVAGE:
        next = salvage(controller);
        break;
    case ECODRIVE_PHASE_REBUILD:
        build(controller);
        next = ECODRIVE_PHASE_DRAFT;
        break;
    case ECODRIVE_PHASE_DRAFT:
        next = draft(controller);
        break;
    case ECODRIVE_PHASE_SEARCH:
        next = ecodrive_search_step(controller) ? ECODRIVE_PHASE_PUBLISH : ECODRIVE_PHASE_SEARCH;
        break;
    case ECODRIVE_PHASE_PUBLISH:
        next = publish(controller);
        break;
    case ECODRIVE_PHASE_READ_TAIL:
        next = read_road(controller) ? ECODRIVE_PHASE_SURVEY_TAIL : ECODRIVE_PHASE_READ_TAIL;
        break;
    case ECODRIVE_PHASE_SURVEY_TAIL:
        ecodrive_tail_survey(controller);
        next = ECODRIVE_PHASE_PRICE;
        break;
    default:
        next = price(controller);
        break;
    }
    planner->phase = next;
}
