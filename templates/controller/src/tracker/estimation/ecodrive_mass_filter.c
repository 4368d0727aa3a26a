#include "ecodrive_mass_filter.h"

#include "ecodrive_tables.h"

#define MASS 0
#define BIAS 1
#define GAIN 2
#define STATES 3

void ecodrive_mass_filter_start(ecodrive_mass_filter_t *filter,
    const ecodrive_calibration_t *calibration, real nominal_mass_kg) {
    const real inverse_mass = ecodrive_model.mass_kg / nominal_mass_kg;
    *filter =
        (ecodrive_mass_filter_t){.nominal_mass_kg = nominal_mass_kg, .inverse_mass = inverse_mass};
    filter->covariance[MASS][MASS] = squared(calibration->mass_uncertainty * inverse_mass);
    filter->covariance[BIAS][BIAS] = squared(BIAS_SIGMA_MPS2);
    filter->covariance[GAIN][GAIN] = squared(LOOP_GAIN_SIGMA);
}

void ecodrive_mass_filter_update(ecodrive_mass_filter_t *filter,
    const ecodrive_calibration_t *calibration, const ecodrive_sample_t *sample, real unfiltered,
    real share) {
    const real u = sample->specific_force;

    const real nominal = ecodrive_model.mass_kg / filter->nominal_mass_kg;
    const real min = real_min(nominal, R(1.0)) / MAX_MASS_FACTOR;
    const real max = nominal / MIN_MASS_FACTOR;
    /* A response that no mass could give comes from a driver, ice or a wrong slope. */
    const real outside = real_abs(sample->response - (R(0.5) * (min + max) * u)) -
                         (R(0.5) * (max - min) * real_abs(u));
    const real is_possible = real_clamp(R(2.0) - (outside / BIAS_SIGMA_MPS2), R(0.0), R(1.0));
    const real asked = (calibration->actuation == ECODRIVE_ACTUATION_FORCE)
                           ? R(0.0)
                           : ((nominal * u) - sample->road);
    const real innovation = (sample->response + filter->bias) -
                            ((filter->inverse_mass * u) + (filter->loop_gain * asked));
    const real h[STATES] = {u, R(-1.0), asked};
    real ph[STATES];
    for (int32_t i = 0; i < STATES; i++) {
        const real *row = filter->covariance[i];
        ph[i] = (row[MASS] * h[MASS]) + (row[BIAS] * h[BIAS]) + (row[GAIN] * h[GAIN]);
    }
    const real hph =
        real_max((ph[MASS] * h[MASS]) + (ph[BIAS] * h[BIAS]) + (ph[GAIN] * h[GAIN]), R(0.0));
    const real noise = squared(calibration->acceleration_noise_mps2) +
                       squared(LAG_NOISE_SHARE * filter->inverse_mass * (unfiltered - u));
    const real test_ratio = squared(innovation) / (squared(GATE_SIGMA) * (hph + noise));
    const real weight = R(1.0) / (R(1.0) + squared(test_ratio));
    /* Filtered samples are independent only two filter times apart. */
    const real worth = R(0.5) * share;
    const real gain = is_possible / (hph + (noise / (weight * worth)));
    const real opening = BIAS_OPENING_RATE * is_possible * worth * (R(1.0) - weight) *
                         real_min(squared(innovation), squared(MAX_BIAS_MPS2));

    const real step = gain * innovation;
    filter->inverse_mass = real_clamp(filter->inverse_mass + (step * ph[MASS]), min, max);
    filter->bias = real_clamp(filter->bias + (step * ph[BIAS]), -MAX_BIAS_MPS2, MAX_BIAS_MPS2);
    filter->loop_gain = real_clamp(filter->loop_gain + (step * ph[GAIN]), R(-1.0), R(1.0));
    for (int32_t i = 0; i < STATES; i++) {
        for (int32_t j = 0; j < STATES; j++) {
            filter->covariance[i][j] -= gain * (ph[i] * ph[j]);
        }
    }
    filter->covariance[BIAS][BIAS] += opening;
}

void ecodrive_mass_filter_predict(
    ecodrive_mass_filter_t *filter, const ecodrive_calibration_t *calibration, bool is_standing) {
    const real period_s = calibration->control_period_s;
    const real drift = is_standing ? LOADING_DRIFT : MASS_DRIFT;
    if (filter->covariance[MASS][MASS] <
        squared(calibration->mass_uncertainty * filter->inverse_mass)) {
        filter->covariance[MASS][MASS] += squared(drift * filter->inverse_mass) * period_s;
    }
    if (filter->covariance[BIAS][BIAS] < squared(BIAS_SIGMA_MPS2)) {
        filter->covariance[BIAS][BIAS] += squared(BIAS_DRIFT_MPS2) * period_s;
    }
}

static real significant(real departure, real threshold_squared) {
    return departure * (squared(departure) / (squared(departure) + threshold_squared));
}

estimates_t ecodrive_mass_filter_estimates(
    const ecodrive_mass_filter_t *filter, real nominal_mass_kg) {
    const real nominal = ecodrive_model.mass_kg / nominal_mass_kg;
    const real variance =
        filter->covariance[MASS][MASS] + squared(SIGNIFICANT_MASS_SHARE * nominal);
    const real departure =
        significant(filter->inverse_mass - nominal, squared(SIGNIFICANT_SIGMA) * variance);
    /* A truck that has shown a loop of its own hides its mass. */
    const real trust = real_clamp(
        R(2.0) - (R(2.0) * real_abs(filter->loop_gain) / LOOP_GAIN_SIGMA), R(0.0), R(1.0));
    const real inverse_mass = nominal + (trust * departure);
    /* What the insignificant part of the mass explained is left to the bias. */
    const real left =
        ((inverse_mass - filter->inverse_mass) * filter->covariance[MASS][BIAS]) / variance;
    const real mass = ecodrive_model.mass_kg / inverse_mass;
    const real max_bias = (ecodrive_model.air_drag_kg_m * squared(MAX_WIND_MPS)) / mass;
    const real bias = real_clamp(filter->bias + left, -max_bias, max_bias);
    const real disturbance_n = mass * significant(bias, squared(SIGNIFICANT_BIAS_MPS2));
    const estimates_t estimates = {
        mass, disturbance_n, ECODRIVE_NO_GEAR, false, {R(-1.0), R(0.0), R(0.0)}};
    return estimates;
}
