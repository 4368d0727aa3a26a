"""The vehicle ahead, as a bound on the planned speed. Keeping clear of it is the ACC's job."""

import math
from copy import copy

import numpy as np

from codegen.design import tuning
from codegen.design.model import ForceLimit
from codegen.units import CREEP_SPEED_MPS, Array
from firmware_sim.reference.exchange import Leader
from firmware_sim.reference.model.physics import CREEP_ENERGY
from firmware_sim.reference.planner.bounds.cruise_filter import follow_stage
from firmware_sim.reference.planner.inputs import PlanInputs
from firmware_sim.reference.planner.road.grid import RoadGrid

EASING_MPS2 = tuning.COMFORT_BRAKING_MPS2 / tuning.LIMIT_BRAKING_FACTOR


class LeaderModel:
    """Its power per mass and its set speed, as learnt from its way between plans."""

    def __init__(self) -> None:
        self.position_m = self._power = self._set_speed = self._speed = self._resistance = 0.0

    def bound(self, inputs: PlanInputs, road: RoadGrid) -> Array | None:
        if not (leader := inputs.leader):
            self._power = 0.0
            return None
        position_m = inputs.state.position_m + leader.gap_m
        speed, resistance = max(leader.speed_mps, CREEP_SPEED_MPS), _resistance(road, position_m)
        way_m = position_m - self.position_m
        if self._power and tuning.MIN_STAGE_M <= way_m <= tuning.LEADER_REACH_M:
            gained = (speed**2 - self._speed**2) / 2 / way_m
            held = (resistance + self._resistance + inputs.physics.drag * speed**2) / 2
            self._learn(speed, gained, speed * (gained + held), way_m)
        else:
            self._power, self._set_speed = tuning.LEADER_POWER_W_KG, speed
        self.position_m, self._speed, self._resistance = position_m, speed, resistance
        return self._predicted(inputs, road, leader)

    def _learn(self, speed: float, gained: float, power: float, way_m: float) -> None:
        share, load = min(way_m / tuning.LEADER_MEMORY_M, 1.0), _unit(power / self._power)
        pulls = _unit(power / (tuning.LEADER_PULLING_SHARE * tuning.LEADER_POWER_W_KG) - 1)
        sagging = _unit(-gained / tuning.SLOWING_MPS2) * pulls
        self._power += share * (power - self._power) * (1.0 if power > self._power else sagging)
        self._set_speed += share * (1 - (2 * load - 1) ** 2) * (speed - self._set_speed)
        self._set_speed = max(self._set_speed, speed - tuning.LEADER_OVERSPEED_MPS)

    def _predicted(self, inputs: PlanInputs, road: RoadGrid, leader: Leader) -> Array:
        lorry = copy(inputs.physics)
        lorry.upper, lorry.brake = ForceLimit(math.inf, 0.0, self._power), math.inf
        lorry.max_acceleration = lorry.max_deceleration = tuning.LEADER_ACCELERATION_MPS2
        spare_m = leader.gap_m - tuning.LEADER_MARGIN_M - leader.time_gap_s * self._speed
        closing = (1 + spare_m / tuning.LEADER_REACH_M) ** 2
        cruising = self._set_speed**2 / 2
        running_on = (self._set_speed + tuning.LEADER_OVERSPEED_MPS) ** 2 / 2
        energy, upper = self._speed**2 / 2, np.full_like(road.position, math.inf)
        for k in (road.ahead[:-1] < tuning.LEADER_REACH_M).nonzero()[0].tolist():
            length = float(road.position[k + 1] - max(road.position[k], self.position_m))
            if length >= tuning.MIN_STAGE_M:
                resistance = float(road.resistance[k])
                coasted = energy - length * (resistance + lorry.drag * energy)
                wanted = min(max(coasted, cruising), running_on)
                energy = follow_stage(lorry, length, resistance, energy, wanted)
            eased = inputs.energy - EASING_MPS2 * road.ahead[k + 1]
            upper[k + 1] = max(closing * energy, eased, CREEP_ENERGY)
        return upper


def _resistance(road: RoadGrid, position_m: float) -> float:
    return float(road.resistance[np.searchsorted(road.position[1:-1], position_m, "right")])


def _unit(value: float) -> float:
    return min(max(value, 0.0), 1.0)
