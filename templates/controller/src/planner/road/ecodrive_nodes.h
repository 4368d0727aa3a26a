/* Where the horizon's nodes lie. */
#include "ecodrive_inputs.h"

/* No horizon of that many stages is longer, if it starts this far ahead of the vehicle. */
real ecodrive_nodes_reach(real ahead_m, int32_t stages);

/* Lays nodes over the zones, for a vehicle that enters with this energy. */
void ecodrive_nodes_lay(ecodrive_nodes_t *nodes, const ecodrive_inputs_t *inputs,
    const ecodrive_reader_t *reader, const ecodrive_zones_t *zones, real energy);
