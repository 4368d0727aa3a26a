#include <math.h>

#include "loop.h"

/* A navigation system keeps some of the road that has been passed. */
#define BEHIND_M 200.0

static preview_t window_at(slow_task_t *slow, double position_m) {
    preview_t window = slow->preview;
    if (window.count > 1 && isfinite(slow->preview_m)) {
        const road_t road = {.count = window.count, .distance_m = slow->distance_m};
        window.first = road_stretch(&road, position_m - BEHIND_M, slow->first_point);
        const int last = road_stretch(&road, position_m + slow->preview_m, window.first) + 1;
        window.count = last + 1 - window.first;
        slow->first_point = window.first;
        for (int k = 0; k < ROAD_ARRAYS; k++) {
            if (window.arrays[k] != NULL) {
                window.arrays[k] += window.first * window.real_bytes;
            }
        }
    }
    return window;
}

static void start(loop_t *loop, const inputs_t *inputs) {
    slow_task_t *slow = &loop->slow;
    const entry_t *plan = &loop->controller.plan;
    const preview_t window = window_at(slow, loop->plant.position_m);
    slow->row = (plan_row_t){.time_s = loop->plant.time_s, .position_m = loop->plant.position_m};
    const int status = plan->run(plan->self, inputs, &window, (double *)&slow->row.report);
    slow->row.status = slow->is_sliced ? STATUS_BUSY : status;
    slow->is_busy = true;
    slow->slice_credit_s = 0;
    if (loop->shadow.plan.run != NULL) {
        slow->row.twin.status =
            loop->shadow.plan.run(NULL, inputs, &window, (double *)&slow->row.twin.report);
        loop->twin = loop->plant;
    }
}

void slow_task_step(loop_t *loop, const inputs_t *inputs) {
    slow_task_t *slow = &loop->slow;
    const plant_t *plant = &loop->plant;
    const entry_t *step = &loop->controller.plan_step;
    if (!slow->is_busy && plant->time_s + plant->step_s / 2 >= slow->due_s) {
        const double left_m = plant->road->distance_m[plant->road->count - 1] - plant->position_m;
        slow->due_s = plant->time_s + slow->period_s;
        if (!slow->is_missing && left_m >= SHORTEST_ROAD_M) {
            start(loop, inputs);
        }
    }
    if (!slow->is_busy) {
        return;
    }
    /* Slices run in the time between two control calls, so none is done before the first. */
    while (slow->row.status == STATUS_BUSY && slow->slice_credit_s >= slow->slice_period_s) {
        slow->slice_credit_s -= slow->slice_period_s;
        slow->row.report = (report_t){0};
        slow->row.status = step->run(step->self, inputs, NULL, (double *)&slow->row.report);
        slow->row.slices++;
    }
    slow->slice_credit_s += plant->step_s * (1 + 1e-9);
    if (slow->row.status != STATUS_BUSY) {
        slow->is_busy = false;
        loop->plans[loop->plan_count++] = slow->row;
    }
}
