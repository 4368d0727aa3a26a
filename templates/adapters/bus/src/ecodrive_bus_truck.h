/* The truck, as its J1939 messages report it. */
#include "ecodrive_bus_base.h"

#define READ_SPEED 0
#define READ_CRUISE 1
#define READ_BRAKE 2
#define READ_CLUTCH 3
#define READ_SET_SPEED 4
#define READ_SELECTED_GEAR 5
#define READ_CURRENT_GEAR 6
#define READ_SHIFTING 7
#define READ_PEDAL 8
#define READ_FRICTION 9
#define READ_MASS 10
#define READ_LEADER_SPEED 11
#define READ_GAP 12

/* Gears and percentages of torque are sent as so much more. */
#define J1939_OFFSET 125
#define UNKNOWN_GEAR (-1)

void ecodrive_bus_truck_read(ecodrive_bus_truck_t *truck, const ecodrive_bus_config_t *config,
    const ecodrive_bus_frame_t *frame, uint32_t now_us);

/* Forgets what has timed out. */
void ecodrive_bus_truck_age(
    ecodrive_bus_truck_t *truck, const ecodrive_bus_config_t *config, uint32_t now_us);

/* ECODRIVE_BUS_ENGAGED, or why not. */
int32_t ecodrive_bus_truck_release(
    const ecodrive_bus_truck_t *truck, const ecodrive_bus_config_t *config);

/* That is in or coming in, or UNKNOWN_GEAR. */
int32_t ecodrive_bus_truck_gear(const ecodrive_bus_truck_t *truck);

/* The last good one. The way is reckoned with it even when it is lost, until it is forgotten. */
static inline number wheel_speed(const ecodrive_bus_truck_t *truck) {
    return (number)truck->readings[READ_SPEED].raw * (KMH / R(256.0));
}
