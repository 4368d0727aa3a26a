#include "predictive.h"

#include <math.h>
#include <stddef.h>

#define LOOK_PERIOD_S 0.5
#define STEP_M 25.0
/* What has begun goes on with this much more margin, so that it does not flicker. */
#define SLACK_MPS 0.15
#define SLACK_M 200.0
/* An eco-roll is given up for fuel cut only if that keeps this far above the lower bound. */
#define SURE_MPS 0.6
/* Of the set speed. However wide the band, a slower coast loses more time than it is worth. */
#define MIN_SPEED_SHARE 0.75
#define MIN_ECO_ROLL_S 10.0

typedef struct {
    const predictive_t *self;
    const plant_t *plant;
    const road_t *road;
    double lower_mps;
} view_t;

/* A run ahead of the truck, at full load or at none, in one gear. */
typedef struct {
    const view_t *view;
    int gear;
    bool pulls;
    int stretch;
    double place_m;
    double height_m;
    double time_s;
    double speed_mps;
    double gain_mps; /* in the last step */
} run_t;

static run_t run_from_here(const view_t *view, int gear, bool pulls) {
    const plant_t *plant = view->plant;
    const int k = view->self->cruise.limits.stretch;
    const double height_m = road_height(view->road, plant->position_m, k);
    return (run_t){view, gear, pulls, k, plant->position_m, height_m, 0, plant->speed_mps, 0};
}

/* False at the end of the road, or `reach_m` ahead. */
static bool advance(run_t *run, double reach_m) {
    const plant_t *plant = run->view->plant;
    const truck_t *truck = plant->truck;
    const road_t *road = run->view->road;
    const double speed = run->speed_mps, from_m = run->height_m;
    run->place_m += STEP_M;
    if (run->place_m > fmin(plant->position_m + reach_m, road->distance_m[road->count - 1])) {
        return false;
    }
    run->stretch = road_stretch(road, run->place_m, run->stretch);
    run->height_m = road_height(road, run->place_m, run->stretch);
    const double coast_n = truck->is_diesel ? truck_min_force(truck, run->gear, speed) : 0;
    const double net_n =
        (run->pulls ? truck_max_force(truck, run->gear, speed) : coast_n) -
        truck_resistance(truck, speed + plant->head_wind_mps, (run->height_m - from_m) / STEP_M);
    const double square =
        speed * speed + 2 * STEP_M * net_n / truck_inertial_mass(truck, run->gear);
    run->speed_mps = sqrt(fmax(square, 1));
    run->gain_mps = run->speed_mps - speed;
    run->time_s += STEP_M / run->speed_mps;
    return true;
}

static bool must_brake(const run_t *run) {
    const cruise_t *cruise = &run->view->self->cruise;
    return run->speed_mps >= cruise->upper_mps + (run->gain_mps > 0 ? 0 : SLACK_MPS) ||
           run->speed_mps > speed_limits_approach_mps(&cruise->limits, run->place_m);
}

static bool is_under(const run_t *run, double lower_mps) {
    const double roads_mps = run->view->road->min_speed_mps[run->stretch];
    return run->speed_mps < fmax(lower_mps, fmin(roads_mps, run->view->self->cruise.target_mps));
}

/* Whether the road gives back the speed that coasting loses, or a limit takes it anyway. */
static bool recovers(const view_t *view, int gear) {
    const predictive_t *self = view->self;
    const double slack_mps = self->intent.lifts ? SLACK_MPS : 0;
    const double reach_m = self->rules.preview_m + (self->intent.lifts ? SLACK_M : 0);
    run_t run = run_from_here(view, gear, false);
    while (advance(&run, reach_m) && !is_under(&run, view->lower_mps + SLACK_MPS - slack_mps)) {
        if ((run.gain_mps > 0 && run.speed_mps >= self->cruise.target_mps - slack_mps) ||
            must_brake(&run)) {
            return true;
        }
    }
    return false;
}

/* Whether coasting in gear ends on the brakes, so that neutral would only add its idle fuel. */
static bool has_surplus(const view_t *view, int gear) {
    const predictive_t *self = view->self;
    const double lower_mps = view->lower_mps + (self->is_eco_rolling ? SURE_MPS : 0);
    run_t run = run_from_here(view, gear, false);
    while (advance(&run, self->rules.preview_m) && !is_under(&run, lower_mps)) {
        if (must_brake(&run)) {
            return true;
        }
    }
    return false;
}

/* Whether an eco-roll from here keeps between that speed and the brakes for so long. */
static bool eco_roll_lasts(const view_t *view, double lower_mps, double duration_s) {
    run_t run = run_from_here(view, 0, false);
    while (advance(&run, INFINITY) && !is_under(&run, lower_mps) && !must_brake(&run)) {
        if (run.time_s >= duration_s) {
            return true;
        }
    }
    return false;
}

/* Whether that gear gets back to the set speed, or through the preview, within the band. */
static bool crests(const view_t *view, int gear) {
    run_t run = run_from_here(view, gear, true);
    while (advance(&run, view->self->rules.preview_m) &&
           run.speed_mps < view->self->cruise.target_mps) {
        if (is_under(&run, view->lower_mps)) {
            return false;
        }
    }
    return true;
}

static int highest_gear(const plant_t *plant) {
    int gear = plant->truck->gears;
    while (gear > 1 && !truck_usable(plant->truck, gear, plant->speed_mps)) {
        gear--;
    }
    return gear;
}

static bool should_eco_roll(const view_t *view, int gear) {
    const predictive_t *self = view->self;
    const truck_t *truck = view->plant->truck;
    const double back_in_gear_s = truck->shift_time_s + LOOK_PERIOD_S;
    const double glide_mps = fmax(self->cruise.target_mps - self->rules.glide_mps, view->lower_mps);
    const double lower_mps =
        fmax(self->intent.lifts ? view->lower_mps : glide_mps, self->rules.min_eco_roll_speed_mps);
    const double headroom_mps = self->cruise.upper_mps - view->plant->speed_mps;
    if (!self->is_eco_rolling && headroom_mps < self->rules.eco_roll_headroom_mps - SLACK_MPS) {
        return false;
    }
    return eco_roll_lasts(
               view, lower_mps, self->is_eco_rolling ? back_in_gear_s : MIN_ECO_ROLL_S) &&
           !(self->rules.cuts_fuel && has_surplus(view, gear));
}

static void decide(predictive_t *self, const plant_t *plant, const orders_t *orders) {
    const rules_t *rules = &self->rules;
    const cruise_t *cruise = &self->cruise;
    const double lower_mps = fmax(orders->min_speed_mps, MIN_SPEED_SHARE * cruise->target_mps);
    const view_t view = {self, plant, orders->road, fmin(lower_mps, cruise->target_mps)};
    const int gear = plant->gear > 0 ? plant->gear : highest_gear(plant);
    const bool may_eco_roll =
        plant->truck->is_diesel && plant->speed_mps > rules->min_eco_roll_speed_mps;
    self->intent.lifts = recovers(&view, may_eco_roll ? 0 : gear);
    self->is_eco_rolling = may_eco_roll && should_eco_roll(&view, gear);
    self->intent.holds_gear = crests(&view, gear);
}

static void drive(void *state, const plant_t *plant, const orders_t *orders, command_t *command) {
    predictive_t *self = state;
    cruise_t *cruise = &self->cruise;
    cruise_look(cruise, plant, orders);
    if (!orders->engaged || cruise->descent.is_careful ||
        cruise->target_mps < self->rules.min_set_speed_mps) {
        self->intent = (intent_t){0};
        self->is_eco_rolling = false;
    } else if (plant->time_s >= self->next_look_s) {
        self->next_look_s = plant->time_s + LOOK_PERIOD_S;
        decide(self, plant, orders);
    }
    if (self->is_eco_rolling) {
        cruise->force_n = truck_min_force(plant->truck, 0, plant->speed_mps);
        *command = (command_t){cruise->force_n, 0};
        return;
    }
    cruise_act(cruise, plant, &self->intent, command);
}

driver_t predictive_driver(predictive_t *predictive) {
    predictive->cruise.preview_m = predictive->rules.preview_m;
    return (driver_t){predictive, drive, NULL};
}
