/* Probes of plans that are made in slices, or on another core. */
#include "ecodrive_bench.h"

#define PLANS 4
#define MOST_BARRIERS 8

typedef struct {
    ecodrive_status_t status;
    ecodrive_plan_report_t report;
    real speeds[ECODRIVE_STAGES + 1];
    ecodrive_request_t request;
} answer_t;

static int barriers_left = -1;
static int retry_slices;

static void limit_from(int point, real share) {
    make_inputs_good();
    post_limit(point, POINTS, share * in.state.speed_mps);
}

static void answer(bool is_sliced, answer_t answers[PLANS]) {
    memset(answers, 0, PLANS * sizeof(answer_t));
    (void)restart();
    limit_from(20, 0.5F);
    for (answer_t *made = answers; made < answers + PLANS; made++) {
        if (is_sliced) {
            (void)start_plan(); /* abandoned at once */
            (void)start_plan();
        }
        made->status = is_sliced ? step(MOST_SLICES) : plan();
        made->report = report;
        for (int32_t node = 0; node <= report.stages; node++) {
            real place;
            (void)ecodrive_planned_node(&controller, node, &place, &made->speeds[node]);
        }
        (void)ecodrive_control(&controller, &in.state, &made->request);
        in.state.position_m += 100;
    }
}

static bool same_reports(const ecodrive_plan_report_t *one, const ecodrive_plan_report_t *other) {
    return one->stages == other->stages && one->iterations == other->iterations &&
           one->lateness_s == other->lateness_s && one->costate_eur_s == other->costate_eur_s;
}

const char *slices_equal_the_whole(void) {
    static answer_t whole[PLANS], sliced[PLANS];
    answer(false, whole);
    answer(true, sliced);
    for (int k = 0; k < PLANS; k++) {
        EXPECT(whole[k].report.stages > 0 && sliced[k].status == whole[k].status);
        EXPECT(same_reports(&sliced[k].report, &whole[k].report));
        EXPECT(memcmp(sliced[k].speeds, whole[k].speeds, sizeof(whole[k].speeds)) == 0);
        EXPECT(sliced[k].request.force_n == whole[k].request.force_n);
    }
    /* Wherever a plan is abandoned, the control call has a whole one, and the next plan is good. */
    for (int slices = 1; slices < MOST_SLICES; slices++) {
        EXPECT(restart() == ECODRIVE_OK && plans() && start_plan() == ECODRIVE_OK);
        if (step(slices) != ECODRIVE_BUSY) {
            EXPECT(slices > 1);
            return NULL;
        }
        EXPECT(control() == ECODRIVE_OK && plans());
        EXPECT(start_plan() == ECODRIVE_OK && ecodrive_drop_plan(&controller) == ECODRIVE_OK);
        EXPECT(step(1) == ECODRIVE_BAD_INPUT && control() == ECODRIVE_CRUISING);
    }
    return "a plan ends";
}

const char *new_speeds_during_a_plan(void) {
    EXPECT(restart() == ECODRIVE_OK && plans() && control() == ECODRIVE_OK);
    const real speed = in.state.speed_mps;
    in.trip.max_speed_mps = 0.8F * speed;
    EXPECT(start_plan() == ECODRIVE_OK && control() == ECODRIVE_OK);
    EXPECT(request.speed_mps < 0.801 * speed);

    EXPECT(restart() == ECODRIVE_OK);
    road.count = 0;
    EXPECT(plan() == ECODRIVE_NO_PREVIEW);
    in.trip.set_speed_mps = 0.9F * speed;
    EXPECT(start_plan() == ECODRIVE_OK && control() == ECODRIVE_CRUISING);
    EXPECT(fabs(request.speed_mps - 0.9 * speed) < 0.01);
    in.trip.set_speed_mps = speed;
    EXPECT(start_plan() == ECODRIVE_OK && control() == ECODRIVE_CRUISING);
    EXPECT(fabs(request.speed_mps - 0.9 * speed) < 0.01);
    EXPECT(step(MOST_SLICES) == ECODRIVE_NO_PREVIEW && control() == ECODRIVE_CRUISING);
    EXPECT(fabs(request.speed_mps - speed) < 0.01);
    return NULL;
}

/* A good plan, and a retry that is broken off. It is for a speed that neither good plan has. */
static ecodrive_status_t plan_twice(void) {
    const inputs_t given = in;
    limit_from(30, 0.7F);
    in.state.speed_mps *= 0.95F;
    (void)plan();
    limit_from(3, 0.3F);
    in.state.speed_mps *= 0.5F;
    (void)start_plan();
    const ecodrive_status_t status = step(retry_slices);
    in = given;
    return status;
}

void ecodrive_at_barrier(void) {
    if (barriers_left >= 0 && barriers_left-- == 0) {
        (void)plan_twice();
    }
}

static void settle(void) {
    (void)restart();
    (void)plan();
    for (int calls = 0; calls < 3; calls++) {
        (void)control();
        in.state.position_m += in.state.speed_mps * in.calibration.control_period_s;
    }
}

static bool is_like(const ecodrive_request_t *other) {
    return fabs(request.speed_mps - other->speed_mps) < 0.1 &&
           fabs(request.force_n - other->force_n) < 0.05 * MASS_KG;
}

const char *plans_within_a_control_call(void) {
    settle();
    EXPECT(control() == ECODRIVE_OK);
    const ecodrive_request_t older = request;
    for (retry_slices = 1; retry_slices < MOST_SLICES; retry_slices++) {
        settle();
        if (plan_twice() != ECODRIVE_BUSY) {
            return NULL;
        }
        (void)control();
        const ecodrive_request_t newer = request;
        for (int barrier = 0; barrier < MOST_BARRIERS; barrier++) {
            ecodrive_request_t made;
            settle();
            barriers_left = barrier;
            (void)ecodrive_control(&controller, &in.state, &made);
            const bool was_interrupted = barriers_left < 0;
            barriers_left = -1;
            request = made;
            EXPECT(was_interrupted || barrier > 0);
            EXPECT(is_like(&older) || is_like(&newer));
            if (!was_interrupted) {
                break;
            }
        }
    }
    return "a plan ends";
}
