/* The safety of neutral: the schedule asks for an eco-roll, and this decides. */
#include "ecodrive_gearbox.h"

/* `is_free` says that no shift is under way. */
bool ecodrive_eco_roll_is_due(const ecodrive_gearbox_t *gearbox, const ecodrive_context_t *context,
    const motion_t *now, const gear_order_t *order, bool is_free);
