/* The adapter's init, and its calls of the fast task. */
#include <string.h>

#include "ecodrive_bus_map.h"
#include "ecodrive_bus_requests.h"
#include "ecodrive_bus_road.h"
#include "ecodrive_bus_truck.h"

#define SHORTEST_PERIOD_S R(0.001)
#define LONGEST_PERIOD_S R(0.25)
#define ACCELERATION_FILTER_S R(0.5)
/* After a longer pause of the fast task, the speed says nothing of the way made. */
#define LONGEST_TICK_US 1000000U
/* Far enough for the first points of a new path to arrive. */
#define SLOPE_HOLDS_M 40
#define NO_ACC_LIMIT_MPS2 R(3.0)

ecodrive_status_t ecodrive_bus_init(ecodrive_bus_t *bus, const ecodrive_bus_config_t *config,
    ecodrive_t *controller, ecodrive_real_t control_period_s, ecodrive_recorder_t *recorder) {
    ecodrive_status_t status = ECODRIVE_BAD_INPUT;
    if (bus != NULL) {
        (void)memset(bus, 0, sizeof(*bus));
        if ((config == NULL) || (controller == NULL)) {
            /* It stays without a controller. */
        } else if (ecodrive_bus_accepts(config) && (control_period_s >= SHORTEST_PERIOD_S) &&
                   (control_period_s <= LONGEST_PERIOD_S)) {
            bus->config = *config;
            bus->controller = controller;
            bus->recorder = recorder;
            bus->signals.release = ECODRIVE_BUS_STALE;
            bus->truck.reference_torque_nm = config->reference_torque_nm;
            bus->requests.driving_gear = ECODRIVE_GEARS;
            bus->clock.period_us = (uint32_t)rounded(control_period_s * R(1.0e6));
            ecodrive_bus_map_init(&bus->horizon, config);
            status = ECODRIVE_OK;
        } else {
            status = ECODRIVE_BAD_CALIBRATION;
        }
    }
    return status;
}

void ecodrive_bus_receive(ecodrive_bus_t *bus, const ecodrive_bus_frame_t *frame, uint32_t now_us) {
    if ((bus != NULL) && (bus->controller != NULL) && (frame != NULL) && (frame->length == 8U)) {
        const ecodrive_bus_config_t *config = &bus->config;
        const uint32_t unlike =
            (frame->id ^ (uint32_t)config->map_id) & ~(uint32_t)config->map_id_ignored;
        if ((unlike == 0U) && ((frame->is_extended ? 1 : 0) == config->map_extended)) {
            /* The truck's place is that of the last tick. */
            const uint32_t since_us = now_us - bus->clock.now_us;
            const number since_s =
                (since_us < LONGEST_TICK_US) ? (R(1.0e-6) * (number)since_us) : R(0.0);
            ecodrive_bus_map_read(
                &bus->horizon, config, frame->data, wheel_speed(&bus->truck), since_s, now_us);
            bus->clock.ticks++;
        } else if (frame->is_extended) {
            ecodrive_bus_truck_read(&bus->truck, config, frame, now_us);
        } else {
            /* Neither the map's nor J1939. */
        }
    }
}

static void measure(ecodrive_bus_t *bus) {
    const ecodrive_bus_reading_t *readings = bus->truck.readings;
    ecodrive_bus_signals_t *signals = &bus->signals;
    ecodrive_bus_clock_t *clock = &bus->clock;
    const number speed = wheel_speed(&bus->truck);
    const number period_s = R(1.0e-6) * (number)clock->period_us;
    const bool had_speed = (signals->calls > 0U) && (signals->state.speed_mps >= R(0.0));
    const number acceleration = (had_speed && readings[READ_SPEED].is_good)
                                    ? ((speed - clock->filtered_mps) / ACCELERATION_FILTER_S)
                                    : R(0.0);
    /* A plan that was begun without a speed has failed. */
    bus->horizon.news += (!had_speed && readings[READ_SPEED].is_good) ? 1U : 0U;
    clock->filtered_mps = had_speed ? (clock->filtered_mps + (acceleration * period_s)) : speed;
    signals->state.position_m = (number)bus->horizon.whole_m + bus->horizon.fraction_m;
    signals->state.speed_mps = readings[READ_SPEED].is_good ? speed : NOT_KNOWN;
    signals->state.acceleration_mps2 = acceleration;
    const number slope = ecodrive_bus_slope(&bus->horizon, &bus->config);
    if (slope > NOT_KNOWN) {
        signals->state.slope = slope;
        clock->slope_ends_m = bus->horizon.whole_m + SLOPE_HOLDS_M;
    } else if (bus->horizon.whole_m >= clock->slope_ends_m) {
        signals->state.slope = NOT_KNOWN;
    } else {
        /* The last one holds. */
    }
    signals->feedback.engaged = (signals->release == ECODRIVE_BUS_ENGAGED) ? 1 : 0;
    signals->feedback.gear = ecodrive_bus_truck_gear(&bus->truck);
    signals->feedback.shifting =
        readings[READ_SHIFTING].is_good ? (int32_t)readings[READ_SHIFTING].raw : 0;
}

/* ACC1 has no values while the radar sees nothing. */
static void observe_traffic(const ecodrive_bus_t *bus) {
    const ecodrive_bus_reading_t *speed = &bus->truck.readings[READ_LEADER_SPEED];
    const ecodrive_bus_reading_t *gap = &bus->truck.readings[READ_GAP];
    if (gap->is_known) {
        const ecodrive_traffic_t traffic = {.present = (gap->is_good && speed->is_good) ? 1 : 0,
            .gap_m = (number)gap->raw,
            .speed_mps = (number)speed->raw * KMH,
            .time_gap_s = bus->config.time_gap_s,
            .max_acceleration_mps2 = NO_ACC_LIMIT_MPS2};
        (void)ecodrive_recorded_observe_traffic(bus->recorder, bus->controller, &traffic);
    }
}

static void control(ecodrive_bus_t *bus) {
    ecodrive_bus_signals_t *signals = &bus->signals;
    measure(bus);
    (void)ecodrive_recorded_observe(bus->recorder, bus->controller, &signals->feedback);
    observe_traffic(bus);
    signals->status = ecodrive_recorded_control(
        bus->recorder, bus->controller, &signals->state, &signals->request);
    signals->calls++;
}

/* For the gear that the truck is in, which may be reported between two control calls. */
static void split(ecodrive_bus_t *bus) {
    ecodrive_bus_signals_t *signals = &bus->signals;
    const int32_t told = ecodrive_bus_truck_gear(&bus->truck);
    int32_t gear = (told > 0) ? told : signals->request.gear;
    if ((gear == 0) && (told == UNKNOWN_GEAR)) {
        gear = bus->requests.driving_gear; /* neutral is then not passed on */
    }
    const ecodrive_status_t status = ecodrive_split_force(
        bus->controller, signals->request.force_n, wheel_speed(&bus->truck), gear, &signals->split);
    signals->release = (status == ECODRIVE_OK) ? signals->release : ECODRIVE_BUS_STALE;
}

int32_t ecodrive_bus_fast(
    ecodrive_bus_t *bus, uint32_t now_us, ecodrive_bus_frame_t frames[ECODRIVE_BUS_FRAMES]) {
    int32_t count = 0;
    if ((bus != NULL) && (bus->controller != NULL) && (frames != NULL)) {
        ecodrive_bus_clock_t *clock = &bus->clock;
        ecodrive_bus_signals_t *signals = &bus->signals;
        const uint32_t tick_us = clock->has_started ? (now_us - clock->now_us) : 0U;
        const number tick_s = (tick_us < LONGEST_TICK_US) ? (R(1.0e-6) * (number)tick_us) : R(0.0);
        clock->control_due_us = clock->has_started ? clock->control_due_us : now_us;
        clock->has_started = true;
        clock->now_us = now_us;
        clock->ticks++;
        ecodrive_bus_truck_age(&bus->truck, &bus->config, now_us);
        ecodrive_bus_map_advance(
            &bus->horizon, &bus->config, wheel_speed(&bus->truck) * tick_s, now_us);

        /* It lets go at any tick, but takes over only with a request that was made for that. */
        const int32_t release = ecodrive_bus_truck_release(&bus->truck, &bus->config);
        const bool is_due = falls_due(&clock->control_due_us, now_us, clock->period_us);
        signals->release =
            (is_due || (release != ECODRIVE_BUS_ENGAGED)) ? release : signals->release;
        if (is_due) {
            control(bus);
        }
        if (is_due || (ecodrive_bus_truck_gear(&bus->truck) != signals->feedback.gear)) {
            split(bus);
        }
        count = ecodrive_bus_request(
            &bus->requests, &bus->config, &bus->truck, signals, now_us, frames);
    }
    return count;
}
