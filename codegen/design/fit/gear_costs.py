"""Tabulating the map in each gear that is used on the open road."""

import numpy as np

from codegen.design.gear_costs import GearCost, GearCosts
from codegen.units import KMH, Array
from codegen.vehicle.powertrain import Powertrain

SPEED_POINTS = 13
FORCE_POINTS = 49
MOST_COUNTS = 2**15 - 1
LOWEST_SPEED_MPS = 40 * KMH
# A gear that ends just above that speed is not worth its table.
LEAST_REACH = 1.15
MOTORWAY_SPEED_MPS = 80 * KMH


def tabulate_gear_costs(powertrain: Powertrain) -> GearCosts:
    machine = powertrain.machine
    ranges = {
        gear: (machine.min_rad_s / ratio, float(powertrain.max_shaft_speed(gear)) / ratio)
        for gear, ratio in enumerate(powertrain.ratios_rad_m.tolist(), start=1)
    }
    reaching = (gear for gear in ranges if ranges[gear][1] > LEAST_REACH * LOWEST_SPEED_MPS)
    first = min(reaching, default=max(ranges))
    return GearCosts(
        first_gear=first,
        gears=tuple(_gear_cost(powertrain, g, *ranges[g]) for g in ranges if g >= first),
        lowest_speed_mps=LOWEST_SPEED_MPS,
        shift_time_s=powertrain.vehicle.shift_time_s,
        open_force_n=float(powertrain.open_force(MOTORWAY_SPEED_MPS)),
        idle_power_w=powertrain.idle_power_w,
        idle_rad_s=machine.idle_rad_s,
        inertia_kg_m2=machine.count * machine.inertia_kg_m2,
    )


def _gear_cost(powertrain: Powertrain, gear: int, slowest: float, fastest: float) -> GearCost:
    # A motor turns from rest, where a metre has no finite cost.
    speeds = np.linspace(max(slowest, min(LOWEST_SPEED_MPS, fastest) / 2), fastest, SPEED_POINTS)
    lowest, highest = powertrain.min_force(speeds, gear), powertrain.max_force(speeds, gear)
    # One step is spare, so that one of the forces can be 0: near it a motor's losses turn a corner.
    step = float(highest.max() - lowest.min()) / (FORCE_POINTS - 2)
    forces = step * (np.floor(lowest.min() / step) + np.arange(FORCE_POINTS))
    joules = np.array([_joules_per_m(powertrain, gear, speed, forces) for speed in speeds])
    count = float(np.abs(joules).max()) / MOST_COUNTS
    return GearCost(
        min_speed_mps=float(speeds[0]),
        max_speed_mps=float(speeds[-1]),
        ratio_rad_m=float(powertrain.ratio(gear)),
        min_force_n=tuple(lowest.tolist()),
        max_force_n=tuple(highest.tolist()),
        first_force_n=float(forces[0]),
        force_step_n=step,
        count_j_m=count,
        counts=tuple(map(tuple, (joules / count).round().astype(int).tolist())),
    )


def _joules_per_m(powertrain: Powertrain, gear: int, speed: float, forces: Array) -> Array:
    """Past each limit, along the line that meets the map there and at a force well inside."""
    lowest, highest = powertrain.min_force(speed, gear), powertrain.max_force(speed, gear)
    step, ends = forces[1] - forces[0], forces.clip(lowest, highest)
    inside = forces[(forces > lowest + step / 2) & (forces < highest - step / 2)]
    anchors = forces.clip(inside[0], inside[-1]) if inside.size else (lowest + highest) / 2
    at_ends, at_anchors = (powertrain.power(speed, at, gear) / speed for at in (ends, anchors))
    slope = (at_ends - at_anchors) / np.where(ends == anchors, np.inf, ends - anchors)
    return at_ends + slope * (forces - ends)
