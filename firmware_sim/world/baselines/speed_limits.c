#include "speed_limits.h"

#include <math.h>

#define LOOK_EVERY_M 50.0

const double SLOWING_MPS2 = 0.5;

/* All approaches are parallel lines in kinetic energy, so the lowest is the lowest everywhere. */
static void look_ahead(speed_limits_t *limits, int first, double to_m) {
    const road_t *road = limits->road;
    const double *limit = road->max_speed_mps;
    double lowest = INFINITY;
    limits->ahead_m = limits->ahead_mps = INFINITY;
    for (int k = first; k < road->count - 1 && road->distance_m[k] <= to_m; k++) {
        const double line = limit[k] * limit[k] / 2 + SLOWING_MPS2 * road->distance_m[k];
        if (limit[k] < limit[k - 1] && line < lowest) {
            lowest = line;
            limits->ahead_m = road->distance_m[k];
            limits->ahead_mps = limit[k];
        }
    }
}

void speed_limits_update(speed_limits_t *limits, const road_t *road, double position_m,
    double look_ahead_m, double reach_m) {
    const bool is_new = road != limits->road;
    const double front_m = position_m + look_ahead_m;
    int k = road_stretch(road, position_m, limits->stretch);
    limits->road = road;
    limits->stretch = k;
    limits->limit_mps = road->max_speed_mps[k];
    while (k < road->count - 2 && road->distance_m[k + 1] <= front_m) {
        limits->limit_mps = fmin(limits->limit_mps, road->max_speed_mps[++k]);
    }
    /* The look-ahead shrinks with the speed, so a limit stays ahead until it is really reached. */
    if (is_new || position_m >= fmin(limits->next_look_m, limits->ahead_m)) {
        limits->next_look_m = position_m + LOOK_EVERY_M;
        look_ahead(limits, limits->stretch + 1, front_m + reach_m + LOOK_EVERY_M);
    }
}

double speed_limits_approach_mps(const speed_limits_t *limits, double position_m) {
    const double left_m = fmax(limits->ahead_m - position_m, 0);
    return sqrt(limits->ahead_mps * limits->ahead_mps + 2 * SLOWING_MPS2 * left_m);
}
