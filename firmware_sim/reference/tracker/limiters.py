"""Each limiter gives the max force that it allows, and the lowest rules."""

import math

from codegen.design import tuning
from codegen.interface.structs import Calibration, Limiter
from firmware_sim.reference.tracker.motion import Demand, Motion, UpperBound, clamp
from firmware_sim.reference.tracker.speed_control import following

LIMITERS = tuple(Limiter)
UNPLANNED = Limiter.NO_DRIVE, Limiter.TRAFFIC  # so the gear must suit what they leave


def limited(
    demand: Demand,
    now: Motion,
    drives: bool,
    upper: UpperBound,
    calibration: Calibration,
) -> tuple[Demand, float, Limiter]:
    """The demand under the lowest limit, that limit, and the limiter that rules."""
    limits_n = [
        math.inf,
        now.force_for(calibration.max_acceleration_mps2),
        _speed_limit(now, upper, calibration),
        math.inf if drives else _no_drive(now),
        max(now.force_for(now.allowed), min(now.force_for(-tuning.COMFORT_BRAKING_MPS2), 0.0)),
    ]
    max_n, hardest = min(limits_n), -calibration.max_deceleration_mps2
    lowest, later_n, later_speed = (
        LIMITERS[limits_n.index(max_n)],
        demand.later_force_n,
        demand.later_speed,
    )
    if lowest in UNPLANNED:
        slowed = now.speed + tuning.LOOK_AHEAD_S * max(now.acceleration_by(max_n), hardest)
        later_n, later_speed = min(later_n, max_n), min(later_speed, slowed)
    limiter = lowest if demand.force_n > max_n else Limiter.NONE
    force_n = clamp(demand.force_n, now.force_for(hardest), max_n)
    return Demand(force_n, later_n, later_speed, demand.scheduled_gear), max_n, limiter


def _speed_limit(now: Motion, upper: UpperBound, calibration: Calibration) -> float:
    hardest, briskest = -calibration.max_deceleration_mps2, calibration.max_acceleration_mps2
    max_n = now.force_for(clamp(following(now, upper.speed, upper.acceleration), hardest, briskest))
    if now.drag_n and now.heading > upper.speed:
        max_n -= now.drag_n * min((now.heading - upper.speed) / tuning.DRAG_DISTRUST_MPS, 1.0)
        max_n = max(max_n, now.force_for(hardest))
    return max_n


def _no_drive(now: Motion) -> float:
    holding = -abs(now.resistance_n) if now.speed < tuning.STANDSTILL_MPS else now.resistance_n
    return min(holding - now.inertia_kg * tuning.SLOWING_MPS2, 0.0)
