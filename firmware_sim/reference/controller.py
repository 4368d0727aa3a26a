"""The reference controller's calls. It makes each plan whole, which the C's slices must equal."""

from collections.abc import Sequence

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
    Traffic,
    Trip,
)
from codegen.units import Array
from firmware_sim.reference.planner.planner import Planner
from firmware_sim.reference.planner.qp.problem import Problem
from firmware_sim.reference.planner.road.reader import LARGEST_VALUE
from firmware_sim.reference.tracker.tracker import Tracker


class ReferenceController:
    def __init__(self, design: Design, calibration: Calibration | None = None) -> None:
        self._calibration = calibration or design.calibration
        self._planner, self._tracker = Planner(design), Tracker(design.model, self._calibration)

    @property
    def problem(self) -> Problem | None:
        """That of the last plan."""
        return self._planner.problem

    def calibrate(self, calibration: Calibration) -> Status:
        self._calibration = calibration
        return Status.OK

    def observe(self, feedback: Feedback) -> Status:
        return self._tracker.gearbox.observe(feedback)

    def observe_traffic(self, traffic: Traffic) -> Status:
        return self._tracker.radar.observe(traffic)

    def control(self, state: State, hint: Request | None = None) -> tuple[Status, Request]:
        return self._tracker.step(state, hint)

    def set_budget(self, budget: Budget) -> Status:
        return self._planner.budgets.give(budget)

    def drop_plan(self) -> Status:
        self._planner.drop_plan()
        self._tracker.follow(None)
        return Status.OK

    def move_axis(self, offset_m: float) -> Status:
        if not abs(offset_m) < LARGEST_VALUE:
            return Status.BAD_INPUT
        self._planner.move_axis(offset_m)
        self._tracker.move_axis(offset_m)
        return Status.OK

    def trajectory(self) -> tuple[Array, Array]:
        return self._planner.solution.position, np.sqrt(2 * self._planner.solution.energy)

    def plan(
        self, state: State, trip: Trip, road: Preview, hint: Sequence[int] | None = None
    ) -> tuple[Status, PlanReport]:
        """`hint` holds the C's gears and, last, whether it is late. They are adopted at a tie."""
        planner, tracker = self._planner, self._tracker
        inputs, settings, status = planner.accept(self._calibration, state, trip, tracker.estimates)
        tracker.configure(settings)
        if inputs is None:
            return status, PlanReport()
        planned, report, plan = planner.plan(inputs, road, hint)
        if plan:
            tracker.follow(plan)
        return status or planned, report
