"""Brake heat: each descent that would overheat the brakes gets the highest speed that does not."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from codegen.design import tuning
from codegen.units import CREEP_SPEED_MPS, Array
from firmware_sim.reference.model.driveline import Gears
from firmware_sim.reference.model.levels import Levels, Stores
from firmware_sim.reference.planner.inputs import PlanInputs
from firmware_sim.reference.planner.road.grid import RoadGrid


class Runner(NamedTuple):
    """The truck at a node of a trial, and the bound of the stage that it came by."""

    node: int
    energy: float
    levels: Levels
    bound: float = math.inf


class Descent(NamedTuple):
    """Its start at full speed, the least energy there without braking, and where it overheats."""

    start: Runner
    coasted: float
    overheats: int
    is_last: bool


class Trial(NamedTuple):
    speed: float
    excess: float
    end: int  # the node at which the brakes are hottest if they overheat, and else cold again


class Descents:
    """Those under one horizon."""

    def __init__(
        self, stores: Stores, levels: Levels, inputs: PlanInputs, road: RoadGrid, upper: Array
    ) -> None:
        self._stores, self._inputs, self._physics = stores, inputs, inputs.physics
        self._truck = Runner(0, inputs.energy, levels)
        self._length, self._resistance = road.length.tolist(), road.resistance.tolist()
        self._upper, self._ahead = upper.tolist(), road.ahead
        self._run_out = self._rolled_out(road.arrival_node)
        over = max(self._heat_share(self._truck) - tuning.HEAT_TARGET_SHARE, 0.0)
        left = 1 - self._ahead / (tuning.HEAT_RECOVERY_S * math.sqrt(2 * inputs.energy))
        self._allowed = (tuning.HEAT_TARGET_SHARE + over * left.clip(min=0)).tolist()

    def bound(self) -> Array:
        """The upper bound that the heat sets, by node."""
        bounds, start = [math.inf] * len(self._length), self._truck
        for count in range(1, tuning.HEAT_MAX_DESCENTS + 1):
            if not (found := self._find(start, count == tuning.HEAT_MAX_DESCENTS)):
                break
            speed, end = self._bisect(found)
            for start in self._descend(speed, found):
                bounds[start.node - 1] = start.bound
                if start.node >= end:
                    break
        lowered = self._approached(self._evened(bounds))
        return np.maximum(lowered, self._inputs.energy - tuning.HEAT_MAX_SLOWING_MPS2 * self._ahead)

    def _rolled_out(self, arrival_node: int) -> list[float]:
        """By node, the energy from which the truck can roll out and never brake."""
        energies, energy = [], 0.0
        for k in range(len(self._length), 0, -1):
            energy = self._inputs.arrival_energy if k == arrival_node else energy
            energies.append(energy := min(max(energy, 0.0), self._upper[k]))
            energy += self._length[k - 1] * (self._resistance[k - 1] + self._physics.drag * energy)
        return [max(energy, 0.0), *reversed(energies)]

    def _find(self, runner: Runner, is_last: bool) -> Descent | None:
        """The next that overheats the brakes at full speed."""
        speed, start, coasted = self._inputs.max_speed, (runner, runner.energy), runner.energy
        for k in range(runner.node, len(self._length)):
            runner = self._stage(speed, runner)
            coasted -= self._length[k] * (self._resistance[k] + self._physics.drag * coasted)
            coasted = min(max(coasted, 0.0), runner.energy)
            if runner.levels.brake_heat_j <= 0 <= self._resistance[k]:
                start = runner, coasted
            if self._excess(runner) > 0:
                return Descent(*start, runner.node, is_last)
        return None

    def _bisect(self, descent: Descent) -> tuple[float, int]:
        """By bisection. Returns the speed, and the node up to which it holds."""
        unsafe = self._try(self._inputs.max_speed, descent)
        safe = Trial(min(CREEP_SPEED_MPS, unsafe.speed), 0.0, len(self._length))
        for _ in range(tuning.HEAT_BISECTIONS):
            trial = self._try(math.sqrt(safe.speed * unsafe.speed), descent)
            safe, unsafe = (safe, trial) if trial.excess > 0 else (trial, unsafe)
        share = safe.excess / min(safe.excess - unsafe.excess, -1e-6)
        end = safe.end if descent.is_last else min(safe.end, unsafe.end)
        return safe.speed + share * (unsafe.speed - safe.speed), end

    def _try(self, speed: float, descent: Descent) -> Trial:
        trial = Trial(speed, -1.0, descent.overheats)
        for runner in self._descend(speed, descent):
            if (excess := self._excess(runner)) > trial.excess:
                trial = Trial(speed, excess, runner.node)
        return trial if trial.excess > 0 else trial._replace(end=runner.node)

    def _descend(self, speed: float, descent: Descent) -> Iterator[Runner]:
        """Until the brakes are cold again. The last goes on to the foot of the slope."""
        runner, coasted, overheats, is_last = descent
        runner = runner._replace(energy=min(max(speed * speed / 2, coasted), runner.energy))
        while runner.node < len(self._length):
            yield (runner := self._stage(speed, runner))
            is_cold = runner.node > overheats and runner.levels.brake_heat_j <= 0
            if is_cold and not (is_last and runner.bound < self._upper[runner.node]):
                return

    def _stage(self, speed: float, runner: Runner) -> Runner:
        """Its bound is the speed, or, unless the brakes are too hot, one that adds no heat."""
        k, start, levels, _ = runner
        stores, drag, inertia_kg = self._stores, self._physics.drag, self._physics.inertia_kg
        length, resistance, bound = self._length[k], self._resistance[k], math.inf
        if resistance < 0 and speed < self._inputs.max_speed:
            share = min((1 - self._heat_share(runner)) / (1 - tuning.HEAT_TARGET_SHARE), 1.0)
            holding_n = stores.holding_force(levels, speed, length / speed)
            lasting_w = stores.cooling_w + speed * holding_n
            bound = max(speed, -share * lasting_w / inertia_kg / resistance) ** 2 / 2
            bound = max(bound, self._run_out[k + 1])
        upper = min(bound, self._upper[k + 1])
        fastest = math.sqrt(upper + max(upper, start))  # which gives the brakes the least time
        holding = stores.holding_force(levels, fastest, length / fastest) / inertia_kg
        unbraked = start - length * (resistance + drag * start + holding)
        end = min(upper, max(unbraked, speed * speed / 2))
        force_n = ((end - start) / length + resistance + drag * (start + end) / 2) * inertia_kg
        return Runner(k + 1, end, stores.drive(levels, fastest, length / fastest, force_n), bound)

    def _heat_share(self, runner: Runner) -> float:
        """Of their capacity, that the brakes hold, with the speed that they have still to take."""
        capacity_j = self._stores.heat_capacity_j
        kinetic_j = max(runner.energy - self._run_out[runner.node], 0.0) * self._physics.inertia_kg
        kinetic = min(kinetic_j / capacity_j, tuning.HEAT_MAX_KINETIC_SHARE)
        return runner.levels.brake_heat_j / capacity_j + kinetic

    def _excess(self, runner: Runner) -> float:
        """Over the target. Only a stage that falls can have any."""
        falls = self._resistance[runner.node - 1] < 0
        return self._heat_share(runner) - self._allowed[runner.node] if falls else -1.0

    def _evened(self, bounds: list[float]) -> list[float]:
        """Within a descent they rise gently. The gear counts in the published stages."""
        evened, highest = [self._inputs.energy], self._inputs.max_speed**2 / 2
        for k, bound in enumerate(bounds):
            if bound < highest:
                eased = -tuning.HEAT_RISE_SHARE * self._resistance[k]
                rise = self._length[k] * max(tuning.HEAT_MIN_SLOWING_MPS2, eased)
                gear = self._inputs.gear if k < self._stores.near_stages else 0
                bound = _in_gear(self._stores.gears, gear, bound)
                bound = max(min(bound, evened[-1] + rise), self._run_out[k + 1])
            evened.append(bound)
        return evened[1:]

    def _approached(self, bounds: list[float]) -> list[float]:
        """By node. Before a descent they fall as the truck does on half of its engine's braking,
        or faster where that would lose more time than the heat costs."""
        physics, highest = self._physics, self._inputs.max_speed**2 / 2
        by_node, bound = [math.inf] * (len(bounds) + 1), math.inf
        for k in reversed(range(len(bounds))):
            by_node[k + 1] = bound = min(bound, bounds[k])
            if bound < highest:
                speed, length = math.sqrt(2 * bound), self._length[k]
                holding_n = self._stores.holding_force(self._truck.levels, speed, length / speed)
                coasting = self._resistance[k] + physics.drag * bound
                coasting += holding_n / physics.inertia_kg / 2
                lasting = (self._stores.cooling_w + speed * holding_n) / physics.inertia_kg
                worth = lasting * (1 / speed - 1 / self._inputs.max_speed)
                slowing = max(coasting, worth, tuning.HEAT_MIN_SLOWING_MPS2)
                bound = min(bound + length * min(slowing, tuning.HEAT_MAX_SLOWING_MPS2), bounds[k])
        by_node[0] = bound
        return by_node


def _in_gear(gears: Gears, gear: int, bound: float) -> float:
    """An engine brakes best near a gear's top, so the truck keeps clear of the speeds between."""
    speed = math.sqrt(2 * bound)
    for held, share in ((gear, tuning.HEAT_UPSHIFT_SHARE), (gear - 1, tuning.HEAT_DOWNSHIFT_SHARE)):
        if 0 < held < gears.top:
            beyond = max(speed - share * gears.highest[held + 1], 0.0)
            upper = tuning.HEAT_GEAR_TOP_SHARE * gears.highest[held]
            speed = min(speed, upper + tuning.HEAT_GEAR_RAMP * beyond)
    return speed * speed / 2
