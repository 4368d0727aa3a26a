/* The only writes to the speed envelope. Once a node is set, its upper bound can only fall. */
#include "ecodrive_real.h"

static inline void envelope_set(ecodrive_envelope_t *envelope, int32_t node, real min, real max) {
    envelope->min[node] = min;
    envelope->max[node] = max;
}

static inline void envelope_tighten(ecodrive_envelope_t *envelope, int32_t node, real max) {
    envelope->max[node] = real_min(envelope->max[node], max);
}

/* The lower bound is a wish: it gives way to the upper, and to what the truck can do. */
static inline void envelope_move_min(ecodrive_envelope_t *envelope, int32_t node, real min) {
    envelope->min[node] = min;
}
