#include "units.h"

#include <math.h>

enum { ENGINE = 0x00, GEARBOX = 0x03, BRAKES = 0x0B, RETARDER = 0x0F, ECU = 0x2A, FOREIGN = 0x31 };
enum { EVERY_50_MS, EVERY_100_MS, EVERY_250_MS, EVERY_SECOND, EVERY_5_S };

#define TIMEOUT_US 150000
#define RETARDER_TIMEOUT_US 300000
#define EC1_BYTES 39
#define EC1_PACKETS 6
#define RPM_RAD_S 9.549296585513721

/* A message is a little-endian number, with all that is unused set. */
typedef uint64_t payload_t;
#define UNUSED UINT64_MAX

static payload_t with(payload_t payload, int bit, int length, uint64_t raw) {
    const uint64_t mask = ((uint64_t)1 << length) - 1;
    return (payload & ~(mask << bit)) | (raw & mask) << bit;
}

static unsigned part(payload_t payload, int bit, int length) {
    return payload >> bit & (((uint64_t)1 << length) - 1);
}

static payload_t with_value(payload_t payload, int bit, int length, double steps) {
    const double last = length == 2 ? 1 : (251 << (length - 8)) - 1;
    const uint64_t error = length == 2 ? 2 : 254 << (length - 8);
    if (isnan(steps)) {
        return payload;
    }
    return with(
        payload, bit, length, steps > -0.5 && steps < last + 0.5 ? (uint64_t)(steps + 0.5) : error);
}

static bool broadcast(wire_t *wire, int priority, int group, int sender, payload_t payload) {
    frame_t frame = {(uint32_t)priority << 26 | group << 8 | sender, true, 8, {0}};
    for (int k = 0; k < 8; k++) {
        frame.data[k] = part(payload, 8 * k, 8);
    }
    return wire_send(wire, frame);
}

static double between(const double *values, int stride, double place, int count) {
    const double inside = fmin(fmax(place, 0), count - 1 - 1e-9);
    const int k = (int)inside;
    return values[k * stride] + (inside - k) * (values[(k + 1) * stride] - values[k * stride]);
}

static double speed_place(const plant_t *plant, int gear) {
    const gear_t *range = &plant->truck->gear[gear];
    const double share =
        (plant->speed_mps - range->lowest_mps) / (range->highest_mps - range->lowest_mps);
    return fmin(fmax(share, 0), 1 - 1e-9) * (ENGINE_SPEEDS - 1);
}

static double friction_nm(const units_t *units, const plant_t *plant, int gear) {
    const double *row = units->friction_nm + (gear - 1) * ENGINE_SPEEDS;
    return between(row, 1, speed_place(plant, gear), ENGINE_SPEEDS);
}

static double wheel_force(const units_t *units, const plant_t *plant, int gear, double net_nm) {
    const double speed = speed_place(plant, gear);
    const double *row = units->force_n + ((gear - 1) * ENGINE_SPEEDS + (int)speed) * ENGINE_TORQUES;
    const double place = (net_nm / units->top_nm + 1) / 2 * (ENGINE_TORQUES - 1);
    const double slower = between(row, 1, place, ENGINE_TORQUES);
    const double faster = between(row + ENGINE_TORQUES, 1, place, ENGINE_TORQUES);
    return slower + (speed - (int)speed) * (faster - slower);
}

/* As an engine reckons it from its fuel, so without a drive gain that it does not know of. */
static double actual_percent(const units_t *units, const plant_t *plant) {
    const int gear = plant->gear;
    if (gear == 0 || plant->drive_was_cut) {
        return 0;
    }
    const double force_n =
        fmax(plant->force_n, truck_min_force(plant->truck, gear, plant->speed_mps));
    const double unloaded_n = wheel_force(units, plant, gear, 0);
    const double far_nm = (force_n > unloaded_n ? 0.5 : -0.5) * units->top_nm;
    const double reckoned_n = force_n > 0 ? force_n / plant->truck->drive_gain : force_n;
    const double net_nm =
        far_nm * (reckoned_n - unloaded_n) / (wheel_force(units, plant, gear, far_nm) - unloaded_n);
    return 100 * (net_nm + friction_nm(units, plant, gear)) / units->reference_nm;
}

static void send_engine(units_t *units, wire_t *wire, const plant_t *plant) {
    const int gear = plant->gear;
    if (wire_is_due(wire, &units->due_us[EVERY_50_MS], 50)) {
        const double turning =
            gear > 0 ? plant->speed_mps * plant->truck->gear[gear].ratio_rad_m : 0;
        const double rpm = RPM_RAD_S * fmax(turning, plant->truck->idle_rad_s);
        const payload_t torque = with_value(UNUSED, 16, 8, actual_percent(units, plant) + 125);
        broadcast(wire, 3, 0xF004, ENGINE, with_value(torque, 24, 16, 8 * rpm));
        if (units->next_packet > 0) {
            /* The reference torque is bytes 19 and 20 of EC1, and a packet carries seven. */
            payload_t packet = with(UNUSED, 0, 8, units->next_packet);
            packet = units->next_packet == 3 ? with(packet, 48, 16, units->reference_nm) : packet;
            broadcast(wire, 7, 0xEBFF, ENGINE, packet);
            units->next_packet = (units->next_packet + 1) % (EC1_PACKETS + 1);
        }
    }
    if (wire_is_due(wire, &units->due_us[EVERY_250_MS], 250)) {
        const double drag_nm = gear > 0 ? friction_nm(units, plant, gear) : NAN;
        const double percent = 100 * drag_nm / units->reference_nm;
        broadcast(wire, 6, 0xFEDF, ENGINE, with_value(UNUSED, 0, 8, percent + 125));
    }
    if (wire_is_due(wire, &units->due_us[EVERY_5_S], 5000)) {
        const payload_t announcement = 32 | EC1_BYTES << 8 | (uint64_t)EC1_PACKETS << 24;
        broadcast(wire, 7, 0xECFF, ENGINE, with(with(announcement, 32, 8, 255), 40, 24, 0xFEE3));
        units->next_packet = 1;
    }
}

static void send_cruise(units_t *units, wire_t *wire, const inputs_t *signals, bool is_due) {
    const double engaged = signals->feedback.engaged;
    if ((is_due || engaged != units->sent_engaged) && signals->state.speed_mps != -INFINITY) {
        const double speed_mps = signals->state.speed_mps;
        /* Noise at rest gives no speed under 0. */
        const double steps = 256 * 3.6 * (speed_mps < 0 && speed_mps > -1 ? 0 : speed_mps);
        payload_t payload = with_value(with_value(UNUSED, 8, 16, steps), 24, 2, engaged);
        payload = with_value(with(payload, 28, 4, 0), 40, 8, 3.6 * signals->trip.set_speed_mps);
        const bool has_arrived = broadcast(wire, 6, 0xFEF1, ENGINE, payload);
        units->has_told_engaged =
            has_arrived || (units->has_told_engaged && engaged == units->sent_engaged);
        units->sent_engaged = engaged;
    }
    if (is_due && units->has_foreign_sender) {
        broadcast(wire, 6, 0xFEF1, FOREIGN, with(with(UNUSED, 8, 16, 0), 24, 2, 0));
    }
}

static void send_gearbox(units_t *units, wire_t *wire, const inputs_t *signals, bool is_due) {
    const double gear = signals->feedback.gear, shifting = signals->feedback.shifting;
    if (is_due || gear != units->sent_gear || shifting != units->sent_shifting) {
        const double steps = gear < 0 ? NAN : gear + 125;
        const payload_t selected = with_value(UNUSED, 0, 8, steps);
        broadcast(
            wire, 6, 0xF005, GEARBOX, with_value(selected, 24, 8, shifting == 1 ? 125 : steps));
        const payload_t closed = with(UNUSED, 0, 2, gear != 0 && shifting == 0);
        broadcast(wire, 3, 0xF002, GEARBOX, with_value(closed, 4, 2, shifting));
        units->sent_gear = gear;
        units->sent_shifting = shifting;
    }
}

void units_send(units_t *units, wire_t *wire, const plant_t *plant, const inputs_t *signals) {
    const bool is_due = wire_is_due(wire, &units->due_us[EVERY_100_MS], 100);
    send_engine(units, wire, plant);
    send_cruise(units, wire, signals, is_due);
    send_gearbox(units, wire, signals, is_due);
    if (is_due && signals->traffic.present == 1) {
        const payload_t speed = with_value(UNUSED, 0, 8, 3.6 * signals->traffic.speed_mps);
        const double gap_m = signals->traffic.gap_m;
        broadcast(wire, 4, 0xFE6F, ECU, gap_m > 250 ? UNUSED : with_value(speed, 8, 8, gap_m));
    }
    if (wire_is_due(wire, &units->due_us[EVERY_SECOND], 1000) &&
        wire->now_us >= units->mass_from_us) {
        broadcast(wire, 6, 0xFE70, BRAKES, with_value(UNUSED, 16, 16, signals->trip.mass_kg / 10));
    }
}

static bool has_its_checksum(const frame_t *frame, bool is_xbr) {
    unsigned sum = frame->data[7] % 16;
    for (int k = 0; k < 7; k++) {
        sum += frame->data[k];
    }
    for (uint32_t id = frame->id; id > 0; id /= 256) {
        sum += id % 256;
    }
    return frame->data[7] / 16 ==
           (is_xbr ? (sum / 16 + sum) % 16 : (sum / 64 % 4 + sum / 8 + sum) % 8);
}

void units_receive(units_t *units, const frame_t *frame, int64_t now_us) {
    const int format = frame->id >> 16 & 0x3FF, to = frame->id >> 8 & 0xFF;
    payload_t payload = 0;
    for (int k = 0; k < 8; k++) {
        payload = with(payload, 8 * k, 8, frame->data[k]);
    }
    held_request_t *unit = NULL;
    held_request_t demand = {.at_us = now_us};
    bool is_sound = frame->is_extended && frame->length == 8 && (frame->id & 0xFF) == ECU;
    if (format == 0x00 && (to == ENGINE || to == RETARDER)) {
        const unsigned eighths = part(payload, 40, 4);
        unit = to == ENGINE ? &units->engine : &units->retarder;
        demand.is_on = part(payload, 0, 2) == 2;
        demand.value = (part(payload, 24, 8) - 125.0 + (eighths < 8 ? eighths / 8.0 : 0)) / 100;
        is_sound &=
            has_its_checksum(frame, false) && (!demand.is_on || part(payload, 24, 8) <= 250);
    } else if (format == 0x04 && to == BRAKES) {
        unit = &units->brakes;
        demand.is_on = part(payload, 20, 2) == 1 || part(payload, 20, 2) == 2;
        demand.value = part(payload, 0, 16) / 2048.0 - 15.687;
        is_sound &= has_its_checksum(frame, true) && part(payload, 8, 8) <= 250;
    } else if (format == 0x01 && to == GEARBOX) {
        unit = &units->gearbox;
        demand.is_on = part(payload, 16, 8) <= 250;
        demand.value = part(payload, 4, 2) == 1 ? 0 : part(payload, 16, 8) - 125.0;
        is_sound &= demand.value >= 0;
    }
    if (unit != NULL && is_sound) {
        *unit = demand;
    } else {
        units->bad_frames++;
    }
}

static bool holds(const held_request_t *demand, int64_t now_us, int64_t timeout_us) {
    return demand->is_on && now_us - demand->at_us <= timeout_us;
}

/* Of engine and retarder together, in a gear, within what each can give. */
static double driveline_force(
    const units_t *units, const plant_t *plant, int gear, int64_t now_us) {
    const double drag_nm = friction_nm(units, plant, gear);
    const double net_nm = units->engine.value * units->reference_nm - drag_nm;
    const bool is_cut_off = plant->truck->is_diesel && units->engine.value <= 0;
    double force_n = is_cut_off ? -INFINITY : wheel_force(units, plant, gear, net_nm);
    force_n = force_n < 0 ? fmax(force_n, plant_min_force(plant, gear)) : force_n;
    if (holds(&units->retarder, now_us, RETARDER_TIMEOUT_US)) {
        const double braking_nm = fmin(units->retarder.value, 0) * units->retarder_reference_nm;
        const double added_n = wheel_force(units, plant, gear, braking_nm - drag_nm) -
                               wheel_force(units, plant, gear, -drag_nm);
        force_n += fmax(added_n, truck_retarder_force(plant->truck, gear, plant->speed_mps));
    }
    return force_n;
}

bool units_command(const units_t *units, const plant_t *plant, int64_t now_us, command_t *command) {
    const bool is_asked = holds(&units->gearbox, now_us, RETARDER_TIMEOUT_US) &&
                          units->gearbox.value <= plant->truck->gears;
    command->gear = is_asked ? (int)units->gearbox.value : plant->gear;
    const int gear = plant->gear > 0 && command->gear > 0 ? plant->gear : command->gear;
    const bool is_open = gear == 0 || plant->shift_left_s > 0;
    const double open_n = truck_min_force(plant->truck, 0, plant->speed_mps);
    command->force_n = gear > 0 ? driveline_force(units, plant, gear, now_us) : open_n;
    command->force_n = is_open ? fmax(command->force_n, open_n) : command->force_n;
    if (holds(&units->brakes, now_us, TIMEOUT_US)) {
        /* The brake unit closes its own loop on the acceleration. */
        const double mass_kg = truck_inertial_mass(plant->truck, is_open ? 0 : gear);
        const double needed_n = plant_resistance(plant) + mass_kg * units->brakes.value;
        if (needed_n < fmin(command->force_n, 0)) {
            command->force_n = plant_request_for(plant, needed_n);
        }
    }
    return holds(&units->engine, now_us, TIMEOUT_US);
}
