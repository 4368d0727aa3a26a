#include "shifting.h"

#include <math.h>

/* A shift that is not forced must be wanted at two looks in a row. */
#define LOOK_PERIOD_S 0.5
#define BETWEEN_SHIFTS_S 2.0
#define BEFORE_REVERSAL_S 8.0
/* A new gear keeps this share clear of the ends of its range, for this long after the torque
 * interruption. */
#define RANGE_MARGIN 0.05
#define SETTLING_S 4.0
/* A gear that holds the speed is not left through a torque interruption that keeps less of it than
 * this. */
#define KEPT_SPEED_SHARE 0.7
#define FORCE_RESERVE 1.1
#define MIN_SAVING 0.03
#define MIN_SAVING_W 1000.0
/* A higher gear with this share of the force is as good. */
#define NEARLY_AS_STRONG 0.9
/* At full load it is shifted to only with this share, well clear of a kick-down back. */
#define UPSHIFT_FORCE_SHARE 0.97
/* A kick-down must win back its torque interruption within this time, and bring this much more
 * force at least. */
#define PAYBACK_S 7.0
#define MIN_GAIN 1.15
/* A gear that is held for its braking is given up only to gather speed at this rate. */
#define GATHERING_MPS2 0.1

/* What the truck would meet in a shift that began now. */
typedef struct {
    const plant_t *plant;
    const demand_t *demand;
    double resistance_n;
    double speed_after_mps;
} outlook_t;

typedef struct {
    int gear; /* 0 if there is none */
    bool delivers;
    double pull_n; /* at full load, less what it takes to spin the engine up */
    double power_w;
} offer_t;

static outlook_t outlook_of(const plant_t *plant, const demand_t *demand) {
    const truck_t *truck = plant->truck;
    const double resistance_n = plant_resistance(plant);
    /* The brakes go on working in the torque interruption. */
    const double interrupted = fmin(demand->acceleration_mps2, -resistance_n / truck->mass_kg);
    const double after_mps = fmax(plant->speed_mps + interrupted * truck->shift_time_s, 0);
    return (outlook_t){plant, demand, resistance_n, after_mps};
}

static offer_t offer_of(const outlook_t *outlook, int gear) {
    const plant_t *plant = outlook->plant;
    const truck_t *truck = plant->truck;
    const bool is_in = gear == plant->gear;
    const double speed = is_in ? plant->speed_mps : outlook->speed_after_mps;
    const double mass = truck_inertial_mass(truck, gear), resistance_n = outlook->resistance_n;
    const double max_n =
        truck->is_diesel ? truck_max_force(truck, gear, speed) : plant_max_force(plant, gear);
    /* While it coasts, the cheapest gear is the one that would pull next. */
    const double demand_n =
        outlook->demand->coasts ? 0 : resistance_n + mass * outlook->demand->acceleration_mps2;
    return (offer_t){
        .gear = gear,
        .delivers = max_n >= (plant->gear > 0 && gear > plant->gear ? FORCE_RESERVE : 1) * demand_n,
        .pull_n = resistance_n + (max_n - resistance_n) * truck->mass_kg / mass,
        .power_w = truck_power(truck, gear, plant->speed_mps, demand_n),
    };
}

static bool has_margin_above(const truck_t *truck, int gear, double speed_mps) {
    return gear == truck->gears || speed_mps <= (1 - RANGE_MARGIN) * truck->gear[gear].highest_mps;
}

static bool has_margin_below(const outlook_t *outlook, const offer_t *offer) {
    const truck_t *truck = outlook->plant->truck;
    const double max_mps2 = (offer->pull_n - outlook->resistance_n) / truck->mass_kg;
    const double fading = fmin(fmin(max_mps2, outlook->demand->acceleration_mps2), 0);
    const double settled_mps = fmax(outlook->speed_after_mps + fading * SETTLING_S, 0);
    return offer->gear == 1 ||
           settled_mps >= (1 + RANGE_MARGIN) * truck->gear[offer->gear].lowest_mps;
}

static bool is_better(const offer_t *lower, const offer_t *higher) {
    if (lower->delivers != higher->delivers) {
        return lower->delivers;
    }
    return lower->delivers ? lower->power_w < higher->power_w
                           : NEARLY_AS_STRONG * lower->pull_n > higher->pull_n;
}

/* Of the other gears from `lowest` up: the cheapest that gives the force, or else the strongest. */
static offer_t best_offer(const outlook_t *outlook, int lowest) {
    const plant_t *plant = outlook->plant;
    const truck_t *truck = plant->truck;
    const double fastest_mps = fmax(plant->speed_mps, outlook->speed_after_mps);
    offer_t best = {0};
    for (int gear = truck->gears; gear >= lowest && has_margin_above(truck, gear, fastest_mps);
        gear--) {
        if (gear != plant->gear && (gear == 1 || fastest_mps >= truck->gear[gear].lowest_mps)) {
            const offer_t offer = offer_of(outlook, gear);
            if (has_margin_below(outlook, &offer) && (best.gear == 0 || is_better(&offer, &best))) {
                best = offer;
            }
        }
    }
    return best;
}

static int lowest_gear(const truck_t *truck, double speed_mps) {
    int gear = 1;
    while (!has_margin_above(truck, gear, speed_mps)) {
        gear++;
    }
    return gear;
}

static double braking_n(const truck_t *truck, int gear, double speed_mps) {
    return -truck_min_force(truck, gear, speed_mps) - truck_retarder_force(truck, gear, speed_mps);
}

int hardest_braking_gear(const truck_t *truck, double speed_mps) {
    int best = lowest_gear(truck, speed_mps);
    for (int gear = best + 1; truck_usable(truck, gear, speed_mps); gear++) {
        if (braking_n(truck, gear, speed_mps) >= braking_n(truck, best, speed_mps)) {
            best = gear;
        }
    }
    return best;
}

static int forced_gear(const outlook_t *outlook) {
    const plant_t *plant = outlook->plant;
    const double fastest_mps = fmax(plant->speed_mps, outlook->speed_after_mps);
    if (outlook->demand->retards) {
        return hardest_braking_gear(plant->truck, fastest_mps);
    }
    const int gear = best_offer(outlook, 1).gear;
    return gear > 0 ? gear : lowest_gear(plant->truck, fastest_mps);
}

static bool climbs(const outlook_t *outlook, const offer_t *offer) {
    return offer->pull_n >= FORCE_RESERVE * outlook->resistance_n;
}

/* At the top of its range a gear is left only for one that can climb this grade. */
static int gear_beyond_range(const outlook_t *outlook) {
    const offer_t next = best_offer(outlook, outlook->plant->gear + 1);
    return next.gear > 0 && climbs(outlook, &next) ? next.gear : outlook->plant->gear;
}

static bool pays_back(const outlook_t *outlook, const offer_t *present, const offer_t *lower) {
    const truck_t *truck = outlook->plant->truck;
    const double gain = fmax(1 + truck->shift_time_s / PAYBACK_S, MIN_GAIN);
    const double max_mps2 = (lower->pull_n - outlook->resistance_n) / truck->mass_kg;
    const double later_mps =
        outlook->speed_after_mps + fmin(max_mps2, outlook->demand->acceleration_mps2) * PAYBACK_S;
    return lower->pull_n >= gain * present->pull_n &&
           (!climbs(outlook, present) || has_margin_above(truck, lower->gear, later_mps));
}

static int wanted_gear(const outlook_t *outlook) {
    const plant_t *plant = outlook->plant;
    if (outlook->demand->retards) {
        const int hardest = forced_gear(outlook);
        const double gain = braking_n(plant->truck, hardest, plant->speed_mps) /
                            braking_n(plant->truck, plant->gear, plant->speed_mps);
        return gain >= MIN_GAIN ? hardest : plant->gear;
    }
    const offer_t present = offer_of(outlook, plant->gear), other = best_offer(outlook, 1);
    bool shifts;
    const bool saps = outlook->speed_after_mps < KEPT_SPEED_SHARE * plant->speed_mps;
    if (other.gear == 0 || (saps && present.pull_n >= outlook->resistance_n)) {
        shifts = false;
    } else if (present.delivers) {
        const double min_w = fmax(MIN_SAVING * fabs(present.power_w), MIN_SAVING_W);
        shifts = other.delivers && other.power_w <= present.power_w - min_w;
    } else if (other.gear > present.gear) {
        shifts = other.pull_n >= UPSHIFT_FORCE_SHARE * present.pull_n && climbs(outlook, &other);
    } else {
        shifts = outlook->demand->may_kick_down && pays_back(outlook, &present, &other);
    }
    return shifts ? other.gear : present.gear;
}

static bool must_leave(const plant_t *plant) {
    const double soon_mps = plant->speed_mps + fmin(plant->acceleration_mps2, 0) * plant->step_s;
    return plant->gear == 0 ||
           (plant->gear > 1 && fmax(soon_mps, 0) < plant->truck->gear[plant->gear].lowest_mps) ||
           (plant->gear < plant->truck->gears &&
               plant->speed_mps > plant->truck->gear[plant->gear].highest_mps);
}

static int direction_of(int from, int to) { return (to > from) - (to < from); }

int shifter_gear(shifter_t *shifter, const plant_t *plant, const demand_t *demand) {
    const truck_t *truck = plant->truck;
    const double now_s = plant->time_s;
    const bool is_forced = must_leave(plant);
    if (plant->shift_left_s > 0 && plant->gear > 0) {
        shifter->next_look_s = now_s + BETWEEN_SHIFTS_S - LOOK_PERIOD_S;
        return plant->gear;
    }
    const bool is_at_top = !is_forced && !has_margin_above(truck, plant->gear, plant->speed_mps) &&
                           demand->acceleration_mps2 > (demand->retards ? GATHERING_MPS2 : 0);
    if (!is_forced && !is_at_top && now_s < shifter->next_look_s) {
        return plant->gear;
    }
    const outlook_t outlook = outlook_of(plant, demand);
    int gear;
    shifter->next_look_s = now_s + LOOK_PERIOD_S;
    if (is_forced || (is_at_top && demand->retards)) {
        gear = forced_gear(&outlook);
    } else if (is_at_top) {
        gear = gear_beyond_range(&outlook);
    } else {
        gear = wanted_gear(&outlook);
        const int direction = direction_of(plant->gear, gear);
        const bool reverses = direction == -shifter->last_direction;
        if (direction != shifter->wanted_direction ||
            (reverses && now_s < shifter->reversal_from_s)) {
            gear = plant->gear;
        }
        shifter->wanted_direction = direction;
    }
    if (gear != plant->gear && plant->gear > 0) {
        *shifter = (shifter_t){
            .next_look_s = now_s + BETWEEN_SHIFTS_S - LOOK_PERIOD_S,
            .reversal_from_s = now_s + truck->shift_time_s + BEFORE_REVERSAL_S,
            .last_direction = direction_of(plant->gear, gear),
        };
    }
    return gear;
}
