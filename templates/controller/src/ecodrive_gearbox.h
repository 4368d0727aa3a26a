/* The gear look-up, and what each gear can deliver. Gears count from 1. */
#ifndef ECODRIVE_GEARBOX_H
#define ECODRIVE_GEARBOX_H

#include "ecodrive_tables.h"

/* Call once per control period. Returns the gear to be in. */
int32_t ecodrive_gearbox_shift(ecodrive_gearbox_t *gearbox,
    const ecodrive_calibration_t *calibration, real speed_mps, real force_n);

real ecodrive_gearbox_max_force(int32_t gear, real speed_mps);

/* The lowest force without brakes: fuel cut, or full recuperation. */
real ecodrive_gearbox_coast_force(real speed_mps);

#endif
