"""The slow task: the steps of one plan, in their order."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from codegen.design import tuning
from codegen.design.design import Design
from codegen.interface.preview import Preview
from codegen.interface.structs import Calibration, PlanReport, State, Status, Trip
from firmware_sim.reference.exchange import NO_GEAR, NO_SET_SPEED, Estimates, Plan, Settings
from firmware_sim.reference.planner.bounds.bounds import plan_bounds
from firmware_sim.reference.planner.bounds.leader import LeaderModel
from firmware_sim.reference.planner.bounds.motor_limits import limit_recuperation
from firmware_sim.reference.planner.budgets import SLOWED_BY_CHARGE, SLOWED_BY_HEAT, Budgets
from firmware_sim.reference.planner.costate.charge import NO_OUTLOOK
from firmware_sim.reference.planner.costate.costate import Costate, Timing, run_up, timing_of
from firmware_sim.reference.planner.costate.pacer import Pacer
from firmware_sim.reference.planner.costate.tail import Tail
from firmware_sim.reference.planner.gear_dp.gear_dp import GearDp
from firmware_sim.reference.planner.gear_dp.schedule import Draft
from firmware_sim.reference.planner.inputs import PlanInputs, accept, inputs_of
from firmware_sim.reference.planner.qp.problem import Problem, Solution, Trajectory, pose, solve_qp
from firmware_sim.reference.planner.road.grid import sample
from firmware_sim.reference.planner.road.reader import Reader

NO_TRAJECTORY = Trajectory(np.empty(0), np.empty(0))


class Planner:
    def __init__(self, design: Design) -> None:
        self._model, self._grid = design.model, design.grid
        self._trip = Trip(self._model.mass_kg, NO_SET_SPEED, 0.0, self._model.top_speed_mps)
        self._gear_dp, self.budgets = GearDp(design), Budgets(design)
        self._reader: Reader | None = None
        self._leader = LeaderModel()
        self.problem: Problem | None = None
        self.drop_plan()

    def drop_plan(self) -> None:
        self._costate, self._tail, self._pacer = Costate(), Tail(), Pacer()
        self._linearisation = self.solution = NO_TRAJECTORY

    def move_axis(self, offset_m: float) -> None:
        if (arrival_m := self._trip.arrival_position_m) > 0:
            self._trip = replace(self._trip, arrival_position_m=arrival_m + offset_m)
        self._tail.restart()
        self._pacer.move_axis(offset_m)
        self._leader.position_m += offset_m
        self._linearisation = self._linearisation.moved(offset_m)
        self.solution = self.solution.moved(offset_m)

    def accept(
        self,
        calibration: Calibration,
        measured: State,
        given: Trip,
        estimate: Callable[[float], Estimates],
    ) -> tuple[PlanInputs | None, Settings, Status]:
        """The trip's good fields always count, but a plan needs a good position and speed."""
        state, bad_state = accept(measured, State())
        trip, bad_trip = accept(given, self._trip)
        self._trip, self.solution, has_time = trip, NO_TRAJECTORY, "time_left_s" not in bad_trip
        inputs = inputs_of(self._model, calibration, state, trip, has_time, estimate(trip.mass_kg))
        set_speed = min(trip.set_speed_mps, inputs.max_speed)
        settings = Settings(calibration, trip.mass_kg, set_speed, inputs.max_speed)
        is_whole = not (bad_state or bad_trip) and trip.min_speed_mps <= trip.max_speed_mps
        has_state = bad_state.isdisjoint({"position_m", "speed_mps"})
        return inputs if has_state else None, settings, Status.OK if is_whole else Status.BAD_INPUT

    def plan(
        self, inputs: PlanInputs, preview: Preview, hint: Sequence[int] | None
    ) -> tuple[Status, PlanReport, Plan | None]:
        if self._reader is None or self._reader.preview is not preview:
            self._reader = Reader(preview, self._grid)
        here, budgets, near = inputs.state.position_m, self.budgets, self._grid.published_stages
        road = sample(self._reader, inputs, here, inputs.energy, self._grid.stages)
        if isinstance(road, Status):
            return road, PlanReport(), None
        status = Status.BAD_INPUT if road.fault_m <= road.position[: near + 1][-1] else Status.OK

        self._costate.take(inputs)
        budgets.update(inputs, self._linearisation)
        wanted = self._linearisation.at(road.position, inputs.set_speed**2 / 2)
        arrival_energy = inputs.arrival_energy + run_up(inputs, road)
        stores, ahead = budgets.stores, self._leader.bound(inputs, road)
        bounds = plan_bounds(inputs, road, stores, budgets.levels, wanted, arrival_energy, ahead)
        self._pacer.follow(inputs, road, bounds.envelope.upper, near)
        time_price = self._costate.time_price(inputs)
        problem = pose(inputs, road, bounds.envelope, wanted, time_price, arrival_energy)
        self.problem = problem = limit_recuperation(budgets.stores, budgets.levels, problem)
        if (solution := solve_qp(problem)) is None:
            status = status or Status.SOLVER_FAILED
            inputs = replace(inputs, keeps_time=False, gear=NO_GEAR)
            solution = Solution(problem, problem.guess, problem.guess_force)
        budgets.expect(inputs, solution)
        draft, energy = Draft(solution, near), solution.energy
        lost_s = self._gear_dp.schedule(draft, solution, inputs, hint)

        self.solution = Trajectory(road.position, energy)
        moved = problem.guess + inputs.calibration.step_size * (energy - problem.guess)
        self._linearisation = Trajectory(road.position, moved)
        piece = self._tail.survey(self._reader, inputs, road, float(moved[-1]))
        if piece and budgets.charge:
            budgets.charge.survey(inputs, self._costate.pace, *piece, road.position[-1])

        reach, price = float(road.position[-1] - here), time_price - inputs.physics.idle_eur_s
        report = PlanReport(reach, 0.0, price, len(road.length), 0, inputs.physics.mass_kg)
        report = replace(report, slowed_by=SLOWED_BY_HEAT * bounds.is_slowed_by_heat)
        if inputs.keeps_time:
            is_late = bool(hint[-1]) if hint else None
            timely, report = self._keep_time(inputs, solution, lost_s, is_late, report)
            status = status or timely
        return status, report, draft.published(bounds.limit)

    def _keep_time(
        self, inputs: PlanInputs, qp: Solution, lost_s: float, late: bool | None, report: PlanReport
    ) -> tuple[Status, PlanReport]:
        """Steps the costate to remove the lateness, or as much of it as the charge allows."""
        costate, pace, timing = self._costate, self._costate.pace, timing_of(qp)
        tail = self._tail.timing(inputs, inputs.set_speed / pace)
        whole = Timing(timing.time_s + lost_s + tail.time_s, timing.free_s + tail.free_s)
        if inputs.arrival_m:
            allowed_s = inputs.time_left_s - costate.reserve_s(qp.problem, timing)
        else:
            road, upper = qp.problem.road, qp.problem.envelope.upper
            allowed_s, window_s = self._pacer.allowed(inputs, road, upper)
            whole = Timing(whole.time_s + window_s * pace, whole.free_s + window_s)
        lateness_s = whole.time_s - allowed_s
        outlook, price = NO_OUTLOOK, report.costate_eur_s
        if charge := self.budgets.charge:
            outlook = charge.outlook(inputs, pace, price, self._linearisation, timing, tail)
        is_in_time = costate.step(inputs, min(outlook.spare_s, lateness_s), whole, late)
        if outlook.spare_s < lateness_s:
            lateness_s += outlook.uncounted_s
            report = replace(report, slowed_by=report.slowed_by + SLOWED_BY_CHARGE)
        report = replace(report, lateness_s=lateness_s, arrival_soc_percent=outlook.arrival_percent)
        if is_in_time and outlook.is_short and costate.pace <= pace:
            return Status.LOW_CHARGE, report
        is_delayed = report.slowed_by & SLOWED_BY_CHARGE and lateness_s > tuning.NOTABLE_DELAY_S
        return Status.LATE if is_delayed or not is_in_time else Status.OK, report
