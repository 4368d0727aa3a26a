/* One step of the loop through the buses: the units, the wire, and the adapter's two tasks. */
#ifndef BUS_H
#define BUS_H

#include "loop.h"
#include "map_unit.h"
#include "units.h"

typedef struct {
    wire_t wire;
    units_t units;
    map_unit_t map;
    bool has_route;    /* the ECU stores the whole road */
    bool has_feedback; /* the gearbox reports its gears */
    int64_t step_us;

    int64_t steps;
    double route_start_m; /* the way made before the road's start */
    double slice_credit_s;
    bool is_planning;
    plan_row_t plan;
} bus_t;

/* A loop_t's `relay`. */
bool bus_step(void *self, void *loop, inputs_t *inputs, step_row_t *row, request_t *request,
    command_t *command);

/* Gives an adapter logged frames in open loop, with a tick of the fast task after each `tick_us`,
 * and all slices between two ticks. Its frames go to the wire's log. Each control
 * call fills a row of `rows` doubles: the time, the adapter's four figures, the state and the
 * request. Returns the count of rows. */
int64_t bus_replay(wire_t *wire, const frame_t *frames, const int64_t *times_us, int64_t count,
    int64_t tick_us, double *rows, int64_t max_rows);

#endif
