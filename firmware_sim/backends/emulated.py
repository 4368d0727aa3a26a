"""A controller's binary for the target, called as the host's is."""

import struct
from collections import defaultdict
from dataclasses import astuple
from functools import cache
from typing import Any

import numpy as np

from codegen.design.design import Design
from codegen.interface.calls import C_NAMES, Call, Calls
from codegen.interface.preview import ROAD_ARRAYS, Preview
from codegen.interface.structs import Calibration, PlanReport, State, Status, Trip, signals
from firmware_sim.backends.elf import Image
from firmware_sim.backends.emulator import CALLER_MEMORY, Emulator

SLOT_BYTES = 1024
# In the caller's memory each kind of struct has one slot, and the road's arrays follow.
SLOTS = {kind: CALLER_MEMORY + index * SLOT_BYTES for index, kind in enumerate(C_NAMES)}
ARRAYS = CALLER_MEMORY + len(SLOTS) * SLOT_BYTES


class EmulatedController(Calls):
    """`instructions` has those of each call, by its name. A plan is always made in slices."""

    def __init__(
        self, image: Image, design: Design, calibration: Calibration | None = None
    ) -> None:
        self.emulator, self._name = Emulator(image), design.options.name
        self.instructions: dict[str, list[int]] = defaultdict(list)
        self._real = np.dtype(design.options.precision)
        self._symbols = image.symbols
        self._road: Preview | None = None
        self._init(calibration or design.calibration)

    @property
    def longest_slice(self) -> int:
        return max(self.instructions["plan_start"] + self.instructions["plan_step"])

    def has_call(self, name: str) -> bool:
        return f"{self._name}_{name}" in self._symbols

    def plan(self, state: State, trip: Trip, road: Preview) -> tuple[Status, PlanReport]:
        earlier = len(self.instructions["plan_step"])
        self.plan_start(state, trip, road)
        while (answer := self.plan_step())[0] == Status.BUSY:
            pass
        slices = self.instructions["plan_start"][-1:] + self.instructions["plan_step"][earlier:]
        self.instructions["plan"].append(sum(slices))
        return answer

    def _make(self, call: Call, inputs: tuple[Any, ...]) -> tuple[Any, ...]:
        for value, kind in zip(inputs, call.inputs.values(), strict=True):
            with np.errstate(over="ignore"):  # the controller refuses what float32 cannot hold
                self._put(value, kind)
        pointers = [SLOTS[kind] for kind in call.arguments.values() if kind is not float]
        function, instance = f"{self._name}_{call.name}", self._symbols["controller"]
        status, instructions = self.emulator.call(function, instance, *pointers)
        self.instructions[call.name].append(instructions)
        return Status(status), *map(self._get, call.outputs.values())

    def _put(self, value: Any, kind: Any) -> None:
        if kind is float:
            self.emulator.pass_real(self._real.type(value).tobytes())
        elif kind is not Preview:
            content = np.array(astuple(value), _layout(kind, self._real))
            self.emulator.write(SLOTS[kind], content.tobytes())
        elif value is not self._road:
            self._put_road(value)

    def _get(self, kind: Any) -> Any:
        layout = _layout(kind, self._real)
        content = self.emulator.read(SLOTS[kind], layout.itemsize)
        return kind(*np.frombuffer(content, layout)[0].item())

    def _put_road(self, road: Preview) -> None:
        free, addresses = ARRAYS, {}
        for name, values in road.arrays().items():
            self.emulator.write(free, values.astype(self._real).tobytes())
            addresses[name], free = free, free + len(values) * self._real.itemsize
        pointers = [addresses.get(name, 0) for name in ROAD_ARRAYS]
        content = struct.pack(f"<i{len(pointers)}I", len(road.distance_m), *pointers)
        self.emulator.write(SLOTS[Preview], content)
        self._road = road


@cache
def _layout(kind: Any, real: np.dtype[Any]) -> np.dtype[Any]:
    return np.dtype([(s.name, np.int32 if s.is_integer else real) for s in signals(kind)], True)
