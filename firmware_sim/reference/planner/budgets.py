"""The budgets of charge and heat in a plan. Their levels are as measured, or else as expected."""

from dataclasses import replace

import numpy as np

from codegen.design import tuning
from codegen.design.design import Design
from codegen.interface.structs import Budget, Status
from firmware_sim.reference.model.levels import Levels, Stores
from firmware_sim.reference.planner.costate.charge import Charge
from firmware_sim.reference.planner.inputs import PlanInputs, accept
from firmware_sim.reference.planner.qp.problem import Solution, Trajectory

NOT_GIVEN = -1.0
SLOWED_BY_CHARGE, SLOWED_BY_HEAT = 1, 2


class Budgets:
    def __init__(self, design: Design) -> None:
        self.stores = Stores(design)
        self.charge = Charge(self.stores, design.model.power.p2) if self.stores.battery else None
        self._has_any = self.stores.has_motor_limits or self.stores.has_brakes
        self._given = Budget(NOT_GIVEN, 0.0, NOT_GIVEN)
        self.levels, self._knows_charge = Levels(), False
        self._expected = np.empty((0, len(Levels._fields)))  # at the last plan's nodes

    def give(self, budget: Budget) -> Status:
        unknown = Budget(NOT_GIVEN, self._given.arrival_soc_percent, NOT_GIVEN)
        self._given, bad = accept(budget, unknown)
        return Status.BAD_INPUT if bad else Status.OK

    def update(self, inputs: PlanInputs, last: Trajectory) -> None:
        """Moves the levels along the last plan to the truck, and takes those that were given."""
        if not self._has_any:
            return
        position = last.position[: min(len(self._expected), self.stores.near_stages + 1)]
        here, given, charge = inputs.state.position_m, self._given, self.charge
        soc_percent, heat_j, overload = self.levels
        if nodes := len(position):
            columns = self._expected[:nodes].T
            soc_percent, heat_j, overload = (float(np.interp(here, position, x)) for x in columns)
        if charge and not len(last.position):
            charge.forget_road()
        if charge and given.soc_percent >= 0:
            if self._knows_charge and nodes and position[0] <= here <= position[-1]:
                charge.learn(inputs, last, soc_percent - given.soc_percent)
            soc_percent, self._knows_charge = given.soc_percent, True
        soc_percent = soc_percent if self._knows_charge else tuning.UNKNOWN_SOC_PERCENT
        heat_j = given.brake_heat_j if given.brake_heat_j >= 0 else heat_j
        self.levels = Levels(soc_percent, heat_j, overload)
        self._given = replace(given, soc_percent=NOT_GIVEN, brake_heat_j=NOT_GIVEN)

    def expect(self, inputs: PlanInputs, solution: Solution) -> None:
        """The levels along the QP's solution."""
        if not self._has_any:
            return
        problem, energy, _ = solution
        stores, charge, road = self.stores, self.charge, problem.road
        stages = max(stores.near_stages, road.trip_stages if charge else 0)
        bias = charge.percent_of(charge.bias_n) if charge else 0.0
        force_n = problem.net_force(energy) * inputs.physics.inertia_kg
        columns = road.length, np.sqrt(energy[:-1] + energy[1:]), force_n
        expected = [self.levels]
        for length, speed, force in np.transpose(columns)[:stages].tolist():
            levels, passage = expected[-1], (speed, length / speed, force)
            added_j = length * stores.gear_shortfall(inputs.gear, levels, *passage)
            levels = Levels(levels.soc_percent, levels.brake_heat_j + added_j, levels.overload)
            soc_percent, heat_j, overload = stores.drive(levels, *passage)
            expected.append(Levels(soc_percent - bias * length, heat_j, overload))
        self._expected = np.array(expected)
        if charge:
            percent = self._expected[: road.trip_stages + 1, 0] if self._knows_charge else None
            charge.pass_on(inputs, road, percent, self._given.arrival_soc_percent)
