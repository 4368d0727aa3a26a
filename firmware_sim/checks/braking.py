"""Monitors of how hard the truck brakes and speeds up, and why. Each makes a drive unsafe."""

import numpy as np

from codegen.units import GRAVITY_MPS2, KMH, Array
from firmware_sim.checks import thresholds as th
from firmware_sim.checks.evidence import Evidence
from firmware_sim.checks.findings import Watch, worst
from firmware_sim.checks.spans import Mask, beyond, prolonged, sum_in_run, trailing_mean


def harsh_braking(seen: Evidence) -> Watch:
    limit = th.HARSH_SHARE * seen.design.calibration.max_deceleration_mps2
    harsh = (seen.deceleration_mps2 > limit + _false_grade_mps2(seen)) & _brakes_firmly(seen)
    return worst(seen, _own_braking(seen), harsh, seen.deceleration_mps2, "{:.2f} m/s^2")


def beyond_the_calibration(seen: Evidence) -> Watch:
    limit = th.LASTING_SHARE * seen.design.calibration.max_deceleration_mps2
    armed, slowing = _own_braking(seen) & ~seen.speed_unknown, seen.deceleration_mps2
    over = (slowing > limit + _false_grade_mps2(seen)) & _brakes_firmly(seen) & armed
    lasts = beyond(over, seen.count(th.LASTING_S))
    return worst(seen, armed, lasts, slowing, f"{{:.2f}} m/s^2 after {th.LASTING_S:g} s")


def harsh_acceleration(seen: Evidence) -> Watch:
    limit = th.HARSH_SHARE * seen.design.calibration.max_acceleration_mps2
    gaining, mass_kg = -seen.deceleration_mps2, seen.world.mass_kg
    # A truck that is lighter than it is told answers more strongly, until its mass is learnt.
    harsh = gaining > limit * seen.masses_kg[1] / mass_kg + _false_grade_mps2(seen)
    harsh &= seen.steps.force_n > th.FIRM_MPS2 * mass_kg
    armed = ~prolonged(~seen.in_control, seen.count(2))
    return worst(seen, armed, harsh, gaining, "{:.2f} m/s^2")


def for_no_cause(seen: Evidence) -> Watch:
    """It brakes below any speed that a limit ahead, or the band's top, calls for."""
    steps, floor = seen.steps, _lowest_called_for_mps(seen)
    armed = _own_braking(seen) & ~seen.spares_brakes
    armed &= ~prolonged(seen.speed_unknown, seen.count(th.REACTION_S))
    drag_n = steps.min_force_n if seen.design.vehicle.kind == "diesel" else 0.0
    braking = (drag_n - steps.force_n) / seen.world.mass_kg
    slowing = np.minimum(braking, -steps.acceleration_mps2)
    needless = armed & (slowing > th.BRAKING_MPS2) & (steps.speed_mps < floor)
    # It may ease back to its plan after a fallback. A motor recuperates more if it eases
    # into a limit or a descent.
    may_ease = _cruises(seen) & ~seen.without_news
    # Closing in on a slower vehicle is a cause. One that is only near, or false, is one to ease.
    needless &= ~(seen.is_behind_a_vehicle & (steps.speed_mps > steps.leader_speed_mps))
    may_ease |= seen.is_behind_a_vehicle | prolonged(seen.radar_is_false, seen.count(th.REACTION_S))
    if seen.design.vehicle.kind == "electric" and needless.any():
        early = seen.upper_bound_mps(th.COASTING_MPS2, 100.0)
        is_limited = early < seen.world.mission.max_speed_kmh * KMH - 0.01
        may_ease |= is_limited & (steps.speed_mps > th.NEAR_SHARE * early)
        may_ease |= seen.descent_within(th.RECUPERATING_M)
    needless &= (slowing > th.EASING_MPS2) | ~may_ease
    shed_kmh = sum_in_run(needless, slowing * np.diff(seen.drive.time_s)) / KMH
    found = worst(seen, armed, shed_kmh > th.NEEDLESS_KMH, shed_kmh, "by {:.1f} km/h").finding
    return Watch(armed & (steps.speed_mps < floor + th.NEEDLESS_KMH * KMH), found)


def _lowest_called_for_mps(seen: Evidence) -> Array:
    steps, top = seen.steps, seen.world.mission.max_speed_kmh * KMH
    bound = seen.upper_bound_mps(th.GENTLE_MPS2, 30.0)
    near = np.minimum(th.NEAR_SHARE * bound, bound - th.UNDERSHOOT_KMH * KMH)
    floor = np.where(bound < top - 0.01, near, top - th.UNDER_TOP_KMH * KMH)
    set_mps = steps.set_speed_mps - th.UNDER_TOP_KMH * KMH
    return np.where(_cruises(seen), np.minimum(floor, set_mps), floor)


def _cruises(seen: Evidence) -> Mask:
    """Without a plan it is a cruise control, which brakes down to the set speed."""
    return prolonged(seen.blind | seen.without_news, seen.count(th.SETTLING_S))


def _own_braking(seen: Evidence) -> Mask:
    """After a driver, it answers for the brakes once they have let go, or as it asks for more.

    The ACC's braking is never its own.
    """
    steps, second = seen.steps, seen.count(1)
    asks = trailing_mean((steps.request_force_n <= steps.force_n).astype(float), second) > 0.5
    after_driver = prolonged(~seen.in_control, 2 * second)
    after_acc = prolonged(seen.acc_brakes, 2 * second)
    return ~prolonged(~seen.in_control, second) & (asks | ~after_driver) & ~after_acc


def _brakes_firmly(seen: Evidence) -> Mask:
    """And is not slowed by a climb alone."""
    return seen.steps.force_n < -th.FIRM_MPS2 * seen.world.mass_kg


def _false_grade_mps2(seen: Evidence) -> Array:
    steps = seen.steps
    mistaken = np.where(seen.faulty("slope"), np.abs(steps.measured_slope - steps.slope), 0)
    return GRAVITY_MPS2 * np.nan_to_num(mistaken).clip(max=0.1)
