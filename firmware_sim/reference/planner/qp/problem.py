"""One update's optimal control problem, in the nodes' energies and the stages' machine forces."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from codegen.design import tuning
from codegen.units import Array
from firmware_sim.reference.model.physics import Physics
from firmware_sim.reference.planner.bounds.cruise_filter import (
    follow,
    min_acceleration,
    stage_times,
)
from firmware_sim.reference.planner.bounds.envelope import Envelope
from firmware_sim.reference.planner.inputs import PlanInputs
from firmware_sim.reference.planner.qp.solver import Inequalities, Quadratic, minimise
from firmware_sim.reference.planner.road.grid import RoadGrid


class Trajectory(NamedTuple):
    position: Array
    energy: Array

    def at(self, position: Array, otherwise: float) -> Array:
        """The energies on other nodes."""
        if not len(self.position):
            return np.full_like(position, otherwise)
        return np.interp(position, self.position, self.energy, otherwise, otherwise)

    def moved(self, offset_m: float) -> "Trajectory":
        return Trajectory(self.position + offset_m, self.energy)


@dataclass(frozen=True, eq=False)
class Problem:
    """The force limits are tangents at `guess`. Time and the corner at zero force are the two
    costs that are not quadratic."""

    physics: Physics
    road: RoadGrid
    envelope: Envelope
    guess: Array
    acceleration: float
    time_price: float
    end_price: float  # what energy is worth at the last node
    arrival_energy: float  # counts if the arrival lies under the horizon
    recuperation: Array | None = None  # the max power that each stage may take back

    @cached_property
    def guess_force(self) -> Array:
        return self.machine_force(self.guess)

    def net_force(self, energy: Array) -> Array:
        """Machine force less brake force."""
        resistance = self.road.resistance + self.physics.drag * _means(energy)
        return np.diff(energy) / self.road.length + resistance

    def machine_force(self, energy: Array) -> Array:
        """The cheapest that gives these energies."""
        speed = np.sqrt(2 * _means(energy))
        minimum = self.physics.lower(speed)
        if self.recuperation is not None:
            minimum = np.maximum(minimum, -self.recuperation / speed)
        return np.maximum(self.net_force(energy), minimum)

    @cached_property
    def upper_tangent(self) -> tuple[Array, Array]:
        """The net force's limit is offset + slope * a stage's mean energy. It admits the guess, and
        is that of power or that of comfort, whichever is the tighter there."""
        physics, mean, net = self.physics, _means(self.guess), self.net_force(self.guess)
        limit, speed = physics.upper, np.sqrt(2 * mean)
        by_power = limit.offset_n + limit.power_w / speed
        by_power += 2 * (net - by_power).clip(min=0)
        by_comfort = physics.max_acceleration + self.road.resistance + physics.drag * mean
        by_comfort = np.maximum(by_comfort.clip(max=limit.cap_n), net + tuning.ACCELERATION_MARGIN)
        slope = np.where(by_power < by_comfort, -limit.power_w / speed**3, physics.drag)
        return np.minimum(by_power, by_comfort) - slope * mean, slope

    def lower_tangent(self) -> tuple[Array, Array]:
        mean, limit = _means(self.guess), self.physics.lower
        speed = np.sqrt(2 * mean)
        value = limit.offset_n + limit.power_w / speed
        slope = np.where(value < limit.cap_n, 0.0, -limit.power_w / speed**3)
        value = np.maximum(value, limit.cap_n)
        if self.recuperation is not None:
            allowed = -self.recuperation / speed
            slope = np.where(allowed > value, self.recuperation / speed**3, slope)
            value = np.maximum(value, allowed)
        return value - slope * mean, slope

    def cost(self, energy: Array) -> float:
        """In euros, with no term approximated."""
        physics, length = self.physics, self.road.length
        force = self.machine_force(energy)
        load, acceleration = force - physics.force_offset, np.diff(energy) / length
        per_metre = physics.spin_price * _means(energy) + physics.force_price * load
        per_metre += physics.force_weight * load**2 + physics.acceleration_weight * acceleration**2
        rounded = np.hypot(force - physics.rolling_force, physics.corner_width)
        per_metre += physics.corner_price * rounded
        jerk = self._jerk_weights() @ np.diff(acceleration, prepend=self.acceleration) ** 2
        end = -self.end_price * (energy[-1] - energy[0])
        if node := self.road.arrival_node:
            end += self._arrival_weight() * (energy[node] - self.arrival_energy) ** 2 / 2
        time = self.time_price * stage_times(length, energy).sum()
        return float(length @ per_metre + jerk + end + time)

    def quadratic_cost(self) -> Quadratic:
        """All but time and the corner."""
        physics, length = self.physics, self.road.length
        n, per_m = len(length), 1 / length
        bands = np.zeros((3, n + 1))
        # A stage's jerk is before E[k - 1] - here E[k] + per_m E[k + 1]. The first has no before.
        before = np.concatenate([[0.0], per_m[:-1]])
        here, jerk = before + per_m, 2 * self._jerk_weights()
        comfort = 2 * physics.acceleration_weight * per_m
        bands[0, 1:] += jerk * per_m**2 + comfort
        bands[0, :-1] += jerk * here**2 + comfort
        bands[0, :-2] += (jerk * before**2)[1:]
        bands[1, :-1] -= jerk * here * per_m + comfort
        bands[1, :-2] -= (jerk * before * here)[1:]
        bands[2, :-2] += (jerk * before * per_m)[1:]

        force_price = physics.force_price - 2 * physics.force_weight * physics.force_offset
        gradient = np.append(physics.spin_price * _to_nodes(length / 2), force_price * length)
        pull = jerk[0] * self.acceleration * per_m[0]
        gradient[0] += pull
        gradient[1] -= pull
        gradient[n] -= self.end_price
        if node := self.road.arrival_node:
            bands[0, node] += self._arrival_weight()
            gradient[node] -= self._arrival_weight() * self.arrival_energy
        return Quadratic(bands, 2 * physics.force_weight * length, gradient)

    @cached_property
    def energy_bounds(self) -> tuple[Array, Array]:
        """The lowest and the highest, by node. Both admit the guess."""
        guess, (lower, upper) = self.guess, self.envelope
        return guess - _slack(guess - lower), guess + _slack(upper - guess)

    def inequalities(self) -> Inequalities:
        """All in units of acceleration."""
        physics, road, guess = self.physics, self.road, self.guess
        per_m = 1 / road.length
        (high, high_slope), (low, low_slope) = self.upper_tangent, self.lower_tangent()
        given = np.diff(guess) * per_m
        minimum = np.minimum(min_acceleration(physics, road), given - tuning.ACCELERATION_MARGIN)
        lowest, highest = self.energy_bounds
        zero, one = np.zeros_like(per_m), np.ones_like(per_m)
        first, last = physics.drag / 2 - per_m, physics.drag / 2 + per_m  # in the net force
        table = [
            (zero, per_m, zero, lowest[1:] * per_m),
            (zero, -per_m, zero, -highest[1:] * per_m),
            (-per_m, per_m, zero, minimum),
            (high_slope / 2 - first, high_slope / 2 - last, zero, road.resistance - high),
            (-low_slope / 2, -low_slope / 2, one, low),
            (-first, -last, one, road.resistance),  # the brakes only brake
        ]
        return Inequalities(*np.array(table).swapaxes(0, 1))

    def expansion(self) -> tuple[Array, Array, Array]:
        """Time's slope and curvature at the guess, and the corner's curvature about rolling.

        Both have their exact gradient at the guess, and more than their curvature.
        """
        speed = np.sqrt(2 * self.guess)
        total = speed[:-1] + speed[1:]
        rate = 2 * self.time_price * self.road.length / total**2
        hessian = (4 * _to_nodes(rate / total) + _to_nodes(rate) / speed) / speed**2
        load = self.guess_force - self.physics.rolling_force
        rounded = np.hypot(load, self.physics.corner_width)
        corner = self.physics.corner_price * self.road.length / rounded
        return -_to_nodes(rate) / speed, hessian, corner

    def _jerk_weights(self) -> Array:
        length = self.road.length
        return self.physics.jerk_weight / _means(np.concatenate([length[:1], length]))

    def _arrival_weight(self) -> float:
        return tuning.ARRIVAL_WEIGHT * self.physics.force_price


class Solution(NamedTuple):
    problem: Problem
    energy: Array
    force: Array  # of the machine


def pose(
    inputs: PlanInputs,
    road: RoadGrid,
    envelope: Envelope,
    wanted: Array,
    time_price: float,
    arrival_energy: float,
) -> Problem:
    """Linearised about the nearest to the `wanted` energies that can be driven."""
    physics, acceleration = inputs.physics, inputs.state.acceleration_mps2
    guess = follow(physics, road, inputs.energy, wanted.clip(*envelope))
    prices = time_price, physics.force_price_at(physics.level_force(inputs.set_speed))
    return Problem(physics, road, envelope, guess, acceleration, *prices, arrival_energy)


def solve_qp(problem: Problem) -> Solution | None:
    """The real-time iteration's QP."""
    cost, guess = problem.quadratic_cost(), problem.guess
    slope, curvature, corner = problem.expansion()
    cost.bands[0] += curvature
    cost.curvature[:] += corner
    cost.gradient[len(guess) :] -= corner * problem.physics.rolling_force
    cost.gradient[: len(guess)] += slope - curvature * guess
    scale = problem.physics.force_price * problem.road.length
    found = minimise(cost, problem.inequalities(), scale, guess, problem.guess_force)
    return found and Solution(problem, *found)


def _slack(slack: Array) -> Array:
    """From the guess to a bound. A bound that the guess has to break moves just past it."""
    return np.where(slack < 0, np.minimum(-slack, tuning.ENERGY_MARGIN), slack)


def _means(by_node: Array) -> Array:
    return (by_node[:-1] + by_node[1:]) / 2


def _to_nodes(by_stage: Array) -> Array:
    """Each node gets the sum of its two stages' values."""
    return np.convolve(by_stage, (1.0, 1.0))
