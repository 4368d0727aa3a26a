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

/* The new nodes wait here while the old are still needed. The QP's costs are not yet built. */
#define NEW_POSITION(qp) ((qp)->energy_price)
#define NEW_ENERGY(qp) ((qp)->energy_weight)

/* A walk along the caller's points. */
typedef struct {
    ecodrive_road_t road;
    int32_t point; /* the last one at or behind the walker, and never the road's last */
    real band_top_mps;
    real limit_mps;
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

/* Steps to the next point, if that lies before a position. */
static inline bool step_before(walk_t *walk, real position) {
    const int32_t next = walk->point + 1;
    const bool steps = ((next + 1) < walk->road.count) && (walk->road.distance_m[next] < position);
    walk->point += steps ? 1 : 0;
    return steps;
}

/* Takes the limit of the walker's point, and says whether it is another than before. */
static inline bool take_limit(walk_t *walk) {
    const real before = walk->limit_mps;
    if (walk->road.max_speed_mps != NULL) {
        const real posted = walk->road.max_speed_mps[walk->point];
        walk->limit_mps = real_clamp(posted, CREEP_SPEED_MPS, walk->band_top_mps);
    }
    return walk->limit_mps != before;
}

static inline real value_at(const walk_t *walk, const real *values, real position) {
    const real *distance = walk->road.distance_m;
    const int32_t i = walk->point;
    const real share = (position - distance[i]) / (distance[i + 1] - distance[i]);
    return real_blend(values[i], values[i + 1], share);
}

static inline real lowest_speed(const walk_t *walk, real band_bottom) {
    real speed = band_bottom;
    if (walk->limit_mps < walk->band_top_mps) {
        speed = real_min(speed, walk->limit_mps - BAND_UNDER_LIMIT_MPS);
    }
    if (walk->road.min_speed_mps != NULL) {
        speed = real_max(speed, walk->road.min_speed_mps[walk->point]);
    }
    return speed;
}

static real multiple_below(real position, real step) {
    const real steps = position / step;
    const int32_t whole = (int32_t)steps;
    return (real)whole * step;
}

/* The first regular node past `clear_of`, for a stage that starts `ahead` of the vehicle. */
static inline real next_mark(marks_t *marks, real ahead, real clear_of) {
    while (((marks->level + 1) < ECODRIVE_GRID_LEVELS) &&
           (ahead >= ecodrive_grid.level_start_m[marks->level + 1])) {
        marks->level++;
        marks->step_m *= R(2.0);
        marks->next_m = multiple_below(clear_of, marks->step_m);
    }
    /* The stage before ended at or soon after the last mark, so twice is enough. */
    if (marks->next_m <= clear_of) {
        marks->next_m += marks->step_m;
        if (marks->next_m <= clear_of) {
            marks->next_m += marks->step_m;
        }
    }
    return marks->next_m;
}

/* Returns the number of stages that are steeper than any road, or not finite. */
static inline int32_t lay_grid(
    const ecodrive_task_t *task, walk_t *walk, real end, ecodrive_qp_t *qp) {
    const real shortest = ecodrive_grid.shortest_stage_m;
    const real finest = ecodrive_grid.finest_step_m;
    marks_t marks = {0, finest, multiple_below(task->position_m, finest)};
    real here = task->position_m;
    real height = value_at(walk, walk->road.elevation_m, here);
    int32_t faults = 0;
    int32_t k = 0;
    bool is_done = false;

    NEW_POSITION(qp)[0] = here;
    qp->energy_low[0] = LARGEST_VALUE;
    qp->energy_high[0] = LARGEST_VALUE;
    while ((k < ECODRIVE_STAGES) && !is_done) {
        real next = next_mark(&marks, here - task->position_m, here + shortest);
        if (next > (end - shortest)) {
            next = end;
        }
        real top = walk->limit_mps;
        const real bottom = lowest_speed(walk, task->min_speed_mps);
        while (step_before(walk, next)) {
            if (take_limit(walk)) {
                const real change = walk->road.distance_m[walk->point];
                const real cut = real_max(change, here + shortest);
                next = (cut <= (end - shortest)) ? real_min(next, cut) : next;
                top = (change < next) ? real_min(top, walk->limit_mps) : top;
            }
        }
        if (((walk->point + 2) < walk->road.count) &&
            (walk->road.distance_m[walk->point + 1] <= next)) {
            walk->point++;
            (void)take_limit(walk);
        }

        const real next_height = value_at(walk, walk->road.elevation_m, next);
        const real slope = (next_height - height) / (next - here);
        const real high = energy_of(top);
        const real low = energy_of(real_clamp(bottom, LEAST_SPEED_MPS, top - NARROWEST_BAND_MPS));
        faults += (real_abs(slope) <= STEEPEST_SLOPE) ? 0 : 1;
        qp->length[k] = next - here;
        qp->resistance[k] = road_resistance(slope);
        qp->energy_high[k] = real_min(qp->energy_high[k], high);
        qp->energy_high[k + 1] = high;
        qp->energy_low[k] = real_min(qp->energy_low[k], low);
        qp->energy_low[k + 1] = low;
        NEW_POSITION(qp)[k + 1] = next;
        here = next;
        height = next_height;
        is_done = !(next < end);
        k++;
    }
    qp->stages = k;
    return faults;
}

static int32_t count_outside(const real *values, int32_t first, int32_t last, real lowest) {
    int32_t faults = 0;
    if (values != NULL) {
        for (int32_t i = first; i <= last; i++) {
            faults += (values[i] >= lowest) ? 0 : 1;
            faults += (values[i] < LARGEST_VALUE) ? 0 : 1;
        }
    }
    return faults;
}

/* Checked apart from the walk, which no value can derail, so that these loops vectorise. */
static int32_t count_faults(const ecodrive_road_t *road, int32_t first, int32_t last) {
    int32_t faults = count_outside(road->elevation_m, first, last + 1, -LARGEST_VALUE) +
                     count_outside(road->min_speed_mps, first, last, R(0.0)) +
                     count_outside(road->max_speed_mps, first, last, R(0.0)) +
                     count_outside(road->distance_m, first, first, -LARGEST_VALUE) +
                     count_outside(road->distance_m, last + 1, last + 1, -LARGEST_VALUE) +
                     count_outside(road->delay_ahead_s, last, last + 1, -LARGEST_VALUE) +
                     count_outside(road->spare_ahead_s, first, first, R(0.0)) +
                     count_outside(road->spare_ahead_s, last, last + 1, R(0.0));
    for (int32_t i = first; i <= last; i++) {
        faults += (road->distance_m[i + 1] > road->distance_m[i]) ? 0 : 1;
    }
    return faults;
}

/* The walk has gone from the point `first` to the horizon's end at `reach`. */
static inline void look_out(const ecodrive_task_t *task, const walk_t *walk, int32_t first,
    real reach, ecodrive_outlook_t *outlook) {
    const real *delay = walk->road.delay_ahead_s;
    const real *spare = walk->road.spare_ahead_s;
    outlook->spare_s = (spare != NULL) ? spare[first] : LARGEST_VALUE;
    outlook->tail_m = task->has_arrival ? (task->arrival_position_m - reach) : R(0.0);
    outlook->tail_delay_s = (delay != NULL) ? value_at(walk, delay, reach) : R(0.0);
    outlook->tail_spare_s = (spare != NULL) ? value_at(walk, spare, reach) : LARGEST_VALUE;
}

ecodrive_status_t ecodrive_preview_sample(const ecodrive_task_t *task, const ecodrive_road_t *road,
    ecodrive_qp_t *qp, ecodrive_outlook_t *outlook) {
    ecodrive_status_t status = ECODRIVE_NO_PREVIEW;
    if ((road != NULL) && (road->count >= 2) && (road->distance_m != NULL) &&
        (road->elevation_m != NULL)) {
        const real from = road->distance_m[0];
        const real to = road->distance_m[road->count - 1];
        if (!((real_abs(from) + real_abs(to)) < LARGEST_VALUE)) {
            status = ECODRIVE_BAD_INPUT;
        } else if ((from <= task->position_m) && (to >= (task->position_m + SHORTEST_HORIZON_M))) {
            const real end = task->has_arrival ? real_min(to, task->arrival_position_m) : to;
            const int32_t first = point_behind(road, task->position_m);
            walk_t walk;
            walk.road = *road;
            walk.point = first;
            walk.band_top_mps = task->max_speed_mps;
            walk.limit_mps = task->max_speed_mps;
            (void)take_limit(&walk);
            int32_t faults = lay_grid(task, &walk, end, qp);
            faults += count_faults(road, first, walk.point);
            look_out(task, &walk, first, NEW_POSITION(qp)[qp->stages], outlook);
            status = (faults == 0) ? ECODRIVE_OK : ECODRIVE_BAD_INPUT;
        } else {
            /* The road lies elsewhere. */
        }
    }
    return status;
}

void ecodrive_preview_shift(
    const ecodrive_task_t *task, ecodrive_horizon_t *horizon, ecodrive_qp_t *qp) {
    const bool has_last = horizon->stages > 0;
    int32_t stage = 0;
    for (int32_t k = 0; k < qp->stages; k++) {
        const real position = NEW_POSITION(qp)[k + 1];
        while (((stage + 1) < horizon->stages) && (horizon->position[stage + 1] < position)) {
            stage++;
        }
        const real from = horizon->position[stage];
        const real to = horizon->position[stage + 1];
        real energy = energy_of(task->set_speed_mps);
        if (has_last && (position == to)) {
            energy = horizon->energy[stage + 1];
        } else if (has_last && real_within(position, from, to)) {
            const real share = (position - from) / (to - from);
            energy = real_blend(horizon->energy[stage], horizon->energy[stage + 1], share);
        } else {
            /* New road. */
        }
        NEW_ENERGY(qp)[k + 1] = energy;
        qp->origin[k] = (int16_t)stage;
    }
    horizon->stages = qp->stages;
    for (int32_t k = 0; k <= qp->stages; k++) {
        horizon->position[k] = NEW_POSITION(qp)[k];
        horizon->energy[k] = NEW_ENERGY(qp)[k];
    }
}
