/* Tracks the vehicle ahead, and keeps the ACC's limit. */
#include "ecodrive_exchange.h"
#include "ecodrive_motion.h"

/* Takes each good field for the next control call, and says whether all were. */
bool ecodrive_radar_observe(ecodrive_radar_t *radar, const ecodrive_traffic_t *traffic);

/* Once in each control call. Returns the acceleration that the ACC allows, or LARGEST_VALUE. */
real ecodrive_radar_update(ecodrive_radar_t *radar, const ecodrive_context_t *context, real speed);

/* A target counts once it has been followed for a while. */
ecodrive_leader_t ecodrive_radar_leader(
    const ecodrive_radar_t *radar, const ecodrive_context_t *context);
