/* What the adapter's parts share. */
#include <stddef.h>

#include "ecodrive_bus.h"

/* Define this to link the adapter without the recorder. */
#ifdef ECODRIVE_BUS_WITHOUT_RECORDER
#define ecodrive_recorded_observe(recorder, ...) ecodrive_observe(__VA_ARGS__)
#define ecodrive_recorded_observe_traffic(recorder, ...) ecodrive_observe_traffic(__VA_ARGS__)
#define ecodrive_recorded_control(recorder, ...) ecodrive_control(__VA_ARGS__)
#define ecodrive_recorded_drop_plan(recorder, ...) ecodrive_drop_plan(__VA_ARGS__)
#define ecodrive_recorded_plan_start(recorder, ...) ecodrive_plan_start(__VA_ARGS__)
#define ecodrive_recorded_plan_step(recorder, ...) ecodrive_plan_step(__VA_ARGS__)
#endif

typedef ecodrive_real_t number;

#define R(value) ((number)(value))
#define KMH R(1.0 / 3.6)
/* Outside the range of every input, so the controller takes it for a fault of that one. */
#define NOT_KNOWN R(-1000.0)

static inline number bounded(number value, number low, number high) {
    const number above = (value > low) ? value : low; /* also for NaN */
    return (above < high) ? above : high;
}

static inline int32_t rounded(number value) {
    const number away = (value < R(0.0)) ? (value - R(0.5)) : (value + R(0.5));
    return (int32_t)away;
}

static inline uint32_t microseconds(int32_t milliseconds) { return (uint32_t)milliseconds * 1000U; }

/*
 * Whether a period has passed, and if so the next one begins. A tick may come a little early. After
 * a pause, periods that were missed are not made up for.
 */
static inline bool falls_due(uint32_t *due_us, uint32_t now_us, uint32_t period_us) {
    const uint32_t slack_us = (period_us < 8000U) ? (period_us / 4U) : 2000U;
    const bool is_due = (((*due_us - now_us) - slack_us) - 1U) >= period_us;
    if (is_due) {
        const bool is_on_time = ((now_us + slack_us) - *due_us) < period_us;
        *due_us = (is_on_time ? *due_us : now_us) + period_us;
    }
    return is_due;
}

bool ecodrive_bus_accepts(const ecodrive_bus_config_t *config);
