/*
 * A Kalman filter that splits the truck's response into a mass and a steady resistance: the
 * response is lightness times the push, less the bias. The planner is told only what stands out.
 */
#include "ecodrive_tracker.h"

#define HEAVIEST R(1.5) /* of the model's mass or the told one, whichever is more */
#define LIGHTEST R(0.3) /* of the told mass */
#define MOST_BIAS_MPS2 R(0.5)

/* Standard deviations. Drifts are per root of a second, and the mass's are shares of it. */
#define TOLD_MASS_SPREAD R(0.6)
#define BIAS_SPREAD_MPS2 R(0.025)
#define MASS_DRIFT R(0.002)
#define LOADING_DRIFT R(0.02) /* at rest */
#define BIAS_DRIFT_MPS2 R(0.001)
#define NOISE_MPS2 R(0.02)
#define LAG_NOISE R(0.2) /* of the push still in the filter, as the lag is known only roughly */
#define OUTLIER R(3.0)   /* at so many of them a sample counts half */
/* The mass cannot jump on the move, so outliers that last open the bias, at this rate. */
#define OPENING R(0.03)

/* The vote on which request the truck follows, per filter time, and the rates of cruise controls.
 */
#define VOTING R(0.5)
#define REMEMBERING R(0.05)
#define SLOWEST_PER_S R(0.1)
#define QUICKEST_PER_S R(2.0)
#define LEAST_GAP_MPS R(0.001)

#define DOUBTED_SPREADS R(2.0)
#define DOUBTED_MASS R(0.02)
#define DOUBTED_BIAS_MPS2 R(0.004)
/* More bias than the air's drag at this speed is a wrong slope, and the planner has its own. */
#define WEATHER_MPS R(27.0)

static real squared(real value) { return value * value; }

/*
 * A truck whose own cruise control follows the speed request only mirrors the plan, and estimates
 * made from it would drift. So the force must explain the response better than that speed does.
 */
static void vote(
    ecodrive_estimator_t *estimator, const ecodrive_sample_t *sample, real miss, real share) {
    const real gap = sample->gap;
    const real kept = REMEMBERING * share;
    estimator->gap_squares = real_blend(estimator->gap_squares, squared(gap), kept);
    estimator->gap_products = real_blend(estimator->gap_products, gap * sample->acceleration, kept);
    const real rate = estimator->gap_products / (estimator->gap_squares + squared(LEAST_GAP_MPS));
    const real by_speed =
        squared(sample->acceleration - (real_clamp(rate, SLOWEST_PER_S, QUICKEST_PER_S) * gap));
    const real by_force = squared(miss);
    const real cast = (by_force - by_speed) / (by_force + by_speed + squared(NOISE_MPS2));
    estimator->mirroring =
        real_clamp(estimator->mirroring + (VOTING * share * cast), R(-1.0), R(2.0));
}

void ecodrive_estimator_start(ecodrive_estimator_t *estimator, real told_mass_kg) {
    estimator->told_mass_kg = told_mass_kg;
    estimator->lightness = ecodrive_model.mass_kg / told_mass_kg;
    estimator->bias = R(0.0);
    estimator->lightness_variance = squared(TOLD_MASS_SPREAD * estimator->lightness);
    estimator->covariance = R(0.0);
    estimator->bias_variance = squared(BIAS_SPREAD_MPS2);
}

void ecodrive_estimator_fit(
    ecodrive_estimator_t *estimator, const ecodrive_sample_t *sample, real push_now, real share) {
    const real push = sample->push;
    const real miss = (sample->response + estimator->bias) - (estimator->lightness * push);
    const real by_lightness = (estimator->lightness_variance * push) - estimator->covariance;
    const real by_bias = (estimator->covariance * push) - estimator->bias_variance;
    const real spread = real_max((by_lightness * push) - by_bias, R(0.0));
    const real noise =
        squared(NOISE_MPS2) + squared(LAG_NOISE * estimator->lightness * (push_now - push));
    const real oddness = squared(miss) / (squared(OUTLIER) * (spread + noise));
    const real weight = R(1.0) / (R(1.0) + squared(oddness));
    /* Filtered samples are independent only two filter times apart. */
    const real worth = R(0.5) * share;
    const real gain = R(1.0) / (spread + (noise / (weight * worth)));
    const real opening =
        OPENING * worth * (R(1.0) - weight) * real_min(squared(miss), squared(MOST_BIAS_MPS2));

    const real told = ecodrive_model.mass_kg / estimator->told_mass_kg;
    estimator->lightness = real_clamp(estimator->lightness + (gain * by_lightness * miss),
        real_min(told, R(1.0)) / HEAVIEST, told / LIGHTEST);
    estimator->bias =
        real_clamp(estimator->bias + (gain * by_bias * miss), -MOST_BIAS_MPS2, MOST_BIAS_MPS2);
    estimator->lightness_variance -= gain * by_lightness * by_lightness;
    estimator->covariance -= gain * by_lightness * by_bias;
    estimator->bias_variance += opening - (gain * by_bias * by_bias);
    vote(estimator, sample, miss, share);
}

void ecodrive_estimator_age(ecodrive_estimator_t *estimator, bool is_standing, real period_s) {
    const real drift = is_standing ? LOADING_DRIFT : MASS_DRIFT;
    if (estimator->lightness_variance < squared(TOLD_MASS_SPREAD * estimator->lightness)) {
        estimator->lightness_variance += squared(drift * estimator->lightness) * period_s;
    }
    if (estimator->bias_variance < squared(BIAS_SPREAD_MPS2)) {
        estimator->bias_variance += squared(BIAS_DRIFT_MPS2) * period_s;
    }
}

static real standing_out(real departure, real doubt_squared) {
    return departure * (squared(departure) / (squared(departure) + doubt_squared));
}

static int32_t counts_of(real value) {
    const real counts = value * (real)ECODRIVE_LEARNT_COUNTS;
    return (int32_t)counts;
}

void ecodrive_estimator_hand_back(
    const ecodrive_estimator_t *estimator, real told_mass_kg, volatile ecodrive_learnt_t *learnt) {
    const real told = ecodrive_model.mass_kg / told_mass_kg;
    const real trust = R(1.0) - real_clamp(estimator->mirroring, R(0.0), R(1.0));
    const real variance = estimator->lightness_variance + squared(DOUBTED_MASS * told);
    const real departure =
        standing_out(estimator->lightness - told, squared(DOUBTED_SPREADS) * variance);
    const real lightness = told + (trust * departure);
    /* What the doubted part of the mass explained is left to the bias. */
    const real left = ((lightness - estimator->lightness) * estimator->covariance) / variance;
    const real mass = ecodrive_model.mass_kg / lightness;
    const real most = (ecodrive_model.air_drag_kg_m * squared(WEATHER_MPS)) / mass;
    const real bias = real_clamp(estimator->bias + left, -most, most);
    const real unexplained = trust * mass * standing_out(bias, squared(DOUBTED_BIAS_MPS2));
    learnt->mass_counts = counts_of(mass);
    learnt->unexplained_counts = counts_of(unexplained);
    learnt->told_mass_kg = (int32_t)told_mass_kg;
}
