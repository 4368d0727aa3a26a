#include "ecodrive_bus_requests.h"

#include "ecodrive_bus_truck.h"

#define TSC1 0x00U
#define TC1 0x01U
#define XBR 0x04U
#define PRIORITY 3U
#define TSC1_LIMIT 3
#define NO_SPEED_LIMIT_HIGH 0xFAU
#define XBR_STEPS R(2048.0)
#define XBR_LOWEST_MPS2 R(-15.687)
#define XBR_HIGHEST_MPS2 R(15.687)

/* A request ends with so many frames that say so, in case one is lost. */
#define RELEASES 3U
/* After neutral, a gear is asked for at least this long, as an older report may still come. */
#define CLOSING_US 500000U
/* And this long, if the gearbox does not say which gear is in. */
#define BLIND_CLOSING_US 5000000U

/* A message begins and ends at once, and otherwise keeps to its period. */
static bool is_due(
    ecodrive_bus_channel_t *channel, bool is_active, int32_t period_ms, uint32_t now_us) {
    bool sends = false;
    channel->due_us = (is_active != channel->is_active) ? now_us : channel->due_us;
    channel->is_active = is_active;
    if (is_active || (channel->releases_left > 0U)) {
        sends = falls_due(&channel->due_us, now_us, microseconds(period_ms));
    }
    if (sends) {
        channel->releases_left = (uint8_t)(is_active ? RELEASES : (channel->releases_left - 1U));
    }
    return sends;
}

/* Unused bits are 1. */
static ecodrive_bus_frame_t blank(uint32_t format, int32_t to, int32_t from) {
    const uint32_t id =
        ((uint32_t)PRIORITY << 26U) | (format << 16U) | ((uint32_t)to << 8U) | (uint32_t)from;
    const ecodrive_bus_frame_t frame = {
        id, true, 8U, {0xFFU, 0xFFU, 0xFFU, 0xFFU, 0xFFU, 0xFFU, 0xFFU, 0xFFU}};
    return frame;
}

static uint8_t three_codes(int32_t first, int32_t second, int32_t third) {
    return (uint8_t)(0xC0U | (uint32_t)first | ((uint32_t)second << 2U) | ((uint32_t)third << 4U));
}

/* The counter and the checksum. */
static void seal(ecodrive_bus_frame_t *frame, ecodrive_bus_channel_t *channel, int32_t counts) {
    if (counts > 0) {
        uint32_t sum = channel->counter;
        for (uint32_t k = 0U; k < 7U; k++) {
            sum += frame->data[k];
            sum += (k < 4U) ? ((frame->id >> (8U * k)) & 0xFFU) : 0U;
        }
        const bool is_xbr = ((frame->id >> 16U) & 0xFFU) == XBR;
        const uint32_t checksum =
            is_xbr ? (((sum >> 4U) + sum) & 15U) : ((((sum >> 6U) & 3U) + (sum >> 3U) + sum) & 7U);
        frame->data[7] = (uint8_t)((checksum << 4U) | channel->counter);
        channel->counter = (uint8_t)(((uint32_t)channel->counter + 1U) % (uint32_t)counts);
    }
}

static ecodrive_bus_frame_t torque_frame(ecodrive_bus_channel_t *channel,
    const ecodrive_bus_config_t *config, int32_t to, number percent) {
    ecodrive_bus_frame_t frame = blank(TSC1, to, config->own_address);
    const int32_t mode = channel->is_active ? config->tsc1_mode : 0;
    frame.data[0] = three_codes(mode, config->tsc1_speed_condition, config->tsc1_priority);
    frame.data[4] = (uint8_t)((uint32_t)config->tsc1_rate | ((uint32_t)config->tsc1_purpose << 3U));
    if (channel->is_active) {
        const uint32_t steps = (config->tsc1_fraction != 0) ? 8U : 1U;
        const number above = bounded(percent + R(J1939_OFFSET), R(0.0), R(2.0) * R(J1939_OFFSET));
        const uint32_t raw = (uint32_t)rounded(above * (number)steps);
        frame.data[2] = (uint8_t)((mode == TSC1_LIMIT) ? NO_SPEED_LIMIT_HIGH : 0xFFU);
        frame.data[3] = (uint8_t)(raw / steps);
        frame.data[5] = (uint8_t)((steps > 1U) ? (0xF0U | (raw % steps)) : 0xFFU);
    }
    seal(&frame, channel, config->tsc1_counts);
    return frame;
}

static ecodrive_bus_frame_t brake_frame(
    ecodrive_bus_channel_t *channel, const ecodrive_bus_config_t *config, number acceleration) {
    ecodrive_bus_frame_t frame = blank(XBR, config->brake_address, config->own_address);
    const number asked =
        channel->is_active ? bounded(acceleration, XBR_LOWEST_MPS2, XBR_HIGHEST_MPS2) : R(0.0);
    const uint32_t raw = (uint32_t)rounded((asked - XBR_LOWEST_MPS2) * XBR_STEPS);
    frame.data[0] = (uint8_t)(raw & 0xFFU);
    frame.data[1] = (uint8_t)(raw >> 8U);
    frame.data[2] = three_codes(
        config->xbr_endurance, config->xbr_priority, channel->is_active ? config->xbr_mode : 0);
    seal(&frame, channel, config->xbr_counts);
    return frame;
}

static ecodrive_bus_frame_t gear_frame(
    const ecodrive_bus_requests_t *requests, const ecodrive_bus_config_t *config) {
    ecodrive_bus_frame_t frame = blank(TC1, config->gearbox_address, config->own_address);
    const bool by_driveline = config->neutral_by_driveline != 0;
    const bool is_active = requests->gearbox.is_active;
    if (by_driveline) {
        frame.data[0] = (uint8_t)((is_active && (requests->gear == 0)) ? 0xDFU : 0xCFU);
    }
    if (is_active) {
        const int32_t raw = J1939_OFFSET + (by_driveline ? requests->driving_gear : requests->gear);
        frame.data[2] = (uint8_t)raw;
    }
    return frame;
}

/* With friction in it, 0 is fuel cut, or idling in neutral. */
static number engine_percent(const ecodrive_bus_config_t *config, const ecodrive_bus_truck_t *truck,
    const ecodrive_split_t *split) {
    const ecodrive_bus_reading_t *friction = &truck->readings[READ_FRICTION];
    const number per_nm = R(100.0) / truck->reference_torque_nm;
    const number net = split->machine_torque_nm * per_nm;
    number percent = net;
    if (config->friction != 0) {
        const bool is_told = (config->friction == 2) && friction->is_good;
        const number drag =
            is_told ? ((number)friction->raw - R(J1939_OFFSET)) : (-split->min_torque_nm * per_nm);
        const bool burns = split->machine_torque_nm > split->min_torque_nm;
        percent = burns ? bounded(net + drag, R(0.0), R(J1939_OFFSET)) : R(0.0);
    }
    return percent;
}

/*
 * Returns whether a gear is asked for. Neutral needs a gearbox that says what it does. Once we have
 * asked for it we go on asking for a gear, engaged or not, until one is in.
 */
static bool choose_gear(ecodrive_bus_requests_t *requests, const ecodrive_bus_config_t *config,
    const ecodrive_bus_truck_t *truck, const ecodrive_bus_signals_t *signals, uint32_t now_us) {
    const int32_t told = ecodrive_bus_truck_gear(truck);
    const int32_t wanted = signals->request.gear;
    const bool drives = (signals->release == ECODRIVE_BUS_ENGAGED) && (config->requests_gears != 0);
    requests->driving_gear = (wanted > 0) ? wanted : requests->driving_gear;
    const bool opens = drives && (wanted == 0) && (told != UNKNOWN_GEAR);
    const int32_t gear = opens ? 0 : requests->driving_gear;
    requests->gearbox.due_us = (gear != requests->gear) ? now_us : requests->gearbox.due_us;
    requests->gear = gear;
    if (opens) {
        requests->has_opened = true;
        requests->opened_at_us = now_us;
    } else if (told != 0) {
        const uint32_t closing_us = (told > 0) ? CLOSING_US : BLIND_CLOSING_US;
        requests->has_opened =
            requests->has_opened && ((now_us - requests->opened_at_us) < closing_us);
    } else {
        /* Still in neutral. */
    }
    return drives || requests->has_opened;
}

int32_t ecodrive_bus_request(ecodrive_bus_requests_t *requests, const ecodrive_bus_config_t *config,
    const ecodrive_bus_truck_t *truck, const ecodrive_bus_signals_t *signals, uint32_t now_us,
    ecodrive_bus_frame_t *frames) {
    const ecodrive_split_t *split = &signals->split;
    const bool drives = signals->release == ECODRIVE_BUS_ENGAGED;
    const bool retards = drives && (split->retarder_force_n < R(0.0));
    const bool brakes = drives && (split->brake_force_n > R(0.0));
    /* A retarder can fail, a battery be full and a shift open the clutch. */
    const bool recuperates = (config->friction == 0) && (split->machine_torque_nm < R(0.0));
    const bool is_cut = (signals->feedback.shifting != 0) && (signals->request.force_n < R(0.0));
    const bool backs_up = retards || (drives && (recuperates || is_cut));
    const bool shifts = choose_gear(requests, config, truck, signals, now_us);
    int32_t count = 0;
    if (is_due(&requests->engine, drives, config->engine_period_ms, now_us)) {
        const number percent = engine_percent(config, truck, split);
        frames[count] = torque_frame(&requests->engine, config, config->engine_address, percent);
        count++;
    }
    if (is_due(&requests->retarder, retards, config->retarder_period_ms, now_us)) {
        const number percent = (R(100.0) * split->retarder_torque_nm) / config->retarder_torque_nm;
        frames[count] =
            torque_frame(&requests->retarder, config, config->retarder_address, percent);
        count++;
    }
    if (is_due(&requests->brakes, brakes || backs_up, config->brake_period_ms, now_us)) {
        const number margin = brakes ? R(0.0) : config->backstop_mps2;
        frames[count] =
            brake_frame(&requests->brakes, config, signals->request.acceleration_mps2 + margin);
        count++;
    }
    if (is_due(&requests->gearbox, shifts, config->gearbox_period_ms, now_us)) {
        frames[count] = gear_frame(requests, config);
        count++;
    }
    return count;
}
