/* The example's glue on the mps2 board, under SysTick, with a simple truck behind its frames.
 * It ends by sending the count of words in its log, and then the log. */
#include "mps2.h"

#include "glue.h"

#define WORD(address) (*(volatile uint32_t *)(address))
#define TICKS 6000U
#define WORDS ECODRIVE_RECORDER_MIN_WORDS

static ecodrive_real_t ring[2 * WORDS];
static void (*vectors[64])(void) __attribute__((aligned(256)));
static volatile uint32_t ticks;
static uint32_t waiting, gear = 12, sent_m;
static float position_m, speed_mps = 22, percent, brake_mps2 = 9;

static float slope_at(float place_m) { return (uint32_t)place_m / 600U % 2U ? -0.03F : 0.015F; }

static void put(ecodrive_bus_frame_t *frame, uint32_t id, uint64_t number) {
    *frame = (ecodrive_bus_frame_t){id, id > 0x7FFU, 8, {0}};
    for (uint32_t k = 0; k < 8; k++, number >>= 8) {
        frame->data[frame->is_extended ? k : 7 - k] = (uint8_t)number;
    }
}

static uint64_t on_path(uint64_t type, uint32_t offset) {
    return type << 61 | (uint64_t)offset << 48 | (uint64_t)8 << 40;
}

bool board_receive(ecodrive_bus_frame_t *frame) {
    const uint64_t speed = (uint32_t)(speed_mps * 921.6F);
    const uint64_t slope = (uint32_t)(511.5F + 1000 * slope_at((float)sent_m));
    switch (waiting > 0 ? waiting-- : 0) {
    case 4:
        put(frame, 0x18FEF100, speed << 8 | 1U << 24 | (uint64_t)80 << 40);
        return true;
    case 3:
        put(frame, 0x18F00503, 125 + gear);
        return true;
    case 2:
        put(frame, 0x100, on_path(1, (uint32_t)position_m));
        return true;
    case 1:
        put(frame, 0x100, on_path(4, sent_m) | (uint64_t)3 << 35 | 1023U << 20 | slope << 10);
        sent_m += sent_m < (uint32_t)position_m + 3000 ? 600 : 0;
        return true;
    default:
        return false;
    }
}

void board_send(const ecodrive_bus_frame_t *frame) {
    const uint8_t *data = frame->data;
    if (frame->id == 0x0C00002A && data[3] <= 250) {
        percent = (float)data[3] - 125;
    } else if (frame->id == 0x0C040B2A) {
        brake_mps2 = data[2] & 0x30 ? (float)(data[0] + 256 * data[1]) / 2048 - 15.687F : 9;
    } else if (frame->id == 0x0C01032A && data[2] <= 250) {
        gear = data[2] - 125U;
    }
}

uint32_t board_microseconds(void) { return 10000U * ticks; }

void board_mask_timer(bool is_masked) {
    if (is_masked) {
        __asm__ volatile("cpsid i" ::: "memory");
    } else {
        __asm__ volatile("cpsie i\n isb" ::: "memory");
    }
}

static void tick(void) {
    if (ticks < TICKS) {
        const float drive =
            gear > 0 ? 0.0035F * (percent - 6) * (1 + 0.28F * (float)(12 - gear)) : 0;
        const float free_mps2 = drive - 0.1F - 9.81F * slope_at(position_m);
        speed_mps += 0.01F * (free_mps2 < brake_mps2 ? free_mps2 : brake_mps2);
        position_m += 0.01F * speed_mps;
        waiting = ticks % 10U == 0 ? 4 : 0;
        ecodrive_glue_tick();
        ticks = ticks + 1;
    }
}

static void send_word(const void *word) {
    for (int k = 0; k < 4; k++) {
        mps2_send(((const uint8_t *)word)[k]);
    }
}

int main(void) {
    mps2_init();
    (void)mps2_receive();
    WORD(0xE000E180U) = 1; /* the UART has no handler */
    vectors[15] = tick;
    WORD(0xE000ED08U) = (uint32_t)vectors;
    if (!ecodrive_glue_start(ring, 2 * WORDS)) {
        return 1;
    }
    WORD(0xE000E014U) = MPS2_TICKS_HZ / 1000U; /* ten times as fast as the truck's clock */
    WORD(0xE000E010U) = 7;
    while (ticks < TICKS) {
        (void)ecodrive_glue_idle();
    }
    ecodrive_real_t word;
    uint32_t count = 0;
    while (ecodrive_recorder_read(&ecodrive_glue_recorder, count, &word, 1) == 1) {
        count++;
    }
    send_word(&count);
    for (uint32_t k = 0; ecodrive_recorder_read(&ecodrive_glue_recorder, k, &word, 1) == 1; k++) {
        send_word(&word);
    }
    return mps2_receive();
}
