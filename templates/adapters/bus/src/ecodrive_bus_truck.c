#include "ecodrive_bus_truck.h"

#define CCVS1 0xFEF1U
#define ETC1 0xF002U
#define ETC2 0xF005U
#define EEC2 0xF003U
#define EEC3 0xFEDFU
#define CVW 0xFE70U
#define ACC1 0xFE6FU
/* EC1 is too long for a frame, so it is announced to all and then sent in packets. */
#define ANNOUNCEMENT 0xECFFU
#define PACKET 0xEBFFU
#define EC1 0xFEE3U
#define BROADCAST 32U
#define TORQUE_PACKET 3U
#define EC1_LEAST_BYTES 21U

#define ANY_SENDER 255
/* Above these, a value is an error or not available. */
#define LAST_FLAG 1U
#define LAST_BYTE 0xFAU
#define LAST_WORD 0xFAFFU
/* For the driver's switches an error counts too, and lets go at once. */
#define FLAG_ERROR 2U

#define RECKONING_US 30000000U
#define LEAST_MASS_KG R(500.0)
#define LARGEST_MASS_KG R(500000.0)
/* A reference torque that is off the configured one by more than this factor is not this engine's.
 */
#define TORQUE_FACTOR R(4.0)

static uint32_t word_at(const uint8_t *data, int32_t first) {
    return (uint32_t)data[first] | ((uint32_t)data[first + 1] << 8U);
}

static uint32_t flag_at(uint8_t byte, uint32_t bit) { return ((uint32_t)byte >> bit) & 3U; }

static void take(ecodrive_bus_reading_t *reading, uint32_t raw, uint32_t last, uint32_t now_us) {
    reading->is_good = raw <= last;
    if (reading->is_good) {
        reading->raw = (uint16_t)raw;
        reading->good_at_us = now_us;
        reading->is_known = true;
    }
}

static void read_engine(ecodrive_bus_truck_t *truck, const ecodrive_bus_config_t *config,
    uint32_t group, const uint8_t *data, uint32_t now_us) {
    if (group == EEC2) {
        take(&truck->readings[READ_PEDAL], data[1], LAST_BYTE, now_us);
    } else if (group == EEC3) {
        take(&truck->readings[READ_FRICTION], data[0], LAST_BYTE, now_us);
    } else if (group == ANNOUNCEMENT) {
        const bool is_ec1 = (data[0] == BROADCAST) && (word_at(data, 1) >= EC1_LEAST_BYTES) &&
                            (word_at(data, 5) == EC1) && (data[7] == 0U);
        truck->next_packet = (is_ec1 && (config->reads_ec1 != 0)) ? 1U : 0U;
    } else if (group == PACKET) {
        /* After a gap the packets may be those of another message, whose announcement was lost. */
        const bool is_next = (truck->next_packet != 0U) && (data[0] == truck->next_packet);
        const uint32_t raw = word_at(data, 6);
        const number torque_nm = (number)raw;
        if (is_next && (data[0] == TORQUE_PACKET) && (raw <= LAST_WORD) &&
            (torque_nm <= (TORQUE_FACTOR * config->reference_torque_nm)) &&
            (config->reference_torque_nm <= (TORQUE_FACTOR * torque_nm))) {
            truck->reference_torque_nm = torque_nm;
        }
        truck->next_packet =
            (is_next && (data[0] < TORQUE_PACKET)) ? (truck->next_packet + 1U) : 0U;
    } else {
        /* Of no use to us. */
    }
}

static bool is_from(int32_t sender, int32_t address) {
    return (sender == address) || (address == ANY_SENDER);
}

void ecodrive_bus_truck_read(ecodrive_bus_truck_t *truck, const ecodrive_bus_config_t *config,
    const ecodrive_bus_frame_t *frame, uint32_t now_us) {
    const uint32_t group = (frame->id >> 8U) & 0x3FFFFU;
    const uint32_t source = frame->id & 0xFFU;
    const int32_t sender = (int32_t)source;
    const uint8_t *data = frame->data;
    ecodrive_bus_reading_t *readings = truck->readings;
    if ((group == CCVS1) && (sender == config->cruise_address)) {
        take(&readings[READ_SPEED], word_at(data, 1), LAST_WORD, now_us);
        take(&readings[READ_CRUISE], flag_at(data[3], 0U), FLAG_ERROR, now_us);
        take(&readings[READ_BRAKE], flag_at(data[3], 4U), FLAG_ERROR, now_us);
        take(&readings[READ_CLUTCH], flag_at(data[3], 6U), FLAG_ERROR, now_us);
        take(&readings[READ_SET_SPEED], data[5], LAST_BYTE, now_us);
    } else if ((group == ETC2) && (sender == config->gearbox_address)) {
        take(&readings[READ_SELECTED_GEAR], data[0], LAST_BYTE, now_us);
        take(&readings[READ_CURRENT_GEAR], data[3], LAST_BYTE, now_us);
    } else if ((group == ETC1) && (sender == config->gearbox_address)) {
        take(&readings[READ_SHIFTING], flag_at(data[0], 4U), LAST_FLAG, now_us);
    } else if ((group == CVW) && is_from(sender, config->mass_address)) {
        take(&readings[READ_MASS], word_at(data, 2), LAST_WORD, now_us);
        const number mass_kg = R(10.0) * (number)readings[READ_MASS].raw;
        if ((mass_kg >= LEAST_MASS_KG) && (mass_kg <= LARGEST_MASS_KG)) {
            truck->mass_kg = mass_kg;
        }
    } else if ((group == ACC1) && is_from(sender, config->traffic_address)) {
        take(&readings[READ_LEADER_SPEED], data[config->traffic_speed_byte], LAST_BYTE, now_us);
        take(&readings[READ_GAP], data[config->traffic_gap_byte], LAST_BYTE, now_us);
    } else if (sender == config->engine_address) {
        read_engine(truck, config, group, data, now_us);
    } else {
        /* Another unit's. */
    }
}

void ecodrive_bus_truck_age(
    ecodrive_bus_truck_t *truck, const ecodrive_bus_config_t *config, uint32_t now_us) {
    const uint32_t timeout_us = microseconds(config->timeout_ms);
    for (int32_t k = 0; k < ECODRIVE_BUS_READINGS; k++) {
        ecodrive_bus_reading_t *reading = &truck->readings[k];
        /* A frame's time may lie a little after the tick's. */
        if (((now_us + timeout_us) - reading->good_at_us) >= (2U * timeout_us)) {
            reading->is_known = false;
            reading->is_good = false;
        }
    }
    ecodrive_bus_reading_t *speed = &truck->readings[READ_SPEED];
    if (!speed->is_known && ((now_us - speed->good_at_us) > RECKONING_US)) {
        speed->raw = 0U;
    }
}

/* Below 0 in reverse. Neutral if the gearbox does not say. */
static int32_t reported_gear(const ecodrive_bus_truck_t *truck) {
    const ecodrive_bus_reading_t *selected = &truck->readings[READ_SELECTED_GEAR];
    const ecodrive_bus_reading_t *gear =
        selected->is_good ? selected : &truck->readings[READ_CURRENT_GEAR];
    return gear->is_good ? ((int32_t)gear->raw - J1939_OFFSET) : 0;
}

int32_t ecodrive_bus_truck_gear(const ecodrive_bus_truck_t *truck) {
    const int32_t gear = reported_gear(truck);
    const bool is_said =
        truck->readings[READ_SELECTED_GEAR].is_good || truck->readings[READ_CURRENT_GEAR].is_good;
    return (is_said && (gear >= 0) && (gear <= ECODRIVE_GEARS)) ? gear : UNKNOWN_GEAR;
}

static bool is_above(const ecodrive_bus_reading_t *reading, int32_t raw) {
    return reading->is_known && ((int32_t)reading->raw > raw);
}

int32_t ecodrive_bus_truck_release(
    const ecodrive_bus_truck_t *truck, const ecodrive_bus_config_t *config) {
    const ecodrive_bus_reading_t *readings = truck->readings;
    const int32_t pedal_raw = (5 * config->pedal_percent) / 2;
    int32_t release = ECODRIVE_BUS_ENGAGED;
    if (!readings[READ_SPEED].is_known || !readings[READ_CRUISE].is_known) {
        release = ECODRIVE_BUS_STALE;
    } else if (readings[READ_CRUISE].raw != 1U) {
        release = ECODRIVE_BUS_CRUISE_OFF;
    } else if (!readings[READ_SET_SPEED].is_known) {
        release = ECODRIVE_BUS_STALE;
    } else if (is_above(&readings[READ_BRAKE], 0) || is_above(&readings[READ_CLUTCH], 0) ||
               is_above(&readings[READ_PEDAL], pedal_raw) || (reported_gear(truck) < 0)) {
        release = ECODRIVE_BUS_DRIVER;
    } else {
        /* It drives. */
    }
    return release;
}
