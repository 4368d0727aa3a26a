/*
 * Each candidate is judged at the speed that is left after the torque interruption, and a shift
 * that is not forced must suit the plan a few seconds later too.
 */
#include "ecodrive_gear_choice.h"

#include "ecodrive_driveline.h"

/* A shift that begins now, with the lowest and the highest speed until it ends. */
typedef struct {
    const ecodrive_calibration_t *calibration;
    real interruption_s;
    real slowest;
    real fastest;
    real after;
    real holding_n; /* the force that keeps the speed, or 0 */
} shift_t;

static bool fits(int32_t gear, real slowest, real fastest, real share) {
    return (slowest >= closing_speed(gear)) && (fastest <= (share * table_of(gear)->max_speed_mps));
}

static shift_t shift_of(const ecodrive_calibration_t *calibration, const motion_t *now,
    const demand_t *demand, real interruption_s) {
    const real acceleration =
        (real_min(demand->force_n, R(0.0)) - now->resistance_n) / now->mass_kg;
    shift_t shift;
    shift.calibration = calibration;
    shift.interruption_s = interruption_s;
    shift.after = real_max(now->speed + (interruption_s * acceleration), R(0.0));
    shift.slowest = real_min(now->speed, shift.after);
    shift.fastest = real_max(now->speed, shift.after);
    shift.holding_n = real_max(now->resistance_n, R(0.0));
    return shift;
}

/*
 * The highest gear that gives that share of the acceleration that is wanted and possible. If none
 * keeps in its range down to `slowest`, the lowest that does not over-rev.
 */
static int32_t able_gear(const shift_t *shift, real slowest, real force_n, real share) {
    /* On a climb the interruption itself takes the truck down into a lower gear's range. */
    const real min_top_mps = real_max(shift->after / shift->calibration->engage_below_share,
        shift->fastest / shift->calibration->upshift_share);
    int32_t lowest = 1;
    while ((lowest < ECODRIVE_GEARS) && (table_of(lowest)->max_speed_mps < min_top_mps)) {
        lowest++;
    }
    int32_t chosen = lowest;
    real strongest = ecodrive_gear_max_force(lowest, shift->after);
    for (int32_t gear = lowest + 1; gear <= ECODRIVE_GEARS; gear++) {
        if (slowest >= closing_speed(gear)) {
            const real available = ecodrive_gear_max_force(gear, shift->after);
            strongest = real_max(strongest, available);
            const real wanted = real_min(force_n, strongest);
            const real enough = real_min(real_blend(shift->holding_n, wanted, share), wanted);
            chosen = (available >= enough) ? gear : chosen;
        }
    }
    /* Where the steps between gears are wide, the next lower one may have to rev higher. */
    if ((chosen > 1) && (shift->slowest < closing_speed(chosen)) &&
        (shift->fastest <= (SCHEDULED_GEAR_SHARE * table_of(chosen - 1)->max_speed_mps))) {
        chosen--;
    }
    return chosen;
}

static int32_t nearer_gear(int32_t gear, int32_t one, int32_t other) {
    const int32_t higher = (one > other) ? one : other;
    const int32_t lower = (one > other) ? other : one;
    int32_t nearer = gear;
    if (lower > gear) {
        nearer = lower;
    } else if (higher < gear) {
        nearer = higher;
    } else {
        /* They disagree. */
    }
    return nearer;
}

/* Of the braking, only what holds the speed lasts long enough to shift for. */
static int32_t economy_gear(
    int32_t gear, const motion_t *now, const demand_t *demand, const shift_t *shift) {
    const real margin = shift->calibration->shift_margin;
    const real holding = real_min(now->resistance_n, R(0.0));
    const real force = real_max(demand->force_n, holding);
    const real slack = margin * real_abs(force);
    const real later = real_max(demand->later_force_n, holding);
    const int32_t loaded =
        ecodrive_gear_mapped(gear, now->speed * (R(1.0) - ECONOMY_SPEED_MARGIN), force + slack);
    const int32_t eased =
        ecodrive_gear_mapped(gear, now->speed * (R(1.0) + ECONOMY_SPEED_MARGIN), force - slack);
    int32_t best = nearer_gear(gear, nearer_gear(gear, loaded, eased),
        ecodrive_gear_mapped(gear, demand->later_speed, later));
    const real slowest =
        real_min(shift->slowest, demand->later_speed) * (R(1.0) - ECONOMY_SPEED_MARGIN);
    const real fastest = real_max(shift->fastest, demand->later_speed);
    if ((best < gear) && !fits(best, slowest, fastest, shift->calibration->engage_below_share)) {
        best++;
    }
    const bool suits = fits(best, slowest, fastest, shift->calibration->engage_below_share) &&
                       (ecodrive_gear_max_force(best, shift->after) >= (force + slack)) &&
                       (demand->later_speed >= (SLOWING_SHARE * now->speed));
    return suits ? best : gear;
}

static int32_t stronger_gear(
    int32_t gear, const motion_t *now, const demand_t *demand, const shift_t *shift) {
    const real force = real_min(demand->force_n, demand->later_force_n);
    const real present = ecodrive_gear_max_force(gear, now->speed);
    int32_t best = gear;
    if (real_max(force, real_min(demand->force_n, now->resistance_n)) > present) {
        const int32_t able =
            able_gear(shift, shift->slowest, demand->force_n, R(1.0) / STRONGER_FACTOR);
        const bool gains = present > now->resistance_n;
        const real worth = (gains && (able < gear)) ? MUCH_STRONGER_FACTOR : STRONGER_FACTOR;
        const real before = real_max(present, ecodrive_gear_max_force(gear, shift->after));
        const bool pays = ecodrive_gear_max_force(able, shift->after) > (worth * before);
        best = (pays && (shift->slowest >= closing_speed(able))) ? able : gear;
    }
    return best;
}

/*
 * Near this gear's top, a higher one is taken if the plan goes on past that or it pulls as hard.
 * On a grade where none would pull after the shift, the truck stays at the top.
 */
static int32_t faster_gear(
    int32_t gear, const motion_t *now, const demand_t *demand, const shift_t *shift) {
    const real max_mps = table_of(gear)->max_speed_mps;
    int32_t best = gear;
    if ((gear < ECODRIVE_GEARS) &&
        (shift->fastest > (shift->calibration->upshift_share * max_mps)) &&
        (demand->later_speed > (SLOWING_SHARE * now->speed))) {
        const real holding =
            (R(1.0) + (shift->interruption_s / SHIFT_RECOVERY_S)) * now->resistance_n;
        const real force = real_max(demand->force_n, holding);
        const int32_t found = able_gear(shift, shift->slowest, force, SKIP_SHIFT_SHARE);
        const int32_t able = (found > gear) ? found : (gear + 1);
        const bool pulls = (shift->slowest >= (DIPPING_SHARE * closing_speed(able))) &&
                           (ecodrive_gear_max_force(able, shift->after) >= holding);
        const bool is_last_chance =
            shift->fastest > (shift->calibration->last_upshift_share * max_mps);
        const bool gains =
            (demand->later_speed > (shift->calibration->last_upshift_share * max_mps)) ||
            (ecodrive_gear_max_force(able, shift->after) >=
                ecodrive_gear_max_force(gear, now->speed));
        best = (pulls && gains && ((found > gear) || is_last_chance)) ? able : gear;
    }
    return best;
}

/*
 * On a lasting descent, the highest gear that spares the service brakes, or else the one that
 * brakes hardest without needing fuel. ECODRIVE_NO_GEAR elsewhere.
 */
static int32_t descent_gear(
    int32_t gear, const motion_t *now, const demand_t *demand, const shift_t *shift) {
    const real margin = shift->calibration->shift_margin;
    const real speed = now->speed;
    const real holding = real_max(now->resistance_n, demand->later_force_n);
    const real excess = WORTH_SPARING_MPS2 * now->mass_kg;
    const real fastest = real_max(shift->fastest, demand->later_speed);
    int32_t best = gear;
    while ((best > 1) && (holding < (ecodrive_gear_retarding_force(best, speed) - excess)) &&
           (holding < ecodrive_gear_min_force(best - 1, speed)) &&
           fits(best - 1, shift->slowest, fastest, shift->calibration->upshift_share)) {
        best--;
    }
    if (best == gear) {
        const int32_t next = (gear < ECODRIVE_GEARS) ? (gear + 1) : gear;
        const real needed = real_min(
            ecodrive_gear_retarding_force(next, speed), ecodrive_gear_min_force(gear, speed));
        const int32_t kept = (shift->fastest > (shift->calibration->last_upshift_share *
                                                   table_of(gear)->max_speed_mps))
                                 ? next
                                 : gear;
        best = (holding < ((R(1.0) - margin) * needed)) ? kept : ECODRIVE_NO_GEAR;
    }
    return best;
}

static bool follows_schedule(
    int32_t gear, const motion_t *now, int32_t scheduled, const shift_t *shift) {
    const real fastest = real_max(now->speed, now->settled_speed);
    bool takes = false;
    if (scheduled > 0) {
        takes = (scheduled == gear)
                    ? fits(scheduled, now->speed, fastest, SCHEDULED_GEAR_SHARE)
                    : fits(scheduled, shift->slowest, real_max(shift->fastest, fastest),
                          SCHEDULED_GEAR_SHARE * SCHEDULED_GEAR_SHARE);
    }
    return takes;
}

static bool is_out_of_range(
    int32_t gear, const motion_t *now, const demand_t *demand, const shift_t *shift) {
    const real dipping = (demand->later_speed >= closing_speed(gear)) ? DIPPING_SHARE : R(1.0);
    const real share =
        (now->settled_speed > now->speed) ? shift->calibration->lugging_share : dipping;
    return (now->speed < (share * closing_speed(gear))) ||
           ((gear < ECODRIVE_GEARS) && (now->speed > table_of(gear)->max_speed_mps));
}

candidate_t ecodrive_gear_candidate(const ecodrive_calibration_t *calibration, int32_t gear,
    int32_t scheduled, const motion_t *now, const demand_t *demand, real interruption_s) {
    const shift_t shift = shift_of(calibration, now, demand, interruption_s);
    candidate_t candidate = {
        gear, (gear == 0) || is_out_of_range(gear, now, demand, &shift), false};
    const bool descends = ecodrive_driveline.spares_brakes && !candidate.is_forced;
    const int32_t sparing = descends ? descent_gear(gear, now, demand, &shift) : ECODRIVE_NO_GEAR;
    if (sparing != ECODRIVE_NO_GEAR) {
        candidate.gear = sparing;
        candidate.may_wait = sparing < gear;
    } else if (follows_schedule(gear, now, scheduled, &shift)) {
        candidate.gear = scheduled;
    } else if (candidate.is_forced) {
        const real force = real_max(demand->force_n, demand->later_force_n);
        candidate.gear = able_gear(
            &shift, real_min(shift.slowest, demand->later_speed), force, R(1.0) / STRONGER_FACTOR);
    } else {
        candidate.gear = faster_gear(gear, now, demand, &shift);
        if (candidate.gear == gear) {
            candidate.gear = stronger_gear(gear, now, demand, &shift);
            candidate.may_wait =
                (candidate.gear >= gear) ||
                (acceleration_by(now, ecodrive_gear_max_force(gear, now->speed)) > -SAGGING_MPS2);
        }
        if (candidate.gear == gear) {
            candidate.gear = economy_gear(gear, now, demand, &shift);
        }
    }
    return candidate;
}
