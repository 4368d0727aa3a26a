/* The calls that begin and end a controller's life. */
#include "ecodrive_instance.h"

#include <string.h>

#include "ecodrive_planner.h"
#include "ecodrive_tables.h"
#include "ecodrive_tracker.h"

ecodrive_status_t ecodrive_default_calibration(ecodrive_calibration_t *calibration) {
    ecodrive_status_t status = ECODRIVE_BAD_INPUT;
    if (calibration != NULL) {
        /*
         * A calibration tool may have changed what the compiler takes for a constant. It is the
         * pointer that is volatile: with link-time optimisation, a volatile read is folded too.
         */
        const ecodrive_calibration_t *volatile stored = &ecodrive_calibration;
        *calibration = *stored;
        status = ECODRIVE_OK;
    }
    return status;
}

ecodrive_status_t ecodrive_init(ecodrive_t *controller, const ecodrive_calibration_t *calibration) {
    /* So that no linker drops the identifier, which tools look for in the binary. */
    const char *volatile build_id = ecodrive_build_id;
    (void)build_id;
    ecodrive_status_t status = ECODRIVE_BAD_INPUT;
    if (controller != NULL) {
        (void)memset(controller, 0, sizeof(*controller));
        ecodrive_tracker_init(&controller->tracker);
        status = ecodrive_planner_init(&controller->planner, &controller->exchange, calibration);
        controller->initialised = (status == ECODRIVE_OK) ? INITIALISED : 0U;
    }
    return status;
}

ecodrive_status_t ecodrive_release(ecodrive_t *controller) {
    ecodrive_status_t status = ECODRIVE_NOT_INITIALISED;
    if (is_initialised(controller)) {
        controller->initialised = 0U;
        ecodrive_planner_release(&controller->planner);
        status = ECODRIVE_OK;
    }
    return status;
}
