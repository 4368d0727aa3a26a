/* Replays a recorded drive. A checksum covers the table entries that the drive does not reach. */
#include "ecodrive_selftest.h"

#include <stddef.h>
#include <string.h>

#include "ecodrive_recording.h"
#include "ecodrive_tables.h"

#define SPEED_TOLERANCE_MPS R(0.03)
#define FORCE_TOLERANCE_MPS2 R(0.02)
#define LATENESS_TOLERANCE_S R(0.2)
#define COSTATE_TOLERANCE R(0.02)
#define COSTATE_TOLERANCE_EUR_S R(1.0e-5)
/* Rounding can move a shift by a few calls. */
#define DIFFERENT_GEARS_PERCENT 5

static bool is_near(real value, real expected, real tolerance) {
    return real_abs(value - expected) <= tolerance;
}

static bool replay_plan(ecodrive_t *controller, const recorded_plan_t *call) {
    const ecodrive_plan_report_t *expected = &call->report;
    ecodrive_plan_report_t report;
    const ecodrive_status_t status =
        ecodrive_plan(controller, &call->state, &call->trip, &ecodrive_recorded_road, &report);
    return (status == call->status) && (report.stages == expected->stages) &&
           is_near(report.lateness_s, expected->lateness_s, LATENESS_TOLERANCE_S) &&
           is_near(report.costate_eur_s, expected->costate_eur_s,
               (COSTATE_TOLERANCE * expected->costate_eur_s) + COSTATE_TOLERANCE_EUR_S);
}

static bool replay_control(ecodrive_t *controller, const recorded_control_t *call, real mass_kg,
    int32_t *different_gears) {
    const ecodrive_request_t *expected = &call->request;
    ecodrive_request_t request;
    const ecodrive_status_t status = ecodrive_control(controller, &call->state, &request);
    bool same = (status == call->status) &&
                is_near(request.speed_mps, expected->speed_mps, SPEED_TOLERANCE_MPS);
    if (request.gear == expected->gear) {
        same =
            same && is_near(request.force_n, expected->force_n, FORCE_TOLERANCE_MPS2 * mass_kg) &&
            is_near(request.acceleration_mps2, expected->acceleration_mps2, FORCE_TOLERANCE_MPS2);
    } else {
        (*different_gears)++;
    }
    return same;
}

static ecodrive_selftest_result_t replay(ecodrive_t *controller) {
    const recorded_control_t *control = ecodrive_recorded_controls;
    int32_t different_gears = 0;
    for (int32_t i = 0; i < RECORDED_PLANS; i++) {
        const recorded_plan_t *plan = &ecodrive_recorded_plans[i];
        if (!replay_plan(controller, plan)) {
            return ECODRIVE_SELFTEST_PLAN;
        }
        for (int32_t j = 0; j < plan->controls; j++) {
            if (!replay_control(controller, control, plan->trip.mass_kg, &different_gears)) {
                return ECODRIVE_SELFTEST_CONTROL;
            }
            control++;
        }
    }
    return ((100 * different_gears) > (DIFFERENT_GEARS_PERCENT * RECORDED_CONTROLS))
               ? ECODRIVE_SELFTEST_GEARS
               : ECODRIVE_SELFTEST_PASSED;
}

/* The reals in a run of memory, as 32-bit words. The sum is the same in either byte order. */
static uint32_t add_reals(uint32_t checksum, const void *start, size_t bytes) {
    uint32_t sum = checksum;
    for (size_t offset = 0U; offset < bytes; offset += sizeof(real)) {
        uint32_t words[2] = {0U, 0U};
        (void)memcpy(words, (const char *)start + offset, sizeof(real));
        sum = (sum * 31U) + words[0] + words[1];
    }
    return sum;
}

static uint32_t table_checksum(void) {
    uint32_t sum = ecodrive_model.holds_force ? 1U : 0U;
    sum = add_reals(sum, &ecodrive_model, offsetof(ecodrive_model_t, holds_force));
    sum = add_reals(sum, &ecodrive_driveline, sizeof(ecodrive_driveline));
    sum = add_reals(sum, &ecodrive_grid, sizeof(ecodrive_grid));
    sum = add_reals(sum, &ecodrive_gear_map, offsetof(ecodrive_gear_map_t, gears));
    for (int32_t row = 0; row < ECODRIVE_GEAR_MAP_ROWS; row++) {
        for (int32_t column = 0; column < ECODRIVE_GEAR_MAP_COLUMNS; column++) {
            sum = (sum * 31U) + ecodrive_gear_map.gears[row][column];
        }
    }
    return sum;
}

ecodrive_selftest_result_t ecodrive_selftest(ecodrive_t *controller) {
    if (ecodrive_init(controller, &ecodrive_recorded_calibration) != ECODRIVE_OK) {
        return ECODRIVE_SELFTEST_INIT;
    }
    const ecodrive_selftest_result_t result = replay(controller);
    (void)ecodrive_release(controller);
    if ((result == ECODRIVE_SELFTEST_PASSED) && (table_checksum() != RECORDED_TABLE_CHECKSUM)) {
        return ECODRIVE_SELFTEST_TABLES;
    }
    return result;
}
