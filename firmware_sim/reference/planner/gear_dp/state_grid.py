"""The dynamic program's stages, and the state grid of energies at their nodes."""

import math
from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from codegen.design import tuning
from codegen.units import Array
from firmware_sim.reference.planner.bounds.envelope import Envelope
from firmware_sim.reference.planner.gear_dp.gear_curve import Indices
from firmware_sim.reference.planner.qp.problem import Solution


def dp_envelope(solution: Solution) -> Envelope:
    """The QP's, which admits its solution, and from which the arrival can be braked for."""
    problem, energy, _ = solution
    lower, upper = problem.energy_bounds
    if arrival := problem.road.arrival_node:
        ahead = problem.road.position[arrival] - problem.road.position
        upper = upper.clip(max=energy[arrival] + problem.physics.max_deceleration * ahead)
    return Envelope(lower, np.maximum(upper, energy))


class Stages(NamedTuple):
    """Over a DP stage with a constant force, energy becomes keep E + gain (force - resistance)."""

    node: Indices  # by node, as is the energy
    energy: Array
    length: Array
    resistance: Array
    force: Array
    keep: Array
    gain: Array

    @property
    def mean_energy(self) -> Array:
        return (self.energy[:-1] + self.energy[1:]) / 2

    def first(self, count: int) -> "Stages":
        node, energy, *by_stage = self
        return Stages(node[: count + 1], energy[: count + 1], *(x[:count] for x in by_stage))


class StateGrid(NamedTuple):
    """By node. The energies are base + j spacing, and cover the lower bound and the upper bound."""

    base: Array
    spacing: Array
    lower: Array
    upper: Array


def travel(drag: float, length: Array) -> tuple[Array, Array]:
    """The keep and the gain of stages, with the air's drag at their mean energy."""
    half = drag * length / 2
    return (1 - half) / (1 + half), length / (1 + half)


def join_stages(solution: Solution, max_stages: int) -> Stages:
    road, drag = solution.problem.road, solution.problem.physics.drag
    position = road.position[: road.trip_stages + 1]
    places, nodes = position.tolist(), [0]
    while len(nodes) <= max_stages:
        start = places[nodes[-1]]
        wanted = max(tuning.DP_MIN_STAGE_M, tuning.DP_STAGE_GROWTH * (start - places[0]))
        end = min(bisect_left(places, start + wanted), road.arrival_node or len(places))
        if end in (nodes[-1], len(places)):
            break
        nodes.append(end)
    ends, steps = np.array(nodes), np.diff(position[: nodes[-1] + 1])
    length = np.diff(position[ends])
    resistance, force = (
        np.add.reduceat(steps * values[: len(steps)], ends[:-1]) / length if len(steps) else steps
        for values in (road.resistance, solution.force)
    )
    return Stages(ends, solution.energy[ends], length, resistance, force, *travel(drag, length))


def lay_state_grid(
    planned: Array, bounds: Envelope, stages: Stages, carrier: Array | float, size: int
) -> StateGrid:
    """The energies move as the `carrier` force moves them, and by whole steps besides."""
    energy = stages.energy
    spacing = tuning.DP_SPACING_MPS * math.sqrt(2 * energy[0]) * np.r_[1.0, stages.keep.cumprod()]
    width = (size - 2.5) * spacing
    upper = np.maximum(bounds.upper[stages.node] - _sag(-planned, stages.node), energy)
    lower = bounds.lower[stages.node] + _sag(planned, stages.node)
    lower = lower.clip(np.minimum(energy - width / 2, upper - width), energy)
    # In steps, a force moves every energy alike.
    carried = np.r_[energy[0], stages.gain * (carrier - stages.resistance)]
    anchor = (carried / spacing).cumsum()
    base = spacing * (anchor + np.floor(lower / spacing - anchor - 0.5))
    return StateGrid(base, spacing, lower, np.minimum(upper, lower + width))


def _sag(values: Array, nodes: Indices) -> Array:
    """By node: how far the values sink inside the DP stages on either side, below their ends."""
    ends = np.minimum(values[nodes[:-1]], values[nodes[1:]])
    by_stage = (ends - np.minimum.reduceat(values[: nodes[-1]], nodes[:-1])).clip(min=0)
    return np.maximum(np.append(by_stage, 0), np.append(0, by_stage))
