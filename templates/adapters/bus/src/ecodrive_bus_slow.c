/* The adapter's slow task: when to plan, and from what. */
#include "ecodrive_bus_road.h"
#include "ecodrive_bus_truck.h"

/* News from the map comes in bursts, so plans that it calls for are at least this far apart. */
#define NEWS_PERIOD_US 250000U
/* The map's last points are still arriving, and are no news of the road that was planned. */
#define GROWING_M 200
#define LOWEST_TOP_MPS R(2.5)
#define HIGHEST_TOP_MPS R(70.0)

static ecodrive_bus_orders_t completed(const volatile ecodrive_bus_truck_t *truck,
    const ecodrive_bus_config_t *config, const ecodrive_bus_orders_t *given) {
    const bool is_set = truck->readings[READ_SET_SPEED].is_known;
    const number set_mps = (number)truck->readings[READ_SET_SPEED].raw * KMH;
    const number mass_kg = truck->mass_kg;
    ecodrive_bus_orders_t orders = {.work_points = 0};
    ecodrive_trip_t *trip = &orders.trip;
    if (given != NULL) {
        orders = *given;
        trip->arrival_position_m +=
            (trip->arrival_position_m > R(0.0)) ? orders.route_start_m : R(0.0);
    } else {
        trip->mass_kg = config->mass_kg;
        trip->min_speed_mps = bounded(set_mps - config->below_set_mps, R(0.0), set_mps);
        trip->max_speed_mps =
            is_set ? bounded(set_mps + config->above_set_mps, LOWEST_TOP_MPS, HIGHEST_TOP_MPS)
                   : HIGHEST_TOP_MPS;
    }
    trip->set_speed_mps = is_set ? set_mps : NOT_KNOWN;
    trip->mass_kg = (mass_kg > R(0.0)) ? mass_kg : trip->mass_kg;
    return orders;
}

static bool differs(number a, number b) { return (a < b) || (a > b); }

/* Returns whether one was due. */
static bool begin_plan(ecodrive_bus_t *bus, const ecodrive_bus_orders_t *given) {
    volatile ecodrive_bus_t *shared = bus;
    ecodrive_bus_planning_t *planning = &bus->planning;
    const uint32_t ticks = shared->clock.ticks;
    const uint32_t now_us = shared->clock.now_us;
    const uint32_t news = shared->horizon.news;
    const uint32_t since_us = now_us - planning->begun_at_us;
    const bool is_turning = shared->horizon.is_turning;
    const bool has_state = shared->signals.calls > 0U;
    ecodrive_bus_orders_t orders = completed(&shared->truck, &bus->config, given);
    const ecodrive_trip_t trip = orders.trip;

    /* New speeds replace a plan that is under way. News waits for it, or none might ever end. */
    const bool has_new_speeds = differs(trip.set_speed_mps, planning->set_speed_mps) ||
                                differs(trip.max_speed_mps, planning->max_speed_mps);
    const bool has_news = (news != planning->news) && (since_us >= NEWS_PERIOD_US);
    const bool is_time = !planning->has_planned || has_news ||
                         (since_us >= microseconds(bus->config.plan_period_ms));
    const bool is_due =
        has_state && (has_new_speeds || (is_time && !planning->is_busy && !is_turning));
    if (is_due) {
        const ecodrive_state_t state = shared->signals.state;
        const int32_t end_m = shared->horizon.end_m;
        planning->is_busy = false; /* its road is overwritten */
        orders.trip.max_speed_mps =
            (trip.max_speed_mps >= LOWEST_TOP_MPS) ? trip.max_speed_mps : HIGHEST_TOP_MPS;
        const ecodrive_road_t road =
            ecodrive_bus_road(&shared->horizon, &bus->config, &orders, planning->road);
        /* What the fast task has interrupted may be torn, and the next call tries again. */
        if (shared->clock.ticks == ticks) {
            if (planning->had_road && (road.count == 0)) {
                (void)ecodrive_recorded_drop_plan(bus->recorder, bus->controller);
            }
            (void)ecodrive_recorded_plan_start(
                bus->recorder, bus->controller, &state, &trip, &road);
            shared->horizon.planned_end_m = end_m - GROWING_M;
            planning->had_road = road.count > 0;
            planning->is_busy = true;
            planning->has_planned = true;
            planning->begun_at_us = now_us;
            planning->news = news;
            planning->set_speed_mps = trip.set_speed_mps;
            planning->max_speed_mps = trip.max_speed_mps;
        }
    }
    return is_due;
}

bool ecodrive_bus_slow(
    ecodrive_bus_t *bus, const ecodrive_bus_orders_t *orders, ecodrive_status_t *status) {
    ecodrive_status_t ended = ECODRIVE_BUSY;
    bool has_worked = false;
    if ((bus != NULL) && (bus->controller != NULL)) {
        has_worked = begin_plan(bus, orders);
        if (!has_worked && bus->planning.is_busy) {
            ecodrive_plan_report_t report;
            ended = ecodrive_recorded_plan_step(bus->recorder, bus->controller, &report);
            bus->planning.is_busy = ended == ECODRIVE_BUSY;
            if (ended != ECODRIVE_BUSY) {
                bus->report = report;
            }
            has_worked = true;
        }
    }
    if (status != NULL) {
        *status = ended;
    }
    return has_worked;
}
