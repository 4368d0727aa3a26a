/* What a battery and a hot motor refuse, along the trajectory about which the plan is made. */
#include "ecodrive_grid.h"
#include "ecodrive_levels.h"

/* Tightens the envelope to what the motor can keep up, once its peak is used. */
void ecodrive_motor_limits_bound(ecodrive_envelope_t *envelope, const ecodrive_inputs_t *inputs,
    const ecodrive_grid_t *grid, const ecodrive_trajectory_t *trajectory,
    const ecodrive_levels_t *now);
