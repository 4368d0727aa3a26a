/* Checks position and speed against each other and the model, and dead-reckons what is lost. */
#include "ecodrive_monitor.h"
#include "ecodrive_motion.h"

typedef struct {
    bool is_whole;   /* no field is missing or disbelieved */
    bool has_gain;   /* the speed was good in this call and the last */
    real gained_mps; /* between the two */
} measurement_t;

/* `acceleration` is the one that was expected since the last call. */
measurement_t ecodrive_sensors_read(ecodrive_sensors_t *sensors, const ecodrive_context_t *context,
    const ecodrive_state_t *state, real acceleration);

/* From now on the position that was read is believed, wherever it lies. */
void ecodrive_sensors_trust_position(ecodrive_sensors_t *sensors);

static inline void sensors_move(ecodrive_sensors_t *sensors, real offset_m) {
    sensors->anchor_m += offset_m;
}
