"""The cruise filter: follow wanted energies as far as force and comfort limits allow."""

import math

import numpy as np

from codegen.design import tuning
from codegen.units import Array
from firmware_sim.reference.model.physics import MIN_ENERGY, Physics
from firmware_sim.reference.planner.road.grid import RoadGrid


def min_acceleration(physics: Physics, road: RoadGrid) -> Array:
    return np.maximum(-physics.max_deceleration, -physics.brake - road.resistance)


def follow(physics: Physics, road: RoadGrid, energy: float, wanted: Array) -> Array:
    """The energies driven from a start. Only stages that cannot be driven as wanted take time."""
    length, resistance, upper = road.length, road.resistance, physics.upper
    min_mps2 = min_acceleration(physics, road)
    wanted = np.append(energy, wanted[1:])
    rise, total = np.diff(wanted) / length, wanted[:-1] + wanted[1:]
    force = rise + resistance + physics.drag * total / 2
    is_hard = (rise < min_mps2) | (rise > physics.max_acceleration)
    is_hard |= rise + resistance + physics.drag * wanted[:-1] > upper.cap_n
    is_hard |= force > upper.offset_n + upper.power_w / np.sqrt(total)
    driven, k = wanted.tolist(), 0
    lengths, resistances = length.tolist(), resistance.tolist()
    for first in is_hard.nonzero()[0].tolist():
        k, has_strayed = max(k, first), first >= k
        while has_strayed and k < len(length):
            end = follow_stage(physics, lengths[k], resistances[k], driven[k], driven[k + 1])
            k, has_strayed = k + 1, end != driven[k + 1]
            driven[k] = end
    return np.array(driven)


def follow_stage(
    physics: Physics, length: float, resistance: float, start: float, target: float
) -> float:
    min_mps2 = max(-physics.max_deceleration, -physics.brake - resistance)
    offset, power, drag = physics.upper.offset_n, physics.upper.power_w, physics.drag
    max_mps2 = min(physics.max_acceleration, physics.upper.cap_n - resistance - drag * start)
    end = min(max(target, start + min_mps2 * length), start + max_mps2 * length)
    end = reachable = max(end, MIN_ENERGY)
    for step in range(tuning.FULL_FORCE_STEPS):
        speed = math.sqrt(start + end)
        needed = (end - start) / length + drag * (start + end) / 2 + resistance
        excess = needed - offset - power / speed
        if step == 0 and excess <= 0:
            break
        shortfall = resistance + drag * start - offset
        settled = min(start, reachable, (power / shortfall) ** 2 / 2 if shortfall > 0 else math.inf)
        end -= excess / (1 / length + drag / 2 + power / (2 * speed**3))
        end = min(max(end, settled, MIN_ENERGY), reachable)
    return end


def cruise(
    physics: Physics, road: RoadGrid, upper: Array, energy: float, speed: float
) -> tuple[Array, Array]:
    """The energies and the times of a cruise control that keeps under the upper bounds."""
    driven = follow(physics, road, energy, np.minimum(upper, speed**2 / 2))
    return driven, driving_times(physics, road.length, driven, upper)


def stage_times(length: Array, energy: Array) -> Array:
    """Exact for constant acceleration within each stage."""
    speed = np.sqrt(2 * energy)
    return 2 * length / (speed[:-1] + speed[1:])


def driving_times(physics: Physics, length: Array, energy: Array, upper: Array) -> Array:
    """With the torque interruptions where speed is gained, dearest far from the upper bound."""
    speed = np.sqrt(2 * energy)
    mean = (speed[:-1] + speed[1:]) / 2
    shifts = np.diff(speed).clip(min=0) / mean / tuning.LOG_GEAR_STEP
    return length / mean + physics.interruption_s * shifts * (1 - mean**2 / 2 / upper[1:]).clip(0)
