/*
 * All the glue between the adapter and an ECU. The board's own code provides the four functions
 * below, calls ecodrive_glue_tick from a timer every 10 ms, and ecodrive_glue_idle when it is idle.
 */
#include <stddef.h>

#include "ecodrive_bus.h"

bool board_receive(ecodrive_bus_frame_t *frame); /* false when no frame is waiting */
void board_send(const ecodrive_bus_frame_t *frame);
uint32_t board_microseconds(void);
void board_mask_timer(bool is_masked);

static ecodrive_t controller;
static ecodrive_bus_t bus;
ecodrive_recorder_t ecodrive_glue_recorder;

/* Without a ring, nothing is recorded. */
bool ecodrive_glue_start(ecodrive_real_t *ring, uint32_t words) {
    ecodrive_calibration_t calibration;
    (void)ecodrive_default_calibration(&calibration);
    calibration.actuation = ECODRIVE_ACTUATION_FORCE;
    const bool is_ready = ecodrive_init(&controller, &calibration) == ECODRIVE_OK;
    (void)ecodrive_recorder_start(&ecodrive_glue_recorder, &controller, ring, words);
    return is_ready && (ecodrive_bus_init(&bus, &ecodrive_bus_defaults, &controller,
                            calibration.control_period_s, &ecodrive_glue_recorder) == ECODRIVE_OK);
}

void ecodrive_glue_tick(void) {
    ecodrive_bus_frame_t frames[ECODRIVE_BUS_FRAMES];
    const uint32_t now_us = board_microseconds();
    while (board_receive(&frames[0])) {
        ecodrive_bus_receive(&bus, &frames[0], now_us);
    }
    const int32_t count = ecodrive_bus_fast(&bus, now_us, frames);
    for (int32_t k = 0; k < count; k++) {
        board_send(&frames[k]);
    }
}

/* Only the recorder needs the mask. It holds the tick up by one slice of a plan at most. */
bool ecodrive_glue_idle(void) {
    board_mask_timer(true);
    const bool has_worked = ecodrive_bus_slow(&bus, NULL, NULL);
    board_mask_timer(false);
    return has_worked;
}
