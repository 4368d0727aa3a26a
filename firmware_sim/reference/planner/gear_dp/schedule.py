"""The gear schedule: the dynamic program's choices, driven over the plan's first stages."""

from collections.abc import Sequence

import numpy as np

from codegen.design import tuning
from codegen.units import Array
from firmware_sim.reference.exchange import NO_GEAR, Plan
from firmware_sim.reference.model.physics import CREEP_ENERGY
from firmware_sim.reference.planner.gear_dp.state_grid import travel
from firmware_sim.reference.planner.gear_dp.sweep import COST_TIE, Sweep
from firmware_sim.reference.planner.qp.problem import Solution

FORCE_COUNTS = 1e6  # of a hint, in 1 m/s^2


class Draft:
    """At first the QP's solution. The energy is by node, and forces are per kilogram."""

    def __init__(self, solution: Solution, stages: int) -> None:
        problem, energy, force = solution
        self._physics, self._road = problem.physics, problem.road
        self.energy, self._net = energy[: stages + 1].copy(), problem.net_force(energy)[:stages]
        self._braking = (force[:stages] - self._net).clip(min=0)
        self.gear = [NO_GEAR] * len(self._net)

    def published(self, upper: Array) -> Plan:
        nodes, length = len(self.energy), self._road.length[: len(self.gear)]
        work, braking = (np.append(0, (length * f).cumsum()) for f in (self._net, self._braking))
        profiles = self._road.position, self.energy, upper, work, braking
        position, energy, limit, works, brakings = (x[:nodes].tolist() for x in profiles)
        return Plan(position, energy, limit, works, brakings, self._physics.inertia_kg, self.gear)

    def hold(self, gear: int, end: int) -> None:
        self.gear[:end] = [gear] * end

    def drive(
        self, sweep: Sweep, solution: Solution, gear: int, chosen: Sequence[int] | None
    ) -> None:
        """From that gear. `chosen` holds another's gears and then its forces, taken at a tie."""
        stages, modes, road, published = sweep.stages, sweep.modes, self._road, len(self.gear)
        mode, near, (lower, upper) = modes.index(gear), tuning.DP_NEAR_STAGES, sweep.bounds
        keep, gain = travel(self._physics.drag, road.length[:published])
        for k in range(min(len(stages.length), near)):
            if (start := stages.node[k]) >= published:
                break
            costs = sweep.mode_costs(k, mode, self.energy[start])
            mode = int(costs.argmin())
            if chosen is not None and chosen[k] in modes:
                theirs = modes.index(chosen[k])
                if costs[theirs] <= costs[mode] + COST_TIE * self._physics.force_price:
                    mode = theirs
            force = lowest = highest = sweep.eco_roll_force
            if modes[mode]:
                hinted = chosen[near + k] / FORCE_COUNTS if chosen else None
                force, lowest, highest = sweep.force(k, mode, self.energy[start], hinted)
            slack = (upper - solution.energy)[stages.node[k : k + 2]].min()
            load = (force - lowest) / max(stages.force[k] - lowest, tuning.DP_MIN_LOAD_MPS2)
            shaped = max(1 - slack, 0.0) * min(load, 1.0)
            sink = tuning.DP_LOWER_BOUND_STEPS * sweep.grid.spacing[k]
            for i in range(start, min(stages.node[k + 1], published)):
                unforced = keep[i] * self.energy[i] - gain[i] * road.resistance[i]
                max_force = (upper[i + 1] - unforced) / gain[i]
                min_force = (lower[i + 1] - sink - unforced) / gain[i]
                wanted = force + shaped * (solution.force[i] - stages.force[k])
                pull = min(max(wanted, lowest, min_force), highest)
                self._net[i] = net = min(pull, max_force) if modes[mode] else pull
                self.energy[i + 1] = max(unforced + gain[i] * net, CREEP_ENERGY)
                self._braking[i], self.gear[i] = max(lowest - net, 0.0), modes[mode]
