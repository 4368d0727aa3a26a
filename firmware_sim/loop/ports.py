"""Connecting a controller to the loop: a compiled one directly, any other through callbacks."""

from collections.abc import Callable
from dataclasses import astuple, replace
from typing import Any, Protocol

import numpy as np

from codegen.interface.preview import Preview
from codegen.interface.structs import Budget, Feedback, PlanReport, Request, State, Status, Trip
from codegen.native.binding import CompiledController
from firmware_sim.native import new, simulator
from firmware_sim.world.scenario import Scenario

ARRAYS = ("distance_m", "elevation_m", "min_speed_mps", "max_speed_mps")


class Controller(Protocol):
    """The other calls of CompiledController are made too, if it has them."""

    def plan(self, state: State, trip: Trip, road: Preview) -> tuple[Status, PlanReport]: ...

    def control(self, state: State) -> tuple[Status, Request]: ...


class Shadow(Protocol):
    """Gets every call after the controller did, and is told its request."""

    def plan(self, state: State, trip: Trip, road: Preview) -> tuple[Status, PlanReport]: ...

    def control(self, state: State, hint: Request) -> tuple[Status, Request]: ...


class Port:
    """Fills in a loop_t's controller and shadow, and owns what they point to."""

    def __init__(
        self, loop: Any, controller: Controller, shadow: Shadow | None, scenario: Scenario
    ) -> None:
        self._loop, self._callers = loop, [controller, *([shadow] if shadow else [])]
        self._ffi, self._library = simulator()
        self._scenario, self._error = scenario, list[BaseException]()
        self._real: Any = np.float64
        self._kept: list[Any] = []
        self._previews: dict[Any, Preview] = {}
        self.shadow_plans: list[tuple[float, ...]] = []  # each status, and its report
        if isinstance(controller, CompiledController):
            self._connect_compiled(controller)
        else:
            self._connect_object(controller)
        if shadow:
            self._connect_shadow(shadow)

    def show(self, preview: Preview) -> None:
        """For the plans to come. One that is under way keeps its own."""
        given, slot = preview.arrays(), self._loop.slow.preview
        slot.count = len(preview.distance_m)
        for index, name in enumerate(ARRAYS):
            slot.arrays[index] = self._ffi.NULL
            if name in given:
                with np.errstate(over="ignore"):  # what float32 cannot hold is a fault too
                    values = np.append(given[name], 0).astype(self._real)
                slot.arrays[index] = self._keep(self._ffi.from_buffer(values))
        self._previews[slot.arrays[0]] = preview

    def tell(self, verb: str, *values: Any) -> None:
        """Make a call of the slow task, on those that have it."""
        for caller in self._callers:
            if _has(caller, verb):
                getattr(caller, verb)(*values)

    def raise_error(self) -> None:
        """That of a callback, which could not pass through the C."""
        if self._error:
            raise self._error[0]

    def _connect_compiled(self, controller: CompiledController) -> None:
        verbs = ["plan", "control", "set_budget"]
        verbs += ["observe"] * self._scenario.feedback
        verbs += ["plan_start", "plan_step"] * bool(self._scenario.slice_period_s)
        addresses = {verb: controller.address(verb) for verb in verbs}
        addresses["instance"] = controller.instance_address
        pointers = {name: self._ffi.cast("void *", at) for name, at in addresses.items()}
        self._real = controller.real
        connect = getattr(self._library, f"compiled_{np.dtype(self._real).name}")
        self._loop.controller = connect(self._keep(new("compiled_t", **pointers)))

    def _connect_object(self, controller: Any) -> None:
        is_sliced = self._scenario.slice_period_s and _has(controller, "plan_start")
        state_of = self._observer(controller)

        def plan(_: Any, inputs: Any, window: Any, report: Any) -> int:
            arguments = self._plan_arguments(controller, inputs, window)
            if is_sliced:
                controller.plan_start(*arguments)
                return Status.BUSY
            return answer(controller.plan(*arguments), report)

        def answer(given: tuple[Status, PlanReport], report: Any) -> int:
            report[0] = astuple(given[1])
            return given[0]

        def control(_: Any, inputs: Any, request: Any) -> int:
            return _put(controller.control(state_of(inputs)), request)

        slots = self._loop.controller
        self._bind(slots, "plan", plan)
        self._bind(slots, "plan_step", lambda _, report: answer(controller.plan_step(), report))
        self._bind(slots, "control", control)

    def _connect_shadow(self, shadow: Shadow) -> None:
        state_of = self._observer(shadow)

        def plan(inputs: Any, window: Any) -> int:
            status, report = shadow.plan(*self._plan_arguments(shadow, inputs, window))
            self.shadow_plans.append((status, *astuple(report)))
            return status

        def control(inputs: Any, theirs: Any, request: Any) -> int:
            gear = int(theirs.gear)
            hint = Request(theirs.speed_mps, theirs.acceleration_mps2, theirs.force_n, gear)
            return _put(shadow.control(state_of(inputs), hint), request)

        self._bind(self._loop.shadow, "plan", plan)
        self._bind(self._loop.shadow, "control", control)

    def _observer(self, caller: Any) -> Callable[[Any], State]:
        """A function that gives the caller its feedback, and returns the state."""
        observes = self._scenario.feedback and _has(caller, "observe")
        first, unpack = self._library.IN_ENGAGED, self._ffi.unpack

        def state_of(inputs: Any) -> State:
            if observes:
                engaged, gear, shifting = unpack(inputs + first, 3)
                caller.observe(Feedback(int(engaged), int(gear), int(shifting)))
            return State(*unpack(inputs, 4))

        return state_of

    def _plan_arguments(self, caller: Any, inputs: Any, window: Any) -> tuple[State, Trip, Preview]:
        """Gives the caller its budget too."""
        at = self._library
        values = self._ffi.unpack(inputs, at.INPUTS)
        if _has(caller, "set_budget"):
            caller.set_budget(Budget(*values[at.IN_SOC :]))
        road = self._previews[window.arrays[0]]
        if window.count < len(road.distance_m):
            part = slice(window.first, window.first + window.count)
            road = replace(road, **{name: array[part] for name, array in road.arrays().items()})
        return State(*values[: at.IN_MASS]), Trip(*values[at.IN_MASS : at.IN_ENGAGED]), road

    def _bind(self, struct: Any, field: str, function: Callable[..., int]) -> None:
        loop, errors = self._loop, self._error

        def on_error(_kind: Any, error: BaseException, _traceback: Any) -> None:
            errors.append(error)
            loop.is_halted = True

        kind = self._ffi.typeof(getattr(struct, field))
        setattr(struct, field, self._keep(self._ffi.callback(kind, function, 0, on_error)))

    def _keep(self, memory: Any) -> Any:
        self._kept.append(memory)
        return memory


def _has(caller: object, verb: str) -> bool:
    """A folder of an earlier release lacks the calls that came later."""
    if isinstance(caller, CompiledController):
        return bool(caller.address(verb))
    return hasattr(caller, verb)


def _put(answer: tuple[Status, Request], request: Any) -> int:
    status, made = answer
    request[0] = made.speed_mps, made.acceleration_mps2, made.force_n, made.gear
    return status
