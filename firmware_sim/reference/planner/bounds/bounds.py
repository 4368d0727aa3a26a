"""Every bound on speed. A new one is one more `tighten` here."""

from typing import NamedTuple

import numpy as np

from codegen.design import tuning
from codegen.units import Array
from firmware_sim.reference.model.levels import Levels, Stores
from firmware_sim.reference.model.physics import MIN_SPEED_MPS
from firmware_sim.reference.planner.bounds.brake_heat import Descents
from firmware_sim.reference.planner.bounds.envelope import Envelope
from firmware_sim.reference.planner.bounds.motor_limits import motor_bound
from firmware_sim.reference.planner.inputs import PlanInputs
from firmware_sim.reference.planner.road.grid import RoadGrid


class Bounds(NamedTuple):
    envelope: Envelope
    limit: Array  # the upper bound that the tracker brakes for; not for a leader or a weak motor
    is_slowed_by_heat: bool


def road_envelope(inputs: PlanInputs, road: RoadGrid) -> Envelope:
    """The band and the posted speeds. They hold past the horizon too."""
    limit = road.max_speed
    under = np.where(limit < inputs.max_speed, tuning.BAND_UNDER_LIMIT_MPS, tuning.MIN_BAND_MPS)
    slowest = np.maximum(np.minimum(inputs.min_speed, limit - under), MIN_SPEED_MPS)
    envelope = Envelope(_at_nodes(slowest) ** 2 / 2, _at_nodes(limit) ** 2 / 2)
    if road.min_speed is not None:
        # The lower bound rises only gently, so it begins ahead of a sign.
        ramp = tuning.LOWER_BOUND_RISE_MPS2 * road.ahead
        signs = np.maximum.accumulate((_at_nodes(road.min_speed) ** 2 / 2 - ramp)[::-1])[::-1]
        posted = np.sqrt(2 * (signs + ramp).clip(min=0))
        posted = np.minimum(posted, _at_nodes(limit) - tuning.MIN_BAND_MPS).clip(min=0)
        envelope = envelope.tighten(lower=posted**2 / 2)
    return envelope


def plan_bounds(
    inputs: PlanInputs,
    road: RoadGrid,
    stores: Stores,
    levels: Levels,
    wanted: Array,
    arrival: float,
    behind_leader: Array | None,
) -> Bounds:
    """`wanted` is the last plan on the new nodes, and `arrival` the energy to arrive with."""
    envelope, is_slowed_by_heat = road_envelope(inputs, road), False
    if stores.has_brakes:
        cool = Descents(stores, levels, inputs, road, envelope.upper).bound()
        is_slowed_by_heat = bool((cool < envelope.upper).any())
        envelope = envelope.tighten(upper=cool)
    envelope = envelope.with_braking(inputs.physics, road)
    limit = envelope.upper
    if behind_leader is not None:
        envelope = envelope.tighten(upper=behind_leader).with_braking(inputs.physics, road)
    if stores.has_motor_limits:
        weak = motor_bound(stores, levels, inputs, road, envelope.upper, wanted)
        envelope = envelope.tighten(upper=weak).with_braking(inputs.physics, road)
    envelope = envelope.drivable(inputs, road)
    envelope = envelope.tighten(lower=_comfort_bound(inputs, road, envelope.upper, arrival))
    return Bounds(envelope, limit, is_slowed_by_heat)


def _comfort_bound(inputs: PlanInputs, road: RoadGrid, upper: Array, arrival: float) -> Array:
    """Near the truck, so that it brakes gently unless a limit or the arrival is near."""
    energy, way, comfort = inputs.energy, road.ahead, tuning.COMFORT_BRAKING_MPS2
    targets, lower = upper.copy(), np.zeros_like(upper)
    targets[road.arrival_node] = min(targets[road.arrival_node], arrival)
    needed = ((energy - targets[1:]) / way[1:])[comfort * way[:-1] < energy].max()
    braking = max(comfort, tuning.LIMIT_BRAKING_FACTOR * needed)
    for k, length in enumerate(road.length):
        coasting = road.resistance[k] + inputs.physics.drag * energy + tuning.COASTING_MPS2
        if (energy := energy - length * max(braking, coasting)) <= 0:
            break
        lower[k + 1] = min(energy, tuning.LOWER_BOUND_SHARE * upper[k + 1])
    return lower


def _at_nodes(by_stage: Array) -> Array:
    """Each node takes the lower of its two stages' values."""
    by_node = np.append(by_stage, np.inf)
    by_node[1:] = np.minimum(by_node[1:], by_stage)
    return by_node
