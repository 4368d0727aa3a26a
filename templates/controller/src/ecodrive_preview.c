/*
 * Preview sampling. Nodes sit at fixed places on the road, so that one QP is nearly the one
 * before. A change of speed limit gets a node of its own, or a short slow zone would hold a whole
 * long stage to its limit and spoil the predicted arrival.
 */
#include <stddef.h>

#include "ecodrive_planner.h"

#define SHORTEST_HORIZON_M R(1.0)
#define STEEPEST_SLOPE R(0.5)
#define LARGEST_VALUE R(1.0e8)
/* Where the road's limit reaches into the band, the band's bottom stays this far under it. */
#define BAND_UNDER_LIMIT_MPS R(2.8)
#define NARROWEST_BAND_MPS R(0.3)

/* A walk along the caller's points. */
typedef struct {
    const ecodrive_road_t *road;
    int32_t point; /* the last one at or behind the walker, and never the road's last */
    real limit_mps;
    bool is_sound; /* all that it has read */
} walk_t;

/* The regular nodes still to come. */
typedef struct {
    int32_t level;
    real step_m;
    real next_m;
} marks_t;

static int32_t point_behind(const ecodrive_road_t *road, real position) {
    int32_t low = 0;
    int32_t high = road->count - 1;
    for (int32_t halving = 0; (halving < 31) && ((high - low) > 1); halving++) {
        const int32_t middle = low + ((high - low) / 2);
        if (road->distance_m[middle] <= position) {
            low = middle;
        } else {
            high = middle;
        }
    }
    return low;
}

static inline void walk_to(walk_t *walk, int32_t point, real band_top) {
    const ecodrive_road_t *road = walk->road;
    const real limit = (road->max_speed_mps != NULL) ? road->max_speed_mps[point] : band_top;
    const real gap = road->distance_m[point + 1] - road->distance_m[point];
    /* One comparison finds a NaN or an infinity in any of the three. */
    const real size = gap + limit + real_abs(road->elevation_m[point]);
    walk->is_sound = walk->is_sound && (gap > R(0.0)) && (limit >= R(0.0)) && (size < LARGEST_VALUE);
    walk->point = point;
    walk->limit_mps = real_clamp(limit, CREEP_SPEED_MPS, band_top);
}

static inline bool has_point_before(const walk_t *walk, real position) {
    return ((walk->point + 2) < walk->road->count) &&
           (walk->road->distance_m[walk->point + 1] < position);
}

static inline real value_at(const walk_t *walk, const real *values, real position) {
    const real *distance = walk->road->distance_m;
    const int32_t i = walk->point;
    const real share = (position - distance[i]) / (distance[i + 1] - distance[i]);
    return real_blend(values[i], values[i + 1], share);
}

static inline real lowest_speed(walk_t *walk, const ecodrive_task_t *task) {
    const real *posted = walk->road->min_speed_mps;
    real speed = task->min_speed_mps;
    if (walk->limit_mps < task->max_speed_mps) {
        speed = real_min(speed, walk->limit_mps - BAND_UNDER_LIMIT_MPS);
    }
    if (posted != NULL) {
        walk->is_sound = walk->is_sound && real_within(posted[walk->point], R(0.0), LARGEST_VALUE);
        speed = real_max(speed, posted[walk->point]);
    }
    return speed;
}

/* The first regular node past `clear_of`, for a stage that starts `ahead` of the vehicle. */
static inline real next_mark(marks_t *marks, real ahead, real clear_of) {
    while (((marks->level + 1) < ECODRIVE_GRID_LEVELS) &&
           (ahead >= ecodrive_grid.level_start_m[marks->level + 1])) {
        marks->level++;
        marks->step_m *= R(2.0);
        const int32_t passed = (int32_t)(real)(clear_of / marks->step_m);
        marks->next_m = (real)passed * marks->step_m;
    }
    /* The stage before ended at or soon after the last mark, so twice is enough. */
    for (int32_t attempt = 0; (attempt < 2) && (marks->next_m <= clear_of); attempt++) {
        marks->next_m += marks->step_m;
    }
    return marks->next_m;
}

static bool lay_grid(const ecodrive_task_t *task, walk_t *walk, real end,
    ecodrive_horizon_t *horizon, ecodrive_qp_t *qp) {
    const ecodrive_road_t *road = walk->road;
    const real shortest = ecodrive_grid.shortest_stage_m;
    real here = task->position_m;
    real height = value_at(walk, road->elevation_m, here);
    const int32_t passed = (int32_t)(real)(here / ecodrive_grid.finest_step_m);
    marks_t marks = {0, ecodrive_grid.finest_step_m, (real)passed * ecodrive_grid.finest_step_m};
    bool slopes_are_sound = true;
    int32_t k = 0;

    horizon->position[0] = here;
    qp->energy_low[0] = LARGEST_VALUE;
    qp->energy_high[0] = LARGEST_VALUE;
    for (; (k < ECODRIVE_STAGES) && (here < end); k++) {
        real next = next_mark(&marks, here - task->position_m, here + shortest);
        if (next > (end - shortest)) {
            next = end;
        }
        real top = walk->limit_mps;
        const real bottom = lowest_speed(walk, task);
        while (has_point_before(walk, next)) {
            const real limit_before = walk->limit_mps;
            walk_to(walk, walk->point + 1, task->max_speed_mps);
            if (walk->limit_mps != limit_before) {
                const real change = road->distance_m[walk->point];
                const real cut = real_max(change, here + shortest);
                if (cut <= (end - shortest)) {
                    next = real_min(next, cut);
                }
                if (change < next) {
                    top = real_min(top, walk->limit_mps);
                }
            }
        }
        if (((walk->point + 2) < road->count) && (road->distance_m[walk->point + 1] <= next)) {
            walk_to(walk, walk->point + 1, task->max_speed_mps);
        }

        const real next_height = value_at(walk, road->elevation_m, next);
        const real slope = (next_height - height) / (next - here);
        const real high = energy_of(top);
        const real low = energy_of(real_clamp(bottom, LEAST_SPEED_MPS, top - NARROWEST_BAND_MPS));
        slopes_are_sound = slopes_are_sound && (real_abs(slope) <= STEEPEST_SLOPE);
        qp->length[k] = next - here;
        qp->resistance[k] = road_resistance(slope);
        qp->energy_high[k] = real_min(qp->energy_high[k], high);
        qp->energy_high[k + 1] = high;
        qp->energy_low[k] = real_min(qp->energy_low[k], low);
        qp->energy_low[k + 1] = low;
        horizon->position[k + 1] = next;
        here = next;
        height = next_height;
    }
    horizon->stages = k;
    qp->stages = k;
    return slopes_are_sound && walk->is_sound;
}

ecodrive_status_t ecodrive_preview_sample(const ecodrive_task_t *task, const ecodrive_road_t *road,
    ecodrive_horizon_t *horizon, ecodrive_qp_t *qp, real *delay_ahead_s) {
    ecodrive_status_t status = ECODRIVE_BAD_INPUT;
    *delay_ahead_s = R(0.0);
    if ((road == NULL) || (road->count < 2) || (road->distance_m == NULL) ||
        (road->elevation_m == NULL)) {
        status = ECODRIVE_NO_PREVIEW;
    } else {
        const real first = road->distance_m[0];
        const real last = road->distance_m[road->count - 1];
        if (!((real_abs(first) + real_abs(last)) < LARGEST_VALUE)) {
            status = ECODRIVE_BAD_INPUT;
        } else if ((first > task->position_m) || (last < (task->position_m + SHORTEST_HORIZON_M))) {
            status = ECODRIVE_NO_PREVIEW;
        } else {
            const real end = task->has_arrival ? real_min(last, task->arrival_position_m) : last;
            walk_t walk = {road, 0, R(0.0), true};
            walk_to(&walk, point_behind(road, task->position_m), task->max_speed_mps);
            const bool is_sound = lay_grid(task, &walk, end, horizon, qp);
            if (road->delay_ahead_s != NULL) {
                const real reach = horizon->position[horizon->stages];
                *delay_ahead_s = value_at(&walk, road->delay_ahead_s, reach);
            }
            if (is_sound && (real_abs(*delay_ahead_s) < LARGEST_VALUE)) {
                status = ECODRIVE_OK;
            }
        }
    }
    return status;
}

void ecodrive_preview_shift(const ecodrive_task_t *task, const ecodrive_horizon_t *last,
    ecodrive_horizon_t *horizon, ecodrive_qp_t *qp) {
    const bool has_last = last->stages > 0;
    int32_t stage = 0;
    for (int32_t k = 0; k < horizon->stages; k++) {
        const real position = horizon->position[k + 1];
        while (((stage + 1) < last->stages) && (last->position[stage + 1] < position)) {
            stage++;
        }
        const real from = last->position[stage];
        const real to = last->position[stage + 1];
        real energy = energy_of(task->set_speed_mps);
        if (has_last && (position == to)) {
            energy = last->energy[stage + 1];
        } else if (has_last && real_within(position, from, to)) {
            const real share = (position - from) / (to - from);
            energy = real_blend(last->energy[stage], last->energy[stage + 1], share);
        } else {
            /* New road. */
        }
        horizon->energy[k + 1] = energy;
        qp->origin[k] = (int16_t)stage;
    }
}
