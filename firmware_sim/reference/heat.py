"""Brake heat: each descent that would overheat the brakes gets the highest speed that does not."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from codegen.design.model import Gear
from codegen.units import CREEP_SPEED_MPS, Array
from firmware_sim.reference.levels import Levels, Stores
from firmware_sim.reference.sampling import Sample
from firmware_sim.reference.task import Task

AIMED_SHARE = 0.95
HALVINGS = 6
MOST_DESCENTS = 4
LARGEST_KINETIC_SHARE = 0.4
RECOVERY_S = 30.0
GENTLEST_MPS2, HARDEST_MPS2 = 0.05, 0.5
RISING_SHARE = 0.25
GEAR_TOP_SHARE, ENTERING_SHARE, LEAVING_SHARE = 0.91, 0.87, 0.79
GEAR_STEEPNESS = 8.0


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

    def __init__(self, stores: Stores, levels: Levels, task: Task, horizon: Sample) -> None:
        stretch = horizon.stretch
        self._stores, self._task, self._physics = stores, task, task.physics
        self._truck = Runner(0, task.energy, levels)
        self._length, self._resistance = stretch.length.tolist(), stretch.resistance.tolist()
        self._high, self._ahead = stretch.high.tolist(), stretch.position - stretch.position[0]
        self._run_out = self._rolled_out(horizon.arrival_node)
        over = max(self._heat_share(self._truck) - AIMED_SHARE, 0.0)
        left = 1 - self._ahead / (RECOVERY_S * math.sqrt(2 * task.energy))
        self._allowed = (AIMED_SHARE + over * left.clip(min=0)).tolist()

    def ceiling(self, gears: Sequence[Gear], near: int) -> Array:
        """The upper energy bounds, lowered for the heat. Gears count in the `near` first stages."""
        bounds, start = [math.inf] * len(self._length), self._truck
        for count in range(1, MOST_DESCENTS + 1):
            if not (found := self._find(start, count == MOST_DESCENTS)):
                break
            speed, end = self._search(found)
            for start in self._descend(speed, found):
                bounds[start.node - 1] = start.bound
                if start.node >= end:
                    break
        lowered = self._approached(self._evened(bounds, gears, near))
        reachable = self._task.energy - HARDEST_MPS2 * self._ahead
        return np.minimum(self._high, np.maximum(lowered, reachable))

    def _rolled_out(self, arrival_node: int) -> list[float]:
        """By node, the energy from which the truck can roll out and never brake."""
        energies, energy = [], 0.0
        for k in range(len(self._length), 0, -1):
            energy = self._task.arrival_energy if k == arrival_node else energy
            energies.append(energy := min(max(energy, 0.0), self._high[k]))
            energy += self._length[k - 1] * (self._resistance[k - 1] + self._physics.drag * energy)
        return [max(energy, 0.0), *reversed(energies)]

    def _find(self, runner: Runner, is_last: bool) -> Descent | None:
        """The next that overheats the brakes at full speed."""
        speed, start, coasted = self._task.max_speed, (runner, runner.energy), runner.energy
        for k in range(runner.node, len(self._length)):
            runner = self._stage(speed, runner)
            coasted -= self._length[k] * (self._resistance[k] + self._physics.drag * coasted)
            coasted = min(max(coasted, 0.0), runner.energy)
            if runner.levels.brake_heat_j <= 0 <= self._resistance[k]:
                start = runner, coasted
            if self._excess(runner) > 0:
                return Descent(*start, runner.node, is_last)
        return None

    def _search(self, descent: Descent) -> tuple[float, int]:
        """By bisection. Returns the speed, and the node up to which it holds."""
        unsafe = self._try(self._task.max_speed, descent)
        safe = Trial(min(CREEP_SPEED_MPS, unsafe.speed), 0.0, len(self._length))
        for _ in range(HALVINGS):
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
            if is_cold and not (is_last and runner.bound < self._high[runner.node]):
                return

    def _stage(self, speed: float, runner: Runner) -> Runner:
        """Its bound is the speed, or, unless the brakes are too hot, one that adds no heat."""
        k, start, levels, _ = runner
        stores, drag, inertia_kg = self._stores, self._physics.drag, self._physics.inertia_kg
        length, resistance, bound = self._length[k], self._resistance[k], math.inf
        if resistance < 0 and speed < self._task.max_speed:
            share = min((1 - self._heat_share(runner)) / (1 - AIMED_SHARE), 1.0)
            lasting_w = stores.cooling_w + speed * stores.holding_force(
                levels, speed, length / speed
            )
            bound = max(speed, -share * lasting_w / inertia_kg / resistance) ** 2 / 2
            bound = max(bound, self._run_out[k + 1])
        top = min(bound, self._high[k + 1])
        fastest = math.sqrt(top + max(top, start))  # which gives the brakes the least time
        holding = stores.holding_force(levels, fastest, length / fastest) / inertia_kg
        unbraked = start - length * (resistance + drag * start + holding)
        end = min(top, max(unbraked, speed * speed / 2))
        force_n = ((end - start) / length + resistance + drag * (start + end) / 2) * inertia_kg
        return Runner(k + 1, end, stores.drive(levels, fastest, length / fastest, force_n), bound)

    def _heat_share(self, runner: Runner) -> float:
        """Of their capacity, that the brakes hold, with the speed that they have still to take."""
        capacity_j = self._stores.heat_capacity_j
        kinetic_j = max(runner.energy - self._run_out[runner.node], 0.0) * self._physics.inertia_kg
        kinetic = min(kinetic_j / capacity_j, LARGEST_KINETIC_SHARE)
        return runner.levels.brake_heat_j / capacity_j + kinetic

    def _excess(self, runner: Runner) -> float:
        """Over the aim. Only a stage that falls can have any."""
        falls = self._resistance[runner.node - 1] < 0
        return self._heat_share(runner) - self._allowed[runner.node] if falls else -1.0

    def _evened(self, bounds: list[float], gears: Sequence[Gear], near: int) -> list[float]:
        """Within a descent they rise gently."""
        evened, highest = [self._task.energy], self._task.max_speed**2 / 2
        for k, bound in enumerate(bounds):
            if bound < highest:
                rise = self._length[k] * max(GENTLEST_MPS2, -RISING_SHARE * self._resistance[k])
                bound = _in_gear(gears, self._task.gear if k < near else 0, bound)
                bound = max(min(bound, evened[-1] + rise), self._run_out[k + 1])
            evened.append(bound)
        return evened[1:]

    def _approached(self, bounds: list[float]) -> list[float]:
        """By node. Before a descent they fall as the truck does on half of its engine's braking,
        or faster where that would lose more time than the heat costs."""
        physics, highest = self._physics, self._task.max_speed**2 / 2
        by_node, bound = [math.inf] * (len(bounds) + 1), math.inf
        for k in reversed(range(len(bounds))):
            by_node[k + 1] = bound = min(bound, bounds[k])
            if bound < highest:
                speed, length = math.sqrt(2 * bound), self._length[k]
                holding_n = self._stores.holding_force(self._truck.levels, speed, length / speed)
                coasting = self._resistance[k] + physics.drag * bound
                coasting += holding_n / physics.inertia_kg / 2
                lasting = (self._stores.cooling_w + speed * holding_n) / physics.inertia_kg
                worth = lasting * (1 / speed - 1 / self._task.max_speed)
                slowing = min(max(coasting, worth, GENTLEST_MPS2), HARDEST_MPS2)
                bound = min(bound + length * slowing, bounds[k])
        by_node[0] = bound
        return by_node


def _in_gear(gears: Sequence[Gear], gear: int, bound: float) -> float:
    """An engine brakes best near a gear's top, so the truck keeps clear of the speeds between."""
    speed = math.sqrt(2 * bound)
    for held, share in ((gear, ENTERING_SHARE), (gear - 1, LEAVING_SHARE)):
        if 0 < held < len(gears):
            beyond = max(speed - share * gears[held].max_speed_mps, 0.0)
            top = GEAR_TOP_SHARE * gears[held - 1].max_speed_mps
            speed = min(speed, top + GEAR_STEEPNESS * beyond)
    return speed * speed / 2
