"""The charge on arrival. A spare charge is worth a time, at the costate's price."""

import math
from typing import NamedTuple

import numpy as np

from codegen.design import tuning
from codegen.units import CREEP_SPEED_MPS, Array
from firmware_sim.reference.model.levels import Stores
from firmware_sim.reference.planner.costate.costate import Timing
from firmware_sim.reference.planner.inputs import PlanInputs
from firmware_sim.reference.planner.qp.problem import Trajectory
from firmware_sim.reference.planner.road.grid import RoadGrid


class Survey(NamedTuple):
    """What a part of the tail takes beyond a level road, between two distances from the arrival."""

    extra_j: float = 0.0
    from_m: float = 0.0
    to_m: float = 0.0


class Outlook(NamedTuple):
    arrival_percent: float
    is_short: bool
    spare_s: float  # what the spare charge is worth
    uncounted_s: float  # the delay in the tail that its timing leaves out


NO_OUTLOOK = Outlook(0.0, False, math.inf, 0.0)


class Charge:
    def __init__(self, stores: Stores, per_wheel_j: float) -> None:
        """`per_wheel_j` joules are drawn for one more at the wheels, by the power fit."""
        assert stores.battery
        self._stores, self._battery, self._per_wheel_j = stores, stores.battery, per_wheel_j
        self._learnt_over_m = self._target_percent = 0.0
        self._expected: Array | None = None
        self.bias_n = 0.0  # drawn for each metre beyond what the model says
        self.forget_road()

    def forget_road(self) -> None:
        self._known = self._found = Survey()

    def percent_of(self, energy_j: float) -> float:
        return 100 * energy_j / self._battery.capacity_j

    def learn(self, inputs: PlanInputs, last: Trajectory, missing_percent: float) -> None:
        """From how much less charge there is than the last plan expected here."""
        here = inputs.state.position_m
        kept_j = (inputs.energy - np.interp(here, *last)) * inputs.physics.inertia_kg
        innovation_j = missing_percent / self.percent_of(1.0) - float(kept_j)
        if abs(innovation_j) < tuning.MAX_SOC_INNOVATION * self._battery.capacity_j:
            largest = tuning.MAX_DRAIN_BIAS * abs(self._level_drain(inputs, inputs.set_speed))
            driven_m = self._learnt_over_m + (here - float(last.position[0]))
            self._learnt_over_m = min(driven_m, tuning.DRAIN_MEMORY_M)
            bias_n = self.bias_n + innovation_j / (tuning.DRAIN_PRIOR_M + self._learnt_over_m)
            self.bias_n = min(max(bias_n, -largest), largest)

    def pass_on(
        self, inputs: PlanInputs, road: RoadGrid, expected: Array | None, target_percent: float
    ) -> None:
        """Takes the heights that have come under the horizon out of the surveys. `expected` are
        the charges at the nodes up to the arrival, if they are known."""
        self._expected, self._target_percent = expected, target_percent
        left_m = (inputs.arrival_m or 0.0) - road.position[1:]
        grade = road.resistance - inputs.physics.resistance(0.0)

        def rest(survey: Survey) -> Survey:
            work = (survey.from_m - left_m).clip(0, road.length) @ grade
            extra_j = survey.extra_j - work * inputs.physics.inertia_kg * self._per_wheel_j
            from_m = min(survey.from_m, float(left_m[-1]))
            return Survey(extra_j, from_m, survey.to_m) if from_m > survey.to_m else Survey()

        self._known, self._found = rest(self._known), rest(self._found)

    def survey(
        self, inputs: PlanInputs, pace: float, piece: RoadGrid, upper: Array, end_m: float
    ) -> None:
        """Adds a piece of the tail, which begins at the horizon's `end_m`."""
        left_m, wanted = (inputs.arrival_m or 0.0) - piece.position, _wanted_speed(inputs, pace)
        stages = piece.trip_stages
        if piece.position[0] <= end_m:
            self._known, self._found = self._found, Survey(from_m=float(left_m[0]))
        energy, length = upper[: stages + 1].clip(max=wanted**2 / 2), piece.length[:stages]
        speed = np.sqrt(energy[:-1] + energy[1:])
        force = np.diff(energy) / length + piece.resistance[:stages]
        force_n = (force + inputs.physics.drag * speed**2 / 2) * inputs.physics.inertia_kg
        drain_w = np.array(list(map(self._stores.drain_w, speed.tolist(), force_n.tolist())))
        extra_j, from_m, _ = self._found
        extra_j += length @ (drain_w / speed - self._level_drain(inputs, wanted))
        self._found = Survey(extra_j, from_m, float(left_m[stages]))

    def outlook(
        self,
        inputs: PlanInputs,
        pace: float,
        costate_eur_s: float,
        horizon: Trajectory,
        timing: Timing,
        tail: Timing,
    ) -> Outlook:
        if (expected := self._expected) is None:
            return NO_OUTLOOK
        physics, wanted = inputs.physics, _wanted_speed(inputs, pace)
        arrival_percent, uncounted_s = float(expected[-1]), 0.0
        if inputs.arrival_m is None:
            return NO_OUTLOOK._replace(arrival_percent=_reportable(arrival_percent))
        if tail.time_s > 0:
            length = inputs.arrival_m - float(horizon.position[-1])
            known, found = self._known, self._found
            drain_j = length * (self._level_drain(inputs, wanted) + self.bias_n)
            drain_j += (known if known.from_m > 0 and known.to_m < found.to_m else found).extra_j
            drain_j += (inputs.arrival_energy - float(horizon.energy[-1])) * physics.inertia_kg
            arrival_percent -= self.percent_of(drain_j)
            uncounted_s = length / inputs.set_speed - tail.free_s
        lowest = min(float(expected[1:].min()), arrival_percent)
        reserve = lowest - self._battery.min_soc_percent - tuning.SOC_RESERVE_PERCENT
        spare = min(arrival_percent - self._target_percent, reserve)
        costate_w = costate_eur_s / (physics.force_price / (physics.inertia_kg * self._per_wheel_j))
        counted_s = timing.time_s + tail.free_s
        spare_s = spare / self.percent_of(max(costate_w, tuning.MIN_COSTATE_W))
        spare_s *= counted_s / (counted_s + uncounted_s)
        uncounted_s *= max(inputs.set_speed / wanted - 1, 0)
        is_short = spare < -tuning.NOTABLE_SOC_PERCENT
        return Outlook(_reportable(arrival_percent), is_short, spare_s, uncounted_s)

    def _level_drain(self, inputs: PlanInputs, speed: float) -> float:
        """Joules a metre."""
        force_n = inputs.physics.level_force(speed) * inputs.physics.inertia_kg
        return self._stores.drain_w(speed, force_n) / speed


def _wanted_speed(inputs: PlanInputs, pace: float) -> float:
    return min(max(inputs.set_speed / pace, inputs.min_speed, CREEP_SPEED_MPS), inputs.max_speed)


def _reportable(percent: float) -> float:
    return min(max(percent, -1000.0), 100.0)
