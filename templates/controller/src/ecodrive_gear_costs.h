/* The original map in each of the upper gears, for the search. */
#ifndef ECODRIVE_GEAR_COSTS_H
#define ECODRIVE_GEAR_COSTS_H

#include "ecodrive_gear_cost_sizes.h"
#include "ecodrive_real.h"

/* The energy for a metre, at even steps of speed and of force. It goes on past the force limits. */
typedef struct {
    real min_speed_mps;
    real max_speed_mps;
    real ratio_rad_m;
    real min_force_n[ECODRIVE_COST_SPEEDS];
    real max_force_n[ECODRIVE_COST_SPEEDS];
    real first_force_n;
    real force_step_n;
    real count_j_m;
    int16_t counts[ECODRIVE_COST_SPEEDS][ECODRIVE_COST_FORCES];
} ecodrive_gear_cost_t;

typedef struct {
    real lowest_speed_mps; /* below it a leg lasts too long for its gear to be planned */
    real shift_time_s;
    real open_force_n; /* the driveline's drag with the clutch open */
    real idle_power_w;
    real idle_rad_s;
    real inertia_kg_m2;
    ecodrive_gear_cost_t gears[(ECODRIVE_GEARS - ECODRIVE_FIRST_COSTED_GEAR) + 1];
} ecodrive_gear_costs_t;

#if ECODRIVE_GEARS > 1
extern const ecodrive_gear_costs_t ecodrive_gear_costs;
#endif

#endif
