"""The one table of the controller's calls: each method of `Calls` is a row.

The C prototypes, the Python binding, the simulator's loop, the emulator, the FMU, the self-test and
the call log all follow from it.
"""

# mypy: disable-error-code="empty-body"
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import Any, Literal, TypeVar, cast, get_args

from codegen.interface.preview import Preview
from codegen.interface.structs import (
    STRUCTS,
    Budget,
    Calibration,
    Feedback,
    PlanReport,
    Request,
    Split,
    State,
    Status,
    Traffic,
    Trip,
)

Task = Literal["slow", "fast", None]
Method = TypeVar("Method", bound=Callable[..., Any])
# Each kind of argument by its name in C, between the prefix and _t.
C_NAMES = {struct: name for name, struct in STRUCTS.items()} | {Preview: "road", float: "real"}


@dataclass(frozen=True)
class Call:
    """A call returns a status. `inputs` and `outputs` give the type of each argument by name."""

    name: str
    doc: str
    inputs: dict[str, Any]
    outputs: dict[str, Any]
    number: int  # in a call log, so it never changes
    task: Task
    before: str = ""  # makes it an optional input, given before each "plan" or each "control"
    controller: Literal["changed", "read", None] = "changed"

    @property
    def arguments(self) -> dict[str, Any]:
        return self.inputs | self.outputs


CALLS: dict[str, Call] = {}


def _row(
    number: int, task: Task, outputs: tuple[str, ...] = (), **more: Any
) -> Callable[[Method], Method]:
    """Enters a method in CALLS, and gives it a body."""

    def enter(method: Method) -> Method:
        signature, name = inspect.signature(method), method.__name__.lstrip("_")
        given = {key: each.annotation for key, each in list(signature.parameters.items())[1:]}
        results = dict(zip(outputs, get_args(signature.return_annotation)[1:], strict=True))
        doc = " ".join(str(method.__doc__).split())
        call = CALLS[name] = Call(name, doc, given, results, number, task, **more)

        @wraps(method)
        def body(self: "Calls", *inputs: Any, **named: Any) -> Any:
            if named or len(inputs) != len(given):
                inputs = signature.bind(self, *inputs, **named).args[1:]
            answer = self._make(call, inputs)
            return answer if outputs else answer[0]

        return cast(Method, body)

    return enter


class Calls:
    """The C interface, with dataclasses for its structs. A subclass says how a call is made.

    Python's users have no need of the calls with an underscore.
    """

    def __init_subclass__(cls) -> None:
        """Tools that list a class's own methods must find them all."""
        for name in CALLS.keys() & vars(Calls).keys():
            setattr(cls, name, getattr(cls, name))

    def _make(self, call: Call, inputs: tuple[Any, ...]) -> tuple[Any, ...]:
        """The status, and then the outputs."""
        raise NotImplementedError

    def has_call(self, name: str) -> bool:
        """A folder of an earlier release lacks the calls that came later."""
        raise NotImplementedError

    @_row(0, None, ("calibration",), controller=None)
    def _default_calibration(self) -> tuple[Status, Calibration]:
        """Copies the stored calibration: the generated defaults, or what a calibration tool put
        there."""

    @_row(1, None)
    def _init(self, calibration: Calibration) -> Status:
        """Prepares a controller and copies the calibration, which must be within its limits. This
        is the only call that may allocate, and only with acados: release a controller before
        another init."""

    @_row(2, "slow")
    def calibrate(self, calibration: Calibration) -> Status:
        """Takes a new calibration, which applies from the next plan call. One that is outside its
        limits is refused, and the old one stays."""

    @_row(3, "slow", ("report",))
    def plan(self, state: State, trip: Trip, road: Preview) -> tuple[Status, PlanReport]:
        """Every few seconds. Solves one QP and moves the costate one step. It uses the good part
        of bad inputs. If the report has no stages, the fast task keeps the last plan, and the next
        call may succeed without a new init. In C, `report` may be NULL."""

    @_row(4, "slow")
    def plan_start(self, state: State, trip: Trip, road: Preview) -> Status:
        """Begins the plan that the plan call would make, in place of any that is under way. The
        road's arrays must stay as they are until it ends."""

    @_row(5, "slow", ("report",))
    def plan_step(self) -> tuple[Status, PlanReport]:
        """Does a bounded slice of that plan. Returns BUSY until the last, which returns and reports
        what the plan call would."""

    @_row(6, "slow")
    def drop_plan(self) -> Status:
        """Forgets the road ahead and its plan, as after a change of route."""

    @_row(7, "slow")
    def move_axis(self, offset_m: float) -> Status:
        """From now on positions on the same road are greater by `offset_m`. A plan that is
        under way in slices ends, as its road is on the old axis: start it again."""

    @_row(8, "slow", before="plan")
    def set_budget(self, budget: Budget) -> Status:
        """Gives the state of charge and the brakes' heat."""

    @_row(9, "fast", before="control")
    def observe(self, feedback: Feedback) -> Status:
        """Gives the real gear and any override. A controller that is never told assumes that its
        requests are obeyed."""

    @_row(13, "fast", before="control")
    def observe_traffic(self, traffic: Traffic) -> Status:
        """Gives the vehicle ahead and the ACC's limit. The truck applies the lower of that limit
        and the request, and the feedback stays engaged. What is not given again lapses in 1 s."""

    @_row(10, "fast", ("request",))
    def control(self, state: State) -> tuple[Status, Request]:
        """Every control_period_s. Its work does not depend on the horizon. Whatever the status, the
        request is finite and within limits: a bad measurement is replaced by an estimate, and where
        no plan reaches it is that of plain cruise control. Without a speed for 3 s it asks for no
        drive."""

    @_row(11, "slow", ("position_m", "speed_mps"), controller="read")
    def _planned_node(self, node: int) -> tuple[Status, float, float]:
        """The place and planned speed of node 0 to `stages` of the last plan call, or BAD_INPUT if
        there is no such node."""

    @_row(12, None)
    def _release(self) -> Status:
        """Frees what init allocated."""

    @_row(14, None, ("split",), controller="read")
    def split_force(self, force_n: float, speed_mps: float, gear: int) -> tuple[Status, Split]:
        """Shares a request's force among the engine or motor, the retarder and the brakes, in that
        order, for the gear that is in. Any task may call it. After a bad input all is 0."""


# In the order of their numbers, so that a new one moves no other.
OPTIONAL_INPUTS = sorted((call for call in CALLS.values() if call.before), key=lambda c: c.number)
# The structs that a caller fills in while it drives.
INPUT_STRUCTS = {
    name: struct
    for name, struct in STRUCTS.items()
    if struct is not Calibration and any(struct in call.inputs.values() for call in CALLS.values())
}


def has_call(controller: object, name: str) -> bool:
    """Of any controller, such as the reference, which has a method for each of its calls."""
    if isinstance(controller, Calls):
        return controller.has_call(name)
    return hasattr(controller, name)
