#include "wire.h"

#include <stdlib.h>

#define LONGEST_LINE 64

double wire_random(wire_t *wire) {
    wire->seed = wire->seed * 6364136223846793005U + 1442695040888963407U;
    return ((double)(wire->seed >> 33) + 0.5) * 0x1p-31;
}

bool wire_is_due(const wire_t *wire, int64_t *due_us, int period_ms) {
    const int64_t period_us = 1000 * period_ms;
    if (wire->now_us < *due_us) {
        return false;
    }
    *due_us = (wire->now_us / period_us + 1) * period_us;
    return true;
}

/* A drive has a million frames, which printf would take a second over. */
static char *digits(char *to, uint64_t number, int count, unsigned base, const char *after) {
    for (int k = count - 1; k >= 0; k--, number /= base) {
        to[k] = "0123456789ABCDEF"[number % base];
    }
    for (to += count; *after != '\0'; after++) {
        *to++ = *after;
    }
    return to;
}

static void note(wire_t *wire, const frame_t *frame) {
    if (!wire->keeps_log) {
        return;
    }
    if (wire->log_length + LONGEST_LINE > wire->log_capacity) {
        wire->log_capacity = 2 * wire->log_capacity + LONGEST_LINE;
        wire->log = realloc(wire->log, wire->log_capacity);
        if (wire->log == NULL) {
            abort();
        }
    }
    char *to = wire->log + wire->log_length;
    *to++ = '(';
    to = digits(to, wire->now_us / 1000000, 10, 10, ".");
    to = digits(to, wire->now_us % 1000000, 6, 10, ") can0 ");
    to = digits(to, frame->id, frame->is_extended ? 8 : 3, 16, "#");
    for (int k = 0; k < frame->length; k++) {
        to = digits(to, frame->data[k], 2, 16, "");
    }
    *to++ = '\n';
    wire->log_length = to - wire->log;
}

static bool survives(wire_t *wire) {
    const bool is_lost = wire->lost_share > 0 && wire_random(wire) < wire->lost_share;
    wire->frames++;
    wire->lost += is_lost;
    return !is_lost;
}

bool wire_send(wire_t *wire, frame_t frame) {
    const bool arrives = survives(wire);
    const bool repeats = wire->repeated_share > 0 && wire_random(wire) < wire->repeated_share;
    for (int k = 0; k < arrives * (1 + repeats); k++) {
        note(wire, &frame);
        wire->adapter.receive(wire->adapter.self, &frame, wire->clock_us + (uint32_t)wire->now_us);
    }
    return arrives;
}

bool wire_carry(wire_t *wire, const frame_t *frame) {
    note(wire, frame);
    return survives(wire);
}

void wire_close(wire_t *wire) {
    free(wire->log);
    wire->log = NULL;
    wire->log_length = wire->log_capacity = 0;
}
