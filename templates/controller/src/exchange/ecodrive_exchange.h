/* Plans go to the fast task through a double buffer, and its estimates come back. */
#include "ecodrive_tuning.h"

typedef const volatile ecodrive_published_t *plan_t;
typedef volatile ecodrive_published_t *draft_t;

/* What the fast task has learnt of the truck. */
typedef struct {
    real mass_kg;
    real disturbance_n; /* a resistance that the model lacks; positive holds back */
    int32_t gear;       /* 0 in an eco-roll; ECODRIVE_NO_GEAR if no schedule would be followed */
    bool may_eco_roll;
    ecodrive_leader_t leader;
} estimates_t;

static inline bool is_same_load(real nominal_kg, real before_kg) {
    return real_abs(nominal_kg - before_kg) <= (NEW_LOAD_SHARE * before_kg);
}

/* The slow task's side. The draft is the buffer that is not read: each call below overwrites it. */
draft_t ecodrive_exchange_draft(ecodrive_exchange_t *exchange);
void ecodrive_exchange_publish(ecodrive_exchange_t *exchange, const ecodrive_settings_t *settings);

/* Publishes the last good plan again, under new settings. */
void ecodrive_exchange_renew(ecodrive_exchange_t *exchange, const ecodrive_settings_t *settings);

/* The same when a plan begins. A higher set speed waits for it, as it knows the limits. */
void ecodrive_exchange_announce(ecodrive_exchange_t *exchange, const ecodrive_settings_t *settings);

/* Publishes that there is no plan. */
void ecodrive_exchange_drop(ecodrive_exchange_t *exchange);

/* Publishes the last good plan with greater positions. */
void ecodrive_exchange_move(ecodrive_exchange_t *exchange, real offset_m);

estimates_t ecodrive_exchange_estimates(const ecodrive_exchange_t *exchange, real nominal_mass_kg);

/* The fast task's side. */
void ecodrive_exchange_report(
    ecodrive_exchange_t *exchange, const estimates_t *estimates, real nominal_mass_kg);

/* How far the axis has moved between two readings of the counters. */
real ecodrive_exchange_moved(const ecodrive_counters_t *before, const ecodrive_counters_t *now);

static inline plan_t exchange_read(const ecodrive_exchange_t *exchange, uint32_t *sequence) {
    *sequence = exchange->sequence;
    ECODRIVE_MEMORY_BARRIER();
    return &exchange->buffers[*sequence & 1U];
}

/* On another core, the slow task may publish and go on to rewrite the buffer that is being read. */
static inline bool exchange_is_intact(const ecodrive_exchange_t *exchange, uint32_t sequence) {
    ECODRIVE_MEMORY_BARRIER();
    return exchange->sequence == sequence;
}
