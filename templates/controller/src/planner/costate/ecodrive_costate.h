/* The costate of time, and its Newton step towards the arrival time. */
#include "ecodrive_solution.h"

void ecodrive_costate_reset(ecodrive_costate_t *costate);

/* Carries the price of time over to new inputs. */
void ecodrive_costate_take(ecodrive_costate_t *costate, const ecodrive_inputs_t *inputs);

/* The costate plus the idle price: the whole cost of a second. */
real ecodrive_costate_time_price(
    const ecodrive_costate_t *costate, const ecodrive_inputs_t *inputs);

/* Up to the arrival, or else the horizon's end. */
ecodrive_timing_t ecodrive_costate_timing(const solved_t *solved);

/* The time to keep in hand for an arrival. */
real ecodrive_costate_reserve(const ecodrive_costate_t *costate, const ecodrive_inputs_t *inputs,
    const ecodrive_timing_t *timing);

/* The energy to keep in hand for it. */
real ecodrive_costate_run_up(const ecodrive_inputs_t *inputs, const ecodrive_grid_t *grid);

/* One Newton step. Returns false when the plan is late and time can get no dearer. */
bool ecodrive_costate_step(ecodrive_costate_t *costate, const ecodrive_inputs_t *inputs,
    real lateness_s, const ecodrive_timing_t *timing);

/* What the present price of time makes the cheapest on a level road. */
static inline real steady_speed(
    const ecodrive_costate_t *costate, const ecodrive_inputs_t *inputs) {
    return inputs->set_speed_mps / costate->pace;
}
