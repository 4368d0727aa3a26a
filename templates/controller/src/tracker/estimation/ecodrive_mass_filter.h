/*
 * A Kalman filter that splits the truck's response into a mass and a steady resistance.
 * x = [m_model / m, bias, loop gain], H = [specific force, -1, nominal acceleration],
 * z = acceleration + road resistance, in m/s^2. A truck that follows the acceleration or the speed
 * unannounced answers a grade exactly, and a request with a gain of its own, which is not a mass.
 */
#include "ecodrive_exchange.h"

void ecodrive_mass_filter_start(ecodrive_mass_filter_t *filter,
    const ecodrive_calibration_t *calibration, real nominal_mass_kg);

void ecodrive_mass_filter_predict(
    ecodrive_mass_filter_t *filter, const ecodrive_calibration_t *calibration, bool is_standing);

/* `share` is the weight in the sample of the newest specific force, `unfiltered`. */
void ecodrive_mass_filter_update(ecodrive_mass_filter_t *filter,
    const ecodrive_calibration_t *calibration, const ecodrive_sample_t *sample, real unfiltered,
    real share);

/* The mass and the disturbance for the planner, which is told only what is significant. */
estimates_t ecodrive_mass_filter_estimates(
    const ecodrive_mass_filter_t *filter, real nominal_mass_kg);
