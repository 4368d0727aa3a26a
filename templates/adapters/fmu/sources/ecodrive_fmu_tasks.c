#include "ecodrive_fmu_hidden.h"

#include "ecodrive_fmu_tasks.h"

/* A call is due this share of a step or period early, which absorbs rounding in the clocks. */
#define EARLY 0.01
#define TICKS_PER_S 1.0e6
/*
 * In a step that is longer than the period, the truck holds a request for too long and gets the
 * next one late. It then overshoots, by less if requests change slowly, and so is kept further
 * below each limit.
 */
#define LATE_CHANGE_MPS2 0.27 /* of the acceleration, in the time by which a step is too long */
#define LATE_MARGIN_MPS2 0.75 /* of speed, for each second of that time */
#define MIN_JERK_MPS3 0.1
#define MAX_MARGIN_MPS 3.0
#define MIN_LIMIT_MPS 2.5
#define ACTUATOR_LAG_S 0.3

static double lesser(double one, double other) { return (other < one) ? other : one; }

static double greater(double one, double other) { return (other > one) ? other : one; }

/* In float32 a period is not quite the one that was meant, and would drift against the steps. */
static double as_meant(ecodrive_real_t period_s) {
    return (double)(long long)(((double)period_s * TICKS_PER_S) + 0.5) / TICKS_PER_S;
}

/*
 * The inputs are those of the step's start. A later call gets the state that the truck will then
 * have reached with the request that it holds.
 */
static void move_on(ecodrive_state_t *state, double *position_m, double held_mps2, double time_s) {
    const double speed_mps = (double)state->speed_mps;
    const double earlier_mps2 = (double)state->acceleration_mps2;
    const double mps2 =
        earlier_mps2 + (((held_mps2 - earlier_mps2) * time_s) / (ACTUATOR_LAG_S + time_s));
    if (!(speed_mps > 0.0) || !((mps2 * mps2) < 1.0e3)) {
        return; /* at rest, or an input that the controller will refuse */
    }
    state->acceleration_mps2 = (ecodrive_real_t)mps2;
    state->speed_mps = (ecodrive_real_t)greater(speed_mps + (mps2 * time_s), 0.0);
    *position_m += 0.5 * (speed_mps + (double)state->speed_mps) * time_s;
    state->position_m = (ecodrive_real_t)*position_m;
}

static void slow_task(ecodrive_fmu_tasks_t *tasks, values_t *values, const ecodrive_state_t *state,
    ecodrive_fmu_road_t *road, double elapsed_s) {
    const double margin_mps = lesser(LATE_MARGIN_MPS2 * tasks->late_s, MAX_MARGIN_MPS);
    const ecodrive_road_t seen = ecodrive_fmu_road_lowered(road, (ecodrive_real_t)margin_mps);
    ecodrive_trip_t trip = values->trip;
    trip.time_left_s -= (ecodrive_real_t)elapsed_s;
    if ((double)trip.max_speed_mps > (MIN_LIMIT_MPS + margin_mps)) {
        trip.max_speed_mps -= (ecodrive_real_t)margin_mps;
    }
    const ecodrive_status_t given = give_before_plan(&tasks->controller, values);
    const ecodrive_status_t plan =
        ecodrive_plan(&tasks->controller, state, &trip, &seen, &values->plan_report);
    values->plan_status = (int32_t)((plan == ECODRIVE_OK) ? given : plan);
    tasks->late_s = 0.0;
}

/* For the longest step since the last plan. False if the calibration is outside its limits. */
static bool calibrate(
    ecodrive_fmu_tasks_t *tasks, ecodrive_calibration_t calibration, double step_s) {
    if (ecodrive_calibrate(&tasks->controller, &calibration) != ECODRIVE_OK) {
        return false;
    }
    const double period_s = as_meant(calibration.control_period_s);
    if (step_s > ((1.0 + EARLY) * period_s)) {
        tasks->late_s = greater(tasks->late_s, step_s - period_s);
    }
    if (tasks->late_s > 0.0) {
        const double jerk_mps3 = greater(LATE_CHANGE_MPS2 / tasks->late_s, MIN_JERK_MPS3);
        calibration.max_jerk_mps3 =
            (ecodrive_real_t)lesser((double)calibration.max_jerk_mps3, jerk_mps3);
        (void)ecodrive_calibrate(&tasks->controller, &calibration);
    }
    return true;
}

static void fast_task(
    ecodrive_fmu_tasks_t *tasks, values_t *values, const ecodrive_state_t *state) {
    const ecodrive_status_t given = give_before_control(&tasks->controller, values);
    const ecodrive_status_t control = ecodrive_control(&tasks->controller, state, &values->request);
    values->control_status = (int32_t)((control == ECODRIVE_OK) ? given : control);
}

bool ecodrive_fmu_tasks_start(ecodrive_fmu_tasks_t *tasks, const values_t *values) {
    tasks->until_control_s = 0.0;
    tasks->until_plan_s = 0.0;
    tasks->late_s = 0.0;
    return ecodrive_init(&tasks->controller, &values->calibration) == ECODRIVE_OK;
}

bool ecodrive_fmu_tasks_run(
    ecodrive_fmu_tasks_t *tasks, values_t *values, ecodrive_fmu_road_t *road, double step_s) {
    if (!calibrate(tasks, values->calibration, step_s)) {
        return false;
    }
    const double period_s = as_meant(values->calibration.control_period_s);
    const double early_s = EARLY * lesser(step_s, period_s);
    const double held_mps2 =
        (double)((values->feedback.engaged != 0) ? values->request.acceleration_mps2
                                                 : values->state.acceleration_mps2);
    ecodrive_state_t state = values->state;
    double position_m = (double)state.position_m;
    double elapsed_s = 0.0;
    for (; tasks->until_control_s < (step_s - early_s); tasks->until_control_s += period_s) {
        if (tasks->until_control_s > elapsed_s) {
            move_on(&state, &position_m, held_mps2, tasks->until_control_s - elapsed_s);
            elapsed_s = tasks->until_control_s;
        }
        if (!(tasks->until_plan_s > (EARLY * period_s))) {
            slow_task(tasks, values, &state, road, elapsed_s);
            tasks->until_plan_s = as_meant(values->plan_period_s);
        }
        fast_task(tasks, values, &state);
        tasks->until_plan_s -= period_s;
    }
    tasks->until_control_s -= step_s;
    if (tasks->until_control_s < early_s) {
        tasks->until_control_s = 0.0;
    }
    return true;
}

void ecodrive_fmu_tasks_change_road(ecodrive_fmu_tasks_t *tasks) {
    (void)ecodrive_drop_plan(&tasks->controller);
    tasks->until_plan_s = 0.0;
}
