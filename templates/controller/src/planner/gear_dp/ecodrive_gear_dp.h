/* The dynamic program for gears and eco-rolls, which follows the QP. */
#include "ecodrive_solution.h"

/* `gear` is the one that is in, 0 in an eco-roll, or ECODRIVE_NO_GEAR if no schedule is wanted. */
void ecodrive_gear_dp_start(
    ecodrive_gear_dp_t *dp, const solved_t *solved, real time_price, int32_t gear);

/* One slice. The last one makes the schedule, writes it into the draft, and returns true. */
bool ecodrive_gear_dp_step(
    ecodrive_gear_dp_t *dp, const solved_t *solved, ecodrive_schedule_t *schedule, draft_t draft);
