#include "radar.h"

#include <math.h>

static bool is_in_range(double gap_m) { return gap_m > 0 && gap_m <= RADAR_RANGE_M; }

target_t radar_target(const plant_t *plant, const leader_t *leader, const false_target_t *echo) {
    if (echo->is_on) {
        const double age_s = plant->time_s - echo->from_s;
        const double gap_m = echo->from_m + echo->speed_mps * age_s - plant->position_m;
        if (is_in_range(gap_m) && fmod((age_s + plant->step_s / 2) / echo->jump_s, 2) < 1) {
            return (target_t){true, true, gap_m, echo->speed_mps};
        }
    }
    const double gap_m = leader_gap_m(leader, plant);
    return is_in_range(gap_m) ? (target_t){true, false, gap_m, leader->speed_mps} : (target_t){0};
}
