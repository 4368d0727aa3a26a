"""Connecting a backend to the loop: a compiled one directly, any other through callbacks."""

from dataclasses import replace
from typing import Any

import numpy as np

from codegen.interface.calls import CALLS, INPUT_STRUCTS, OPTIONAL_INPUTS, Call, has_call
from codegen.interface.preview import ROAD_ARRAYS, Preview
from codegen.interface.structs import Request, Status, signals
from codegen.native.binding import CompiledController
from firmware_sim.backends.protocol import Backend, Shadow
from firmware_sim.native import new, simulator
from firmware_sim.world.scenario import Scenario

_KINDS = [kind for kind in INPUT_STRUCTS.values() for _ in signals(kind)]  # of each of the inputs


class Port:
    """Fills in a loop_t's controller and shadow, and owns what they point to."""

    def __init__(
        self, loop: Any, controller: Backend, shadow: Shadow | None, scenario: Scenario
    ) -> None:
        self._loop, self._backends = loop, [controller, *([shadow] if shadow else [])]
        self._ffi, self._library = simulator()
        self._scenario, self._errors = scenario, list[BaseException]()
        self._kept: list[Any] = []
        self._previews: list[Preview] = []
        compiled = controller if isinstance(controller, CompiledController) else None
        self._real = np.dtype(compiled.real if compiled else float)
        entries = {"plan": "plan", "control": "control"}
        if scenario.slice_period_s and has_call(controller, "plan_start"):
            loop.slow.is_sliced = True
            entries |= {"plan": "plan_start", "plan_step": "plan_step"}
        connect = self._compiled if compiled else self._callback
        for entry, name in entries.items():
            calls = self._calls(controller, entry, name)
            setattr(loop.controller, entry, connect(controller, calls))
        for entry in ("plan", "control") if shadow else ():
            calls = self._calls(shadow, entry, entry)
            setattr(loop.shadow, entry, self._callback(shadow, calls, entry == "control"))

    def show(self, preview: Preview) -> None:
        """For the plans to come. One that is under way keeps its own."""
        with np.errstate(over="ignore"):  # what float32 cannot hold is a fault too
            given = {key: np.append(x, 0).astype(self._real) for key, x in preview.arrays().items()}
        self._kept.append(given := {key: self._ffi.from_buffer(x) for key, x in given.items()})
        arrays = [given.get(name, self._ffi.NULL) for name in ROAD_ARRAYS]
        count, number = len(preview.distance_m), len(self._previews)
        self._loop.slow.preview = count, arrays, self._real.itemsize, number
        self._previews.append(preview)

    def tell(self, name: str, *inputs: Any) -> None:
        """Make a call of the slow task, on those that have it."""
        for backend in self._backends:
            if has_call(backend, name):
                getattr(backend, name)(*inputs)

    def raise_error(self) -> None:
        """That of a callback, which could not pass through the C."""
        if self._errors:
            raise self._errors[0]

    def _calls(self, backend: Any, entry: str, name: str) -> list[Call]:
        """The optional inputs that the backend has and the scenario gives, and then the call."""
        told = {"observe": self._scenario.feedback, "observe_traffic": self._scenario.traffic_told}
        due = (c for c in OPTIONAL_INPUTS if c.before == entry and told.get(c.name, True))
        return [*(call for call in due if has_call(backend, call.name)), CALLS[name]]

    def _compiled(self, controller: Any, calls: list[Call]) -> tuple[Any, Any]:
        ffi, linked = self._ffi, self._ffi.NULL
        for call in reversed(calls):
            arguments, fields = [ffi.cast("void *", controller.instance_address)], []
            for name, kind in call.arguments.items():
                if kind is Preview:
                    arguments.append(ffi.NULL)
                    continue
                arguments.append(struct := controller.new_struct(kind))
                its_own, is_output = dict(ffi.typeof(struct).item.fields), name in call.outputs
                fields += [
                    {"address": ffi.addressof(struct, s.name), "index": index}
                    | {"type": getattr(self._library, f"IN_{its_own[s.name].type.cname.upper()}")}
                    | {"is_output": is_output}
                    for index, s in enumerate(signals(kind), 0 if is_output else _KINDS.index(kind))
                    if s.name in its_own
                ]
            linked = new(
                "compiled_call_t",
                function=ffi.cast("void *", controller.address(call.name)),
                argument_count=len(arguments),
                arguments=arguments,
                field_count=len(fields),
                fields=new("compiled_field_t", fields),
                next=linked,
            )
        self._kept.append(linked)
        return linked, self._library.compiled_run

    def _callback(
        self, backend: Any, calls: list[Call], is_hinted: bool = False
    ) -> tuple[Any, Any]:
        def run(_: Any, inputs: Any, window: Any, output: Any) -> int:
            values = list(inputs.values)
            for call in calls:
                arguments = [
                    self._road(window) if kind is Preview else _of(kind, values, _KINDS.index(kind))
                    for kind in call.inputs.values()
                ]
                if is_hinted and call.outputs:
                    arguments.append(_of(Request, output, 0))
                answer = getattr(backend, call.name)(*arguments)
            for kind in call.outputs.values():
                for index, signal in enumerate(signals(kind)):
                    output[index] = getattr(answer[1], signal.name)
            return answer[0] if call.outputs else Status.BUSY  # a plan has only been started

        def on_error(_kind: Any, error: BaseException, _traceback: Any) -> None:
            self._errors.append(error)
            self._loop.is_halted = True

        kind = self._ffi.typeof(self._library.compiled_run)
        self._kept.append(self._ffi.callback(kind, run, 0, on_error))
        return self._ffi.NULL, self._kept[-1]

    def _road(self, window: Any) -> Preview:
        road = self._previews[window.number]
        if window.count == len(road.distance_m):
            return road
        part = slice(window.first, window.first + window.count)
        return replace(road, **{name: array[part] for name, array in road.arrays().items()})


def _of(kind: Any, values: Any, first: int) -> Any:
    """A struct from doubles."""
    fields = enumerate(signals(kind), first)
    return kind(*[int(values[k]) if signal.is_integer else values[k] for k, signal in fields])
