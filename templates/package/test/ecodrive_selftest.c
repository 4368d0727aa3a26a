/* Replays recorded manoeuvres. A checksum covers the table entries that they do not reach. */
#include "ecodrive_selftest.h"

#include "ecodrive_checksum.h"
#include "ecodrive_real.h"
#include "ecodrive_recording.h"

#define SPEED_TOLERANCE_MPS R(0.03)
#define FORCE_TOLERANCE_MPS2 R(0.02)
#define LATENESS_TOLERANCE_S R(0.2)
#define COSTATE_TOLERANCE R(0.02)
#define COSTATE_TOLERANCE_EUR_S R(1.0e-5)

const char *ecodrive_selftest_manoeuvre = "";

static bool is_near(real value, real expected, real tolerance) {
    return real_abs(value - expected) <= tolerance;
}

static bool replay_plan(ecodrive_t *controller, const recorded_call_t *call, bool is_sliced) {
    const ecodrive_plan_report_t *expected = &call->report;
    ecodrive_plan_report_t report;
    ecodrive_status_t status = ECODRIVE_BUSY;
    if (is_sliced) {
        (void)ecodrive_plan_start(controller, &call->state, &call->trip, &call->road);
        while (status == ECODRIVE_BUSY) {
            status = ecodrive_plan_step(controller, &report);
        }
    } else {
        status = ecodrive_plan(controller, &call->state, &call->trip, &call->road, &report);
    }
    return (status == call->status) && (report.stages == expected->stages) &&
           is_near(report.lateness_s, expected->lateness_s, LATENESS_TOLERANCE_S) &&
           is_near(report.costate_eur_s, expected->costate_eur_s,
               (COSTATE_TOLERANCE * expected->costate_eur_s) + COSTATE_TOLERANCE_EUR_S);
}

static ecodrive_selftest_result_t replay_control(
    ecodrive_t *controller, const recorded_call_t *call) {
    const ecodrive_request_t *expected = &call->request;
    ecodrive_request_t request;
    const ecodrive_status_t status = ecodrive_control(controller, &call->state, &request);
    if (request.gear != expected->gear) {
        return ECODRIVE_SELFTEST_GEARS;
    }
    const bool is_same =
        (status == call->status) &&
        is_near(request.speed_mps, expected->speed_mps, SPEED_TOLERANCE_MPS) &&
        is_near(request.force_n, expected->force_n, FORCE_TOLERANCE_MPS2 * RECORDED_MASS_KG) &&
        is_near(request.acceleration_mps2, expected->acceleration_mps2, FORCE_TOLERANCE_MPS2);
    return is_same ? ECODRIVE_SELFTEST_PASSED : ECODRIVE_SELFTEST_CONTROL;
}

/* Every other plan is made in slices. */
static ecodrive_selftest_result_t replay(
    ecodrive_t *controller, int32_t calls, recorded_call_t *call) {
    ecodrive_selftest_result_t result = ECODRIVE_SELFTEST_PASSED;
    bool is_sliced = false;
    for (int32_t i = 0; (i < calls) && (result == ECODRIVE_SELFTEST_PASSED); i++) {
        ecodrive_recorded_read(call);
        if (call->number == RECORDED_CALL_PLAN) {
            result = replay_plan(controller, call, is_sliced) ? result : ECODRIVE_SELFTEST_PLAN;
            is_sliced = !is_sliced;
        } else if (call->number == RECORDED_CALL_CONTROL) {
            result = replay_control(controller, call);
        } else {
            ecodrive_recorded_replay(controller, call);
        }
    }
    return result;
}

ecodrive_selftest_result_t ecodrive_selftest(ecodrive_t *controller) {
    recorded_call_t call = {.next = ecodrive_recorded_calls};
    for (int32_t i = 0; i < RECORDED_MANOEUVRES; i++) {
        const recorded_manoeuvre_t *manoeuvre = &ecodrive_recorded_manoeuvres[i];
        ecodrive_selftest_manoeuvre = manoeuvre->name;
        ecodrive_recorded_read(&call);
        if (ecodrive_init(controller, &call.calibration) != ECODRIVE_OK) {
            return ECODRIVE_SELFTEST_INIT;
        }
        const ecodrive_selftest_result_t result = replay(controller, manoeuvre->calls - 1, &call);
        (void)ecodrive_release(controller);
        if (result != ECODRIVE_SELFTEST_PASSED) {
            return result;
        }
    }
    ecodrive_selftest_manoeuvre = "";
    return (table_checksum() == RECORDED_TABLE_CHECKSUM) ? ECODRIVE_SELFTEST_PASSED
                                                         : ECODRIVE_SELFTEST_TABLES;
}
