"""One instance of a compiled controller, called through cffi."""

import weakref
from functools import lru_cache
from pathlib import Path
from typing import Any

import cffi
import numpy as np

from codegen.errors import InputError
from codegen.interface.calls import C_NAMES, Call, Calls
from codegen.interface.preview import Preview
from codegen.interface.structs import Calibration, Status
from codegen.units import Array

CHOICES = 16


class CompiledController(Calls):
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
        self._road: tuple[Preview | None, Any, Any] = None, None, None
        self.last_plan_ns = 0

        self.state_bytes: int = self._function("host_size")()
        memory = ffi.new("double[]", self.state_bytes // 8 + 1)
        self._instance = ffi.cast(f"{name}_t *", memory)
        self.instance_address = int(ffi.cast("uintptr_t", memory))
        if calibration is None:
            self._function("default_calibration")(values := self.new_struct(Calibration))
        else:
            values = self._to_c(calibration, Calibration)
        heap = ffi.new("int64_t *")
        status = Status(self._function("host_init")(self._instance, values, heap))
        if status != Status.OK:
            raise InputError(f"The controller's init returned {status.name}.")
        self.heap_bytes: int = heap[0]
        # Looked up now: a collection may come while cffi holds the lock that a lookup takes.
        release = self._function("release")
        weakref.finalize(self, _release, release, self._instance, self._library, memory)

    def trajectory(self) -> tuple[Array, Array]:
        """The positions and speeds of the last plan call's nodes. Empty if it failed."""
        node, nodes = self._ffi.new(f"{self._name}_real_t[2]"), list[list[float]]()
        read = self._function("planned_node")
        while read(self._instance, len(nodes), node, node + 1) == Status.OK:
            nodes.append(list(node))
        positions, speeds = np.array(nodes).reshape(-1, 2).T
        return positions, speeds

    def choices(self) -> tuple[int, ...]:
        """The last plan's gear schedule, for the reference to follow where its costs tie."""
        chosen = self._ffi.new("int32_t[]", CHOICES)
        self._function("host_choices")(self._instance, chosen)
        return tuple(chosen)

    def address(self, verb: str) -> int:
        """Of a C function, or 0 if this controller has none of that name."""
        function = getattr(self._library, f"{self._name}_{verb}", None)
        return 0 if function is None else int(self._ffi.cast("uintptr_t", function))

    def has_call(self, name: str) -> bool:
        return bool(self.address(name))

    def new_struct(self, kind: Any) -> Any:
        """Zeroed, and with the fields that this controller's release had."""
        return self._ffi.new(f"{self._name}_{C_NAMES[kind]}_t *")

    def _make(self, call: Call, inputs: tuple[Any, ...]) -> tuple[Any, ...]:
        is_timed = call.name == "plan"
        function = self._function("host_plan" if is_timed else call.name)
        outputs = [self.new_struct(kind) for kind in call.outputs.values()]
        elapsed = [self._ffi.new("int64_t *")] if is_timed else []
        given = map(self._to_c, inputs, call.inputs.values())
        status = function(self._instance, *given, *outputs, *elapsed)
        if is_timed:
            self.last_plan_ns = elapsed[0][0]
        return Status(status), *map(_from_c, call.outputs.values(), outputs)

    def _function(self, verb: str) -> Any:
        try:
            return getattr(self._library, f"{self._name}_{verb}")
        except AttributeError as error:
            raise InputError(
                f"This controller has no call {self._name}_{verb}. Generate it again."
            ) from error

    def _to_c(self, value: Any, kind: Any) -> Any:
        if kind in (int, float):
            return value
        if kind is Preview:
            return self._road_struct(value)
        made = self.new_struct(kind)
        for name in dir(made):
            setattr(made, name, getattr(value, name))
        return made

    def _road_struct(self, road: Preview) -> Any:
        """The last one is kept with its arrays, which a plan in slices goes on reading."""
        if road is not self._road[0]:
            kind, made = f"{self._name}_real_t[]", self.new_struct(Preview)
            with np.errstate(over="ignore"):  # the controller refuses what float32 cannot hold
                arrays = {
                    name: self._ffi.from_buffer(kind, np.array(values, self.real))
                    for name, values in road.arrays().items()
                }
            made[0] = {"count": len(road.distance_m), **arrays}
            self._road = road, made, arrays
        return self._road[1]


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


def _from_c(kind: Any, struct: Any) -> Any:
    return kind(**{name: getattr(struct, name) for name in dir(struct)})


def _release(release: Any, instance: Any, _library: Any, _memory: Any) -> None:
    """The finalizer holds the library and the memory, so that both outlive this call."""
    release(instance)
