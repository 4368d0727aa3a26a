/* A controller as the loop calls it: the C interface, in doubles, through function pointers. */
#ifndef CONTROLLER_H
#define CONTROLLER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "interface.h"

/* It begins as the interface's road does, with arrays in the controller's own precision. */
typedef struct {
    int32_t count;
    const char *arrays[ROAD_ARRAYS];
    int real_bytes;
    int number; /* of the whole preview that this is a window of */
    int first;  /* point in that preview */
} preview_t;

/* Gives the optional inputs that precede one call, makes it, and returns its status. What the call
 * does not write of its output stays as it was. */
typedef struct {
    void *self;
    int (*run)(void *self, const inputs_t *inputs, const preview_t *preview, double *output);
} entry_t;

typedef struct {
    entry_t plan; /* or its start, where it is made in slices */
    entry_t plan_step;
    entry_t control;
} controller_t;

/* A field of a compiled controller's struct, and its place among the inputs or in the output. */
typedef struct {
    void *address;
    enum { IN_FLOAT, IN_DOUBLE, IN_INT32_T } type;
    int index;
    bool is_output;
} compiled_field_t;

typedef struct compiled_call {
    void *function;
    int argument_count;
    void *arguments[5]; /* NULL stands for the road */
    int field_count;
    const compiled_field_t *fields;
    struct compiled_call *next;
} compiled_call_t;

/* An entry's `run`, for a list of compiled_call_t. */
int compiled_run(void *self, const inputs_t *inputs, const preview_t *preview, double *output);

#endif
