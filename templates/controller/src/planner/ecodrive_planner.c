/* What happens to the planner between the slices of its plans. */
#include "ecodrive_planner.h"

#include <string.h>

#include "ecodrive_costate.h"
#include "ecodrive_leader.h"
#include "ecodrive_pacer.h"
#include "ecodrive_ranges.h"
#include "ecodrive_reader.h"
#include "ecodrive_solver.h"
#include "ecodrive_tail.h"
#if ECODRIVE_BUDGETS
#include "ecodrive_budgets.h"
#endif

static void forget_road(ecodrive_planner_t *planner) {
    planner->phase = ECODRIVE_PHASE_IDLE;
    planner->planned_stages = 0;
    grid_clear(&planner->grid);
    pacer_reset(&planner->pacer);
    ecodrive_tail_reset(&planner->tail);
    ecodrive_costate_reset(&planner->costate);
}

ecodrive_status_t ecodrive_planner_calibrate(
    ecodrive_planner_t *planner, const ecodrive_calibration_t *calibration) {
    ecodrive_status_t status = ECODRIVE_BAD_CALIBRATION;
    if (ecodrive_calibration_is_valid(calibration)) {
        planner->calibration = *calibration;
        status = ECODRIVE_OK;
    }
    return status;
}

ecodrive_status_t ecodrive_planner_init(ecodrive_planner_t *planner, ecodrive_exchange_t *exchange,
    const ecodrive_calibration_t *calibration) {
    ecodrive_status_t status = ecodrive_planner_calibrate(planner, calibration);
    if (status == ECODRIVE_OK) {
        forget_road(planner);
        ecodrive_inputs_init(&planner->inputs);
        (void)ecodrive_inputs_take(&planner->inputs, calibration, exchange, NULL, NULL);
        ecodrive_exchange_renew(exchange, &planner->inputs.settings);
        status = ecodrive_solver_init(&planner->workspace);
    }
    return status;
}

void ecodrive_planner_release(ecodrive_planner_t *planner) {
    ecodrive_solver_release(&planner->workspace);
}

ecodrive_status_t ecodrive_planner_set_budget(
    ecodrive_planner_t *planner, const ecodrive_budget_t *budget) {
    ecodrive_budget_t good = {R(-1.0), R(-1.0), R(-1.0)};
    const bool is_whole = ecodrive_budget_accept(budget, &good);
#if ECODRIVE_BUDGETS
    ecodrive_budgets_give(&planner->budgets, &good);
#else
    (void)planner;
#endif
    return is_whole ? ECODRIVE_OK : ECODRIVE_BAD_INPUT;
}

ecodrive_status_t ecodrive_planner_start(ecodrive_planner_t *planner, ecodrive_exchange_t *exchange,
    const ecodrive_state_t *state, const ecodrive_trip_t *trip, const ecodrive_road_t *road) {
    const bool is_whole =
        ecodrive_inputs_take(&planner->inputs, &planner->calibration, exchange, state, trip);
    ecodrive_exchange_announce(exchange, &planner->inputs.settings);
    ecodrive_reader_open(&planner->reader, road);
    (void)memset(&planner->report, 0, sizeof(planner->report));
    planner->status = is_whole ? ECODRIVE_OK : ECODRIVE_BAD_INPUT;
    planner->is_broken = false;
    planner->phase = ECODRIVE_PHASE_LOCATE;
    planner->planned_stages = 0;
    return ECODRIVE_OK;
}

ecodrive_status_t ecodrive_planner_drop(
    ecodrive_planner_t *planner, ecodrive_exchange_t *exchange) {
    forget_road(planner);
    ecodrive_exchange_drop(exchange);
    return ECODRIVE_OK;
}

/* A plan under way ends here, as its road is on the old axis. */
ecodrive_status_t ecodrive_planner_move(
    ecodrive_planner_t *planner, ecodrive_exchange_t *exchange, real offset_m) {
    ecodrive_status_t status = ECODRIVE_BAD_INPUT;
    if (real_abs(offset_m) < LARGEST_VALUE) {
        planner->phase = ECODRIVE_PHASE_IDLE;
        tail_restart(&planner->tail);
        inputs_move(&planner->inputs, offset_m);
        grid_move(&planner->grid, offset_m);
        pacer_move(&planner->pacer, offset_m);
        leader_move(&planner->leader, offset_m);
        ecodrive_exchange_move(exchange, offset_m);
        status = ECODRIVE_OK;
    }
    return status;
}

ecodrive_status_t ecodrive_planner_node(
    const ecodrive_planner_t *planner, int32_t node, real *position_m, real *speed_mps) {
    ecodrive_status_t status = ECODRIVE_BAD_INPUT;
    if ((planner->planned_stages > 0) && (node >= 0) && (node <= planner->planned_stages) &&
        (position_m != NULL) && (speed_mps != NULL)) {
        *position_m = planner->grid.position[node];
        *speed_mps = speed_of(planner->overlay.small.solution.energy[node]);
        status = ECODRIVE_OK;
    }
    return status;
}
