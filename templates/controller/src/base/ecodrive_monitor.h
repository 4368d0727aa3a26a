/* The monitor of one signal: whether it is new, whether it fits, and for how long it has not. */
#include "ecodrive_real.h"

/* Keeps a reading. One that only repeats the last is no news: that is how a dead sensor looks. */
static inline bool monitor_is_news(ecodrive_monitor_t *monitor, real reading) {
    const bool is_news = !monitor->is_known || (reading != monitor->reading);
    monitor->reading = reading;
    return is_news;
}

/* The innovation test. */
static inline bool monitor_fits(ecodrive_monitor_t *monitor, real innovation, real gate) {
    monitor->innovation = innovation;
    monitor->gate = gate;
    return monitor->is_known && (real_abs(innovation) <= gate);
}

static inline void monitor_fuse(ecodrive_monitor_t *monitor) {
    monitor->age_s = R(0.0);
    monitor->is_known = true;
}

static inline void monitor_wait(ecodrive_monitor_t *monitor, real period_s) {
    monitor->age_s += period_s;
}

/* Once in each call. */
static inline void monitor_judge(ecodrive_monitor_t *monitor, bool is_good, real period_s) {
    monitor->lost_s = is_good ? R(0.0) : (monitor->lost_s + period_s);
}

static inline bool monitor_is_good(const ecodrive_monitor_t *monitor) {
    return monitor->lost_s <= R(0.0);
}
