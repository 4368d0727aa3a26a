#include "ecodrive_radar.h"

#include "ecodrive_monitor.h"
#include "ecodrive_ranges.h"

#define NO_LIMIT_MPS2 R(3.0)

bool ecodrive_radar_observe(ecodrive_radar_t *radar, const ecodrive_traffic_t *traffic) {
    ecodrive_traffic_t taken = {
        0, -LARGEST_VALUE, -LARGEST_VALUE, radar->given.time_gap_s, NO_LIMIT_MPS2};
    const bool is_whole = ecodrive_traffic_accept(traffic, &taken);
    taken.present = (real_min(taken.gap_m, taken.speed_mps) > -LARGEST_VALUE) ? taken.present : 0;
    radar->given = taken;
    radar->is_fresh = true;
    return is_whole;
}

/* A gap that does not fit is another vehicle, or none at all: its track starts afresh. */
static void track(ecodrive_radar_t *radar, const ecodrive_context_t *context) {
    ecodrive_monitor_t *monitor = &radar->gap_monitor;
    const real since_s = monitor->age_s;
    const bool fits = monitor_fits(monitor, radar->given.gap_m - radar->gap_m, RADAR_GATE_M) &&
                      !has_lasted(context, since_s, RADAR_TRACK_S);
    const real share = fits ? (since_s / (RADAR_TRACK_S + since_s)) : R(1.0);
    radar->gap_m = real_blend(radar->gap_m, radar->given.gap_m, share);
    radar->speed_mps = real_blend(radar->speed_mps, radar->given.speed_mps, share);
    radar->tracked_s = fits ? real_min(radar->tracked_s + since_s, RADAR_TRACK_S) : R(0.0);
    monitor_fuse(monitor);
}

real ecodrive_radar_update(ecodrive_radar_t *radar, const ecodrive_context_t *context, real speed) {
    const real period_s = period_of(context);
    const bool had_limit = radar->given.max_acceleration_mps2 < NO_LIMIT_MPS2;
    monitor_wait(&radar->gap_monitor, period_s);
    monitor_judge(&radar->limit_monitor, radar->is_fresh, period_s);
    radar->gap_m =
        real_clamp(radar->gap_m + ((radar->speed_mps - speed) * period_s), R(0.0), LARGEST_VALUE);
    if (radar->is_fresh) {
        monitor_fuse(&radar->limit_monitor);
        if (radar->given.present != 0) {
            track(radar, context);
        }
    }
    radar->is_fresh = false;
    const bool is_current = radar->limit_monitor.is_known &&
                            !has_lasted(context, radar->limit_monitor.lost_s, RADAR_TRACK_S);
    return (had_limit && is_current) ? radar->given.max_acceleration_mps2 : LARGEST_VALUE;
}

ecodrive_leader_t ecodrive_radar_leader(
    const ecodrive_radar_t *radar, const ecodrive_context_t *context) {
    const bool is_present = has_lasted(context, radar->tracked_s, RADAR_TRACK_S) &&
                            !has_lasted(context, radar->gap_monitor.age_s, RADAR_TRACK_S);
    const ecodrive_leader_t leader = {
        is_present ? radar->gap_m : R(-1.0), radar->speed_mps, radar->given.time_gap_s};
    return leader;
}
