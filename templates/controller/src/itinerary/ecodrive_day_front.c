#include "ecodrive_day_front.h"

void ecodrive_day_front_clear(ecodrive_day_front_t *front, int32_t capacity, real first_part_s) {
    front->count = 0;
    front->capacity = int_min(capacity, ECODRIVE_DAY_FRONT);
    front->first_part_s = first_part_s;
    front->regret_s = R(0.0);
}

/* The most that it can cost to go on from `kept` in place of `lost`. Up to 0, kept dominates. */
static real regret_of(const ecodrive_day_front_t *front, const ecodrive_day_offer_t *kept,
    const ecodrive_day_offer_t *lost) {
    real regret = LARGEST_VALUE;
    /* A stop that keeps its first part must stay shorter than a break. */
    const bool is_cut_short = kept->has_first_part && (lost->label.rest >= ECODRIVE_REST_BREAK);
    if ((kept->reach >= lost->reach) && (kept->daily_reach >= lost->daily_reach) && !is_cut_short) {
        regret = real_max(kept->least_s - lost->least_s,
            real_max(kept->resting_s - lost->resting_s, kept->charging_s - lost->charging_s));
        if (lost->has_first_part && !kept->has_first_part) {
            regret += front->first_part_s;
        }
    }
    return regret;
}

/* Against the best of the others. */
static real least_regret(const ecodrive_day_front_t *front, const ecodrive_day_offer_t *lost) {
    real least = LARGEST_VALUE;
    for (int32_t k = 0; k < front->count; k++) {
        if (&front->offers[k] != lost) {
            least = real_min(least, regret_of(front, &front->offers[k], lost));
        }
    }
    return least;
}

static void drop_offer(ecodrive_day_front_t *front, int32_t k) {
    front->count--;
    front->offers[k] = front->offers[front->count];
}

/* The one that is missed least goes. So one with the best clocks always stays. */
static void make_room(ecodrive_day_front_t *front) {
    int32_t lost = 0;
    front->regret_s = LARGEST_VALUE;
    for (int32_t k = 0; k < front->count; k++) {
        const real regret = least_regret(front, &front->offers[k]);
        if (regret <= front->regret_s) {
            front->regret_s = regret;
            lost = k;
        }
    }
    drop_offer(front, lost);
}

int32_t ecodrive_day_front_offer(ecodrive_day_front_t *front, const ecodrive_day_offer_t *offer) {
    const real regret = least_regret(front, offer);
    int32_t work = front->count;
    if (regret > R(0.0)) {
        work += front->count;
        for (int32_t k = front->count - 1; k >= 0; k--) {
            if (regret_of(front, offer, &front->offers[k]) <= R(0.0)) {
                drop_offer(front, k);
            }
        }
        if ((front->count < front->capacity) || (regret > front->regret_s)) {
            front->offers[front->count] = *offer;
            front->count++;
        }
        if (front->count > front->capacity) {
            work += front->count * front->count;
            make_room(front);
        }
    }
    return work;
}
