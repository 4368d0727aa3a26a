/* The slow task's side of the hand-over. */
#ifndef ECODRIVE_HANDOVER_H
#define ECODRIVE_HANDOVER_H

#include "ecodrive_real.h"

/* What the fast task has learnt of the truck. */
typedef struct {
    real mass_kg;
    real unexplained_n; /* a resistance that the model does not know; positive holds back */
    int32_t gear;       /* 0 while rolling; ECODRIVE_NO_GEAR if advice would not be followed */
    bool may_roll;
} ecodrive_estimates_t;

/* A told mass that has changed by more than a tenth is a new load, and is learnt afresh. */
static inline bool is_same_load(real told_kg, real before_kg) {
    return real_abs(told_kg - before_kg) <= (R(0.1) * before_kg);
}

ecodrive_estimates_t ecodrive_handover_estimates(const ecodrive_t *controller, real told_mass_kg);

/* The copy that the fast task does not read. Any of the calls below that publish overwrites it. */
volatile ecodrive_handover_t *ecodrive_handover_spare(ecodrive_t *controller);

/* The draft takes its ceiling from the energy bounds, before the problem is built. */
void ecodrive_handover_draft(ecodrive_t *controller);

/* Then it takes the QP's solution, whose forces are per `inertia_kg`. It has no advice on gears. */
void ecodrive_handover_fill(ecodrive_t *controller, real inertia_kg);

/* Publishes the draft. */
void ecodrive_handover_commit(ecodrive_t *controller, const ecodrive_settings_t *settings);

/* Publishes the last good plan again, under new settings. */
void ecodrive_handover_renew(ecodrive_t *controller, const ecodrive_settings_t *settings);

/* The same when a plan begins. A higher set speed waits for it, as it knows the limits. */
void ecodrive_handover_announce(ecodrive_t *controller, const ecodrive_settings_t *settings);

/* Publishes that there is no plan. */
void ecodrive_handover_drop(ecodrive_t *controller);

/* Publishes the last good plan with greater positions. */
void ecodrive_handover_move(ecodrive_t *controller, real offset_m);

#endif
