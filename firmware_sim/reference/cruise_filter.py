"""The cruise filter: follow wanted energies as far as force and comfort limits allow."""

import math
from dataclasses import replace

import numpy as np

from codegen.units import CREEP_SPEED_MPS, Array
from firmware_sim.reference.physics import LEAST_ENERGY, Physics
from firmware_sim.reference.sampling import Stretch

COASTING_MPS2 = 0.1
RETURNING_MPS2 = 0.2
FLOOR_FORCE_SHARE = 0.95
NEWTON_STEPS = 2


def least_acceleration(physics: Physics, stretch: Stretch) -> Array:
    return np.maximum(-physics.max_deceleration, -physics.brake - stretch.resistance)


def reachable_bounds(physics: Physics, stretch: Stretch, energy: float) -> Stretch:
    """The upper bound brakes for limits ahead. The lower gives way to those, and to climbs."""
    high = stretch.high.tolist()
    braked = (stretch.length * least_acceleration(physics, stretch)).tolist()
    for k in reversed(range(len(braked))):
        high[k] = min(high[k], max(high[k + 1] - braked[k], CREEP_SPEED_MPS**2 / 2))
    low = slowing_for(stretch.low, stretch.position, COASTING_MPS2)
    low = follow(physics, stretch, min(energy, low[0]), low, as_floor=True)
    return replace(stretch, low=low, high=np.array(high))


def slowing_for(bound: Array, position: Array, deceleration: float) -> Array:
    """The highest energies from which that deceleration keeps every bound ahead."""
    ramp = deceleration * (position - position[0])
    return np.minimum(bound, np.minimum.accumulate((bound + ramp)[::-1])[::-1] - ramp)


def follow(
    physics: Physics, stretch: Stretch, energy: float, wanted: Array, *, as_floor: bool = False
) -> Array:
    """The energies driven from a start. A floor uses less force and never exceeds its wish."""
    share = FLOOR_FORCE_SHARE if as_floor else 1.0
    upper, drag, comfortable = physics.upper, physics.drag, physics.max_acceleration
    cap, offset, power = share * upper.cap_n, share * upper.offset_n, share * upper.power_w
    stages = stretch.length, stretch.resistance, least_acceleration(physics, stretch), wanted[1:]
    driven = [energy]
    for length, resistance, least, wish in zip(*(x.tolist() for x in stages), strict=True):
        start = driven[-1]
        aim = min(wish, start + RETURNING_MPS2 * length) if as_floor else wish
        most = min(comfortable, cap - resistance - drag * start)
        end = aim = max(min(max(aim, start + least * length), start + most * length), LEAST_ENERGY)
        for step in range(NEWTON_STEPS):
            speed = math.sqrt(start + end)
            needed = (end - start) / length + drag * (start + end) / 2 + resistance
            excess = needed - offset - power / speed
            if step == 0 and excess <= 0:
                break
            shortfall = resistance + drag * start - offset
            settled = min(start, aim, (power / shortfall) ** 2 / 2 if shortfall > 0 else math.inf)
            end -= excess / (1 / length + drag / 2 + power / (2 * speed**3))
            end = min(max(end, settled, LEAST_ENERGY), aim)
        driven.append(min(end, wish) if as_floor else end)
    return np.array(driven)


def stage_times(length: Array, energy: Array) -> Array:
    """Exact for constant acceleration within each stage."""
    speed = np.sqrt(2 * energy)
    return 2 * length / (speed[:-1] + speed[1:])
