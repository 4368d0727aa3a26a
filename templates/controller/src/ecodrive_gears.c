/*
 * Which gear suits the truck. Each candidate is judged at the speed that is left after the gap in
 * the drive, and a shift that is not forced must suit the plan a few seconds later too.
 */
#include "ecodrive_gearbox.h"

#if ECODRIVE_GEARS > 1

/* Shares of a gear's top speed: for taking it by choice, for leaving it, at the latest, and for
 * advice. */
#define ENTERING_SHARE R(0.86)
#define LEAVING_SHARE R(0.92)
#define LAST_SHARE R(0.97)
#define ADVISED_SHARE R(0.99)
/* A gear that gains speed may lug down to this share of its lowest speed. */
#define LUGGING_SHARE R(0.75)
#define LANDING_SHARE R(0.9) /* and dip to this one, in a shift or under the plan */
/* Skipping a gear saves a gap, so it need give only this share of the best acceleration. */
#define SKIPPING_SHARE R(0.75)
/* A shift for force must gain this much, and more if the truck gains speed as it is. */
#define STRONGER R(1.05)
#define MUCH_STRONGER R(1.25)
/* A higher gear must win back the speed that its gap loses within this time. */
#define RECOVERY_S R(15.0)
#define SAGGING_MPS2 R(0.1) /* a gear that loses speed this fast is left without delay */
/* A shift for economy must also hold at speeds this much higher and lower. */
#define SPEED_MARGIN R(0.03)
#define SLOWING_SHARE R(0.9)
#define WORTH_SPARING_MPS2 R(0.03) /* of the service brakes */

/* The lowest and the highest speed between now and the end of a shift. */
typedef struct {
    real slowest;
    real fastest;
    real after;
    real holding_n; /* the force that keeps the speed, or 0 */
} gap_t;

static bool fits(int32_t gear, real slowest, real fastest, real share) {
    return (slowest >= closing_speed(gear)) && (fastest <= (share * table_of(gear)->max_speed_mps));
}

static gap_t gap_of(const motion_t *now, const need_t *need) {
    const real acceleration = (real_min(need->force_n, R(0.0)) - now->resistance_n) / now->mass_kg;
    gap_t gap;
    gap.after = real_max(now->speed + (need->gap_s * acceleration), R(0.0));
    gap.slowest = real_min(now->speed, gap.after);
    gap.fastest = real_max(now->speed, gap.after);
    gap.holding_n = real_max(now->resistance_n, R(0.0));
    return gap;
}

/*
 * The highest gear that gives that share of the acceleration that is wanted and possible. If none
 * keeps in its range down to `slowest`, the lowest that does not over-rev.
 */
static int32_t able_gear(const gap_t *gap, real slowest, real force_n, real share) {
    /* On a climb the gap itself takes the truck down into a lower gear's range. */
    const real least_top = real_max(gap->after / ENTERING_SHARE, gap->fastest / LEAVING_SHARE);
    int32_t lowest = 1;
    while ((lowest < ECODRIVE_GEARS) && (table_of(lowest)->max_speed_mps < least_top)) {
        lowest++;
    }
    int32_t chosen = lowest;
    real most = ecodrive_gear_max_force(lowest, gap->after);
    for (int32_t gear = lowest + 1; gear <= ECODRIVE_GEARS; gear++) {
        if (slowest >= closing_speed(gear)) {
            const real available = ecodrive_gear_max_force(gear, gap->after);
            most = real_max(most, available);
            const real wanted = real_min(force_n, most);
            const real enough = real_min(real_blend(gap->holding_n, wanted, share), wanted);
            chosen = (available >= enough) ? gear : chosen;
        }
    }
    /* Where the steps between gears are wide, the next lower one may have to rev higher. */
    if ((chosen > 1) && (gap->slowest < closing_speed(chosen)) &&
        (gap->fastest <= (ADVISED_SHARE * table_of(chosen - 1)->max_speed_mps))) {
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
static int32_t thrifty_gear(
    int32_t gear, const motion_t *now, const need_t *need, const gap_t *gap, real margin) {
    const real holding = real_min(now->resistance_n, R(0.0));
    const real force = real_max(need->force_n, holding);
    const real slack = margin * real_abs(force);
    const real later = real_max(need->later_force_n, holding);
    const int32_t loaded =
        ecodrive_gear_mapped(gear, now->speed * (R(1.0) - SPEED_MARGIN), force + slack);
    const int32_t eased =
        ecodrive_gear_mapped(gear, now->speed * (R(1.0) + SPEED_MARGIN), force - slack);
    int32_t best = nearer_gear(gear, nearer_gear(gear, loaded, eased),
        ecodrive_gear_mapped(gear, need->later_speed, later));
    const real slowest = real_min(gap->slowest, need->later_speed) * (R(1.0) - SPEED_MARGIN);
    const real fastest = real_max(gap->fastest, need->later_speed);
    if ((best < gear) && !fits(best, slowest, fastest, ENTERING_SHARE)) {
        best++;
    }
    const bool suits = fits(best, slowest, fastest, ENTERING_SHARE) &&
                       (ecodrive_gear_max_force(best, gap->after) >= (force + slack)) &&
                       (need->later_speed >= (SLOWING_SHARE * now->speed));
    return suits ? best : gear;
}

static int32_t stronger_gear(
    int32_t gear, const motion_t *now, const need_t *need, const gap_t *gap) {
    const real force = real_min(need->force_n, need->later_force_n);
    const real present = ecodrive_gear_max_force(gear, now->speed);
    int32_t best = gear;
    if (real_max(force, real_min(need->force_n, now->resistance_n)) > present) {
        const int32_t able = able_gear(gap, gap->slowest, need->force_n, R(1.0) / STRONGER);
        const bool gains = present > now->resistance_n;
        const real worth = (gains && (able < gear)) ? MUCH_STRONGER : STRONGER;
        const real before = real_max(present, ecodrive_gear_max_force(gear, gap->after));
        const bool pays = ecodrive_gear_max_force(able, gap->after) > (worth * before);
        best = (pays && (gap->slowest >= closing_speed(able))) ? able : gear;
    }
    return best;
}

/*
 * Near this gear's top, a higher one is taken if the plan goes on past that or it pulls as hard.
 * On a grade where none would pull after the gap, the truck stays at the top.
 */
static int32_t faster_gear(
    int32_t gear, const motion_t *now, const need_t *need, const gap_t *gap) {
    const real top_mps = table_of(gear)->max_speed_mps;
    int32_t best = gear;
    if ((gear < ECODRIVE_GEARS) && (gap->fastest > (LEAVING_SHARE * top_mps)) &&
        (need->later_speed > (SLOWING_SHARE * now->speed))) {
        const real holding = (R(1.0) + (need->gap_s / RECOVERY_S)) * now->resistance_n;
        const real force = real_max(need->force_n, holding);
        const int32_t found = able_gear(gap, gap->slowest, force, SKIPPING_SHARE);
        const int32_t able = (found > gear) ? found : (gear + 1);
        const bool pulls = (gap->slowest >= (LANDING_SHARE * closing_speed(able))) &&
                           (ecodrive_gear_max_force(able, gap->after) >= holding);
        const bool is_last_chance = gap->fastest > (LAST_SHARE * top_mps);
        const bool gains = (need->later_speed > (LAST_SHARE * top_mps)) ||
                           (ecodrive_gear_max_force(able, gap->after) >=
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
    int32_t gear, const motion_t *now, const need_t *need, const gap_t *gap, real margin) {
    const real speed = now->speed;
    const real holding = real_max(now->resistance_n, need->later_force_n);
    const real excess = WORTH_SPARING_MPS2 * now->mass_kg;
    const real fastest = real_max(gap->fastest, need->later_speed);
    int32_t best = gear;
    while ((best > 1) && (holding < (ecodrive_gear_retarding_force(best, speed) - excess)) &&
           (holding < ecodrive_gear_min_force(best - 1, speed)) &&
           fits(best - 1, gap->slowest, fastest, LEAVING_SHARE)) {
        best--;
    }
    if (best == gear) {
        const int32_t next = (gear < ECODRIVE_GEARS) ? (gear + 1) : gear;
        const real needed = real_min(
            ecodrive_gear_retarding_force(next, speed), ecodrive_gear_min_force(gear, speed));
        const int32_t kept =
            (gap->fastest > (LAST_SHARE * table_of(gear)->max_speed_mps)) ? next : gear;
        best = (holding < ((R(1.0) - margin) * needed)) ? kept : ECODRIVE_NO_GEAR;
    }
    return best;
}

static bool takes_advice(int32_t gear, const motion_t *now, int32_t advice, const gap_t *gap) {
    const real fastest = real_max(now->speed, now->settled_speed);
    bool takes = false;
    if (advice > 0) {
        takes = (advice == gear) ? fits(advice, now->speed, fastest, ADVISED_SHARE)
                                 : fits(advice, gap->slowest, real_max(gap->fastest, fastest),
                                       ADVISED_SHARE * ADVISED_SHARE);
    }
    return takes;
}

static bool is_out_of_range(int32_t gear, const motion_t *now, const need_t *need) {
    const real dipping = (need->later_speed >= closing_speed(gear)) ? LANDING_SHARE : R(1.0);
    const real share = (now->settled_speed > now->speed) ? LUGGING_SHARE : dipping;
    return (now->speed < (share * closing_speed(gear))) ||
           ((gear < ECODRIVE_GEARS) && (now->speed > table_of(gear)->max_speed_mps));
}

wish_t ecodrive_gear_wish(int32_t gear, const motion_t *now, const need_t *need, real margin) {
    const gap_t gap = gap_of(now, need);
    wish_t wish = {gear, (gear == 0) || is_out_of_range(gear, now, need), false};
    const bool descends = ecodrive_driveline.spares_brakes && !wish.is_forced;
    const int32_t sparing =
        descends ? descent_gear(gear, now, need, &gap, margin) : ECODRIVE_NO_GEAR;
    if (sparing != ECODRIVE_NO_GEAR) {
        wish.gear = sparing;
        wish.may_wait = sparing < gear;
    } else if (takes_advice(gear, now, need->advice, &gap)) {
        wish.gear = need->advice;
    } else if (wish.is_forced) {
        const real force = real_max(need->force_n, need->later_force_n);
        wish.gear =
            able_gear(&gap, real_min(gap.slowest, need->later_speed), force, R(1.0) / STRONGER);
    } else {
        wish.gear = faster_gear(gear, now, need, &gap);
        if (wish.gear == gear) {
            wish.gear = stronger_gear(gear, now, need, &gap);
            wish.may_wait =
                (wish.gear >= gear) ||
                (acceleration_by(now, ecodrive_gear_max_force(gear, now->speed)) > -SAGGING_MPS2);
        }
        if (wish.gear == gear) {
            wish.gear = thrifty_gear(gear, now, need, &gap, margin);
        }
    }
    return wish;
}

#endif
