"""Each limiter gives the max force that it allows, and the lowest rules."""

import math
from enum import Enum, auto
from operator import attrgetter
from typing import NamedTuple

from codegen.design import tuning
from codegen.interface.structs import Calibration
from firmware_sim.reference.tracker.motion import Demand, Motion, UpperBound, clamp
from firmware_sim.reference.tracker.speed_control import following
from firmware_sim.reference.tracker.supervisor import UNDRIVEN_MODES, Mode


class Limiter(Enum):
    SPEED_LIMIT = auto()
    NO_DRIVE = auto()


class Limit(NamedTuple):
    force_n: float
    limiter: Limiter


def ruling_limit(
    now: Motion, mode: Mode, upper: UpperBound, heading: float, calibration: Calibration
) -> Limit:
    """`heading` is the speed that the measured acceleration gives one actuator lag ahead."""
    limits = (
        Limit(_speed_limit(now, upper, heading, calibration), Limiter.SPEED_LIMIT),
        Limit(_no_drive(now) if mode in UNDRIVEN_MODES else math.inf, Limiter.NO_DRIVE),
    )
    return min(limits, key=attrgetter("force_n"))


def limited(
    demand: Demand, now: Motion, mode: Mode, limit: Limit, calibration: Calibration
) -> Demand:
    hardest = -calibration.max_deceleration_mps2
    force_n = clamp(demand.force_n, now.force_for(hardest), limit.force_n)
    if mode in UNDRIVEN_MODES:
        speed = now.speed + tuning.LOOK_AHEAD_S * max(now.acceleration_by(limit.force_n), hardest)
        demand = demand._replace(setpoint=speed, later_speed=min(speed, demand.later_speed))
    return demand if force_n == demand.force_n else demand._replace(force_n=force_n)


def _speed_limit(now: Motion, upper: UpperBound, heading: float, calibration: Calibration) -> float:
    hardest, briskest = -calibration.max_deceleration_mps2, calibration.max_acceleration_mps2
    max_n = now.force_for(clamp(following(now, upper.speed, upper.acceleration), hardest, briskest))
    if now.drag_n and heading > upper.speed:
        max_n -= now.drag_n * min((heading - upper.speed) / tuning.DRAG_DISTRUST_MPS, 1.0)
        max_n = max(max_n, now.force_for(hardest))
    return max_n


def _no_drive(now: Motion) -> float:
    holding = -abs(now.resistance_n) if now.speed < tuning.STANDSTILL_MPS else now.resistance_n
    return min(holding - now.inertia_kg * tuning.SLOWING_MPS2, 0.0)
