#include "ecodrive_day_charging.h"

#include "ecodrive_interpolation.h"
#if ECODRIVE_BATTERY
#include "ecodrive_battery.h"

/* Seconds for a joule that is stored. */
static real storing_pace(real charger_w, real battery_w) {
    const real power_w = real_max(real_min(charger_w, battery_w), MIN_CHARGING_W);
    return R(1.0) / (power_w * real_max(R(1.0) - (ecodrive_battery.loss_per_w * power_w), R(0.5)));
}

/* By Simpson's rule, as the pace rises steeply where the power tapers. */
void ecodrive_day_curve_fill(ecodrive_day_curve_t *curve, real power_w) {
    const real *battery_w = ecodrive_battery.charge_w;
    real pace = storing_pace(power_w, battery_w[0]);
    curve->time_s[0] = R(0.0);
    for (int32_t k = 1; k < ECODRIVE_DAY_LEVELS; k++) {
        const real middle = storing_pace(power_w, R(0.5) * (battery_w[k - 1] + battery_w[k]));
        const real sum = pace + (R(4.0) * middle);
        pace = storing_pace(power_w, battery_w[k]);
        curve->time_s[k] =
            curve->time_s[k - 1] + ((sum + pace) * joules_of(LEVEL_STEP_PERCENT / R(6.0)));
    }
}

real ecodrive_day_accepting_level(real power_w) {
    int32_t k = ECODRIVE_DAY_LEVELS - 1;
    while ((k > 0) && (ecodrive_battery.charge_w[k] <= power_w)) {
        k--;
    }
    return real_min((real)k * LEVEL_STEP_PERCENT, ecodrive_battery.max_soc_percent);
}

real ecodrive_day_reserve(const ecodrive_itinerary_settings_t *settings) {
    return ecodrive_battery.min_soc_percent + settings->reserve_percent;
}

real ecodrive_day_price_s(const ecodrive_day_t *day, int32_t place) {
    const real eur = day->places[place].price_eur_kwh * joules_of(R(1.0) / JOULES_PER_KWH);
    return (R(3600.0) * eur) / day->settings.time_price_eur_h;
}

#else

void ecodrive_day_curve_fill(ecodrive_day_curve_t *curve, real power_w) {
    (void)power_w;
    curve->time_s[0] = R(0.0);
    curve->time_s[1] = R(1.0);
}

real ecodrive_day_accepting_level(real power_w) {
    (void)power_w;
    return R(0.0);
}

real ecodrive_day_reserve(const ecodrive_itinerary_settings_t *settings) {
    (void)settings;
    return R(0.0);
}

real ecodrive_day_price_s(const ecodrive_day_t *day, int32_t place) {
    (void)day;
    (void)place;
    return R(0.0);
}

#endif

real ecodrive_day_curve_time(const ecodrive_day_curve_t *curve, real soc_percent) {
    return value_at_place(curve->time_s, ECODRIVE_DAY_LEVELS, soc_percent / LEVEL_STEP_PERCENT);
}

real ecodrive_day_curve_level(const ecodrive_day_curve_t *curve, real time_s) {
    const real *times = curve->time_s;
    int32_t k = 0;
    while ((k < (ECODRIVE_DAY_LEVELS - 2)) && (times[k + 1] < time_s)) {
        k++;
    }
    return LEVEL_STEP_PERCENT * ((real)k + ((time_s - times[k]) / (times[k + 1] - times[k])));
}
