/* The road that a plan is given: the map's horizon, and past it the stored route. */
#include "ecodrive_bus_base.h"

/* The sine of the road's angle under the truck, or NOT_KNOWN. */
number ecodrive_bus_slope(
    const ecodrive_bus_horizon_t *horizon, const ecodrive_bus_config_t *config);

/* In `own`, of 3 * ECODRIVE_BUS_POINTS reals, or in the work memory of orders that have a route. */
ecodrive_road_t ecodrive_bus_road(const volatile ecodrive_bus_horizon_t *horizon,
    const ecodrive_bus_config_t *config, const ecodrive_bus_orders_t *orders, number *own);
