#include "ceiling.h"

#include <math.h>

#define LOOK_EVERY_M 50.0

const double SLOWING_MPS2 = 0.5;

/* All approaches are parallel lines in kinetic energy, so the lowest is the lowest everywhere. */
static void look_ahead(ceiling_t *ceiling, int first, double to_m) {
    const road_t *road = ceiling->road;
    const double *limit = road->max_speed_mps;
    double lowest = INFINITY;
    ceiling->ahead_m = ceiling->ahead_mps = INFINITY;
    for (int k = first; k < road->count - 1 && road->distance_m[k] <= to_m; k++) {
        const double line = limit[k] * limit[k] / 2 + SLOWING_MPS2 * road->distance_m[k];
        if (limit[k] < limit[k - 1] && line < lowest) {
            lowest = line;
            ceiling->ahead_m = road->distance_m[k];
            ceiling->ahead_mps = limit[k];
        }
    }
}

void ceiling_update(
    ceiling_t *ceiling, const road_t *road, double position_m, double lead_m, double reach_m) {
    const bool is_new = road != ceiling->road;
    const double front_m = position_m + lead_m;
    int k = road_stretch(road, position_m, ceiling->stretch);
    ceiling->road = road;
    ceiling->stretch = k;
    ceiling->limit_mps = road->max_speed_mps[k];
    while (k < road->count - 2 && road->distance_m[k + 1] <= front_m) {
        ceiling->limit_mps = fmin(ceiling->limit_mps, road->max_speed_mps[++k]);
    }
    /* The lead shrinks with the speed, so a limit stays ahead until it is really reached. */
    if (is_new || position_m >= fmin(ceiling->next_look_m, ceiling->ahead_m)) {
        ceiling->next_look_m = position_m + LOOK_EVERY_M;
        look_ahead(ceiling, ceiling->stretch + 1, front_m + reach_m + LOOK_EVERY_M);
    }
}

double ceiling_approach_mps(const ceiling_t *ceiling, double position_m) {
    const double left_m = fmax(ceiling->ahead_m - position_m, 0);
    return sqrt(ceiling->ahead_mps * ceiling->ahead_mps + 2 * SLOWING_MPS2 * left_m);
}
