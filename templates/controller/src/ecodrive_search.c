/* The order of the search's steps, and its slices. */
#include "ecodrive_search.h"

#include "ecodrive_handover.h"
#include "ecodrive_search_parts.h"

#if ECODRIVE_GEARS > 1

/* Breaking a bound by one unit of energy costs this much, and more where changes are dear. */
#define BOUND_PRICE R(1.5)

void ecodrive_search_start(ecodrive_t *controller, int32_t gear) {
    ecodrive_search_t *search = &controller->search;
    const ecodrive_task_t *task = &controller->planner.task;
    const ecodrive_calibration_t *calibration = &controller->planner.settings.calibration;
    search->time_price = controller->planner.time_price - task->idle_price;
    search->change_price = calibration->shift_cost_eur / task->eur_per_cost;
    search->bound_price = BOUND_PRICE * (R(1.0) + search->change_price);
    /* A truck that refuses neutral gets a speed that it never has. */
    search->least_rolling_energy = energy_of(
        task->may_roll ? calibration->neutral_min_speed_mps : (R(2.0) * task->max_speed_mps));
    search->lost_s = R(0.0);
    ecodrive_search_lay(search, task, &controller->horizon, &controller->qp, gear);
    search->unswept = has_choice(search) ? (search->legs + 1) : 0;
}

bool ecodrive_search_step(ecodrive_t *controller) {
    ecodrive_search_t *search = &controller->search;
    const ecodrive_task_t *task = &controller->planner.task;
    const bool is_swept = search->unswept == 0;
    if (is_swept) {
        ecodrive_search_advise(search, task, &controller->horizon, &controller->qp,
            ecodrive_handover_spare(controller));
        controller->planner.lost_s += search->lost_s;
    } else {
        search->unswept--;
        ecodrive_search_sweep(search, task, search->unswept);
    }
    return is_swept;
}

#else

void ecodrive_search_start(ecodrive_t *controller, int32_t gear) {
    (void)controller;
    (void)gear;
}

bool ecodrive_search_step(ecodrive_t *controller) {
    (void)controller;
    return true;
}

#endif
