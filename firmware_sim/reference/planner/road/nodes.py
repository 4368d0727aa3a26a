"""The horizon's nodes: multiples of each level's step, the changes of limit, and the arrival.

Beside a sharp change, more nodes let the truck speed up and brake as it really can.
"""

import math
from bisect import bisect_right
from itertools import pairwise

from codegen.design import tuning
from codegen.design.grid import Grid
from firmware_sim.reference.planner.inputs import PlanInputs
from firmware_sim.reference.planner.road.reader import Reading


def farthest(grid: Grid, inputs: PlanInputs, start: float, stages: int) -> float:
    """No horizon of that many stages ends later. It runs on past an arrival, for the limits."""
    step, reach, left = grid.finest_step_m, 0.0, stages + 1.0
    for border in grid.doublings_m:
        used = min(max(border - (start - inputs.state.position_m) - reach, 0.0) / step, left)
        reach, left, step = reach + used * step, left - used, 2 * step
    run_out = grid.published_stages * grid.finest_step_m
    return min(start + reach + left * step, (inputs.arrival_m or math.inf) + run_out)


class Nodes:
    """`limit` is by stage. `arrival` is the arrival's node, or 0."""

    def __init__(self, grid: Grid, inputs: PlanInputs, reading: Reading, energy: float) -> None:
        self._grid, self._inputs, self._max_stages = grid, inputs, reading.max_stages
        self._borders = [inputs.state.position_m + ahead for ahead in grid.doublings_m]
        self.position, self.limit, self.arrival = [reading.starts[0]], list[float](), 0
        count = max(bisect_right(reading.starts, reading.end_m), 1)
        ends = reading.starts[1:count]
        ends.append(max(reading.end_m, reading.starts[count - 1] + tuning.MIN_STAGE_M))
        limits = reading.limits[:count]
        for end, (limit, following) in zip(ends, pairwise([*limits, limits[-1]]), strict=True):
            if len(self.limit) < self._max_stages:
                self._lay_zone(end, energy, limit**2 / 2, following**2 / 2)
                self.limit += [limit] * (len(self.position) - 1 - len(self.limit))
                energy = limit**2 / 2

    def _lay_zone(self, end: float, entering: float, upper: float, leaving: float) -> None:
        physics, shortest = self._inputs.physics, self._grid.shortest_stage_m
        sharp, wanted = (1 / math.sqrt(2 * upper) + tuning.SHARP_CHANGE_S_M) ** -2 / 2, []
        if entering < sharp:
            quickest = (upper - entering) / physics.max_acceleration
            first = min(quickest, (entering + tuning.LAUNCH_ENERGY) / physics.max_acceleration)
            step = self._grid.finest_step_m * 2 ** self._level()
            longest = min(step, tuning.RAMP_REACH * quickest)
            ramps = (first * tuning.RAMP_GROWTH**i for i in range(tuning.RAMP_NODES))
            wanted = [self.position[-1] + max(ramp, shortest) for ramp in ramps if ramp < longest]
        if leaving < sharp:
            wanted.append(end - max((upper - leaving) / physics.max_deceleration, shortest))
        for place in wanted:
            if self.position[-1] + shortest <= place <= end - shortest:
                self._lay_to(place)
        self._lay_to(end)

    def _lay_to(self, target: float) -> None:
        """The arrival gets a node of its own, unless another is next to it."""
        arrival = math.inf if self.arrival else self._inputs.arrival_m or math.inf
        is_before = arrival <= target - tuning.MIN_STAGE_M
        self._lay_marks(arrival if is_before else target)
        if self.position[-1] > arrival - tuning.MIN_STAGE_M:
            self.arrival = len(self.position) - 1
        if is_before:
            self._lay_marks(target)

    def _lay_marks(self, target: float) -> None:
        """A level's last node is the first that lies past its border."""
        shortest, nodes = self._grid.shortest_stage_m, self.position
        for _ in range(len(self._borders) + 1):
            level = self._level()
            step = self._grid.finest_step_m * 2**level
            first = ((nodes[-1] + shortest) // step + 1) * step
            if first > target - shortest:
                break
            border = self._borders[level] if level < len(self._borders) else math.inf
            count = 1 + int((min(max(border + step, first), target - shortest) - first) / step)
            count = min(count, self._max_stages + 1 - len(nodes))
            nodes += [first + i * step for i in range(count)]
        if len(nodes) <= self._max_stages:
            nodes.append(target)

    def _level(self) -> int:
        return bisect_right(self._borders, self.position[-1])
