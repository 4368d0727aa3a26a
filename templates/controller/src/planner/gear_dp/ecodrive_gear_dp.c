#include "ecodrive_gear_dp.h"

#include "ecodrive_dp_stage.h"

void ecodrive_gear_dp_start(
    ecodrive_gear_dp_t *dp, const solved_t *solved, real time_price, int32_t gear) {
    const ecodrive_inputs_t *inputs = solved->inputs;
    const ecodrive_calibration_t *calibration = &inputs->settings.calibration;
    dp->time_price = time_price - inputs->idle_price;
    dp->change_price = calibration->shift_cost_eur / inputs->eur_per_cost;
    dp->bound_price = DP_BOUND_PRICE * (R(1.0) + dp->change_price);
    /* A truck that refuses neutral gets a speed that it never has. */
    dp->min_eco_roll_energy = energy_of(inputs->may_eco_roll ? calibration->neutral_min_speed_mps
                                                             : (R(2.0) * inputs->max_speed_mps));
    ecodrive_dp_lay(dp, solved, gear);
    dp->unswept = has_choice(dp) ? (dp->stages + 1) : 0;
}

bool ecodrive_gear_dp_step(
    ecodrive_gear_dp_t *dp, const solved_t *solved, ecodrive_schedule_t *schedule, draft_t draft) {
    const bool is_swept = dp->unswept == 0;
    if (is_swept) {
        ecodrive_dp_schedule(dp, solved, schedule, draft);
    } else {
        dp->unswept--;
        ecodrive_dp_sweep(dp, solved->inputs, dp->unswept);
    }
    return is_swept;
}
