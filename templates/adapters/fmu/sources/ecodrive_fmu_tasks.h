/* Runs the controller's two tasks by the FMU's own clock, whatever the simulator's step. */
#include "ecodrive_fmu_road.h"
#include "ecodrive_fmu_values.h"

typedef struct {
    ecodrive_t controller;
    double until_control_s;
    double until_plan_s;
    /* By how much the longest step since the last plan was longer than the period. */
    double late_s;
} ecodrive_fmu_tasks_t;

/* Makes both tasks due. False if the calibration is outside its limits. */
bool ecodrive_fmu_tasks_start(ecodrive_fmu_tasks_t *tasks, const values_t *values);

/* Makes the calls that fall within the step. False if the calibration is outside its limits. */
bool ecodrive_fmu_tasks_run(
    ecodrive_fmu_tasks_t *tasks, values_t *values, ecodrive_fmu_road_t *road, double step_s);

/* Forgets the plan, and makes the slow task due. */
void ecodrive_fmu_tasks_change_road(ecodrive_fmu_tasks_t *tasks);
