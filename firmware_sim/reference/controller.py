"""The reference controller. It makes each plan whole, which the C's slices must equal."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from codegen.design.design import Design
from codegen.interface.preview import Preview
from codegen.interface.structs import (
    Budget,
    Calibration,
    Feedback,
    PlanReport,
    Request,
    State,
    Status,
    Trip,
)
from codegen.units import Array
from firmware_sim.reference.budget import Budgets
from firmware_sim.reference.costate import Costate, Timing, run_up, timing_of
from firmware_sim.reference.cruise_filter import ceiling, cruise, eased_floor, floor, follow
from firmware_sim.reference.guide import Plan
from firmware_sim.reference.motion import NO_GEAR, NO_SET_SPEED
from firmware_sim.reference.physics import physics_of
from firmware_sim.reference.problem import Problem, solve_qp
from firmware_sim.reference.reader import LARGEST_VALUE, Reader
from firmware_sim.reference.sampling import Sample, sample
from firmware_sim.reference.search import NearEnd, Search
from firmware_sim.reference.tail import Tail
from firmware_sim.reference.task import Task, accept, task_of
from firmware_sim.reference.tracker import Tracker

NO_PLAN = np.empty(0), np.empty(0)


class ReferenceController:
    """`problem` is that of the last plan call."""

    def __init__(self, design: Design, calibration: Calibration | None = None) -> None:
        self._model, self._grid = design.model, design.grid
        self._calibration = calibration or design.calibration
        self._tracker = Tracker(design.model, self._calibration)
        self._trip = Trip(self._model.mass_kg, NO_SET_SPEED, 0.0, self._model.top_speed_mps)
        self._search, self._budgets = Search(design), Budgets(design)
        self._reader: Reader | None = None
        self.problem: Problem | None = None
        self._ceiling = np.empty(0)  # that the fast task brakes for
        self._costate, self._tail = Costate(), Tail(self._grid)
        self._linearisation = self._solution = NO_PLAN

    def calibrate(self, calibration: Calibration) -> Status:
        self._calibration = calibration
        return Status.OK

    def observe(self, feedback: Feedback) -> Status:
        return self._tracker.observe(feedback)

    def control(self, state: State, hint: Request | None = None) -> tuple[Status, Request]:
        return self._tracker.control(state, hint)

    def set_budget(self, budget: Budget) -> Status:
        return self._budgets.give(budget)

    def drop_plan(self) -> Status:
        self._costate, self._tail = Costate(), Tail(self._grid)
        self._linearisation = self._solution = NO_PLAN
        self._tracker.drop_plan()
        return Status.OK

    def move_axis(self, offset_m: float) -> Status:
        if not abs(offset_m) < LARGEST_VALUE:
            return Status.BAD_INPUT
        if (arrival_m := self._trip.arrival_position_m) > 0:
            self._trip = replace(self._trip, arrival_position_m=arrival_m + offset_m)
        self._tail.next_m = 0.0
        self._linearisation = self._linearisation[0] + offset_m, self._linearisation[1]
        self._solution = self._solution[0] + offset_m, self._solution[1]
        self._tracker.move_axis(offset_m)
        return Status.OK

    def trajectory(self) -> tuple[Array, Array]:
        position, energy = self._solution
        return position, np.sqrt(2 * energy)

    def plan(
        self, state: State, trip: Trip, road: Preview, hint: Sequence[int] | None = None
    ) -> tuple[Status, PlanReport]:
        """`hint` holds the C's gears and, last, whether it is late. They are adopted at a tie."""
        task, status = self._take_inputs(state, trip)
        self._solution = NO_PLAN
        if task is None:
            return status, PlanReport()
        if self._reader is None or self._reader.road is not road:
            self._reader = Reader(road, self._grid)
        here, stages = task.state.position_m, self._grid.stages
        horizon = sample(self._reader, self._grid, task, here, task.energy, stages)
        if isinstance(horizon, Status):
            return status or horizon, PlanReport()
        position = horizon.stretch.position
        if horizon.fault_m <= position[: self._grid.published_stages + 1][-1]:
            status = Status.BAD_INPUT

        self._costate.take(task)
        self.problem = problem = self._pose(task, horizon)
        if (solution := solve_qp(problem)) is None:
            status = status or Status.SOLVER_FAILED
            task = replace(task, keeps_time=False, gear=NO_GEAR)
            solution = problem.guess, problem.machine_force(problem.guess)
        energy, force = solution
        self._budgets.expect(task, problem, energy)
        self._tracker.plan, lost_s = self._near_end(problem, energy, force, task, hint)
        self._solution = position, energy
        moved = problem.guess + self._calibration.step_size * (energy - problem.guess)
        self._linearisation = position, moved
        if piece := self._tail.survey(self._reader, task, horizon, float(moved[-1])):
            self._budgets.survey(task, self._costate.pace, piece, position[-1])

        timing = timing_of(problem, energy, force, horizon.arrival_node or len(force))
        is_late = bool(hint[-1]) if hint else None
        lateness_s, is_in_time = self._keep_time(task, problem, timing, lost_s, is_late)
        price = problem.time_price - task.physics.idle_eur_s
        reach = float(position[-1] - here)
        report = PlanReport(reach, lateness_s, price, len(force), 0, task.physics.mass_kg)
        by_charge, report = self._budgets.concluded(report, self._costate.pace)
        return status or (by_charge if is_in_time else Status.LATE), report

    def _take_inputs(self, measured: State, given: Trip) -> tuple[Task | None, Status]:
        """Hands the trip's good fields to the fast task. There is no task without a good state."""
        state, bad_state = accept(measured, State())
        trip, bad_trip = accept(given, self._trip)
        self._trip, tracker = trip, self._tracker
        estimates = tracker.estimates(trip.mass_kg)
        weighed = replace(trip, mass_kg=estimates.mass_kg)
        physics = physics_of(self._model, self._calibration, weighed, estimates.unexplained_n)
        task = task_of(self._model, physics, state, trip, "time_left_s" not in bad_trip, estimates)
        tracker.calibration, tracker.mass = self._calibration, trip.mass_kg
        tracker.cruise_speed = min(trip.set_speed_mps, task.max_speed)
        tracker.max_speed = task.max_speed
        is_whole = not (bad_state or bad_trip) and trip.min_speed_mps <= trip.max_speed_mps
        has_state = bad_state.isdisjoint({"position_m", "speed_mps"})
        return task if has_state else None, Status.OK if is_whole else Status.BAD_INPUT

    def _pose(self, task: Task, horizon: Sample) -> Problem:
        physics, cruising = task.physics, task.set_speed**2 / 2
        wanted = np.full_like(horizon.stretch.position, cruising)
        if self._linearisation[0].size:
            wanted = np.interp(horizon.stretch.position, *self._linearisation, cruising, cruising)
        stretch = self._budgets.bound(task, horizon, self._linearisation)
        self._ceiling = ceiling(physics, stretch)
        stretch = self._budgets.weaken(task, replace(stretch, high=self._ceiling), wanted)
        stretch = replace(stretch, high=ceiling(physics, stretch))
        stretch = replace(stretch, low=floor(physics, stretch, task.energy, task.min_speed))
        arrival_energy = task.arrival_energy + run_up(task, horizon)
        eased = eased_floor(physics, stretch, task.energy, horizon.arrival_node, arrival_energy)
        stretch = replace(stretch, low=eased)
        problem = Problem(
            physics=physics,
            stretch=stretch,
            guess=follow(physics, stretch, task.energy, wanted.clip(stretch.low, stretch.high)),
            acceleration=task.state.acceleration_mps2,
            time_price=self._costate.time_price(task),
            end_price=physics.level_force_price(task.set_speed),
            arrival_energy=arrival_energy if horizon.arrival_node else None,
            arrival_node=horizon.arrival_node,
        )
        return self._budgets.limit(problem)

    def _near_end(
        self, problem: Problem, energy: Array, force: Array, task: Task, hint: Sequence[int] | None
    ) -> tuple[Plan, float]:
        """What the fast task gets, and the time that the search adds to the QP's."""
        stretch, stages = problem.stretch, self._grid.published_stages
        net = problem.net_force(energy)[:stages]
        braking = (force[:stages] - net).clip(min=0)
        draft = NearEnd(energy[: stages + 1].copy(), net, braking, [NO_GEAR] * len(net))
        lost_s = self._search.advise(draft, problem, energy, force, self._calibration, task, hint)
        position, length = stretch.position[: stages + 1].tolist(), stretch.length[:stages]
        work, braking = (np.append(0, (length * f).cumsum()) for f in (net, braking))
        profiles = draft.energy, self._ceiling[: stages + 1], work, braking
        lines = [values.tolist() for values in profiles]
        inertia_kg = problem.physics.inertia_kg
        plan = Plan(position, lines[0], lines[1], lines[2], lines[3], inertia_kg, draft.gear)
        return plan, lost_s

    def _keep_time(
        self, task: Task, problem: Problem, timing: Timing, lost_s: float, is_late: bool | None
    ) -> tuple[float, bool]:
        """Steps the costate. Returns the lateness, and False if time can get no dearer."""
        if not task.keeps_time:
            return 0.0, True
        reserve_s = self._costate.reserve_s(timing, problem.arrival_energy or task.arrival_energy)
        budget_s, stretch = task.time_left_s - reserve_s, problem.stretch
        if task.arrival_m is None:
            budget_s = float(cruise(task.physics, stretch, task.energy, task.set_speed)[1].sum())
        tail = self._tail.timing(task, task.set_speed / self._costate.pace)
        whole = Timing(timing.time_s + lost_s + tail.time_s, timing.free_s + tail.free_s)
        lateness_s, gain = whole.time_s - budget_s, self._calibration.costate_gain
        end = float(stretch.position[-1]), float(self._linearisation[1][-1])
        prices = self._costate.pace, problem.time_price
        to_remove_s = self._budgets.lateness_s(task, *prices, end, (timing, tail), lateness_s)
        return lateness_s, self._costate.step(task, gain, to_remove_s, whole, is_late)
