/* Says which mode the fast task is in, and what the caller must be told. */
#include "ecodrive_motion.h"

ecodrive_status_t ecodrive_supervise(ecodrive_supervisor_t *supervisor,
    const ecodrive_context_t *context, const ecodrive_sensors_t *sensors,
    const ecodrive_reference_t *reference, const motion_t *now, bool is_measured);

static inline bool may_drive(int32_t mode) { return mode < ECODRIVE_MODE_HALTING; }
