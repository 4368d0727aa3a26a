/* The cruise filter: follow a wanted speed as far as force and comfort limits allow. */
#include "ecodrive_grid.h"

/* What a truck in the filter may use. */
typedef struct {
    ecodrive_limit_t upper;
    real drag;
    real brake;
    real max_acceleration;
    real max_deceleration;
} means_t;

static inline means_t means_of(const ecodrive_inputs_t *inputs) {
    const means_t means = {{inputs->upper.cap, inputs->upper.offset, inputs->upper.power},
        inputs->drag, inputs->brake, inputs->max_acceleration, inputs->max_deceleration};
    return means;
}

/* Positive if the stage needs more power than there is. Squared, to need no root. */
static inline real power_excess(
    const means_t *means, real length, real resistance, real start, real end) {
    const real sum = start + end;
    const real other = (resistance + (R(0.5) * means->drag * sum)) - means->upper.offset;
    const real work = (end - start) + (length * other);
    return (work * real_abs(work) * sum) - squared(length * means->upper.power);
}

/* The greatest resistance, of either sign, at which an energy can be held. */
static inline real holdable(const means_t *means, real energy) {
    const real by_power = means->upper.offset + (means->upper.power / speed_of(energy));
    return real_min(real_min(by_power, means->upper.cap) - (means->drag * energy), means->brake);
}

/* The energy at the end of a stage that is nearest to the one wanted. */
real ecodrive_cruise_filter_stage(
    const means_t *means, real length, real resistance, real start, real wanted);

/* The time that cruise control takes to the trip's end node. Moves `energy` on to there. */
real ecodrive_cruise_filter_time(const ecodrive_inputs_t *inputs, const ecodrive_grid_t *grid,
    const ecodrive_envelope_t *envelope, real speed, real *energy);
