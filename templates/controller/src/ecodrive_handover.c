/* Hands plans from the slow task to the fast one, through two copies and a count. */
#include "ecodrive_handover.h"

#include "ecodrive_planner.h"

/* The first fence puts the copy before the count, and the second the count before the next draft.
 */
static void switch_over(ecodrive_t *controller) {
    ECODRIVE_MEMORY_BARRIER();
    controller->newest_handover = controller->newest_handover + 1U;
    ECODRIVE_MEMORY_BARRIER();
}

static const volatile ecodrive_handover_t *newest(const ecodrive_t *controller) {
    return &controller->handovers[controller->newest_handover & 1U];
}

/* Field by field: a compiler may turn the copy of a whole struct into a call that it can reorder.
 */
static volatile ecodrive_handover_t *copy_newest(ecodrive_t *controller) {
    volatile ecodrive_handover_t *draft = ecodrive_handover_spare(controller);
    const volatile ecodrive_handover_t *last = newest(controller);
    const int32_t stages = last->stages;
    for (int32_t k = 0; k <= stages; k++) {
        draft->position[k] = last->position[k];
        draft->energy[k] = last->energy[k];
        draft->ceiling[k] = last->ceiling[k];
        draft->work[k] = last->work[k];
        draft->braking[k] = last->braking[k];
    }
    for (int32_t k = 0; k < stages; k++) {
        draft->gear[k] = last->gear[k];
    }
    draft->settings = last->settings;
    draft->news = last->news;
    draft->stages = stages;
    draft->inertia_kg = last->inertia_kg;
    draft->top_mps = last->top_mps;
    return draft;
}

ecodrive_estimates_t ecodrive_handover_estimates(const ecodrive_t *controller, real told_mass_kg) {
    const volatile ecodrive_learnt_t *learnt = &controller->tracker.learnt;
    const real learnt_for_kg = (real)learnt->told_mass_kg;
    ecodrive_estimates_t estimates = {
        told_mass_kg, R(0.0), ECODRIVE_NO_GEAR, learnt->refuses_neutral == 0};
    if (learnt_for_kg > R(0.0)) {
        estimates.gear = learnt->gear;
    }
    if (is_same_load(told_mass_kg, learnt_for_kg)) {
        estimates.mass_kg = (real)learnt->mass_counts / (real)ECODRIVE_LEARNT_COUNTS;
        estimates.unexplained_n = (real)learnt->unexplained_counts / (real)ECODRIVE_LEARNT_COUNTS;
    }
    return estimates;
}

volatile ecodrive_handover_t *ecodrive_handover_spare(ecodrive_t *controller) {
    return &controller->handovers[(controller->newest_handover & 1U) ^ 1U];
}

void ecodrive_handover_draft(ecodrive_t *controller) {
    volatile ecodrive_handover_t *draft = ecodrive_handover_spare(controller);
    const ecodrive_qp_t *qp = &controller->qp;
    const int32_t stages =
        (qp->stages < ECODRIVE_PUBLISHED_STAGES) ? qp->stages : ECODRIVE_PUBLISHED_STAGES;
    draft->stages = stages;
    for (int32_t k = 0; k <= stages; k++) {
        draft->ceiling[k] = qp->energy_high[k];
    }
}

void ecodrive_handover_fill(ecodrive_t *controller, real inertia_kg) {
    const ecodrive_horizon_t *horizon = &controller->horizon;
    volatile ecodrive_handover_t *draft = ecodrive_handover_spare(controller);
    const ecodrive_qp_t *qp = &controller->qp;
    const int32_t stages = draft->stages;
    real work = R(0.0);
    real braking = R(0.0);
    draft->inertia_kg = inertia_kg;
    for (int32_t k = 0; k <= stages; k++) {
        draft->position[k] = horizon->position[k];
        draft->energy[k] = horizon->energy[k] + qp->x[k];
        draft->work[k] = work;
        draft->braking[k] = braking;
        if (k < stages) {
            const real mean = R(0.5) * (qp->x[k] + qp->x[k + 1]);
            const real force = qp->a[k + 1] + qp->resistance[k] + (qp->drag * mean);
            work += qp->length[k] * force;
            braking += qp->length[k] * real_max(qp->f[k] - force, R(0.0));
            draft->gear[k] = ECODRIVE_NO_GEAR;
        }
    }
}

void ecodrive_handover_commit(ecodrive_t *controller, const ecodrive_settings_t *settings) {
    volatile ecodrive_handover_t *draft = ecodrive_handover_spare(controller);
    ecodrive_news_t news = newest(controller)->news;
    news.plans++;
    draft->news = news;
    draft->settings = *settings;
    draft->top_mps = settings->max_speed_mps;
    switch_over(controller);
}

void ecodrive_handover_renew(ecodrive_t *controller, const ecodrive_settings_t *settings) {
    copy_newest(controller)->settings = *settings;
    switch_over(controller);
}

void ecodrive_handover_announce(ecodrive_t *controller, const ecodrive_settings_t *settings) {
    const real before = newest(controller)->settings.cruise_speed_mps;
    ecodrive_settings_t early = *settings;
    early.cruise_speed_mps = real_min(before, settings->cruise_speed_mps);
    ecodrive_handover_renew(controller, &early);
}

void ecodrive_handover_drop(ecodrive_t *controller) {
    copy_newest(controller)->stages = 0;
    switch_over(controller);
}

void ecodrive_handover_move(ecodrive_t *controller, real offset_m) {
    volatile ecodrive_handover_t *draft = copy_newest(controller);
    const int32_t stages = draft->stages;
    for (int32_t k = 0; k <= stages; k++) {
        draft->position[k] += offset_m;
    }
    draft->news.moves = draft->news.moves + 1U;
    draft->news.moved_m = offset_m;
    switch_over(controller);
}
