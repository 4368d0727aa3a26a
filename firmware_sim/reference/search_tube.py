"""Where the search looks: its legs, its gears, and the energies across its tube."""

import math
from bisect import bisect_left
from dataclasses import dataclass
from typing import Self

import numpy as np

from codegen.units import Array
from firmware_sim.reference.gear_curves import Indices
from firmware_sim.reference.problem import Problem

SHORTEST_LEG_M = 140.0
LEG_SHARE_OF_DISTANCE = 0.08
SPACING_MPS = 0.2


@dataclass(frozen=True, eq=False)
class Solution:
    """The QP's solution on its road, per kilogram. The first four are by node."""

    position: Array
    energy: Array
    floor: Array
    ceiling: Array
    resistance: Array  # all but the air's
    force: Array  # of the machine
    arrival_node: int  # 0 unless the arrival lies under the horizon

    @classmethod
    def of(cls, problem: Problem, energy: Array, force: Array) -> Self:
        road, (floor, ceiling) = problem.stretch, problem.energy_bounds()
        arrival = problem.arrival_node if problem.arrival_energy is not None else 0
        if arrival:
            ahead = road.position[arrival] - road.position
            ceiling = ceiling.clip(max=energy[arrival] + problem.physics.max_deceleration * ahead)
        ceiling = np.maximum(ceiling, energy)
        return cls(road.position, energy, floor, ceiling, road.resistance, force, arrival)


@dataclass(frozen=True, eq=False)
class Legs:
    """Over a leg with a constant force, energy becomes keep E + gain (force - resistance)."""

    stage: Indices  # by node, as is the energy
    energy: Array
    length: Array
    resistance: Array
    force: Array
    keep: Array
    gain: Array

    @property
    def mean_energy(self) -> Array:
        return (self.energy[:-1] + self.energy[1:]) / 2

    def first(self, count: int) -> "Legs":
        by_leg = self.length, self.resistance, self.force, self.keep, self.gain
        return Legs(self.stage[: count + 1], self.energy[: count + 1], *(x[:count] for x in by_leg))


@dataclass(frozen=True, eq=False)
class Tube:
    """By node. The energies are base + j spacing, and cover the floor and the ceiling."""

    base: Array
    spacing: Array
    floor: Array
    ceiling: Array


def travel(drag: float, length: Array) -> tuple[Array, Array]:
    """The keep and the gain of stages, with the air's drag at their mean energy."""
    half = drag * length / 2
    return (1 - half) / (1 + half), length / (1 + half)


def join_stages(solution: Solution, drag: float, most_legs: int) -> Legs:
    position = solution.position[: solution.arrival_node + 1 if solution.arrival_node else None]
    places, stages = position.tolist(), [0]
    while len(stages) <= most_legs:
        start = places[stages[-1]]
        wanted = max(SHORTEST_LEG_M, LEG_SHARE_OF_DISTANCE * (start - places[0]))
        end = min(bisect_left(places, start + wanted), solution.arrival_node or len(places))
        if end in (stages[-1], len(places)):
            break
        stages.append(end)
    nodes, steps = np.array(stages), np.diff(position[: stages[-1] + 1])
    length = np.diff(position[nodes])
    resistance, force = (
        np.add.reduceat(steps * values[: len(steps)], nodes[:-1]) / length if len(steps) else steps
        for values in (solution.resistance, solution.force)
    )
    return Legs(nodes, solution.energy[nodes], length, resistance, force, *travel(drag, length))


def lay_tube(solution: Solution, legs: Legs, carrier: Array, size: int) -> Tube:
    """The energies move as the `carrier` force moves them, and by whole steps besides."""
    energy = legs.energy
    spacing = SPACING_MPS * math.sqrt(2 * energy[0]) * np.r_[1.0, legs.keep.cumprod()]
    width = (size - 2.5) * spacing
    ceiling = np.maximum(solution.ceiling[legs.stage] - _sag(-solution.energy, legs.stage), energy)
    floor = solution.floor[legs.stage] + _sag(solution.energy, legs.stage)
    floor = floor.clip(np.minimum(energy - width / 2, ceiling - width), energy)
    # In steps, a force moves every energy alike.
    carried = np.r_[energy[0], legs.gain * (carrier - legs.resistance)]
    anchor = (carried / spacing).cumsum()
    base = spacing * (anchor + np.floor(floor / spacing - anchor - 0.5))
    return Tube(base, spacing, floor, np.minimum(ceiling, floor + width))


def _sag(values: Array, nodes: Indices) -> Array:
    """By node: how far the values sink inside the legs on either side, below both their ends."""
    ends = np.minimum(values[nodes[:-1]], values[nodes[1:]])
    by_leg = (ends - np.minimum.reduceat(values[: nodes[-1]], nodes[:-1])).clip(min=0)
    return np.maximum(np.append(by_leg, 0), np.append(0, by_leg))
