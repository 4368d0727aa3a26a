/* A block hook for Unicorn that counts instructions. One in Python would take minutes. */
#include <stddef.h>
#include <stdint.h>

#define QUERY_MODE 1
#define MODE_THUMB 16U

struct counter {
    const uint16_t *flash;
    uint64_t origin;
    int (*query)(void *engine, int what, size_t *answer); /* NULL where there is no Thumb state */
    uint64_t instructions;
};

void count_block(void *engine, uint64_t address, uint32_t bytes, struct counter *counter) {
    size_t mode = 0U;
    if (counter->query != NULL) {
        (void)counter->query(engine, QUERY_MODE, &mode);
    }
    if ((mode & MODE_THUMB) == 0U) {
        counter->instructions += bytes / 4U;
        return;
    }
    const uint16_t *code = counter->flash + ((address - counter->origin) / 2);
    /* An instruction has two halves if its first begins with 11101, 11110 or 11111. */
    for (uint32_t half = 0; half < (bytes / 2); half += (code[half] >= 0xE800) ? 2 : 1) {
        counter->instructions++;
    }
}
