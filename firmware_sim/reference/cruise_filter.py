"""The cruise filter: follow wanted energies as far as force and comfort limits allow."""

import math
from dataclasses import replace

import numpy as np

from codegen.design.model import ForceLimit
from codegen.units import CREEP_SPEED_MPS, Array
from firmware_sim.reference.physics import LEAST_ENERGY, Physics
from firmware_sim.reference.sampling import RETURNING_MPS2, Stretch

COASTING_MPS2 = 0.1
FLOOR_FORCE_SHARE = 0.95
FLOOR_CEILING_SHARE = 0.99
UNPROMPTED_MPS2 = 0.3
PROMPTED_SHARE = 1.5
NEWTON_STEPS = 2
ROUNDING = 1e-9
SHIFT_STEP = 0.25


def least_acceleration(physics: Physics, stretch: Stretch) -> Array:
    return np.maximum(-physics.max_deceleration, -physics.brake - stretch.resistance)


def ceiling(physics: Physics, stretch: Stretch) -> Array:
    """The highest energies from which the truck can brake for every limit ahead."""
    high, braked = stretch.high.copy(), stretch.length * least_acceleration(physics, stretch)
    for k in (high[1:] - braked < high[:-1]).nonzero()[0][::-1].tolist():
        while k >= 0 and high[k + 1] - braked[k] < high[k]:
            high[k] = max(high[k + 1] - braked[k], CREEP_SPEED_MPS**2 / 2)
            k -= 1
    return high


def floor(physics: Physics, stretch: Stretch, energy: float, min_speed: float) -> Array:
    """The lower bounds, which give way to the ceiling, to limits ahead and to climbs."""
    low = np.minimum(stretch.low, FLOOR_CEILING_SHARE * stretch.high)
    ramp = COASTING_MPS2 * (stretch.position - stretch.position[0])
    coasting = np.minimum.accumulate((low + ramp)[::-1])[::-1] - ramp
    # The end of a posted lowest speed is nothing to coast down to.
    is_limited = coasting[1:] < min_speed**2 / 2 - ROUNDING
    low[:-1] = np.where(is_limited, coasting[:-1], low[:-1])
    upper = physics.upper
    gentle = replace(
        physics,
        upper=ForceLimit(
            *(FLOOR_FORCE_SHARE * x for x in (upper.cap_n, upper.offset_n, upper.power_w))
        ),
        brake=math.inf,
        max_acceleration=RETURNING_MPS2,
        max_deceleration=math.inf,
    )
    return follow(gentle, stretch, min(energy, low[0]), low)


def eased_floor(
    physics: Physics, stretch: Stretch, energy: float, arrival_node: int, arrival_energy: float
) -> Array:
    """Raised near the truck, so that it brakes gently unless a limit or the arrival is near."""
    way, aims = stretch.position - stretch.position[0], stretch.high.copy()
    aims[arrival_node] = min(aims[arrival_node], arrival_energy)
    prompted = ((energy - aims[1:]) / way[1:])[UNPROMPTED_MPS2 * way[:-1] < energy].max()
    braking, low = max(UNPROMPTED_MPS2, PROMPTED_SHARE * prompted), stretch.low.copy()
    for k, length in enumerate(stretch.length):
        coasting = stretch.resistance[k] + physics.drag * energy + COASTING_MPS2
        if (energy := energy - length * max(braking, coasting)) <= 0:
            break
        low[k + 1] = max(low[k + 1], min(energy, FLOOR_CEILING_SHARE * stretch.high[k + 1]))
    return low


def follow(physics: Physics, stretch: Stretch, energy: float, wanted: Array) -> Array:
    """The energies driven from a start. Only stages that cannot be driven as wanted take time."""
    length, resistance, upper = stretch.length, stretch.resistance, physics.upper
    least = least_acceleration(physics, stretch)
    wanted = np.append(energy, wanted[1:])
    rise, total = np.diff(wanted) / length, wanted[:-1] + wanted[1:]
    force = rise + resistance + physics.drag * total / 2
    is_hard = (rise < least) | (rise > physics.max_acceleration)
    is_hard |= rise + resistance + physics.drag * wanted[:-1] > upper.cap_n
    is_hard |= force > upper.offset_n + upper.power_w / np.sqrt(total)
    driven, k = wanted.tolist(), 0
    lengths, resistances, leasts = length.tolist(), resistance.tolist(), least.tolist()
    for first in is_hard.nonzero()[0].tolist():
        k, has_strayed = max(k, first), first >= k
        while has_strayed and k < len(length):
            wish = driven[k + 1]
            driven[k + 1] = _stage(physics, lengths[k], resistances[k], leasts[k], driven[k], wish)
            k, has_strayed = k + 1, driven[k + 1] != wish
    return np.array(driven)


def _stage(
    physics: Physics, length: float, resistance: float, least: float, start: float, wish: float
) -> float:
    offset, power, drag = physics.upper.offset_n, physics.upper.power_w, physics.drag
    most = min(physics.max_acceleration, physics.upper.cap_n - resistance - drag * start)
    end = aim = max(min(max(wish, start + least * length), start + most * length), LEAST_ENERGY)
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
    return end


def cruise(physics: Physics, stretch: Stretch, energy: float, speed: float) -> tuple[Array, Array]:
    """The energies and the times of a cruise control that keeps under the upper bounds."""
    driven = follow(physics, stretch, energy, np.minimum(stretch.high, speed**2 / 2))
    return driven, driving_times(physics, stretch.length, driven, stretch.high)


def stage_times(length: Array, energy: Array) -> Array:
    """Exact for constant acceleration within each stage."""
    speed = np.sqrt(2 * energy)
    return 2 * length / (speed[:-1] + speed[1:])


def driving_times(physics: Physics, length: Array, energy: Array, highest: Array) -> Array:
    """With the gaps in the drive where speed is gained, which cost most far from the ceiling."""
    speed = np.sqrt(2 * energy)
    mean = (speed[:-1] + speed[1:]) / 2
    shifts = np.diff(speed).clip(min=0) / mean / SHIFT_STEP
    return length / mean + physics.gap_s * shifts * (1 - mean**2 / 2 / highest[1:]).clip(0)
