/* Keeps the levels of charge and heat from plan to plan: as measured, or else as expected. */
#include "ecodrive_levels.h"
#include "ecodrive_solution.h"
#if ECODRIVE_BATTERY
#include "ecodrive_charge.h"
#endif

/* A field below 0 was bad. */
void ecodrive_budgets_give(ecodrive_budgets_t *budgets, const ecodrive_budget_t *given);

/* Moves `now` to where the truck is, while the grid and the trajectory are still the last plan's.
 */
void ecodrive_budgets_update(ecodrive_budgets_t *budgets, const ecodrive_inputs_t *inputs,
    const ecodrive_grid_t *grid, const ecodrive_trajectory_t *trajectory, ecodrive_levels_t *now);

/* The levels along a solution. */
void ecodrive_budgets_expect(
    ecodrive_budgets_t *budgets, const solved_t *solved, const ecodrive_levels_t *now);
