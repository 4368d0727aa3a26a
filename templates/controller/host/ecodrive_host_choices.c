/* The last plan's discrete choices, which the reference may adopt where its own figures tie. */
#include <string.h>

#include "ecodrive.h"

#define CHOICES 16
#define FORCE_COUNTS 1000000 /* in 1 m/s^2 */

void ecodrive_host_choices(const ecodrive_t *controller, int32_t *choices) {
    (void)memset(choices, 0, CHOICES * sizeof(*choices));
#if ECODRIVE_GEARS > 1
    const ecodrive_search_t *search = &controller->search;
    choices[0] = search->legs;
    choices[1] = search->lowest_gear;
    choices[2] = search->gears;
    for (int32_t k = 0; (k < search->legs) && (k < ECODRIVE_NEAR_LEGS); k++) {
        choices[3 + k] = search->chosen_gear[k];
        choices[3 + ECODRIVE_NEAR_LEGS + k] = (int32_t)(FORCE_COUNTS * search->chosen_force[k]);
    }
#endif
    choices[CHOICES - 1] = (controller->planner.status == ECODRIVE_LATE) ? 1 : 0;
}
