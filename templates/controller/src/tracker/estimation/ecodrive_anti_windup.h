/*
 * A disturbance may be a heavy load or a false slope, which need more force. It may also be ice or
 * a driver's foot, where more changes nothing until it suddenly acts. So the force that is asked
 * for stays near the calibrated limit, beyond what the truck has been seen to answer.
 */
#include "ecodrive_real.h"

/* Accelerations. Positive is the way that the disturbance acts, against the actuator. */
typedef struct {
    real disturbance; /* as estimated */
    real response;    /* the filtered acceleration, with the road's resistance */
    real asked;       /* what the last request should give */
    real limit;       /* calibrated, in the actuator's direction */
    bool is_measured; /* or else the first two only fade */
} windup_signals_t;

/* `obeyed` is 1 while the truck does as expected, and `share` that of one call in the filters. */
static inline void anti_windup_update(ecodrive_anti_windup_t *windup, const windup_signals_t *now,
    real obeyed, real share, real period_s) {
    const real believed = now->disturbance - ((R(1.0) - share) * windup->withheld);
    windup->proven =
        real_max(real_min(real_blend(windup->proven, believed, obeyed * share), believed), R(0.0));
    windup->peak = real_max(
        real_blend(windup->peak, now->response, now->is_measured ? (obeyed * share) : R(1.0)),
        now->response);
    windup->earned = real_blend(windup->earned, WEAK_ANSWER_GAIN * (windup->peak - now->response),
        period_s / DISTURBANCE_FADE_S);
    const real room = (WINDUP_RESERVE * now->limit) + real_clamp(now->asked, -now->limit, R(0.0));
    windup->withheld =
        now->disturbance - real_min(believed, room + windup->proven + windup->earned);
}
