/*
 * One real-time iteration, as a sequence of slices. Each passes over the horizon a few times at
 * most, and returns the phase that comes next.
 */
#include "ecodrive_bounds.h"
#include "ecodrive_costate.h"
#include "ecodrive_cruise_filter.h"
#include "ecodrive_draft.h"
#include "ecodrive_leader.h"
#include "ecodrive_nodes.h"
#include "ecodrive_pacer.h"
#include "ecodrive_planner.h"
#include "ecodrive_qp.h"
#include "ecodrive_reachable.h"
#include "ecodrive_reader.h"
#include "ecodrive_solver.h"
#include "ecodrive_tail.h"
#include "ecodrive_trajectory.h"
#if ECODRIVE_SHIFTS
#include "ecodrive_gear_dp.h"
#endif
#if ECODRIVE_BUDGETS
#include "ecodrive_budgets.h"
#endif
#if ECODRIVE_BRAKE_HEAT
#include "ecodrive_brake_heat.h"

#endif
#if ECODRIVE_MOTOR_LIMITS
#include "ecodrive_motor_limits.h"
#endif

#define LONGEST_TIME_S R(1.0e9)

/* A plan reports the first thing that went wrong. */
static void note(ecodrive_planner_t *planner, ecodrive_status_t status) {
    if (planner->status == ECODRIVE_OK) {
        planner->status = status;
    }
}

static solved_t solved_of(const ecodrive_planner_t *planner) {
    const ecodrive_overlay_t *overlay = &planner->overlay;
    const solved_t solved = {&planner->inputs, &planner->grid, &planner->trajectory,
        &overlay->large.problem.qp, &overlay->large.problem.iterate,
        overlay->small.solution.energy};
    return solved;
}

static ecodrive_status_t start_reading(ecodrive_planner_t *planner, real start_m, int32_t stages) {
    ECODRIVE_POISON(planner->overlay.large);
    ECODRIVE_POISON(planner->overlay.medium);
    return ecodrive_reader_start(&planner->reader, &planner->inputs, start_m, stages,
        &planner->overlay.large.road.preview.zones);
}

static bool read_road(ecodrive_planner_t *planner) {
    return ecodrive_reader_step(
        &planner->reader, &planner->inputs, &planner->overlay.large.road.preview.zones);
}

static void lay_nodes(ecodrive_planner_t *planner, real energy) {
    ecodrive_preview_t *preview = &planner->overlay.large.road.preview;
    ecodrive_nodes_lay(
        &preview->nodes, &planner->inputs, &planner->reader, &preview->zones, energy);
}

static void sample_road(ecodrive_planner_t *planner, ecodrive_grid_t *grid) {
    ecodrive_preview_t *preview = &planner->overlay.large.road.preview;
    ecodrive_grid_sample(
        grid, &planner->inputs, &planner->reader, &preview->nodes, &preview->samples);
    ecodrive_bounds_apply(&planner->overlay.medium.qp.envelope, &planner->inputs, grid, preview);
}

/* Without a place on the road, the fast task keeps the last plan under the new settings. */
static ecodrive_phase_t locate(ecodrive_planner_t *planner, ecodrive_exchange_t *exchange) {
    const ecodrive_status_t status =
        planner->inputs.has_state
            ? start_reading(planner, planner->inputs.position_m, ECODRIVE_STAGES)
            : ECODRIVE_BAD_INPUT;
    note(planner, status);
    if (status != ECODRIVE_OK) {
        ecodrive_exchange_renew(exchange, &planner->inputs.settings);
    }
    return (status == ECODRIVE_OK) ? ECODRIVE_PHASE_READ : ECODRIVE_PHASE_IDLE;
}

static ecodrive_phase_t lay(ecodrive_planner_t *planner) {
    ecodrive_costate_take(&planner->costate, &planner->inputs);
#if ECODRIVE_BUDGETS
    ecodrive_budgets_update(&planner->budgets, &planner->inputs, &planner->grid,
        &planner->trajectory, &planner->levels);
#endif
    lay_nodes(planner, planner->inputs.energy);
    return ECODRIVE_PHASE_SAMPLE;
}

static ecodrive_phase_t sample(ecodrive_planner_t *planner) {
    const ecodrive_preview_t *preview = &planner->overlay.large.road.preview;
    ecodrive_grid_t *grid = &planner->grid;
    ECODRIVE_POISON(planner->overlay.small);
    ecodrive_trajectory_shift(&planner->trajectory, &planner->inputs, grid, &preview->nodes,
        planner->overlay.medium.qp.origins, &planner->overlay.small.scratch);
    sample_road(planner, grid);
#if ECODRIVE_BRAKE_HEAT
    brake_heat_start(&planner->overlay.large.road.brake_heat);
#endif
    /* A bad value far ahead does no harm yet, and would hide other statuses for an hour. */
    if (preview->samples.fault_m <= grid->position[near_stages(grid)]) {
        note(planner, ECODRIVE_BAD_INPUT);
    }
    planner->report.stages = grid->stages;
    planner->report.horizon_m = grid_end(grid) - planner->inputs.position_m;
    planner->report.mass_kg = planner->inputs.mass_kg;
    return ECODRIVE_PHASE_BOUND;
}

/* The bounds that take several slices. Says whether they are whole. */
static bool bound_by_heat(ecodrive_planner_t *planner) {
#if ECODRIVE_BRAKE_HEAT
    ecodrive_brake_heat_t *heat = &planner->overlay.large.road.brake_heat;
    const bool is_done = ecodrive_brake_heat_step(heat, &planner->inputs, &planner->grid,
        &planner->levels, &planner->overlay.medium.qp.envelope);
    const int32_t by_heat = 2;
    planner->report.slowed_by = heat->has_tightened ? by_heat : 0;
    return is_done;
#else
    return planner != NULL;
#endif
}

static ecodrive_phase_t bound(ecodrive_planner_t *planner, ecodrive_exchange_t *exchange) {
    ecodrive_inputs_t *inputs = &planner->inputs;
    const ecodrive_grid_t *grid = &planner->grid;
    ecodrive_envelope_t *envelope = &planner->overlay.medium.qp.envelope;
    ecodrive_reachable_backward(envelope, inputs, grid);
    /* The fast task brakes for the upper bound, so it gets none for a leader or a weak motor. */
    ecodrive_draft_bounds(ecodrive_exchange_draft(exchange), grid, envelope);
    ecodrive_leader_bound(&planner->leader, inputs, grid, envelope);
    if (inputs->leader.gap_m >= R(0.0)) {
        ecodrive_reachable_backward(envelope, inputs, grid);
    }
#if ECODRIVE_MOTOR_LIMITS
    ecodrive_motor_limits_bound(envelope, inputs, grid, &planner->trajectory, &planner->levels);
#endif
    ecodrive_pacer_follow(&planner->pacer, inputs, grid, envelope);
    real energy = real_max(planner->pacer.energy, energy_of(MIN_PLANNED_MPS));
    planner->budget_s = inputs->has_arrival ? inputs->trip.time_left_s
                                            : ecodrive_cruise_filter_time(inputs, grid, envelope,
                                                  inputs->set_speed_mps, &energy);
    inputs_raise_arrival(inputs, ecodrive_costate_run_up(inputs, grid));
    planner->time_price = ecodrive_costate_time_price(&planner->costate, inputs);
    return ECODRIVE_PHASE_FILTER;
}

static void make_feasible(ecodrive_planner_t *planner) {
    ECODRIVE_POISON(planner->overlay.small);
    ecodrive_trajectory_make_feasible(&planner->trajectory, &planner->inputs, &planner->grid,
        &planner->overlay.medium.qp.envelope, &planner->overlay.small.scratch);
}

static ecodrive_phase_t filter(ecodrive_planner_t *planner) {
    ecodrive_reachable_forward(
        &planner->overlay.medium.qp.envelope, &planner->inputs, &planner->grid);
    make_feasible(planner);
    return ECODRIVE_PHASE_BUILD;
}

static ecodrive_phase_t build(ecodrive_planner_t *planner) {
    ecodrive_overlay_t *overlay = &planner->overlay;
    const problem_t problem = {&planner->inputs, &planner->grid, &overlay->medium.qp.envelope,
        &planner->trajectory, &planner->levels, planner->time_price};
    ECODRIVE_POISON(overlay->large);
    ECODRIVE_POISON(overlay->small);
    ecodrive_qp_build(&overlay->large.problem.qp, &overlay->large.problem.iterate, &problem,
        &overlay->small.scratch);
    ECODRIVE_POISON(overlay->small);
    ecodrive_solver_start(&planner->workspace, planner->inputs.settings.calibration.max_iterations);
    return (planner->phase == ECODRIVE_PHASE_BUILD) ? ECODRIVE_PHASE_SOLVE : ECODRIVE_PHASE_DRAFT;
}

static ecodrive_phase_t solve(ecodrive_planner_t *planner) {
    ecodrive_overlay_t *overlay = &planner->overlay;
    const ecodrive_status_t status =
        ecodrive_solver_step(&planner->workspace, &overlay->large.problem.qp,
            overlay->medium.qp.origins, &overlay->large.problem.iterate, &overlay->small.scratch);
    ecodrive_phase_t next = (status == ECODRIVE_BUSY) ? ECODRIVE_PHASE_SOLVE : ECODRIVE_PHASE_DRAFT;
    planner->report.iterations = planner->workspace.iterations;
    if ((status != ECODRIVE_OK) && (status != ECODRIVE_BUSY)) {
        note(planner, status);
        planner->is_broken = status != ECODRIVE_ITERATION_LIMIT;
        next = ECODRIVE_PHASE_SALVAGE;
    }
    return next;
}

/*
 * Without a solution the fast task must still learn of the limits ahead. The solver's last iterate,
 * or else its start, is made drivable, and a QP that is built about it stands in for a solved one.
 */
static ecodrive_phase_t salvage(ecodrive_planner_t *planner) {
    if (!planner->is_broken) {
        ecodrive_trajectory_step(&planner->trajectory, &planner->overlay.large.problem.iterate,
            planner->grid.stages, R(1.0));
    }
    make_feasible(planner);
    return ECODRIVE_PHASE_REBUILD;
}

static ecodrive_phase_t draft(ecodrive_planner_t *planner, ecodrive_exchange_t *exchange) {
    const solved_t solved = solved_of(planner);
    ecodrive_phase_t next = ECODRIVE_PHASE_GEARS;
    solution_take(&planner->overlay.small.solution, &solved);
    planner->timing = ecodrive_costate_timing(&solved);
    if (real_within(planner->timing.time_s, R(0.0), LONGEST_TIME_S) || planner->is_broken) {
        ecodrive_draft_solution(ecodrive_exchange_draft(exchange), &solved);
#if ECODRIVE_BUDGETS
        ecodrive_budgets_expect(&planner->budgets, &solved, &planner->levels);
#endif
#if ECODRIVE_SHIFTS
        ECODRIVE_POISON(planner->overlay.medium);
        ecodrive_gear_dp_start(&planner->overlay.medium.gear_dp, &solved, planner->time_price,
            planner->is_broken ? ECODRIVE_NO_GEAR : planner->inputs.gear);
#endif
    } else {
        note(planner, ECODRIVE_SOLVER_FAILED);
        planner->is_broken = true;
        next = ECODRIVE_PHASE_SALVAGE;
    }
    return next;
}

static bool schedule_gears(ecodrive_planner_t *planner, ecodrive_exchange_t *exchange) {
#if ECODRIVE_SHIFTS
    const solved_t solved = solved_of(planner);
    const bool is_done = ecodrive_gear_dp_step(&planner->overlay.medium.gear_dp, &solved,
        &planner->schedule, ecodrive_exchange_draft(exchange));
    planner->schedule_delay_s = planner->schedule.delay_s;
    return is_done;
#else
    return (planner != NULL) && (exchange != NULL);
#endif
}

static ecodrive_phase_t publish(ecodrive_planner_t *planner, ecodrive_exchange_t *exchange) {
    const ecodrive_inputs_t *inputs = &planner->inputs;
    const int32_t stages = planner->grid.stages;
    ecodrive_phase_t next = ECODRIVE_PHASE_PRICE;
    ecodrive_exchange_publish(exchange, &inputs->settings);
    planner->planned_stages = stages;
    ecodrive_trajectory_step(&planner->trajectory, &planner->overlay.large.problem.iterate, stages,
        inputs->settings.calibration.step_size);
    if (ecodrive_tail_start(&planner->tail, inputs, &planner->grid, &planner->reader,
            planner->trajectory.energy[stages])) {
        if (start_reading(planner, planner->tail.next_m,
                int_min(ECODRIVE_STAGES, TAIL_PIECE_STAGES)) == ECODRIVE_OK) {
            next = ECODRIVE_PHASE_READ_TAIL;
        } else {
            tail_finish(&planner->tail);
        }
    }
    return next;
}

static ecodrive_timing_t tail_timing(const ecodrive_planner_t *planner) {
    return ecodrive_tail_timing(&planner->tail, &planner->inputs, &planner->grid,
        steady_speed(&planner->costate, &planner->inputs));
}

#if ECODRIVE_BATTERY

static charge_plan_t charge_plan_of(const ecodrive_planner_t *planner) {
    const charge_plan_t plan = {&planner->inputs, &planner->grid,
        planner->trajectory.energy[planner->grid.stages],
        steady_speed(&planner->costate, &planner->inputs), planner->time_price,
        planner->timing.time_s, tail_timing(planner)};
    return plan;
}

/* The charge outranks the deadline. */
static void step_costate_on_charge(ecodrive_planner_t *planner, const ecodrive_timing_t *timing) {
    const charge_plan_t plan = charge_plan_of(planner);
    const charge_outlook_t outlook = ecodrive_charge_outlook(&planner->budgets, &plan);
    const bool sets_pace = outlook.spare_s < planner->report.lateness_s;
    const real pace = planner->costate.pace;
    const real lateness_s = sets_pace ? outlook.spare_s : planner->report.lateness_s;
    planner->report.arrival_soc_percent = real_clamp(outlook.arrival_percent, R(-1000.0), R(100.0));
    planner->report.lateness_s += sets_pace ? outlook.delay_s : R(0.0);
    const int32_t by_charge = 1;
    planner->report.slowed_by += sets_pace ? by_charge : 0;
    if (!ecodrive_costate_step(&planner->costate, &planner->inputs, lateness_s, timing)) {
        note(planner, ECODRIVE_LATE);
    }
    if ((outlook.spare_percent < -NOTABLE_SOC_PERCENT) && (planner->costate.pace <= pace)) {
        note(planner, ECODRIVE_LOW_CHARGE);
    }
    if (sets_pace && (planner->report.lateness_s > NOTABLE_DELAY_S)) {
        note(planner, ECODRIVE_LATE);
    }
}
#endif

static ecodrive_phase_t survey_tail(ecodrive_planner_t *planner) {
    ecodrive_grid_t *piece = &planner->overlay.large.road.piece;
    ecodrive_envelope_t *envelope = &planner->overlay.medium.qp.envelope;
    lay_nodes(planner, planner->tail.cruising_energy);
    sample_road(planner, piece);
    ecodrive_reachable_backward(envelope, &planner->inputs, piece);
    ecodrive_tail_survey(&planner->tail, &planner->inputs, piece, envelope);
#if ECODRIVE_BATTERY
    const charge_plan_t plan = charge_plan_of(planner);
    ecodrive_charge_survey(&planner->budgets.charge, &plan, piece, envelope);
#endif
    return ECODRIVE_PHASE_PRICE;
}

static void step_costate_on_time(ecodrive_planner_t *planner, const ecodrive_timing_t *timing) {
    if (!ecodrive_costate_step(
            &planner->costate, &planner->inputs, planner->report.lateness_s, timing)) {
        note(planner, ECODRIVE_LATE);
    }
}

static void step_costate(ecodrive_planner_t *planner, const ecodrive_timing_t *timing) {
#if ECODRIVE_BATTERY
    if (planner->budgets.has_soc) {
        step_costate_on_charge(planner, timing);
    } else {
        step_costate_on_time(planner, timing);
    }
#else
    step_costate_on_time(planner, timing);
#endif
}

static ecodrive_phase_t price(ecodrive_planner_t *planner) {
    const ecodrive_inputs_t *inputs = &planner->inputs;
    ecodrive_timing_t timing = tail_timing(planner);
    timing.time_s += planner->timing.time_s + planner->schedule_delay_s;
    timing.free_s += planner->timing.free_s;
    if (inputs->has_arrival) {
        planner->budget_s -= ecodrive_costate_reserve(&planner->costate, inputs, &planner->timing);
    } else {
        planner->budget_s = ecodrive_pacer_allowed(&planner->pacer, inputs, &planner->grid,
            planner->budget_s, planner->costate.pace, &timing);
    }
    planner->report.costate_eur_s =
        (planner->time_price - inputs->idle_price) * inputs->eur_per_cost;
    if (inputs->keeps_time && !planner->is_broken) {
        planner->report.lateness_s = timing.time_s - planner->budget_s;
        step_costate(planner, &timing);
    }
    return ECODRIVE_PHASE_IDLE;
}

static ecodrive_phase_t next_slice(ecodrive_planner_t *planner, ecodrive_exchange_t *exchange) {
    ecodrive_phase_t next;
    switch (planner->phase) {
    case ECODRIVE_PHASE_LOCATE:
        next = locate(planner, exchange);
        break;
    case ECODRIVE_PHASE_READ:
        next = read_road(planner) ? ECODRIVE_PHASE_LAY : ECODRIVE_PHASE_READ;
        break;
    case ECODRIVE_PHASE_LAY:
        next = lay(planner);
        break;
    case ECODRIVE_PHASE_SAMPLE:
        next = sample(planner);
        break;
    case ECODRIVE_PHASE_BOUND:
        next = bound_by_heat(planner) ? bound(planner, exchange) : ECODRIVE_PHASE_BOUND;
        break;
    case ECODRIVE_PHASE_FILTER:
        next = filter(planner);
        break;
    case ECODRIVE_PHASE_BUILD:
    case ECODRIVE_PHASE_REBUILD:
        next = build(planner);
        break;
    case ECODRIVE_PHASE_SOLVE:
        next = solve(planner);
        break;
    case ECODRIVE_PHASE_SALVAGE:
        next = salvage(planner);
        break;
    case ECODRIVE_PHASE_DRAFT:
        next = draft(planner, exchange);
        break;
    case ECODRIVE_PHASE_GEARS:
        next = schedule_gears(planner, exchange) ? ECODRIVE_PHASE_PUBLISH : ECODRIVE_PHASE_GEARS;
        break;
    case ECODRIVE_PHASE_PUBLISH:
        next = publish(planner, exchange);
        break;
    case ECODRIVE_PHASE_READ_TAIL:
        next = read_road(planner) ? ECODRIVE_PHASE_SURVEY_TAIL : ECODRIVE_PHASE_READ_TAIL;
        break;
    case ECODRIVE_PHASE_SURVEY_TAIL:
        next = survey_tail(planner);
        break;
    default:
        next = price(planner);
        break;
    }
    return next;
}

ecodrive_status_t ecodrive_planner_step(
    ecodrive_planner_t *planner, ecodrive_exchange_t *exchange, ecodrive_plan_report_t *report) {
    ecodrive_status_t status = ECODRIVE_BAD_INPUT;
    if (planner->phase != ECODRIVE_PHASE_IDLE) {
        planner->phase = next_slice(planner, exchange);
        status = (planner->phase == ECODRIVE_PHASE_IDLE) ? planner->status : ECODRIVE_BUSY;
        if ((status != ECODRIVE_BUSY) && (report != NULL)) {
            *report = planner->report;
        }
    }
    return status;
}
