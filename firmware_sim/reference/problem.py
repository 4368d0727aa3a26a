"""One update's optimal control problem, in the nodes' energies and the stages' machine forces."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import piqp
from scipy import sparse

from codegen.units import Array
from firmware_sim.reference.cruise_filter import least_acceleration, stage_times
from firmware_sim.reference.physics import Physics
from firmware_sim.reference.sampling import Stretch

ENERGY_MARGIN = 0.1
ACCELERATION_MARGIN = 0.02
ARRIVAL_WEIGHT = 0.5  # in units of the force's price
TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False)
class Quadratic:
    """z' hessian z / 2 + gradient' z, for z = (energy at every node, force in every stage)."""

    hessian: sparse.csc_array
    gradient: Array

    def __call__(self, z: Array) -> float:
        return float(z @ (self.hessian @ z) / 2 + self.gradient @ z)


@dataclass(frozen=True, eq=False)
class Constraints:
    """low <= rows z <= high, and z_low <= z <= z_high."""

    rows: sparse.csc_array
    low: Array
    high: Array
    z_low: Array
    z_high: Array


@dataclass(frozen=True, eq=False)
class Problem:
    """The force limits are tangents at `guess`. Time and the corner at zero force are the two
    costs that are not quadratic."""

    physics: Physics
    stretch: Stretch
    guess: Array
    acceleration: float
    time_price: float
    end_price: float  # what energy is worth at the last node
    arrival_energy: float | None

    @cached_property
    def size(self) -> int:
        return 2 * len(self.guess) - 1

    def net_force(self, energy: Array) -> Array:
        """Machine force less brake force."""
        resistance = self.stretch.resistance + self.physics.drag * _means(energy)
        return np.diff(energy) / self.stretch.length + resistance

    def machine_force(self, energy: Array) -> Array:
        """The cheapest that gives these energies."""
        return np.maximum(self.net_force(energy), self.physics.lower(np.sqrt(2 * _means(energy))))

    def upper_tangent(self) -> tuple[Array, Array]:
        """The limit is offset + slope * a stage's mean energy. It always admits the guess."""
        mean, limit = _means(self.guess), self.physics.upper
        speed = np.sqrt(2 * mean)
        value = limit.offset_n + limit.power_w / speed
        value += 2 * (self.net_force(self.guess) - value).clip(min=0)
        slope = -limit.power_w / speed**3
        return value - slope * mean, slope

    def lower_tangent(self) -> tuple[Array, Array]:
        mean, limit = _means(self.guess), self.physics.lower
        speed = np.sqrt(2 * mean)
        value = limit.offset_n + limit.power_w / speed
        slope = np.where(value < limit.cap_n, 0.0, -limit.power_w / speed**3)
        return np.maximum(value, limit.cap_n) - slope * mean, slope

    def cost(self, energy: Array) -> float:
        """In euros, with no term approximated."""
        physics, length = self.physics, self.stretch.length
        force = self.machine_force(energy)
        load, acceleration = force - physics.force_offset, np.diff(energy) / length
        per_metre = physics.spin_price * _means(energy) + physics.force_price * load
        per_metre += physics.force_weight * load**2 + physics.acceleration_weight * acceleration**2
        per_metre += physics.corner_price * np.hypot(force, physics.corner_width)
        jerk = self._jerk_weights() @ np.diff(acceleration, prepend=self.acceleration) ** 2
        end = -self.end_price * (energy[-1] - energy[0])
        if self.arrival_energy is not None:
            end += self._arrival_weight() * (energy[-1] - self.arrival_energy) ** 2 / 2
        time = self.time_price * stage_times(length, energy).sum()
        return float(length @ per_metre + jerk + end + time)

    def quadratic_cost(self) -> Quadratic:
        """All but time and the corner."""
        physics, length = self.physics, self.stretch.length
        n, per_m = len(length), 1 / length
        # Each squared term is a row over three neighbouring energies: k - 1, k and k + 1.
        before = np.r_[0.0, per_m[:-1]]
        jerk_rows = np.stack([before, -before - per_m, per_m])
        acceleration_rows = np.stack([0 * per_m, -per_m, per_m])
        products = sum(
            2 * weight * rows[:, None] * rows[None, :]
            for rows, weight in (
                (jerk_rows, self._jerk_weights()),
                (acceleration_rows, physics.acceleration_weight * length),
            )
        )
        node = (np.arange(n) + np.arange(-1, 2)[:, None]).clip(min=0)
        row, column = np.broadcast_arrays(node[:, None], node[None, :])

        diagonal = np.r_[np.zeros(n + 1), 2 * physics.force_weight * length]
        force_price = physics.force_price - 2 * physics.force_weight * physics.force_offset
        gradient = np.r_[physics.spin_price * _to_nodes(length / 2), force_price * length]
        gradient[:2] -= 2 * self._jerk_weights()[0] * self.acceleration * jerk_rows[1:, 0]
        gradient[n] -= self.end_price
        if self.arrival_energy is not None:
            diagonal[n] += self._arrival_weight()
            gradient[n] -= self._arrival_weight() * self.arrival_energy
        every = np.arange(self.size)
        places = np.r_[row.ravel(), every], np.r_[column.ravel(), every]
        hessian = sparse.csc_array((np.r_[np.ravel(products), diagonal], places))
        return Quadratic(hessian, gradient)

    def constraints(self) -> Constraints:
        physics, stretch, guess = self.physics, self.stretch, self.guess
        n, per_m = len(stretch.length), 1 / stretch.length
        (high, high_slope), (low, low_slope) = self.upper_tangent(), self.lower_tangent()
        given, none = np.diff(guess) * per_m, np.full(n, np.inf)
        resistance = stretch.resistance + physics.drag * _means(guess)
        most = np.minimum(physics.max_acceleration, physics.upper.cap_n - resistance)
        most = np.maximum(most, given + ACCELERATION_MARGIN)
        least = np.minimum(least_acceleration(physics, stretch), given - ACCELERATION_MARGIN)
        half_drag, one = physics.drag / 2, np.ones(n)
        # The factors of a stage's first energy, last energy and force, then the row's bounds.
        table = np.hstack(
            [
                (-per_m, per_m, 0 * one, least, most),
                (-high_slope / 2, -high_slope / 2, one, -none, high),
                (-low_slope / 2, -low_slope / 2, one, low, none),
                (per_m - half_drag, -per_m - half_drag, one, stretch.resistance, none),
            ]
        )
        stage = np.tile(np.arange(n), 4)
        places = np.tile(np.arange(4 * n), 3), np.r_[stage, stage + 1, stage + n + 1]
        z_low = np.r_[guess - _room(guess - stretch.low), -none]
        z_high = np.r_[guess + _room(stretch.high - guess), none]
        z_low[0] = z_high[0] = guess[0]
        rows = sparse.csc_array((table[:3].ravel(), places))
        return Constraints(rows, table[3], table[4], z_low, z_high)

    def expansion(self) -> tuple[Array, Array]:
        """The other two costs as a gradient and a diagonal Hessian, at the guess and no force.

        Both have their exact gradient at the guess, and more than their curvature.
        """
        speed = np.sqrt(2 * self.guess)
        total = speed[:-1] + speed[1:]
        rate = 2 * self.time_price * self.stretch.length / total**2
        hessian = (4 * _to_nodes(rate / total) + _to_nodes(rate) / speed) / speed**2
        rounded = np.hypot(self.machine_force(self.guess), self.physics.corner_width)
        corner = self.physics.corner_price * self.stretch.length / rounded
        return np.r_[-_to_nodes(rate) / speed, 0 * corner], np.r_[hessian, corner]

    def _jerk_weights(self) -> Array:
        length = self.stretch.length
        return self.physics.jerk_weight / _means(np.r_[length[0], length])

    def _arrival_weight(self) -> float:
        return ARRIVAL_WEIGHT * self.physics.force_price


def solve_qp(problem: Problem) -> tuple[Array, Array] | None:
    """The energies and machine forces of the real-time iteration's QP, by PIQP."""
    cost, limits = problem.quadratic_cost(), problem.constraints()
    nodes = len(problem.guess)
    slope, curvature = problem.expansion()
    # Solve for the step from the guess, with the first energy left out and costs near 1 per metre.
    origin = np.r_[problem.guess, np.zeros(nodes - 1)]
    scale, at_origin = 1 / problem.physics.force_price, limits.rows @ origin
    hessian = cost.hessian.copy()
    hessian.setdiag(hessian.diagonal() + curvature)
    solver = piqp.SparseSolver()
    solver.settings.eps_abs = solver.settings.eps_rel = TOLERANCE
    solver.settings.eps_duality_gap_rel = TOLERANCE / 10
    solver.setup(
        P=sparse.csc_matrix(hessian[1:, 1:] * scale),
        c=(cost.hessian @ origin + cost.gradient + slope)[1:] * scale,
        G=sparse.csc_matrix(limits.rows[:, 1:]),
        h_l=limits.low - at_origin,
        h_u=limits.high - at_origin,
        x_l=(limits.z_low - origin)[1:],
        x_u=(limits.z_high - origin)[1:],
    )
    if solver.solve() != piqp.PIQP_SOLVED:
        return None
    z = origin + np.r_[0.0, solver.result.x]
    return z[:nodes], z[nodes:]


def _room(gap: Array) -> Array:
    """From the guess to a bound. A bound that the guess has to break moves just past it."""
    return np.where(gap < 0, np.minimum(-gap, ENERGY_MARGIN), gap)


def _means(by_node: Array) -> Array:
    return (by_node[:-1] + by_node[1:]) / 2


def _to_nodes(by_stage: Array) -> Array:
    """Each node gets the sum of its two stages' values."""
    return np.r_[by_stage, 0.0] + np.r_[0.0, by_stage]
