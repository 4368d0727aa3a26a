/* A predictive cruise control, by the rules of those that are sold. */
#ifndef PREDICTIVE_H
#define PREDICTIVE_H

#include "cruise.h"

/* See Rules in rules.py. */
typedef struct {
    double preview_m;
    double min_set_speed_mps;
    double min_eco_roll_speed_mps;
    double eco_roll_headroom_mps;
    double glide_mps;
    bool cuts_fuel;
} rules_t;

/* Zero at the start, but for the rules and the cruise control's settings. */
typedef struct {
    rules_t rules;
    cruise_t cruise;

    double next_look_s;
    intent_t intent;
    bool is_eco_rolling;
} predictive_t;

driver_t predictive_driver(predictive_t *predictive);

#endif
