/*
 * The state of charge on arrival. The costate is the energy that a second's delay saves, so a spare
 * charge is worth a known time. The costate's step removes the lateness, or uses up that time if it
 * is less. One price of time for the whole trip is also the cheapest way to spread a delay.
 */
#include "ecodrive_battery.h"
#include "ecodrive_grid.h"

/* A plan, as far as its charge depends on it. */
typedef struct {
    const ecodrive_inputs_t *inputs;
    const ecodrive_grid_t *horizon;
    real end_energy;
    real speed_mps; /* the optimal steady speed */
    real time_price;
    real horizon_s;
    ecodrive_timing_t tail;
} charge_plan_t;

typedef struct {
    real arrival_percent;
    real spare_percent; /* over the wish and the reserve; LARGEST_VALUE without an arrival */
    real spare_s;       /* that this would buy */
    real delay_s;       /* of the tail beyond its timing, if the charge sets the pace */
} charge_outlook_t;

/* The road ahead may be another. */
void ecodrive_charge_forget(ecodrive_charge_t *charge);

/* From a charge that has fallen this much more than the last plan expected, over a distance. */
void ecodrive_charge_learn(
    ecodrive_charge_t *charge, const ecodrive_inputs_t *inputs, real missing_j, real driven_m);

/* Takes out of the tail's surveys the road that has come under the horizon. */
void ecodrive_charge_pass_on(
    ecodrive_charge_t *charge, const ecodrive_inputs_t *inputs, const ecodrive_grid_t *grid);

/* Adds a piece of the tail to the survey. */
void ecodrive_charge_survey(ecodrive_charge_t *charge, const charge_plan_t *plan,
    const ecodrive_grid_t *piece, const ecodrive_envelope_t *envelope);

charge_outlook_t ecodrive_charge_outlook(
    const ecodrive_budgets_t *budgets, const charge_plan_t *plan);
