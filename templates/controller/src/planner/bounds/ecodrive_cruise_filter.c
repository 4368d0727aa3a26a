#include "ecodrive_cruise_filter.h"

/*
 * The energy that full force gives at the end of a stage, from one that needs too much. The limit
 * is convex, so each Newton step lands on its safe side.
 */
static real at_full_force(
    const means_t *means, real length, real resistance, real start, real wanted) {
    const real power = means->upper.power;
    /* A long stage would overshoot the speed at which the truck settles on this grade. */
    const real shortfall = (resistance + (means->drag * start)) - means->upper.offset;
    real settled = real_min(start, wanted);
    if (shortfall > R(0.0)) {
        settled = real_min(settled, energy_of(power / shortfall));
    }
    settled = real_max(settled, energy_of(MIN_PLANNED_MPS));

    const real per_m = R(1.0) / length;
    real end = wanted;
    for (int32_t step = 0; step < FULL_FORCE_STEPS; step++) {
        const real pace = R(1.0) / ECODRIVE_SQRT(start + end);
        const real needed = ((end - start) * per_m) + (R(0.5) * means->drag * (start + end));
        const real excess = (needed + resistance) - (means->upper.offset + (power * pace));
        const real rate = per_m + (R(0.5) * (means->drag + (power * pace * pace * pace)));
        end = real_clamp(end - (excess / rate), settled, wanted);
    }
    return end;
}

real ecodrive_cruise_filter_stage(
    const means_t *means, real length, real resistance, real start, real wanted) {
    const real capped = means->upper.cap - (resistance + (means->drag * start));
    const real min =
        start - (length * real_min(means->max_deceleration, means->brake + resistance));
    const real max = start + (length * real_min(means->max_acceleration, capped));
    real end = real_max(real_clamp(wanted, min, max), energy_of(MIN_PLANNED_MPS));
    if (power_excess(means, length, resistance, start, end) > R(0.0)) {
        end = at_full_force(means, length, resistance, start, end);
    }
    return end;
}

real ecodrive_cruise_filter_time(const ecodrive_inputs_t *inputs, const ecodrive_grid_t *grid,
    const ecodrive_envelope_t *envelope, real speed, real *energy) {
    const means_t means = means_of(inputs);
    const int32_t stages = trip_end_node(grid);
    const real cruising = energy_of(speed);
    const real max_resistance = holdable(&means, cruising);
    real start = *energy;
    real cruised_m = R(0.0);
    real time_s = R(0.0);
    for (int32_t k = 0; k < stages; k++) {
        const real length = stage_length(grid, k);
        const real max = envelope->max[k + 1];
        if ((start == cruising) && (max >= cruising) &&
            (real_abs(grid->resistance[k]) <= max_resistance)) {
            cruised_m += length;
        } else {
            const real end = ecodrive_cruise_filter_stage(
                &means, length, grid->resistance[k], start, real_min(cruising, max));
            time_s += driving_time(inputs, length, speed_of(start), speed_of(end), max);
            start = end;
        }
    }
    *energy = start;
    return time_s + (cruised_m / speed);
}
