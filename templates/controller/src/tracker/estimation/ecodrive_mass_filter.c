#include "ecodrive_mass_filter.h"

#include "ecodrive_tables.h"

/*
 * A truck whose own cruise control follows the speed request only mirrors the plan, and estimates
 * made from it would drift. So the force must explain the response better than that speed does.
 */
static void vote(ecodrive_mass_filter_t *filter, const ecodrive_calibration_t *calibration,
    const ecodrive_sample_t *sample, real innovation, real share) {
    const real error = sample->speed_error;
    const real kept = VOTE_MEMORY_RATE * share;
    filter->error_squares = real_blend(filter->error_squares, squared(error), kept);
    filter->error_products = real_blend(filter->error_products, error * sample->acceleration, kept);
    const real rate =
        filter->error_products / (filter->error_squares + squared(VOTE_MIN_ERROR_MPS));
    const real by_speed =
        squared(sample->acceleration -
                (real_clamp(rate, VOTE_MIN_RATE_PER_S, VOTE_MAX_RATE_PER_S) * error));
    const real by_force = squared(innovation);
    const real cast = (by_force - by_speed) /
                      (by_force + by_speed + squared(calibration->acceleration_noise_mps2));
    filter->vote = real_clamp(filter->vote + (VOTE_RATE * share * cast), R(-1.0), R(2.0));
}

void ecodrive_mass_filter_start(ecodrive_mass_filter_t *filter,
    const ecodrive_calibration_t *calibration, real nominal_mass_kg) {
    filter->nominal_mass_kg = nominal_mass_kg;
    filter->inverse_mass = ecodrive_model.mass_kg / nominal_mass_kg;
    filter->bias = R(0.0);
    filter->inverse_mass_variance = squared(calibration->mass_uncertainty * filter->inverse_mass);
    filter->covariance = R(0.0);
    filter->bias_variance = squared(BIAS_SIGMA_MPS2);
}

void ecodrive_mass_filter_update(ecodrive_mass_filter_t *filter,
    const ecodrive_calibration_t *calibration, const ecodrive_sample_t *sample, real unfiltered,
    real share) {
    const real u = sample->specific_force;
    const real innovation = (sample->response + filter->bias) - (filter->inverse_mass * u);
    const real by_mass = (filter->inverse_mass_variance * u) - filter->covariance;
    const real by_bias = (filter->covariance * u) - filter->bias_variance;
    const real hph = real_max((by_mass * u) - by_bias, R(0.0));
    const real noise = squared(calibration->acceleration_noise_mps2) +
                       squared(LAG_NOISE_SHARE * filter->inverse_mass * (unfiltered - u));
    const real test_ratio = squared(innovation) / (squared(GATE_SIGMA) * (hph + noise));
    const real weight = R(1.0) / (R(1.0) + squared(test_ratio));
    /* Filtered samples are independent only two filter times apart. */
    const real worth = R(0.5) * share;
    const real gain = R(1.0) / (hph + (noise / (weight * worth)));
    const real opening = BIAS_OPENING_RATE * worth * (R(1.0) - weight) *
                         real_min(squared(innovation), squared(MAX_BIAS_MPS2));

    const real nominal = ecodrive_model.mass_kg / filter->nominal_mass_kg;
    filter->inverse_mass = real_clamp(filter->inverse_mass + (gain * by_mass * innovation),
        real_min(nominal, R(1.0)) / MAX_MASS_FACTOR, nominal / MIN_MASS_FACTOR);
    filter->bias =
        real_clamp(filter->bias + (gain * by_bias * innovation), -MAX_BIAS_MPS2, MAX_BIAS_MPS2);
    filter->inverse_mass_variance -= gain * by_mass * by_mass;
    filter->covariance -= gain * by_mass * by_bias;
    filter->bias_variance += opening - (gain * by_bias * by_bias);
    vote(filter, calibration, sample, innovation, share);
}

void ecodrive_mass_filter_predict(
    ecodrive_mass_filter_t *filter, const ecodrive_calibration_t *calibration, bool is_standing) {
    const real period_s = calibration->control_period_s;
    const real drift = is_standing ? LOADING_DRIFT : MASS_DRIFT;
    if (filter->inverse_mass_variance <
        squared(calibration->mass_uncertainty * filter->inverse_mass)) {
        filter->inverse_mass_variance += squared(drift * filter->inverse_mass) * period_s;
    }
    if (filter->bias_variance < squared(BIAS_SIGMA_MPS2)) {
        filter->bias_variance += squared(BIAS_DRIFT_MPS2) * period_s;
    }
}

static real significant(real departure, real threshold_squared) {
    return departure * (squared(departure) / (squared(departure) + threshold_squared));
}

estimates_t ecodrive_mass_filter_estimates(
    const ecodrive_mass_filter_t *filter, real nominal_mass_kg) {
    const real nominal = ecodrive_model.mass_kg / nominal_mass_kg;
    const real trust = R(1.0) - real_clamp(filter->vote, R(0.0), R(1.0));
    const real variance = filter->inverse_mass_variance + squared(SIGNIFICANT_MASS_SHARE * nominal);
    const real departure =
        significant(filter->inverse_mass - nominal, squared(SIGNIFICANT_SIGMA) * variance);
    const real inverse_mass = nominal + (trust * departure);
    /* What the insignificant part of the mass explained is left to the bias. */
    const real left = ((inverse_mass - filter->inverse_mass) * filter->covariance) / variance;
    const real mass = ecodrive_model.mass_kg / inverse_mass;
    const real max_bias = (ecodrive_model.air_drag_kg_m * squared(MAX_WIND_MPS)) / mass;
    const real bias = real_clamp(filter->bias + left, -max_bias, max_bias);
    const real disturbance_n = trust * mass * significant(bias, squared(SIGNIFICANT_BIAS_MPS2));
    const estimates_t estimates = {mass, disturbance_n, ECODRIVE_NO_GEAR, false};
    return estimates;
}
