"""One instance of a compiled controller, called through cffi."""

import weakref
from functools import lru_cache
from pathlib import Path
from typing import Any

import cffi
import numpy as np

from codegen.errors import InputError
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

CHOICES = 16
_STATUSES = tuple(Status)


class CompiledController:
    """The C interface, with dataclasses for its structs.

    `last_plan_ns` is the time that the last plan call took, measured in C.
    """

    def __init__(
        self, library: Path, declarations: str, name: str, calibration: Calibration | None = None
    ) -> None:
        ffi, self._library = _load(library, declarations)
        self._ffi = ffi
        self._name = name
        self.real = np.float32 if ffi.sizeof(f"{name}_real_t") == 4 else np.float64
        self._state, self._request = self._new("state"), self._new("request")
        self._road, self._road_arrays = self._new("road"), list[Any]()
        self._preview: Preview | None = None
        self._control = self._function("control")
        self.last_plan_ns = 0

        self.state_bytes: int = self._function("host_size")()
        memory = ffi.new("double[]", self.state_bytes // 8 + 1)
        self._instance = ffi.cast(f"{name}_t *", memory)
        self.instance_address = int(ffi.cast("uintptr_t", memory))
        values = self._new("calibration", calibration)
        if calibration is None:
            self._function("default_calibration")(values)
        heap = ffi.new("int64_t *")
        status = Status(self._function("host_init")(self._instance, values, heap))
        if status != Status.OK:
            raise InputError(f"The controller's init returned {status.name}.")
        self.heap_bytes: int = heap[0]
        weakref.finalize(self, _release, self._library, name, self._instance, memory)

    def calibrate(self, calibration: Calibration) -> Status:
        values = self._new("calibration", calibration)
        return Status(self._function("calibrate")(self._instance, values))

    def plan(self, state: State, trip: Trip, road: Preview) -> tuple[Status, PlanReport]:
        """The slow task."""
        if road is not self._preview:
            self._take_road(road)
        inputs = self._new("state", state), self._new("trip", trip), self._road
        report, elapsed = self._new("plan_report"), self._ffi.new("int64_t *")
        status = self._function("host_plan")(self._instance, *inputs, report, elapsed)
        self.last_plan_ns = elapsed[0]
        return Status(status), _report_of(report)

    def plan_start(self, state: State, trip: Trip, road: Preview) -> Status:
        """Begin a plan, for `plan_step` to make."""
        if road is not self._preview:
            self._take_road(road)
        inputs = self._new("state", state), self._new("trip", trip), self._road
        return Status(self._function("plan_start")(self._instance, *inputs))

    def plan_step(self) -> tuple[Status, PlanReport]:
        """One slice. The status is BUSY until the last."""
        report = self._new("plan_report")
        return Status(self._function("plan_step")(self._instance, report)), _report_of(report)

    def drop_plan(self) -> Status:
        return Status(self._function("drop_plan")(self._instance))

    def move_axis(self, offset_m: float) -> Status:
        return Status(self._function("move_axis")(self._instance, offset_m))

    def set_budget(self, budget: Budget) -> Status:
        return Status(self._function("set_budget")(self._instance, self._new("budget", budget)))

    def observe(self, feedback: Feedback) -> Status:
        return Status(self._function("observe")(self._instance, self._new("feedback", feedback)))

    def control(self, state: State) -> tuple[Status, Request]:
        """The fast task."""
        self._state[0] = state.position_m, state.speed_mps, state.acceleration_mps2, state.slope
        made = self._request
        status = _STATUSES[self._control(self._instance, self._state, made)]
        return status, Request(made.speed_mps, made.acceleration_mps2, made.force_n, made.gear)

    def trajectory(self) -> tuple[Array, Array]:
        """The positions and speeds of the last plan call's nodes. Empty if it failed."""
        node, nodes = self._ffi.new(f"{self._name}_real_t[2]"), list[list[float]]()
        read = self._function("planned_node")
        while read(self._instance, len(nodes), node, node + 1) == Status.OK:
            nodes.append(list(node))
        positions, speeds = np.array(nodes).reshape(-1, 2).T
        return positions, speeds

    def choices(self) -> tuple[int, ...]:
        """What the last plan's search chose, for the reference to follow where its costs tie."""
        chosen = self._ffi.new("int32_t[]", CHOICES)
        self._function("host_choices")(self._instance, chosen)
        return tuple(chosen)

    def address(self, verb: str) -> int:
        """Of a C function, or 0 if this controller has none of that name."""
        function = getattr(self._library, f"{self._name}_{verb}", None)
        return 0 if function is None else int(self._ffi.cast("uintptr_t", function))

    def _function(self, verb: str) -> Any:
        try:
            return getattr(self._library, f"{self._name}_{verb}")
        except AttributeError as error:
            raise InputError(
                f"This controller has no call {self._name}_{verb}. Generate it again."
            ) from error

    def _new(self, struct: str, values: Any = None) -> Any:
        """An earlier release's struct takes the fields that it has."""
        made = self._ffi.new(f"{self._name}_{struct}_t *")
        for name in dir(made) if values is not None else ():
            setattr(made, name, getattr(values, name))
        return made

    def _take_road(self, road: Preview) -> None:
        kind = f"{self._name}_real_t[]"
        with np.errstate(over="ignore"):  # what float32 cannot hold is the controller's to refuse
            arrays = {
                name: self._ffi.from_buffer(kind, np.array(values, self.real))
                for name, values in road.arrays().items()
            }
        self._road = self._new("road")
        self._road[0] = {"count": len(road.distance_m), **arrays}
        self._road_arrays, self._preview = list(arrays.values()), road


@lru_cache(maxsize=32)
def _load(library: Path, declarations: str) -> tuple[cffi.FFI, Any]:
    """Parsing the declarations takes far longer than starting an instance."""
    ffi = cffi.FFI()
    try:
        ffi.cdef(declarations)
    except cffi.CDefError as error:
        raise InputError("host/binding.h is damaged. Generate the controller again.") from error
    try:
        return ffi, ffi.dlopen(str(library))
    except OSError as error:
        raise InputError(f"The compiled controller cannot be loaded: {error}") from error


def _report_of(struct: Any) -> PlanReport:
    return PlanReport(**{name: getattr(struct, name) for name in dir(struct)})


def _release(library: Any, name: str, instance: Any, _memory: Any) -> None:
    """The finalizer holds the library and the memory, so that both outlive this call."""
    getattr(library, f"{name}_release")(instance)
