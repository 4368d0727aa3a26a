/* Linear interpolation in tables with even steps. */
#include "ecodrive_real.h"

/* `place` counts steps from the first value. It goes on straight past both ends. */
static inline real value_at_place(const real *values, int32_t count, real place) {
    const int32_t below = (int32_t)real_clamp(place, R(0.0), (real)count - R(1.5));
    return real_blend(values[below], values[below + 1], place - (real)below);
}

/* `share` runs from 0 at the first value to 1 at the last. Past them the ends hold. */
static inline real value_at_share(const real *values, int32_t count, real share) {
    const real intervals = (real)count - R(1.0);
    const real place = real_clamp(share, R(0.0), R(1.0)) * intervals;
    const int32_t below = int_min(truncated(place), count - 2);
    return real_blend(values[below], values[below + 1], place - (real)below);
}
