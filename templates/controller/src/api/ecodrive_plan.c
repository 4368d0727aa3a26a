/* The calls of the slow task. */
#include <string.h>

#include "ecodrive_instance.h"
#include "ecodrive_planner.h"

ecodrive_status_t ecodrive_calibrate(
    ecodrive_t *controller, const ecodrive_calibration_t *calibration) {
    return is_initialised(controller)
               ? ecodrive_planner_calibrate(&controller->planner, calibration)
               : ECODRIVE_NOT_INITIALISED;
}

ecodrive_status_t ecodrive_set_budget(ecodrive_t *controller, const ecodrive_budget_t *budget) {
    return is_initialised(controller) ? ecodrive_planner_set_budget(&controller->planner, budget)
                                      : ECODRIVE_NOT_INITIALISED;
}

ecodrive_status_t ecodrive_plan_start(ecodrive_t *controller, const ecodrive_state_t *state,
    const ecodrive_trip_t *trip, const ecodrive_road_t *road) {
    return is_initialised(controller) ? ecodrive_planner_start(&controller->planner,
                                            &controller->exchange, state, trip, road)
                                      : ECODRIVE_NOT_INITIALISED;
}

ecodrive_status_t ecodrive_plan_step(ecodrive_t *controller, ecodrive_plan_report_t *report) {
    if (report != NULL) {
        (void)memset(report, 0, sizeof(*report));
    }
    return is_initialised(controller)
               ? ecodrive_planner_step(&controller->planner, &controller->exchange, report)
               : ECODRIVE_NOT_INITIALISED;
}

ecodrive_status_t ecodrive_plan(ecodrive_t *controller, const ecodrive_state_t *state,
    const ecodrive_trip_t *trip, const ecodrive_road_t *road, ecodrive_plan_report_t *report) {
    ecodrive_status_t status;
    (void)ecodrive_plan_start(controller, state, trip, road);
    do {
        status = ecodrive_plan_step(controller, report);
    } while (status == ECODRIVE_BUSY);
    return status;
}

ecodrive_status_t ecodrive_drop_plan(ecodrive_t *controller) {
    return is_initialised(controller)
               ? ecodrive_planner_drop(&controller->planner, &controller->exchange)
               : ECODRIVE_NOT_INITIALISED;
}

ecodrive_status_t ecodrive_move_axis(ecodrive_t *controller, ecodrive_real_t offset_m) {
    return is_initialised(controller)
               ? ecodrive_planner_move(&controller->planner, &controller->exchange, offset_m)
               : ECODRIVE_NOT_INITIALISED;
}

ecodrive_status_t ecodrive_planned_node(const ecodrive_t *controller, int32_t node,
    ecodrive_real_t *position_m, ecodrive_real_t *speed_mps) {
    return is_initialised(controller)
               ? ecodrive_planner_node(&controller->planner, node, position_m, speed_mps)
               : ECODRIVE_NOT_INITIALISED;
}
