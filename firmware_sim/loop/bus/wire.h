/* The bus: frames, their loss, and their log. The units on it share no code with the adapter. */
#ifndef WIRE_H
#define WIRE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* It is laid out as the adapter's. */
typedef struct {
    uint32_t id;
    bool is_extended;
    uint8_t length;
    uint8_t data[8];
} frame_t;

/* The calls of a generated folder's host/ecodrive_host_bus.c. */
typedef struct {
    void *self;
    void (*receive)(void *self, const frame_t *frame, uint32_t now_us);
    int (*fast)(void *self, uint32_t now_us, frame_t *frames);
    void (*signals)(const void *self, double *about, double *state, double *request);
    void (*order)(void *self, const double *trip, const void *route, double route_start_m);
    void (*budget)(void *self, const double *budget);
    int (*slow)(void *self, double *report);
} adapter_t;

typedef struct {
    adapter_t adapter;
    int64_t now_us;
    uint32_t clock_us; /* of the ECU, when ours is 0 */
    double lost_share;
    double repeated_share;
    uint64_t seed;
    int64_t frames;
    int64_t lost;

    /* In candump's format: all that the adapter got, and all that it sent. */
    bool keeps_log;
    char *log;
    size_t log_length;
    size_t log_capacity;
} wire_t;

/* From a unit to the adapter. Returns whether it arrived. */
bool wire_send(wire_t *wire, frame_t frame);

/* From the adapter. Returns whether the units get it. */
bool wire_carry(wire_t *wire, const frame_t *frame);

/* Above 0 and below 1. */
double wire_random(wire_t *wire);

/* Whether a period has passed, and if so the next one begins. */
bool wire_is_due(const wire_t *wire, int64_t *due_us, int period_ms);

void wire_close(wire_t *wire);

#endif
