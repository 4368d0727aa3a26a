/* A block hook for Unicorn that counts Thumb instructions. One in Python would take minutes. */
#include <stdint.h>

struct counter {
    const uint16_t *flash;
    uint64_t origin;
    uint64_t instructions;
};

void count_block(void *engine, uint64_t address, uint32_t bytes, struct counter *counter) {
    const uint16_t *code = counter->flash + ((address - counter->origin) / 2);
    (void)engine;
    /* An instruction has two halves if its first begins with 11101, 11110 or 11111. */
    for (uint32_t half = 0; half < (bytes / 2); half += (code[half] >= 0xE800) ? 2 : 1) {
        counter->instructions++;
    }
}
