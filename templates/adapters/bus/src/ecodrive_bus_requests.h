/* The controller's request, as TSC1, XBR and TC1. */
#include "ecodrive_bus_base.h"

/* Returns how many frames are due. */
int32_t ecodrive_bus_request(ecodrive_bus_requests_t *requests, const ecodrive_bus_config_t *config,
    const ecodrive_bus_truck_t *truck, const ecodrive_bus_signals_t *signals, uint32_t now_us,
    ecodrive_bus_frame_t *frames);
