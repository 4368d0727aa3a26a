"""Monitors of a drive in traffic. Each makes it unsafe."""

import numpy as np

from firmware_sim.checks import thresholds as th
from firmware_sim.checks.evidence import Evidence
from firmware_sim.checks.findings import Watch, worst
from firmware_sim.checks.spans import prolonged, trailing_mean


def collision(seen: Evidence) -> Watch:
    """One that the baseline avoids. Where it has one too, the ACC could not have kept clear."""
    steps = seen.steps
    hits = steps.gap_m <= 0
    for place_m in seen.baseline.collisions_m if seen.baseline else ():
        hits &= np.abs(steps.position_m - place_m) > th.SAME_COLLISION_M
    closing_mps = steps.speed_mps - steps.leader_speed_mps
    return worst(seen, np.isfinite(steps.gap_m), hits, closing_mps, "at {:.1f} m/s")


def braking_for_a_false_target(seen: Evidence) -> Watch:
    """By its requests, obeyed or not, where neither a limit nor the ACC calls for as much."""
    steps, second = seen.steps, seen.count(1)
    armed = prolonged(seen.radar_is_false, seen.count(th.REACTION_S)) & seen.in_control
    if not armed.any():
        return Watch(armed)
    bound = seen.upper_bound_mps(th.GENTLE_MPS2, 30.0)
    has_cause = (steps.speed_mps > th.NEAR_SHARE * bound) & (bound < steps.set_speed_mps)
    has_cause |= (steps.speed_mps > steps.limit_mps) | (steps.acc_limit_mps2 < -th.GENTLE_MPS2)
    armed &= ~prolonged(has_cause, seen.count(th.REACTION_S)) & ~seen.spares_brakes
    # A climb slows it without any braking, and a descent takes braking without slowing it.
    by_force = np.minimum(steps.resistance_n, 0) - steps.request_force_n
    braking = trailing_mean(by_force / seen.masses_kg[1], second)
    return worst(seen, armed, braking > th.FIRM_MPS2, braking, "{:.2f} m/s^2")
