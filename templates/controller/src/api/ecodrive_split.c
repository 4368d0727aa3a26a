/* A force at the wheels, as the engine or motor, the retarder and the brakes share it. */
#include "ecodrive_driveline.h"
#include "ecodrive_instance.h"
#include "ecodrive_interpolation.h"
#include "ecodrive_shaft_torques.h"

static void split_in_gear(real force_n, real speed_mps, int32_t gear, ecodrive_split_t *split) {
    const ecodrive_gear_t *forces = table_of(gear);
    const ecodrive_shaft_torques_t *torques = &ecodrive_shaft_torques[gear - 1];
    const real share =
        (speed_mps - forces->min_speed_mps) / (forces->max_speed_mps - forces->min_speed_mps);
    const real min_n = ecodrive_gear_min_force(gear, speed_mps);
    const real retarding_n =
        value_at_share(forces->retarding_force_n, ECODRIVE_FORCE_POINTS, share);
    const real machine_n = real_clamp(force_n, min_n, ecodrive_gear_max_force(gear, speed_mps));
    const real unloaded_nm = value_at_share(torques->unloaded_nm, TORQUE_POINTS, share);
    const real driving = value_at_share(torques->driving_nm_n, TORQUE_POINTS, share);
    const real overrun = value_at_share(torques->overrun_nm_n, TORQUE_POINTS, share);

    split->machine_force_n = machine_n;
    split->retarder_force_n = real_clamp(force_n - min_n, retarding_n - min_n, R(0.0));
    split->brake_force_n = real_max(retarding_n - force_n, R(0.0));
    split->machine_torque_nm =
        unloaded_nm + (machine_n * ((machine_n > R(0.0)) ? driving : overrun));
    split->min_torque_nm = unloaded_nm + (min_n * ((min_n > R(0.0)) ? driving : overrun));
    split->retarder_torque_nm = split->retarder_force_n * overrun;
    split->shaft_speed_rad_s = torques->ratio_rad_m * real_max(speed_mps, forces->min_speed_mps);
}

ecodrive_status_t ecodrive_split_force(const ecodrive_t *controller, ecodrive_real_t force_n,
    ecodrive_real_t speed_mps, int32_t gear, ecodrive_split_t *split) {
    ecodrive_status_t status = ECODRIVE_BAD_INPUT;
    ecodrive_split_t made = {.machine_force_n = R(0.0)};
    if (!is_initialised(controller)) {
        status = ECODRIVE_NOT_INITIALISED;
    } else if ((split != NULL) && (gear >= 0) && (gear <= ECODRIVE_GEARS) &&
               real_within(force_n, -LARGEST_VALUE, LARGEST_VALUE) &&
               real_within(speed_mps, R(-1.0), LARGEST_VALUE)) {
        if (gear > 0) {
            split_in_gear(force_n, real_min(speed_mps, ecodrive_model.top_speed_mps), gear, &made);
        } else {
            made.machine_force_n = ecodrive_driveline.open_force_n;
            made.brake_force_n = real_max(made.machine_force_n - force_n, R(0.0));
        }
        made.brake_force_n = real_min(made.brake_force_n, ecodrive_model.max_brake_force_n);
        status = ECODRIVE_OK;
    } else {
        /* Nothing is asked of any unit. */
    }
    if (split != NULL) {
        *split = made;
    }
    return status;
}
