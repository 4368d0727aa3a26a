/* When to shift, and which gear is really in. */
#include "ecodrive_driveline.h"
#include "ecodrive_motion.h"

/* What a gear is chosen for. */
typedef struct {
    const demand_t *demand;
    const ecodrive_reference_t *reference;
    real last_force_n;
    bool may_eco_roll;
    bool knows_speed;
} gear_order_t;

/* Once in each control call. */
void ecodrive_gearbox_choose(ecodrive_gearbox_t *gearbox, const ecodrive_context_t *context,
    const motion_t *now, const gear_order_t *order);

engagement_t ecodrive_gearbox_engagement(
    const ecodrive_gearbox_t *gearbox, const ecodrive_context_t *context);

/* The lowest force without brakes in the gear that is in, or that an eco-roll began in. */
real ecodrive_gearbox_coast_force(
    const ecodrive_gearbox_t *gearbox, const ecodrive_context_t *context, real speed);

/* The gear that is in or coming in. Unless the truck says otherwise, it has obeyed. */
static inline int32_t engaged_gear(
    const ecodrive_gearbox_t *gearbox, const ecodrive_context_t *context) {
    const bool is_told =
        (context->feedback.gear >= 0) && (gearbox->is_ignored || (gearbox->since_s > R(0.0)));
    return is_told ? context->feedback.gear : gearbox->gear;
}
