/* The slow task. Each function does the work of the public call that it is named like. */
#include "ecodrive_real.h"

/* The planner is all zero on entry. */
ecodrive_status_t ecodrive_planner_init(ecodrive_planner_t *planner, ecodrive_exchange_t *exchange,
    const ecodrive_calibration_t *calibration);
void ecodrive_planner_release(ecodrive_planner_t *planner);
ecodrive_status_t ecodrive_planner_calibrate(
    ecodrive_planner_t *planner, const ecodrive_calibration_t *calibration);
ecodrive_status_t ecodrive_planner_set_budget(
    ecodrive_planner_t *planner, const ecodrive_budget_t *budget);
ecodrive_status_t ecodrive_planner_start(ecodrive_planner_t *planner, ecodrive_exchange_t *exchange,
    const ecodrive_state_t *state, const ecodrive_trip_t *trip, const ecodrive_road_t *road);
ecodrive_status_t ecodrive_planner_step(
    ecodrive_planner_t *planner, ecodrive_exchange_t *exchange, ecodrive_plan_report_t *report);
ecodrive_status_t ecodrive_planner_drop(ecodrive_planner_t *planner, ecodrive_exchange_t *exchange);
ecodrive_status_t ecodrive_planner_move(
    ecodrive_planner_t *planner, ecodrive_exchange_t *exchange, real offset_m);
ecodrive_status_t ecodrive_planner_node(
    const ecodrive_planner_t *planner, int32_t node, real *position_m, real *speed_mps);
