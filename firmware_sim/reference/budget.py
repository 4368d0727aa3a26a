"""The budgets of charge and heat in a plan. Their levels are as measured, or else as expected."""

from dataclasses import replace

import numpy as np

from codegen.design.design import Design
from codegen.interface.structs import Budget, PlanReport, Status
from codegen.units import Array
from firmware_sim.reference.charge import Charge
from firmware_sim.reference.costate import Timing
from firmware_sim.reference.cruise_filter import ceiling
from firmware_sim.reference.heat import Descents
from firmware_sim.reference.levels import Levels, Stores
from firmware_sim.reference.motor import motor_ceiling, recuperation_limits
from firmware_sim.reference.problem import Problem
from firmware_sim.reference.sampling import Sample, Stretch
from firmware_sim.reference.task import Task, accept

NOT_GIVEN = -1.0
UNKNOWN_SOC_PERCENT = 50.0
NOTABLE_PERCENT, NOTABLE_S = 0.25, 1.0
SLOWED_BY_CHARGE, SLOWED_BY_HEAT = 1, 2


class Budgets:
    """Its methods are in the order of a plan. For a vehicle without budgets they change nothing."""

    def __init__(self, design: Design) -> None:
        self._stores = stores = Stores(design)
        self._charge = Charge(stores, design.model.power.p2) if stores.battery else None
        self._per_wheel_j, self._near = design.model.power.p2, design.grid.published_stages
        self._gears = design.model.driveline.gears
        self._given, self._now = Budget(NOT_GIVEN, 0.0, NOT_GIVEN), Levels()
        self._expected = np.empty((0, len(Levels._fields)))  # at the last plan's nodes
        self._knows_charge, self._arrival_node = False, 0
        self._slowed_by, self._delay_s, self._arrival_percent = 0, 0.0, 0.0
        self._is_short, self._pace = False, 0.0

    def give(self, budget: Budget) -> Status:
        unknown = Budget(NOT_GIVEN, self._given.arrival_soc_percent, NOT_GIVEN)
        self._given, bad = accept(budget, unknown)
        return Status.BAD_INPUT if bad else Status.OK

    def bound(self, task: Task, horizon: Sample, last_plan: tuple[Array, Array]) -> Stretch:
        """The road with lower upper bounds where the brakes would overheat."""
        stores, stretch = self._stores, horizon.stretch
        self._slowed_by, self._delay_s, self._arrival_percent, self._is_short = 0, 0.0, 0.0, False
        if stores.has_motor_limits or stores.has_brakes:
            self._take(task, *last_plan)
        if not stores.has_brakes:
            return stretch
        high = Descents(stores, self._now, task, horizon).ceiling(self._gears, self._near)
        self._slowed_by = SLOWED_BY_HEAT * bool((high < stretch.high).any())
        return replace(stretch, high=high)

    def weaken(self, task: Task, stretch: Stretch, wanted: Array) -> Stretch:
        """The same where the motor cannot keep up. `wanted` is the last plan on the new nodes."""
        if not self._stores.has_motor_limits:
            return stretch
        return replace(stretch, high=motor_ceiling(self._stores, self._now, task, stretch, wanted))

    def limit(self, problem: Problem) -> Problem:
        if not self._stores.has_motor_limits:
            return problem
        return replace(problem, recuperation=recuperation_limits(self._stores, self._now, problem))

    def expect(self, task: Task, problem: Problem, energy: Array) -> None:
        """The levels along the QP's solution."""
        stores, charge, stretch = self._stores, self._charge, problem.stretch
        if not (stores.has_motor_limits or stores.has_brakes):
            return
        self._arrival_node = problem.arrival_node or len(stretch.length)
        stages = max(self._near, self._arrival_node if charge else 0)
        bias = charge.percent_of(charge.bias_n) if charge else 0.0
        force_n = problem.net_force(energy) * task.physics.inertia_kg
        columns = stretch.length, np.sqrt(energy[:-1] + energy[1:]), force_n
        expected = [self._now]
        for length, speed, force in np.transpose(columns)[:stages].tolist():
            levels, passage = expected[-1], (speed, length / speed, force)
            added_j = length * stores.gear_shortfall(task.gear, levels, *passage)
            levels = levels._replace(brake_heat_j=levels.brake_heat_j + added_j)
            soc_percent, *others = stores.drive(levels, *passage)
            expected.append(Levels(soc_percent - bias * length, *others))
        self._expected = np.array(expected)
        if charge:
            charge.pass_on(task, stretch)

    def survey(self, task: Task, pace: float, piece: Sample, horizon_end_m: float) -> None:
        """Of a piece of the tail."""
        if self._charge:
            road = replace(piece.stretch, high=ceiling(task.physics, piece.stretch))
            stages = piece.arrival_node or len(road.length)
            self._charge.survey(task, pace, road, stages, road.position[0] <= horizon_end_m)

    def lateness_s(
        self,
        task: Task,
        pace: float,
        time_price: float,
        end: tuple[float, float],
        timings: tuple[Timing, Timing],
        lateness_s: float,
    ) -> float:
        """What the costate is to remove: the lateness, or the time that the charge allows."""
        if not (self._charge and self._knows_charge):
            return lateness_s
        costate_w = (time_price - task.physics.idle_eur_s) / self._eur_per_j(task)
        expected, wish = (
            self._expected[: self._arrival_node + 1, 0],
            self._given.arrival_soc_percent,
        )
        outlook = self._charge.outlook(task, pace, costate_w, wish, expected, end, timings)
        self._arrival_percent = min(max(outlook.arrival_percent, -1000.0), 100.0)
        self._is_short, self._pace = outlook.spare_percent < -NOTABLE_PERCENT, pace
        if outlook.spare_s < lateness_s:
            self._slowed_by += SLOWED_BY_CHARGE
            self._delay_s = outlook.uncounted_s
        return min(outlook.spare_s, lateness_s)

    def concluded(self, report: PlanReport, pace: float) -> tuple[Status, PlanReport]:
        """After the costate's step: OK, or what the charge has cost or cannot be given."""
        if not (self._slowed_by or self._charge):
            return Status.OK, report
        report = replace(
            report,
            lateness_s=report.lateness_s + self._delay_s,
            arrival_soc_percent=self._arrival_percent,
            slowed_by=self._slowed_by,
        )
        if self._is_short and pace <= self._pace:
            return Status.LOW_CHARGE, report
        is_late = self._slowed_by & SLOWED_BY_CHARGE and report.lateness_s > NOTABLE_S
        return Status.LATE if is_late else Status.OK, report

    def _eur_per_j(self, task: Task) -> float:
        return task.physics.force_price / (task.physics.inertia_kg * self._per_wheel_j)

    def _take(self, task: Task, position: Array, energy: Array) -> None:
        nodes = min(len(position), len(self._expected), self._near + 1)
        here, given, charge = task.state.position_m, self._given, self._charge
        if nodes:
            columns = self._expected[:nodes].T
            self._now = Levels(*(float(np.interp(here, position[:nodes], x)) for x in columns))
        if charge and not len(position):
            charge.forget_road()
        if charge and given.soc_percent >= 0:
            if self._knows_charge and nodes and position[0] <= here <= position[nodes - 1]:
                fallen_j = (self._now.soc_percent - given.soc_percent) / charge.percent_of(1.0)
                kept_j = (task.energy - np.interp(here, position, energy)) * task.physics.inertia_kg
                charge.learn(task, fallen_j - float(kept_j), here - float(position[0]))
            self._now, self._knows_charge = self._now._replace(soc_percent=given.soc_percent), True
        if not self._knows_charge:
            self._now = self._now._replace(soc_percent=UNKNOWN_SOC_PERCENT)
        if given.brake_heat_j >= 0:
            self._now = self._now._replace(brake_heat_j=given.brake_heat_j)
        self._given = replace(given, soc_percent=NOT_GIVEN, brake_heat_j=NOT_GIVEN)
