#include "bus.h"

#include <math.h>

#define TICK_US 10000
/* The truck has rolled steadily for so long before the start, with the buses up and cruise off. */
#define WARM_UP_US 3000000
#define MOST_FRAMES 8
#define IDLE (-1)
#define BIT_OF(field) ((int64_t)1 << offsetof(inputs_t, field) / sizeof(double))

typedef struct {
    double calls, status, release, lost_frames;
} about_t;

/* At a time before that of the signals, whose motion it takes back. */
static void tick(
    bus_t *bus, const loop_t *loop, const inputs_t *signals, int64_t faulty, double before_s) {
    wire_t *wire = &bus->wire;
    const plant_t *plant = &loop->plant;
    const road_t *road = loop->orders.road;
    const double gained_mps = bus->steps > 0 ? plant->acceleration_mps2 * before_s : 0;
    const bool is_placed = (faulty & BIT_OF(state.position_m)) == 0;
    inputs_t then = *signals;
    then.state.speed_mps -= faulty & BIT_OF(state.speed_mps) ? 0 : gained_mps;
    units_send(&bus->units, wire, plant, &then);

    double place_m = signals->state.position_m - loop->axis_m;
    const bool is_silent = place_m == -INFINITY || loop->slow.preview.count == 0;
    place_m = place_m >= 0 && place_m <= road->distance_m[road->count - 1] ? place_m : NAN;
    place_m -= is_placed ? (plant->speed_mps - gained_mps / 2) * before_s : 0;
    if (!is_silent) {
        map_unit_send(&bus->map, wire, road, place_m, plant->speed_mps, is_placed);
    }

    frame_t frames[MOST_FRAMES];
    const int count =
        wire->adapter.fast(wire->adapter.self, wire->clock_us + (uint32_t)wire->now_us, frames);
    for (int k = 0; k < count; k++) {
        if (wire_carry(wire, &frames[k])) {
            units_receive(&bus->units, &frames[k], wire->now_us);
        }
    }
}

/* Until it is idle, or for as many slices as fit into a step. Returns whether a plan has ended. */
static bool run_slow_task(bus_t *bus, const loop_t *loop, const inputs_t *inputs) {
    const adapter_t *adapter = &bus->wire.adapter;
    const slow_task_t *slow = &loop->slow;
    const double slice_s = slow->is_sliced ? slow->slice_period_s : 0;
    const void *route = bus->has_route ? &slow->preview : NULL;
    adapter->order(
        adapter->self, (const double *)&inputs->trip, route, bus->route_start_m - loop->axis_m);
    adapter->budget(adapter->self, (const double *)&inputs->budget);
    bus->slice_credit_s = fmin(bus->slice_credit_s, slice_s) + loop->plant.step_s * (1 + 1e-9);
    while (!slow->is_missing && bus->slice_credit_s >= slice_s) {
        if (!bus->is_planning) {
            bus->plan =
                (plan_row_t){.time_s = loop->plant.time_s, .position_m = loop->plant.position_m};
        }
        const int status = adapter->slow(adapter->self, (double *)&bus->plan.report);
        bus->is_planning = status == STATUS_BUSY;
        bus->slice_credit_s -= slice_s;
        bus->plan.status = status;
        bus->plan.slices += slow->is_sliced;
        if (!bus->is_planning) {
            return status != IDLE;
        }
    }
    return false;
}

/* The ticks since the last step. The last of them has the control call. */
static void run_ticks(bus_t *bus, const loop_t *loop, const inputs_t *signals, int64_t faulty,
    double early_s, bool is_first) {
    const int64_t ticks = is_first ? 1 : (bus->step_us + TICK_US - 1) / TICK_US;
    const int64_t end_us = is_first ? 0 : bus->wire.now_us + bus->step_us;
    for (int64_t left = ticks - 1; left >= 0; left--) {
        const int64_t before_us = left * bus->step_us / ticks;
        inputs_t then = *signals;
        /* Whoever drives in the coming step does so from its start. */
        then.feedback.engaged = left > 0 ? bus->units.sent_engaged : signals->feedback.engaged;
        bus->wire.now_us = end_us - before_us;
        tick(bus, loop, &then, faulty, early_s + 1e-6 * before_us);
    }
}

static void warm_up(bus_t *bus, const loop_t *loop, const inputs_t *signals, int64_t faulty) {
    const int64_t steps = WARM_UP_US / bus->step_us;
    bus->route_start_m = loop->plant.speed_mps * loop->plant.step_s * steps;
    for (int64_t left = steps; left > 0; left--) {
        inputs_t then = *signals;
        then.feedback.engaged = 0;
        then.trip.time_left_s += loop->plant.step_s * left;
        run_ticks(bus, loop, &then, faulty, loop->plant.step_s * left, left == steps);
        run_slow_task(bus, loop, &then);
    }
}

bool bus_step(void *self, void *its_loop, inputs_t *inputs, step_row_t *row, request_t *request,
    command_t *command) {
    bus_t *bus = self;
    loop_t *loop = its_loop;
    const adapter_t *adapter = &bus->wire.adapter;
    /* No bus carries these two, so no fault of theirs excuses anything. */
    int64_t faulty =
        (int64_t)row->faulty & ~(BIT_OF(state.slope) | BIT_OF(state.acceleration_mps2));
    inputs->state.slope = loop->plant.slope;
    inputs->state.acceleration_mps2 = loop->plant.acceleration_mps2;
    if (loop->slow.preview.count == 0) { /* the slope comes from the map, which is silent */
        faulty |= BIT_OF(state.slope);
        inputs->state.slope = NAN;
    }
    inputs_t signals = *inputs;
    signals.feedback.gear = bus->has_feedback ? signals.feedback.gear : -1;
    signals.feedback.shifting *= bus->has_feedback;
    if (bus->steps == 0) {
        warm_up(bus, loop, &signals, faulty);
    }
    run_ticks(bus, loop, &signals, faulty, 0, false);
    bus->steps++;
    const road_t *road = loop->plant.road;
    const bool has_road =
        road->distance_m[road->count - 1] - loop->plant.position_m >= SHORTEST_ROAD_M;
    if (has_road && run_slow_task(bus, loop, inputs)) {
        loop->plans[loop->plan_count++] = bus->plan;
    }

    about_t about;
    inputs_t seen;
    adapter->signals(adapter->self, (double *)&about, (double *)&seen.state, (double *)request);
    row->status = about.status;
    row->faulty = faulty | (bus->units.has_told_engaged ? 0 : BIT_OF(feedback.engaged));
    return units_command(&bus->units, &loop->plant, bus->wire.now_us, command);
}

int64_t bus_replay(wire_t *wire, const frame_t *frames, const int64_t *times_us, int64_t count,
    int64_t tick_us, double *rows, int64_t max_rows) {
    const adapter_t *adapter = &wire->adapter;
    struct row {
        double time_s;
        about_t about;
        double state[sizeof(((inputs_t *)NULL)->state) / sizeof(double)];
        request_t request;
    } row;
    int64_t filled = 0;
    for (int64_t next = 0; next < count; wire->now_us += tick_us) {
        for (; next < count && times_us[next] <= wire->now_us; next++) {
            adapter->receive(adapter->self, &frames[next], (uint32_t)times_us[next]);
        }
        frame_t sent[MOST_FRAMES];
        const int sent_count = adapter->fast(adapter->self, (uint32_t)wire->now_us, sent);
        for (int k = 0; k < sent_count; k++) {
            wire_carry(wire, &sent[k]);
        }
        report_t report;
        while (adapter->slow(adapter->self, (double *)&report) == STATUS_BUSY) {
        }
        row.time_s = 1e-6 * wire->now_us;
        adapter->signals(adapter->self, (double *)&row.about, row.state, (double *)&row.request);
        if (row.about.calls > filled && filled < max_rows) {
            ((struct row *)rows)[filled++] = row;
        }
    }
    return filled;
}
