/* The last plan's discrete choices, which the reference may adopt where its own figures tie. */
#include <string.h>

#include "ecodrive.h"

#define CHOICES 16
#define FORCE_COUNTS 1000000 /* in 1 m/s^2 */

void ecodrive_host_choices(const ecodrive_t *controller, int32_t *choices) {
    (void)memset(choices, 0, CHOICES * sizeof(*choices));
#if ECODRIVE_SHIFTS
    const ecodrive_schedule_t *schedule = &controller->planner.schedule;
    choices[0] = schedule->stages;
    choices[1] = schedule->lowest_gear;
    choices[2] = schedule->gears;
    for (int32_t k = 0; (k < schedule->stages) && (k < ECODRIVE_DP_NEAR_STAGES); k++) {
        choices[3 + k] = schedule->gear[k];
        choices[3 + ECODRIVE_DP_NEAR_STAGES + k] = (int32_t)(FORCE_COUNTS * schedule->force[k]);
    }
#endif
    choices[CHOICES - 1] = (controller->planner.status == ECODRIVE_LATE) ? 1 : 0;
}
