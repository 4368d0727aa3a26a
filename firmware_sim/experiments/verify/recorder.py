"""The self-test's recording: the start of some manoeuvres, with the reference's answers.

Another compiler rounds differently, and at a near tie would rightly choose another gear. So each
drive is replayed with slightly different inputs, and cut off before its answers part.
"""

import random
from dataclasses import replace

from codegen.design.design import Design
from codegen.generated import Controller, bare_controller
from codegen.interface.log import ControlCall, Cycle, PlanCall, Recording, Take
from codegen.interface.preview import Preview
from codegen.interface.structs import (
    Budget,
    Feedback,
    PlanReport,
    Request,
    State,
    Status,
    Trip,
)
from codegen.native.binding import CompiledController
from firmware_sim.checks.agreement import Witness
from firmware_sim.experiments.trial import UndrivableError
from firmware_sim.experiments.verify.judging import attempt, calibrated, with_period
from firmware_sim.experiments.verify.table import Manoeuvre, manoeuvres

# Half as many calls as usual, for the target's flash.
CONTROL_PERIOD_S = 0.2
REPLAYS = 4
JITTER = 3e-6  # some tens of float32's roundings
# A quarter of the self-test's own tolerances.
SPEED_MPS = 0.0075
FORCE_MPS2 = 0.005
LATENESS_S = 0.05


class _Recorder(Witness):
    def __init__(self, design: Design, instance: CompiledController) -> None:
        super().__init__(design, instance)
        self.cycles: list[Cycle] = []
        self._budget, self._feedback, self._has_dropped = Budget(), Feedback(), False

    def set_budget(self, budget: Budget) -> Status:
        self._budget = budget
        return self._reference.set_budget(budget)

    def observe(self, feedback: Feedback) -> Status:
        self._feedback = feedback
        return self._reference.observe(feedback)

    def drop_plan(self) -> Status:
        self._has_dropped = True
        return self._reference.drop_plan()

    def plan(self, state: State, trip: Trip, road: Preview) -> tuple[Status, PlanReport]:
        answer = super().plan(state, trip, road)
        call = PlanCall(self._has_dropped, self._budget, state, trip, road, *answer)
        self.cycles.append(Cycle(call, []))
        self._has_dropped = False
        return answer

    def control(self, state: State, hint: Request) -> tuple[Status, Request]:
        answer = super().control(state, hint)
        self.cycles[-1].controls.append(ControlCall(self._feedback, state, *answer))
        return answer


def record_selftest(design: Design) -> Recording:
    controller, takes = bare_controller(design), []
    for manoeuvre in manoeuvres():
        if manoeuvre.on_target_s and not manoeuvre.lacks(design, controller.format_version):
            try:
                take = _record(controller, manoeuvre)
            except UndrivableError:  # as with a very small battery; verify reports it
                continue
            takes.append(_before_any_tie(controller, take))
    return [take for take in takes if take.cycles]


def _record(controller: Controller, manoeuvre: Manoeuvre) -> Take:
    design = calibrated(controller.design, manoeuvre)
    case = manoeuvre.case(design, {"control_period_s": CONTROL_PERIOD_S})
    design = with_period(design, case)
    instance = controller.start(design.calibration)
    recorder = _Recorder(design, instance)
    attempt(instance, design, manoeuvre, replace(case, until_s=manoeuvre.on_target_s), recorder)
    return Take(manoeuvre.name, design.calibration, recorder.cycles)


def _before_any_tie(controller: Controller, take: Take) -> Take:
    """The C is compared with itself here. Where it parts from the reference, the test must fail."""
    tolerances = SPEED_MPS, FORCE_MPS2 * controller.design.model.mass_kg, LATENESS_S
    exact, *others = (_replay(controller, take, seed) for seed in range(1 + REPLAYS))
    left = 0
    for (choices, numbers), *jittered in zip(exact, *others, strict=True):
        if any(
            choices != their_choices
            or any(
                abs(a - b) > most for a, b, most in zip(numbers, theirs, tolerances, strict=True)
            )
            for their_choices, theirs in jittered
        ):
            break
        left += 1
    cycles = []
    for cycle in take.cycles:
        if left > 0:
            cycles.append(Cycle(cycle.plan, cycle.controls[: left - 1]))
        left -= 1 + len(cycle.controls)
    return replace(take, cycles=cycles)


def _replay(
    controller: Controller, take: Take, seed: int
) -> list[tuple[tuple[int, int], tuple[float, float, float]]]:
    """Each call's discrete answers, and its speed, force and lateness. Seed 0 changes nothing."""
    instance, noise = controller.start(take.calibration), random.Random(seed)

    def off(value: float) -> float:
        return value * (1 + JITTER * noise.uniform(-1, 1)) if seed else value

    def near(state: State) -> State:
        return State(
            off(state.position_m), off(state.speed_mps), state.acceleration_mps2, off(state.slope)
        )

    answers = []
    for cycle in take.cycles:
        call = cycle.plan
        if call.drops_plan:
            instance.drop_plan()
        if instance.address("set_budget"):
            instance.set_budget(call.budget)
        trip = replace(call.trip, time_left_s=off(call.trip.time_left_s))
        status, report = instance.plan(near(call.state), trip, call.road)
        answers.append(((int(status), report.stages), (0.0, 0.0, report.lateness_s)))
        for control in cycle.controls:
            instance.observe(control.feedback)
            status, request = instance.control(near(control.state))
            answers.append(((status, request.gear), (request.speed_mps, request.force_n, 0.0)))
    return answers
