/* Seeded frames, from plausible to wild. Returns 0 if every request that is sent is in range. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "ecodrive_bus.h"

static ecodrive_t controller;
static ecodrive_bus_t bus;
static ecodrive_recorder_t recorder;
static ecodrive_real_t ring[ECODRIVE_RECORDER_MIN_WORDS];
static uint64_t seed = 1;

static uint32_t below(uint32_t end) {
    seed = seed * 6364136223846793005U + 1442695040888963407U;
    return (uint32_t)(seed >> 33) % end;
}

static ecodrive_bus_frame_t drawn(uint32_t wildness, uint32_t offset) {
    static const uint32_t ids[] = {0x100, 0x100, 0x100, 0x100, 0x18FEF100, 0x18FEF100, 0x18F00503,
        0x0CF00203, 0x18FEDF00, 0x18FE700B, 0x10FE6F2A, 0x1CECFF00, 0x1CEBFF00, 0x0CF00300};
    ecodrive_bus_frame_t frame = {ids[below(13 + (wildness > 50))], true, 8, {0}};
    uint8_t *data = frame.data;
    frame.is_extended = frame.id > 0x7FF;
    for (int k = 0; k < 8; k++) {
        data[k] = (uint8_t)below(256);
    }
    if (below(100) < wildness) {
        frame.length = (uint8_t)(below(8) > 0 ? 8 : below(256));
    } else if (frame.id == 0x100) {
        const uint32_t type = 1U << below(3), place = type == 1 ? offset % 8191 : below(8192);
        data[0] = (uint8_t)(type << 5 | place >> 8);
        data[1] = (uint8_t)place;
        data[2] = (uint8_t)((data[2] & 0xC0) | (8 + offset / 500 % 2));
        data[3] = (uint8_t)(type == 4 ? (1 + below(4)) << 3 | below(8) : 0);
    } else if (frame.id == 0x18FEF100) {
        data[2] = 70;
        data[3] = 1;
        data[5] = (uint8_t)(60 + offset / 100 % 3 * 10);
    } else if (frame.id == 0x18F00503) {
        data[0] = (uint8_t)(125 + below(ECODRIVE_GEARS + 1));
    }
    return frame;
}

static bool is_in_range(const ecodrive_bus_frame_t *frame) {
    const uint8_t *data = frame->data;
    const double mps2 = (data[0] + 256 * data[1]) / 2048.0 - 15.687;
    switch (frame->id) {
    case 0x0C00002A:
        return (data[0] & 3) == 0 || (data[3] >= 125 && data[3] <= 250);
    case 0x0C000F2A:
        return (data[0] & 3) == 0 || (data[3] >= 24 && data[3] <= 125);
    case 0x0C040B2A:
        return mps2 >= -1.001 && mps2 <= 1.051;
    case 0x0C01032A:
        return data[2] == 255 || (data[2] >= 125 && data[2] <= 125 + ECODRIVE_GEARS);
    default:
        return false;
    }
}

int main(int count, char **arguments) {
    static const uint32_t wildnesses[] = {0, 1, 10, 100};
    ecodrive_calibration_t calibration;
    ecodrive_bus_frame_t frames[ECODRIVE_BUS_FRAMES];
    long sent = 0;
    uint32_t now_us = 0xFF000000U;
    ecodrive_default_calibration(&calibration);
    ecodrive_init(&controller, &calibration);
    ecodrive_recorder_start(&recorder, &controller, ring, ECODRIVE_RECORDER_MIN_WORDS);
    ecodrive_bus_init(&bus, &ecodrive_bus_defaults, &controller, 0.1F, &recorder);
    for (uint32_t tick = 0; count > 1 && tick < (uint32_t)atoi(arguments[1]); tick++) {
        now_us += below(5000) > 0 ? 10000 : below(0x7FFFFFFF);
        for (uint32_t left = below(8); left > 0; left--) {
            frames[0] = drawn(wildnesses[tick / 1000 % 4], tick / 5);
            ecodrive_bus_receive(&bus, &frames[0], now_us);
        }
        for (int32_t k = ecodrive_bus_fast(&bus, now_us, frames) - 1; k >= 0; k--, sent++) {
            if (!is_in_range(&frames[k])) {
                printf("tick %u: %08X\n", (unsigned)tick, (unsigned)frames[k].id);
                return 1;
            }
        }
        ecodrive_bus_slow(&bus, NULL, NULL);
    }
    printf("%ld\n", sent);
    return 0;
}
