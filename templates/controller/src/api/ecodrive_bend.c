/* The speed for a bend, for a caller whose map gives curvature. */
#include "ecodrive_tables.h"

ecodrive_real_t ecodrive_bend_speed(
    ecodrive_real_t curvature_per_m, ecodrive_real_t max_lateral_mps2) {
    const real curvature = real_abs(curvature_per_m);
    const bool limits = (max_lateral_mps2 > R(0.0)) &&
                        ((curvature * squared(ecodrive_model.top_speed_mps)) > max_lateral_mps2);
    return limits ? ECODRIVE_SQRT(max_lateral_mps2 / curvature) : ecodrive_model.top_speed_mps;
}
