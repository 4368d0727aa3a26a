/* Goes through the chosen stops, one leg at a time. */
#include "ecodrive_day_legs.h"

typedef struct {
    int32_t place;      /* where the leg ends */
    int32_t from;       /* where it begins */
    int32_t charged;    /* the last place with power before it, or the truck's own */
    real overrun_s;     /* at its end */
    real short_percent; /* of the reserve, or of the charge wanted on arrival */
    bool lacks_margin;
    ecodrive_day_clocks_t clocks;
    ecodrive_leg_t leg;
} walk_t;

void ecodrive_day_walk_start(walk_t *walk, const ecodrive_day_t *day);

/* Only while the walk's place is not the arrival. The leg's charger is left to the caller. */
void ecodrive_day_walk_on(
    walk_t *walk, const ecodrive_day_t *day, const ecodrive_day_choice_t *choice);
