"""The backward sweep, in euros. Modes are the gears in order, and then neutral."""

import numpy as np

from codegen.design import tuning
from codegen.units import Array
from firmware_sim.reference.model.physics import CREEP_ENERGY
from firmware_sim.reference.planner.gear_dp.gear_curve import (
    Curves,
    GearCurves,
    Indices,
    along_last_axis,
)
from firmware_sim.reference.planner.gear_dp.state_grid import Stages, dp_envelope, lay_state_grid
from firmware_sim.reference.planner.inputs import PlanInputs
from firmware_sim.reference.planner.qp.problem import Solution

COST_TIE = 0.05  # about 0.1 g of diesel at 40 t, in the price of a unit of force over a metre


class Sweep:
    """Arrays run over DP stages, modes and the state grid's energies, in that order."""

    def __init__(
        self,
        table: GearCurves,
        inputs: PlanInputs,
        solution: Solution,
        stages: Stages,
        modes: list[int],
    ) -> None:
        self._table, self.stages, self.modes = table, stages, modes
        self._physics = physics = inputs.physics
        self._per_kg, road = 1 / physics.inertia_kg, solution.problem.road
        self._eur_per_s = solution.problem.time_price - physics.idle_eur_s
        self._change_eur, self._eco_roll = inputs.calibration.shift_cost_eur, modes[-1] == 0
        self._gears = gears = np.array([mode for mode in modes if mode]) - table.costs.first_gear
        self._is_neutral = (np.array(modes) == 0).astype(float)
        self._size = size = tuning.DP_STATES_ECO_ROLL if self._eco_roll else tuning.DP_STATES
        self.eco_roll_force = table.costs.open_force_n * self._per_kg
        carrier = self.eco_roll_force if self._eco_roll else stages.force
        self.bounds = dp_envelope(solution)
        self.grid = grid = lay_state_grid(solution.energy, self.bounds, stages, carrier, size)
        self._bound_price = tuning.DP_BOUND_PRICE * (physics.force_price + self._change_eur)
        self._mean_speed = np.sqrt(2 * stages.mean_energy)
        self._curves = self._curves_at(gears, self._mean_speed[:, None])
        self._each = np.arange(len(stages.length))[:, None, None]
        self._marginal = physics.force_price_at(stages.force)
        self._energies = grid.base[:, None] + grid.spacing[:, None] * np.arange(size)
        mean = self._energies[:-1] + np.diff(stages.energy)[:, None] / 2
        self._speeds = np.sqrt(2 * np.maximum(mean, CREEP_ENERGY))[:, None, :]
        strongest = self._strongest(self._each, gears[:, None], self._speeds)
        self._full_load = np.maximum(strongest, self._curves.lowest[..., None])
        self._price_changes()
        min_mps = inputs.calibration.neutral_min_speed_mps
        self._price_bounds((min_mps if inputs.may_eco_roll else 2 * inputs.max_speed) ** 2 / 2)
        self._entered: dict[int, Array] = {}
        self._later: dict[int, Array] = {}
        arrival, end = road.position[[road.arrival_node, stages.node[-1]]]
        self._run(arrival - end if road.arrival_node else np.inf)

    def _run(self, to_arrival_m: float) -> None:
        stages, count, unit = self.stages, len(self.stages.length), self._physics.force_price
        nearness = max(1 - to_arrival_m / tuning.DP_ARRIVAL_RANGE_M, 0)
        weight = unit * (tuning.DP_TERMINAL_WEIGHT + tuning.ARRIVAL_WEIGHT * nearness)
        off = self._energies[-1] - stages.energy[-1]
        unpaid = self._change_eur / 2 * self._is_neutral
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
        """Of driving DP stage k in each mode, for a truck that comes in `mode`."""
        place = (energy - self.grid.base[k]) / self.grid.spacing[k]
        return along_last_axis(self._entered[k][mode], np.array([place]))[:, 0]

    def force(
        self, k: int, mode: int, energy: float, theirs: float | None
    ) -> tuple[float, float, float]:
        """The mean of the forces that cost nearly the least; the gear's lowest and its highest.

        The cost can have several minima, so another's force is taken in its place at a tie.
        """
        stages, grid, gear = self.stages, self.grid, self._gears[mode]
        unit = self._physics.force_price
        mean = max(energy + (stages.energy[k + 1] - stages.energy[k]) / 2, CREEP_ENERGY)
        speed = np.sqrt(2 * mean)
        curve, max_force = self._curves_at(gear, speed), self._strongest(k, gear, speed)

        def cost_of(force: Array) -> Array:
            end = stages.keep[k] * energy + stages.gain[k] * (force - stages.resistance[k])
            place = (end - grid.base[k + 1]) / grid.spacing[k + 1] + self._size
            cost = stages.length[k] * curve(force) + self._discomfort(k, force)
            return cost + along_last_axis(self._later[k][mode], place)

        forces = curve.half_steps(float(max_force))
        costs, lowest, highest = cost_of(forces), float(forces[0]), float(forces[-1])
        weight = np.maximum(tuning.DP_NEAR_OPTIMAL_COST * unit + costs.min() - costs, 0)
        force = float(weight @ forces / weight.sum())
        if theirs is not None:
            theirs = min(max(theirs, lowest), highest)
            if np.diff(cost_of(np.array([force, theirs])))[0] <= COST_TIE * unit:
                force = theirs
        return force, lowest, highest

    def _curves_at(self, gear: Indices, speed: Array) -> Curves:
        return self._table.at(gear, speed, self._per_kg, self._physics.eur_per_j)

    def _strongest(self, k: Indices | int, gear: Indices, speed: Array) -> Array:
        comfortable = np.maximum(self.stages.resistance[k], 0) + self._physics.max_acceleration
        return np.minimum(self._per_kg * self._table.full_load_n(gear, speed), comfortable)

    def _discomfort(self, k: Indices | int, force: Array) -> Array:
        physics, length = self._physics, self.stages.length[k]
        weight = physics.acceleration_weight * length + physics.jerk_weight / length
        return weight * (force - self.stages.force[k]) ** 2

    def _steps(self, force: Array) -> Array:
        """How far a force moves an energy, in steps of the state grid from node to node."""
        stages, grid, k = self.stages, self.grid, self._each
        end = stages.keep[k] * grid.base[k] + stages.gain[k] * (force - stages.resistance[k])
        return (end - grid.base[k + 1]) / grid.spacing[k + 1]

    def _end_moves(self) -> tuple[Array, Array]:
        """Where each mode's lowest force and its highest land, side by side, and their cost."""
        k, size, full = self._each, self._size, self._full_load
        force = np.concatenate([self._curves.lowest[..., None] + 0 * full, full], -1)
        cost = self.stages.length[k] * self._curves(force)
        if self._eco_roll:
            force = np.concatenate([force, 0 * force[:, :1] + self.eco_roll_force], 1)
            cost = np.concatenate([cost, 0 * cost[:, :1]], 1)
        place = self._steps(force) + size + np.arange(2 * size) % size
        return place, cost + self._discomfort(k, force)

    def _moves_between(self) -> Array:
        """The cost of each force that moves by whole steps, on a last axis."""
        k, steps = self._each, np.arange(1 - self._size, self._size)
        per_step = self.grid.spacing[k + 1] / self.stages.gain[k]
        force = (steps - self._steps(np.zeros(1))) * per_step + 0 * self._curves.lowest[..., None]
        cost = self.stages.length[k] * self._curves(force) + self._discomfort(k, force)
        cost[force < self._curves.lowest[..., None]] = np.inf
        is_able = force[:, :, None] <= self._full_load[..., None]
        return np.where(is_able, cost[:, :, None], np.inf)

    def _own_costs(self) -> Array:
        """What a DP stage costs from each energy, whatever its force."""
        stages, k = self.stages, self._each
        speeds, mean, step = self._speeds, self._mean_speed[k], tuning.DP_DIFFERENCE_SHARE
        faster, slower = (
            self._curves_at(self._gears, mean[..., 0] * (1 + side * step)) for side in (1, -1)
        )
        load = stages.force[k].clip(faster.lowest[..., None], faster.highest[..., None])
        by_speed = stages.length[k] * (faster(load) - slower(load)) / (2 * step * mean)
        out_of_range = self._table.out_of_range_mps(self._gears[:, None], speeds)
        won = max(self._eur_per_s, 0.0) * stages.length[k] / mean**2
        by_range = self._bound_price * mean + tuning.DP_RANGE_TIME_FACTOR * won
        cost = by_speed * (speeds - mean) + by_range * out_of_range
        seconds = stages.length[k] / speeds
        if self._eco_roll:
            idle_eur_s = self._physics.eur_per_j * self._table.costs.idle_power_w
            cost = np.concatenate([cost, idle_eur_s * seconds], 1)
        return cost + self._eur_per_s * (seconds - stages.length[k] / mean)

    def _price_changes(self) -> None:
        """By node, the mode that is left and the one that is entered."""
        costs, stages = self._table.costs, self.stages
        speed = np.sqrt(2 * stages.energy[:-1])[:, None]
        shaft = speed * self._table.ratio[self._gears]
        if self._eco_roll:
            shaft = np.c_[shaft, np.full(len(shaft), costs.idle_rad_s)]
        changes = 1 - np.eye(shaft.shape[1])
        engages = changes * (1 - self._is_neutral)
        run_up = (shaft[:, None, :] ** 2 - shaft[:, :, None] ** 2).clip(min=0) / 2
        fuel = self._physics.force_price * self._per_kg * costs.inertia_kg_m2 * run_up
        lost = stages.force.clip(min=0)[:, None] * speed * costs.shift_time_s
        under = (self.grid.lower[:-1, None] + lost - self._energies[:-1]).clip(0, lost)
        self._change = (self._change_eur / 2 * (engages + engages.T) + fuel * engages)[..., None]
        if costs.shift_time_s:
            sag = stages.resistance.clip(min=0)[:, None]
            jerk = tuning.DP_SAG_JERKS * self._physics.jerk_weight * sag**2
            jerk = np.minimum(jerk / (speed * costs.shift_time_s), self._bound_price * lost)
            self._change += (jerk[..., None] * engages * engages.T)[..., None]
        self._change = self._change + self._bound_price * under[:, None, None] * engages[..., None]
        self._interruption_loss = (lost[..., None] * engages)[..., None]

    def _enter(self, k: int, driven: Array) -> Array:
        """The cost from node k on, by the mode that is left and the one that is entered."""
        if k == len(self._interruption_loss):
            return driven[:, None]
        worth = np.empty_like(driven)
        worth[:, 1:] = (driven[:, :-1] - driven[:, 1:]) / self.grid.spacing[k]
        worth[:, 0] = worth[:, 1]
        extra = self._interruption_loss[k] * np.maximum(worth - self._marginal[k], 0)
        self._entered[k] = driven + self._change[k] + extra
        return self._entered[k]

    def _price_bounds(self, min_eco_roll_energy: float) -> None:
        """By node, mode and place in a state grid that is continued for its width each way."""
        grid, size, eco_roll = self.grid, self._size, self._is_neutral[:, None]
        base, spacing = grid.base[:, None, None], grid.spacing[:, None, None]
        upper = grid.upper[:, None, None] - tuning.DP_ECO_ROLL_MARGIN * eco_roll
        max_place = ((upper - base) / spacing).clip(0, size - 1)
        lower = np.maximum(grid.lower[:, None, None], eco_roll * min_eco_roll_energy)
        place, steep = np.arange(-size, 2 * size), self._bound_price * spacing
        under = (lower - base) / spacing - 0.5 - place.clip(0, size - 1)
        self._read_at = np.minimum(place.clip(min=0), max_place)
        over = (place.clip(min=0) - max_place).clip(min=0)
        self._penalty = steep * (under.clip(min=0) + eco_roll * over)
        self._below = (-place).clip(min=0)

    def _bounded(self, k: int, cost: Array) -> Array:
        bounded = along_last_axis(cost, self._read_at[k]) + self._penalty[k]
        edge = bounded[:, self._size] - bounded[:, self._size + 1]
        slope = self._bound_price * self.grid.spacing[k] + np.maximum(edge, 0)
        return bounded + slope[:, None] * self._below
