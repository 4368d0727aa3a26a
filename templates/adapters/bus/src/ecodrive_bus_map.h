/* ADASIS v2: the truck's place on its path, and the points of the road ahead. */
#include "ecodrive_bus_base.h"

void ecodrive_bus_map_init(ecodrive_bus_horizon_t *horizon, const ecodrive_bus_config_t *config);

void ecodrive_bus_map_read(ecodrive_bus_horizon_t *horizon, const ecodrive_bus_config_t *config,
    const uint8_t *data, number speed_mps, number since_tick_s, uint32_t now_us);

/* Every tick, with the way that the truck has made since the last. */
void ecodrive_bus_map_advance(ecodrive_bus_horizon_t *horizon, const ecodrive_bus_config_t *config,
    number way_m, uint32_t now_us);
