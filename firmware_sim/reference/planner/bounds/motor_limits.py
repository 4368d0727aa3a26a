"""What a battery and a hot motor refuse, along the trajectory about which the plan is made."""

import math
from dataclasses import replace

import numpy as np

from codegen.units import Array
from firmware_sim.reference.model.levels import Levels, Stores
from firmware_sim.reference.model.physics import CREEP_ENERGY
from firmware_sim.reference.planner.inputs import PlanInputs
from firmware_sim.reference.planner.qp.problem import Problem
from firmware_sim.reference.planner.road.grid import RoadGrid


def motor_bound(
    stores: Stores, levels: Levels, inputs: PlanInputs, road: RoadGrid, upper: Array, wanted: Array
) -> Array:
    """The upper energy bounds, lowered to what the motor can keep up once its peak is used."""
    physics, limit, bound = inputs.physics, inputs.physics.upper, upper.tolist()
    energy = max(inputs.energy, CREEP_ENERGY)
    columns = road.length, road.resistance, wanted[1:].clip(min=CREEP_ENERGY)
    for k, (length, resistance, target) in enumerate(np.transpose(columns).tolist(), start=1):
        speed = math.sqrt(2 * energy)
        resistance += physics.drag * energy
        peak = min(limit.cap_n, limit.offset_n + limit.power_w / speed)
        allowed = stores.max_force(levels, speed, length / speed) / physics.inertia_kg
        highest = _reached(energy, length, min(peak, allowed), resistance)
        if allowed < peak:
            bound[k] = min(bound[k], highest)
        end = min(highest, bound[k], target)
        force_n = (resistance + (end - energy) / length) * physics.inertia_kg
        levels, energy = stores.drive(levels, speed, length / speed, force_n), end
    return np.array(bound)


def limit_recuperation(stores: Stores, levels: Levels, problem: Problem) -> Problem:
    """With the power per kilogram that each stage may take from the wheels."""
    if not stores.has_motor_limits:
        return problem
    guess, inertia_kg, powers = problem.guess, problem.physics.inertia_kg, []
    speeds = np.sqrt(guess[:-1] + guess[1:])
    columns = speeds, problem.road.length / speeds, inertia_kg * problem.guess_force
    for speed, time_s, force_n in np.transpose(columns).tolist():
        min_n = stores.min_force(levels, speed, time_s)
        powers.append(-min_n * speed / inertia_kg)
        levels = stores.drive(levels, speed, time_s, max(force_n, min_n))
    return replace(problem, recuperation=np.array(powers))


def _reached(start: float, length: float, force: float, resistance: float) -> float:
    """With constant power a long stage would overshoot the speed at which the truck settles."""
    end = start + length * (force - resistance)
    if resistance > 0:
        settled = start * (max(force, 0.0) / resistance) ** 2
        end = min(end, settled) if force > resistance else max(end, settled)
    return max(end, CREEP_ENERGY)
