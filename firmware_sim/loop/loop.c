#include "loop.h"

#include <math.h>

#define STALL_M 10.0
#define STALL_S 60.0
#define LARGEST_INTEGER 1e9

static bool is_unannounced(const loop_t *loop, pedals_t pedals) {
    return pedals == BY_OVERRIDE && !loop->override.is_announced;
}

static int64_t measure(loop_t *loop, pedals_t pedals, inputs_t *inputs) {
    const plant_t *plant = &loop->plant;
    const bool has_goal = loop->arrival_m > 0;
    const double waits_s = stops_delay_s(&loop->stops, plant, loop->arrival_m);
    const target_t target = radar_target(plant, &loop->leader, &loop->false_target);
    *inputs = (inputs_t){
        .state = {loop->axis_m + plant->position_m, plant->speed_mps, plant->acceleration_mps2,
            plant->slope},
        .trip.mass_kg = loop->told_mass_kg,
        .trip.set_speed_mps = loop->orders.set_speed_mps,
        .trip.min_speed_mps = loop->orders.min_speed_mps,
        .trip.max_speed_mps = loop->orders.max_speed_mps,
        .trip.arrival_position_m = has_goal ? fmax(loop->axis_m + loop->arrival_m, 0) : 0,
        .trip.arrival_speed_mps = loop->arrival_speed_mps,
        .trip.time_left_s = has_goal ? loop->deadline_s - plant->time_s - waits_s : 0,
        .feedback = {pedals == BY_CONTROLLER || is_unannounced(loop, pedals), plant->gear,
            plant->shift_left_s > 0},
        .budget = {plant->soc_percent, loop->arrival_soc_percent, plant->brake_heat_j},
        .traffic.present = target.is_present,
        .traffic.gap_m = target.gap_m,
        .traffic.speed_mps = target.speed_mps,
        .traffic.time_gap_s = loop->acc.time_gap_s,
        .traffic.max_acceleration_mps2 = loop->acc.limit_mps2,
    };
    double *values = inputs->values;
    const int64_t touched = sensors_spoil(loop->faults, loop->fault_count, &loop->seed, values);
    for (int k = 0; k < INPUTS && touched != 0; k++) {
        if ((int64_t)INTEGER_INPUTS >> k & 1) {
            values[k] = fabs(values[k]) < LARGEST_INTEGER ? round(values[k]) : LARGEST_INTEGER;
        }
    }
    return touched;
}

static bool is_sound(const loop_t *loop, const request_t *request) {
    const request_t *low = &loop->lowest;
    const request_t *high = &loop->highest;
    return request->force_n >= low->force_n && request->force_n <= high->force_n &&
           request->speed_mps >= low->speed_mps && request->speed_mps <= high->speed_mps &&
           request->acceleration_mps2 >= low->acceleration_mps2 &&
           request->acceleration_mps2 <= high->acceleration_mps2 && request->gear >= low->gear &&
           request->gear <= high->gear;
}

/* What engine and brakes are asked for. Call it once a step. */
static double force_for(const loop_t *loop, plant_t *plant, const request_t *request) {
    if (loop->rules != NULL) {
        return plant_request_for(plant, request->force_n);
    }
    if (loop->actuation == FOLLOWS_FORCE) {
        return request->force_n;
    }
    double wanted_mps2 = request->acceleration_mps2;
    if (loop->actuation == FOLLOWS_SPEED) {
        wanted_mps2 = (request->speed_mps - plant->speed_mps) / loop->speed_loop_s;
        wanted_mps2 = fmax(wanted_mps2, loop->lowest.acceleration_mps2);
        wanted_mps2 = fmin(wanted_mps2, loop->highest.acceleration_mps2);
    }
    const double follows = plant_lag_share(plant, loop->acceleration_lag_s);
    plant->setpoint_mps2 = follows * wanted_mps2 + (1 - follows) * plant->setpoint_mps2;
    const double mass_kg = truck_inertial_mass(plant->truck, plant->gear);
    return plant_request_for(plant, plant_resistance(plant) + mass_kg * plant->setpoint_mps2);
}

/* The band is a setting of the cruise control, so it does not bind a driver's foot. */
static command_t drivers_command(loop_t *loop, pedals_t pedals) {
    orders_t orders = loop->orders;
    command_t command;
    orders.engaged = true;
    if (pedals == BY_OVERRIDE) {
        orders.set_speed_mps = loop->override.speed_mps;
        orders.max_speed_mps = fmax(orders.max_speed_mps, orders.set_speed_mps);
        orders.rate_mps2 = loop->override.rate_mps2;
        orders.road = loop->override.road;
    }
    loop->stand_in->drive(loop->stand_in->self, &loop->plant, &orders, &command);
    command.force_n = plant_request_for(&loop->plant, command.force_n);
    return command;
}

/* A driver keeps his distance as the ACC does. */
static command_t command_for(
    loop_t *loop, pedals_t pedals, const request_t *request, step_row_t *row) {
    const driver_t *stand_in = loop->stand_in;
    plant_t *plant = &loop->plant;
    const bool is_ours = pedals == BY_CONTROLLER;
    command_t command = is_ours ? (command_t){force_for(loop, plant, request), (int)request->gear}
                                : drivers_command(loop, pedals);
    command = is_ours && loop->relay.step != NULL ? loop->relay.command : command;
    const double max_n = acc_max_request(&loop->acc, plant);
    if (isfinite(max_n)) {
        const double full_n = plant_request_for(plant, plant_max_force(plant, plant->gear));
        row->acc_margin_mps2 = (max_n - fmin(command.force_n, full_n)) / plant->truck->mass_kg;
        command.force_n = fmin(command.force_n, max_n);
    }
    if ((is_ours && loop->self_shifting && loop->rules == NULL) ||
        (command.gear == 0 && acc_ends_eco_roll(&loop->acc, plant))) {
        command.gear = stand_in->shift(stand_in->self, plant, command.force_n);
    }
    return command;
}

static request_t ask_rules(loop_t *loop, pedals_t pedals) {
    command_t command;
    loop->orders.engaged = pedals == BY_CONTROLLER;
    loop->rules->drive(loop->rules->self, &loop->plant, &loop->orders, &command);
    return (request_t){loop->orders.set_speed_mps, 0, command.force_n, command.gear};
}

static request_t ask_controller(loop_t *loop, pedals_t pedals, inputs_t *inputs, step_row_t *row) {
    const entry_t *control = &loop->controller.control;
    request_t request = {.gear = -1}; /* one that is never written is a bad one */
    row->faulty = measure(loop, pedals, inputs);
    if (loop->relay.step != NULL) {
        relay_t *relay = &loop->relay;
        relay->has_let_go = !relay->step(relay->self, loop, inputs, row, &request, &relay->command);
    } else {
        slow_task_step(loop, inputs);
        row->status = control->run(control->self, inputs, NULL, (double *)&request);
    }
    row->false_target = radar_target(&loop->plant, &loop->leader, &loop->false_target).is_false;
    row->measured_position_m = inputs->state.position_m;
    row->measured_speed_mps = inputs->state.speed_mps;
    row->measured_acceleration_mps2 = inputs->state.acceleration_mps2;
    row->measured_slope = inputs->state.slope;
    return request;
}

/* Where others have the pedals or the gears, the twin gets what the truck got. */
static void step_twin(
    loop_t *loop, pedals_t pedals, const inputs_t *inputs, const request_t *theirs, int gear) {
    plant_t *twin = &loop->twin;
    request_t request = *theirs;
    const int status = loop->shadow.control.run(NULL, inputs, NULL, (double *)&request);
    if (pedals == BY_CONTROLLER) {
        twin->position_m = loop->steps[loop->step_count].position_m;
        twin->grip_g = loop->plant.grip_g;
        twin->slope = loop->steps[loop->step_count].slope;
        twin->shelter = loop->plant.shelter;
        const bool is_refused = request.gear == 0 && theirs->gear == 0 && gear != 0;
        const double force_n =
            fmin(force_for(loop, twin, &request), acc_max_request(&loop->acc, twin));
        plant_step(twin, force_n, loop->self_shifting || is_refused ? gear : (int)request.gear);
    } else {
        *twin = loop->plant;
    }
    loop->twin_steps[loop->step_count] =
        (twin_row_t){twin->speed_mps, twin->force_n, twin->gear, twin->power_w, status};
}

static step_row_t row_before(loop_t *loop) {
    const plant_t *plant = &loop->plant;
    const orders_t *orders = &loop->orders;
    const int here = road_stretch(orders->road, plant->position_m, loop->known_stretch);
    const double limit_mps = orders->road->max_speed_mps[here];
    const double min_mps = orders->road->min_speed_mps[here];
    loop->known_stretch = here;
    return (step_row_t){
        .time_s = plant->time_s,
        .position_m = plant->position_m,
        .speed_mps = plant->speed_mps,
        .slope = plant->slope,
        .soc_percent = plant->soc_percent,
        .brake_heat_j = plant->brake_heat_j,
        .limit_mps = limit_mps < orders->max_speed_mps ? limit_mps : orders->max_speed_mps,
        .min_speed_mps = min_mps > orders->min_speed_mps ? min_mps : orders->min_speed_mps,
        .set_speed_mps = orders->set_speed_mps,
        .resistance_n = plant_resistance(plant),
        .grip_force_n = plant_grip_force(plant),
        .max_brake_force_n = plant_max_brake_force(plant),
        .driver_speed_mps = loop->override.speed_mps,
        .gap_m = leader_gap_m(&loop->leader, plant),
        .leader_speed_mps = loop->leader.is_present ? loop->leader.speed_mps : 0,
        .acc_limit_mps2 = orders->max_acceleration_mps2,
        .acc_margin_mps2 = INFINITY,
    };
}

static void row_after(const plant_t *plant, const request_t *request, step_row_t *row) {
    row->acceleration_mps2 = plant->acceleration_mps2;
    row->force_n = plant->force_n;
    row->brake_force_n = plant->brake_force_n;
    row->power_w = plant->power_w;
    row->gear = plant->gear;
    row->shifting = plant->drive_was_cut;
    row->max_force_n = plant_max_force(plant, plant->gear);
    row->min_force_n = plant_min_force(plant, plant->gear);
    row->request_speed_mps = request->speed_mps;
    row->request_acceleration_mps2 = request->acceleration_mps2;
    row->request_force_n = request->force_n;
    row->request_gear = request->gear;
    row->request_mode = request->mode;
    row->request_limiter = request->limiter;
}

static void watch_leader(loop_t *loop) {
    acc_update(&loop->acc, &loop->plant, &loop->leader);
    const double limit_mps2 =
        loop->acc.limit_mps2 < NO_LIMIT_MPS2 ? loop->acc.limit_mps2 : INFINITY;
    loop->orders.max_acceleration_mps2 = loop->stops.max_mps2 = limit_mps2;
    loop->plant.shelter = loop->has_slipstream ? leader_shelter(&loop->leader, &loop->plant) : 0;
}

static void step(loop_t *loop) {
    plant_t *plant = &loop->plant;
    step_row_t *row = &loop->steps[loop->step_count];
    inputs_t inputs;
    watch_leader(loop);
    *row = row_before(loop);
    pedals_t pedals = loop->override.speed_mps > 0 ? BY_OVERRIDE : BY_CONTROLLER;
    pedals = stops_take_over(&loop->stops, plant) ? AT_STOP : pedals;
    const request_t request =
        loop->rules != NULL ? ask_rules(loop, pedals) : ask_controller(loop, pedals, &inputs, row);
    if (pedals == BY_CONTROLLER && loop->rules == NULL && !is_sound(loop, &request)) {
        pedals = AFTER_BAD_REQUEST;
    }
    pedals = pedals == BY_CONTROLLER && loop->relay.has_let_go ? AFTER_LETTING_GO : pedals;
    command_t command = {0};
    if (pedals == AT_STOP) {
        stops_step(&loop->stops, plant);
    } else {
        command = command_for(loop, pedals, &request, row);
        plant_step(plant, command.force_n, command.gear);
    }
    if (pedals != BY_CONTROLLER) {
        plant->setpoint_mps2 = plant->acceleration_mps2;
    }
    row->pedals = pedals;
    row->unannounced = is_unannounced(loop, pedals);
    row_after(plant, &request, row);
    if (loop->shadow.control.run != NULL) {
        step_twin(loop, pedals, &inputs, &request, command.gear);
    }
    /* After a collision the drive goes on without that vehicle. */
    loop->leader.is_present &= row->gap_m > 0;
    leader_step(&loop->leader, plant, loop->orders.road);
    loop->step_count++;
}

static void watch_progress(loop_t *loop) {
    const plant_t *plant = &loop->plant;
    if (plant->position_m >= loop->progress_m + STALL_M || loop->stops.phase == WAITING ||
        loop->timed_events > 0 || loop->acc.limit_mps2 <= 0) {
        loop->progress_m = plant->position_m;
        loop->progress_s = plant->time_s;
    }
    loop->has_stalled = plant->time_s > loop->progress_s + STALL_S;
}

void loop_run(loop_t *loop, double until_m, double until_s, int rows) {
    const plant_t *plant = &loop->plant;
    const double end_m = fmin(until_m, plant->road->distance_m[plant->road->count - 1]);
    loop->step_count = loop->plan_count = 0;
    while (plant->position_m < end_m && plant->time_s + plant->step_s / 2 < until_s &&
           loop->step_count < rows && !loop->has_stalled && !loop->is_halted) {
        step(loop);
        watch_progress(loop);
    }
}
