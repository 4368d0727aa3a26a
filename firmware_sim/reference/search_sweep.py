"""The search's dynamic program, in euros. Modes are the gears in order, and then neutral."""

from dataclasses import dataclass

import numpy as np

from codegen.design.gear_costs import GearCosts
from codegen.units import CREEP_SPEED_MPS, Array
from firmware_sim.reference.gear_curves import Curves, GearCurves, Indices, along_last_axis
from firmware_sim.reference.physics import Physics
from firmware_sim.reference.search_tube import Legs, Tube

# Those without a unit are in the price of a unit of force over a metre.
BOUND_PRICE = 1.5
END_WEIGHT = 0.01
ARRIVAL_WEIGHT = 0.5
ARRIVAL_RANGE_M = 500.0
ROLL_MARGIN = 0.3
RANGE_TIME = 3.0
SAG_JERKS = 4.0
SPEED_STEP = 0.04
NEARLY = 0.002
COST_TIE = 0.05  # about 0.1 g of diesel at 40 t
CREEP_ENERGY = CREEP_SPEED_MPS**2 / 2


@dataclass(frozen=True)
class Terms:
    """What one search prices its options with."""

    physics: Physics
    costs: GearCosts
    curves: GearCurves
    per_kg: float
    eur_per_j: float
    eur_per_s: float
    change_eur: float
    least_rolling_energy: float

    @property
    def rolling_force(self) -> float:
        return self.costs.open_force_n * self.per_kg

    def curves_at(self, gear: Indices, speed: Array) -> Curves:
        return self.curves.at(gear, speed, self.per_kg, self.eur_per_j)


class Sweep:
    """Arrays run over legs, modes and the tube's energies, in that order."""

    def __init__(
        self, terms: Terms, legs: Legs, tube: Tube, gears: Indices, rolls: bool, size: int
    ) -> None:
        self._terms, self._legs, self._tube, self._gears = terms, legs, tube, gears
        self._rolls, self._size = rolls, size
        physics = terms.physics
        self._bound_price = BOUND_PRICE * (physics.force_price + terms.change_eur)
        self._mean_speed = np.sqrt(2 * legs.mean_energy)
        self._curves = terms.curves_at(gears, self._mean_speed[:, None])
        self._marginal = physics.force_price_at(legs.force)
        self._energies = tube.base[:, None] + tube.spacing[:, None] * np.arange(size)
        self._price_changes()
        self._price_bounds()
        self._entered: dict[int, Array] = {}
        self._later: dict[int, Array] = {}

    def run(self, to_arrival_m: float) -> None:
        legs, count, unit = self._legs, len(self._legs.length), self._terms.physics.force_price
        weight = unit * (END_WEIGHT + ARRIVAL_WEIGHT * max(1 - to_arrival_m / ARRIVAL_RANGE_M, 0))
        off = self._energies[-1] - legs.energy[-1]
        unpaid = self._terms.change_eur / 2 * self._is_neutral()
        driven = unpaid[:, None] + off * (weight * off / 2 - self._marginal[-1])
        (lands, at_ends), between = self._end_moves(), self._moves_between()
        size, gears, own = self._size, len(self._gears), self._own_costs()
        windows = np.arange(size)[:, None] + np.arange(1, 2 * size)
        for k in reversed(range(count)):
            self._later[k] = later = self._bounded(k + 1, self._enter(k + 1, driven).min(1))
            ends = at_ends[k] + along_last_axis(later, lands[k])
            driven = np.minimum(ends[:, :size], ends[:, size:])
            steps = (between[k] + later[:gears, windows]).min(-1)
            driven[:gears] = np.minimum(driven[:gears], steps)
            driven += own[k]
        self._enter(0, driven)

    def mode_costs(self, k: int, mode: int, energy: float) -> Array:
        """Of driving leg k in each mode, for a truck that comes in `mode`."""
        place = (energy - self._tube.base[k]) / self._tube.spacing[k]
        return along_last_axis(self._entered[k][mode], np.array([place]))[:, 0]

    def force(
        self, k: int, mode: int, energy: float, theirs: float | None
    ) -> tuple[float, float, float]:
        """The mean of the forces that cost nearly the least; the gear's lowest and its highest.

        The cost can have several minima, so another's force is taken in its place at a tie.
        """
        legs, tube, gear = self._legs, self._tube, self._gears[mode]
        unit = self._terms.physics.force_price
        mean = max(energy + (legs.energy[k + 1] - legs.energy[k]) / 2, CREEP_ENERGY)
        speed = np.sqrt(2 * mean)
        curve, most = self._terms.curves_at(gear, speed), self._strongest(k, gear, speed)

        def cost_of(force: Array) -> Array:
            end = legs.keep[k] * energy + legs.gain[k] * (force - legs.resistance[k])
            place = (end - tube.base[k + 1]) / tube.spacing[k + 1] + self._size
            cost = legs.length[k] * curve(force) + self._discomfort(k, force)
            return cost + along_last_axis(self._later[k][mode], place)

        forces = curve.half_steps(float(most))
        costs, lowest, highest = cost_of(forces), float(forces[0]), float(forces[-1])
        weight = np.maximum(NEARLY * unit + costs.min() - costs, 0)
        force = float(weight @ forces / weight.sum())
        if theirs is not None:
            theirs = min(max(theirs, lowest), highest)
            if np.diff(cost_of(np.array([force, theirs])))[0] <= COST_TIE * unit:
                force = theirs
        return force, lowest, highest

    def _is_neutral(self) -> Array:
        return (np.arange(len(self._gears) + self._rolls) == len(self._gears)).astype(float)

    def _each_leg(self, axes: int) -> Indices:
        return np.arange(len(self._legs.length)).reshape(-1, *[1] * axes)

    def _strongest(self, k: Indices | int, gear: Indices, speed: Array) -> Array:
        terms = self._terms
        comfortable = np.maximum(self._legs.resistance[k], 0) + terms.physics.max_acceleration
        return np.minimum(terms.per_kg * terms.curves.full_load_n(gear, speed), comfortable)

    def _discomfort(self, k: Indices | int, force: Array) -> Array:
        physics, length = self._terms.physics, self._legs.length[k]
        weight = physics.acceleration_weight * length + physics.jerk_weight / length
        return weight * (force - self._legs.force[k]) ** 2

    def _speeds(self) -> Array:
        mean = self._energies[:-1] + np.diff(self._legs.energy)[:, None] / 2
        return np.sqrt(2 * np.maximum(mean, CREEP_ENERGY))[:, None, :]

    def _full_load(self) -> Array:
        most = self._strongest(self._each_leg(2), self._gears[:, None], self._speeds())
        return np.maximum(most, self._curves.lowest[..., None])

    def _steps(self, force: Array) -> Array:
        """How far a force moves an energy, from its place in one node's tube to the next's."""
        legs, tube, k = self._legs, self._tube, self._each_leg(2)
        end = legs.keep[k] * tube.base[k] + legs.gain[k] * (force - legs.resistance[k])
        return (end - tube.base[k + 1]) / tube.spacing[k + 1]

    def _end_moves(self) -> tuple[Array, Array]:
        """Where each mode's lowest force and its highest land, side by side, and their cost."""
        k, size, full = self._each_leg(2), self._size, self._full_load()
        force = np.concatenate([self._curves.lowest[..., None] + 0 * full, full], -1)
        cost = self._legs.length[k] * self._curves(force)
        if self._rolls:
            force = np.concatenate([force, 0 * force[:, :1] + self._terms.rolling_force], 1)
            cost = np.concatenate([cost, 0 * cost[:, :1]], 1)
        place = self._steps(force) + size + np.arange(2 * size) % size
        return place, cost + self._discomfort(k, force)

    def _moves_between(self) -> Array:
        """The cost of each force that moves by whole steps, on a last axis."""
        k, steps = self._each_leg(2), np.arange(1 - self._size, self._size)
        per_step = self._tube.spacing[k + 1] / self._legs.gain[k]
        force = (steps - self._steps(np.zeros(1))) * per_step + 0 * self._curves.lowest[..., None]
        cost = self._legs.length[k] * self._curves(force) + self._discomfort(k, force)
        cost[force < self._curves.lowest[..., None]] = np.inf
        is_able = force[:, :, None] <= self._full_load()[..., None]
        return np.where(is_able, cost[:, :, None], np.inf)

    def _own_costs(self) -> Array:
        """What a leg costs from each energy, whatever its force."""
        terms, legs, k = self._terms, self._legs, self._each_leg(2)
        speeds, mean = self._speeds(), self._mean_speed[k]
        faster, slower = (
            terms.curves_at(self._gears, mean[..., 0] * (1 + side * SPEED_STEP)) for side in (1, -1)
        )
        load = legs.force[k].clip(faster.lowest[..., None], faster.highest[..., None])
        by_speed = legs.length[k] * (faster(load) - slower(load)) / (2 * SPEED_STEP * mean)
        out_of_range = terms.curves.out_of_range_mps(self._gears[:, None], speeds)
        won = max(terms.eur_per_s, 0.0) * legs.length[k] / mean**2
        by_range = self._bound_price * mean + RANGE_TIME * won
        cost = by_speed * (speeds - mean) + by_range * out_of_range
        seconds = legs.length[k] / speeds
        if self._rolls:
            cost = np.concatenate([cost, terms.eur_per_j * terms.costs.idle_power_w * seconds], 1)
        return cost + terms.eur_per_s * (seconds - legs.length[k] / mean)

    def _price_changes(self) -> None:
        """By node, the mode that is left and the one that is entered."""
        terms, costs, legs = self._terms, self._terms.costs, self._legs
        speed = np.sqrt(2 * legs.energy[:-1])[:, None]
        shaft = speed * terms.curves.ratio[self._gears]
        if self._rolls:
            shaft = np.c_[shaft, np.full(len(shaft), costs.idle_rad_s)]
        changes = 1 - np.eye(shaft.shape[1])
        engages = changes * (1 - self._is_neutral())
        run_up = (shaft[:, None, :] ** 2 - shaft[:, :, None] ** 2).clip(min=0) / 2
        fuel = terms.physics.force_price * terms.per_kg * costs.inertia_kg_m2 * run_up
        lost = legs.force.clip(min=0)[:, None] * speed * costs.shift_time_s
        under = (self._tube.floor[:-1, None] + lost - self._energies[:-1]).clip(0, lost)
        self._change = (terms.change_eur / 2 * (engages + engages.T) + fuel * engages)[..., None]
        if costs.shift_time_s:
            sag = legs.resistance.clip(min=0)[:, None]
            jerk = SAG_JERKS * terms.physics.jerk_weight * sag**2 / (speed * costs.shift_time_s)
            jerk = np.minimum(jerk, self._bound_price * lost)
            self._change += (jerk[..., None] * engages * engages.T)[..., None]
        self._change = self._change + self._bound_price * under[:, None, None] * engages[..., None]
        self._gap = (lost[..., None] * engages)[..., None]

    def _enter(self, k: int, driven: Array) -> Array:
        """The cost from node k on, by the mode that is left and the one that is entered."""
        if k == len(self._gap):
            return driven[:, None]
        worth = np.empty_like(driven)
        worth[:, 1:] = (driven[:, :-1] - driven[:, 1:]) / self._tube.spacing[k]
        worth[:, 0] = worth[:, 1]
        extra = self._gap[k] * np.maximum(worth - self._marginal[k], 0)
        self._entered[k] = driven + self._change[k] + extra
        return self._entered[k]

    def _price_bounds(self) -> None:
        """By node, mode and place in a tube that is continued for its width each way."""
        tube, size, rolls = self._tube, self._size, self._is_neutral()[:, None]
        base, spacing = tube.base[:, None, None], tube.spacing[:, None, None]
        ceiling = tube.ceiling[:, None, None] - ROLL_MARGIN * rolls
        top = ((ceiling - base) / spacing).clip(0, size - 1)
        floor = np.maximum(tube.floor[:, None, None], rolls * self._terms.least_rolling_energy)
        place, steep = np.arange(-size, 2 * size), self._bound_price * spacing
        under = (floor - base) / spacing - 0.5 - place.clip(0, size - 1)
        self._read_at = np.minimum(place.clip(min=0), top)
        self._penalty = steep * (under.clip(min=0) + rolls * (place.clip(min=0) - top).clip(min=0))
        self._below = (-place).clip(min=0)

    def _bounded(self, k: int, cost: Array) -> Array:
        bounded = along_last_axis(cost, self._read_at[k]) + self._penalty[k]
        edge = bounded[:, self._size] - bounded[:, self._size + 1]
        slope = self._bound_price * self._tube.spacing[k] + np.maximum(edge, 0)
        return bounded + slope[:, None] * self._below
