"""The road in stages, with the speeds that the best trip may take.

The limits are those that the baseline met, so they hold its traffic and its driver's overrides.
"""

from dataclasses import dataclass

import numpy as np

from codegen.interface.structs import Calibration
from codegen.units import CREEP_SPEED_MPS, GRAVITY_MPS2, KMH, Array
from codegen.vehicle.powertrain import Powertrain
from firmware_sim.loop.drive import Drive, Pedals
from firmware_sim.route.road import Road

# A stage has one gear and one force, and room for a shift.
STAGE_S = 2.25
SHORTEST_STAGE_M = 4.0
# The band's bottom keeps its distance from a road's limit. It gives way before a lower one at about
# the rate of coasting, and on a climb to what most of the full load can hold.
UNDER_LIMIT_MPS = 10 * KMH
LEAST_SPEED_MPS = 1.0
COASTING_MPS2 = 0.1
RETURNING_MPS2 = 0.2
FLOOR_FORCE_SHARE = 0.95
# A baseline this far over a limit learnt of it too late, and the best trip may do the same.
SURPRISED_MPS = 1 * KMH


@dataclass(frozen=True, eq=False)
class Stages:
    """The bounds are at the nodes, as kinetic energies per mass."""

    position_m: Array
    slope: Array
    low: Array
    high: Array

    @property
    def length_m(self) -> Array:
        return np.diff(self.position_m)


def lay_stages(powertrain: Powertrain, limits: Calibration, road: Road, baseline: Drive) -> Stages:
    steps = baseline.steps
    position = _nodes(baseline)
    slope = np.diff(np.interp(position, road.distance_m, road.elevation_m)) / np.diff(position)
    driven = baseline.speed_at(position).clip(min=CREEP_SPEED_MPS) ** 2 / 2
    middle_m = (position[:-1] + position[1:]) / 2
    middle = np.searchsorted(steps.position_m, middle_m, "right") - 1
    top = steps.limit_mps[middle]
    posted = road.max_speed_mps[np.searchsorted(road.distance_m, middle_m, "right") - 1]
    is_limited = (posted <= top) | (top < top.max())
    bottom = np.minimum(steps.min_speed_mps[middle], top - UNDER_LIMIT_MPS * is_limited)

    high = _at_nodes(top**2 / 2)
    is_overridden = np.r_[steps.pedals[middle] == Pedals.OVERRIDE, False]
    was_surprised = np.sqrt(2 * driven) > np.sqrt(2 * high) + SURPRISED_MPS
    high = np.where(is_overridden | was_surprised, driven, high)
    high[-1] = min(high[-1], driven[-1])  # it brakes only for a bound, so the final speed is one
    high = _slowing_for(high, position, limits.max_deceleration_mps2)
    low = _at_nodes(bottom.clip(min=LEAST_SPEED_MPS) ** 2 / 2)
    low = _slowing_for(np.minimum(low, high), position, COASTING_MPS2)
    low = _climbable(powertrain, position, slope, np.minimum(low, driven))
    return Stages(position, slope, low, high)


def _nodes(baseline: Drive) -> Array:
    """Even in the baseline's time, and wherever its limit changed."""
    steps, end = baseline.steps, float(baseline.distance_m[-1])
    cuts = np.r_[0.0, steps.position_m[1:][np.diff(steps.limit_mps) != 0], end]
    slowest_mps = SHORTEST_STAGE_M / STAGE_S
    moving_s = np.minimum(np.diff(baseline.time_s), np.diff(baseline.distance_m) / slowest_mps)
    clock = np.r_[0.0, moving_s.cumsum()] / STAGE_S
    ticks = np.interp(cuts, baseline.distance_m, clock)
    counts = np.diff(ticks).round().clip(min=1).astype(int)
    wanted = np.interp(np.arange(counts.sum() + 1), np.r_[0, counts.cumsum()], ticks)
    return np.unique(np.interp(wanted, clock, baseline.distance_m))


def _at_nodes(by_stage: Array) -> Array:
    return np.minimum(np.r_[by_stage, np.inf], np.r_[np.inf, by_stage])


def _slowing_for(bound: Array, position: Array, deceleration: float) -> Array:
    ramp = deceleration * position
    return np.minimum(bound, np.minimum.accumulate((bound + ramp)[::-1])[::-1] - ramp)


def _climbable(powertrain: Powertrain, position: Array, slope: Array, floor: Array) -> Array:
    vehicle = powertrain.vehicle
    speed = np.linspace(LEAST_SPEED_MPS, powertrain.top_speed_mps * (1 - 1e-9), 200)
    spare_n = FLOOR_FORCE_SHARE * powertrain.force_range(speed)[1] - powertrain.air_drag_n(speed)
    energies, spare = speed**2 / 2, spare_n / vehicle.mass_kg
    pull = GRAVITY_MPS2 * (slope + vehicle.rolling_resistance)
    low = floor.copy()
    for k, length in enumerate(np.diff(position)):
        most = min(np.interp(low[k], energies, spare) - pull[k], RETURNING_MPS2)
        low[k + 1] = min(low[k + 1], max(low[k] + most * length, energies[0]))
    return low
