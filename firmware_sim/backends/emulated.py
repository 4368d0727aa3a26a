"""A controller's binary for a target, called as the host's is."""

import struct
from typing import Any

import numpy as np

from codegen.design.design import Design
from codegen.emit.targets import CORTEX_M4F, Target
from codegen.interface.calls import Call
from codegen.interface.preview import ROAD_ARRAYS, Preview
from codegen.interface.structs import Calibration, PlanReport, State, Status, Trip
from firmware_sim.backends.elf import Image
from firmware_sim.backends.emulator import CALLER_MEMORY, Emulator
from firmware_sim.backends.remote import Layout, RemoteController

# In the caller's memory each argument's name has a slot, and the road's arrays follow.
SLOT_BYTES = 1024
ARRAYS = CALLER_MEMORY + 64 * SLOT_BYTES


class EmulatedController(RemoteController):
    """Its costs are instructions, or zeros if it does not count."""

    def __init__(
        self,
        image: Image,
        design: Design,
        calibration: Calibration | None = None,
        target: Target = CORTEX_M4F,
        counts: bool = True,
    ) -> None:
        self.emulator, self._name = Emulator(image, target, counts), design.options.name
        real = np.dtype(design.options.precision).newbyteorder(self.emulator.byte_order)
        self._layout, self._symbols = Layout(real, is_padded=True), image.symbols
        self._slots: dict[str, int] = {}
        self._road: Preview | None = None
        super().__init__(calibration)

    def has_call(self, name: str) -> bool:
        return f"{self._name}_{name}" in self._symbols

    def _make(self, call: Call, inputs: tuple[Any, ...]) -> tuple[Any, ...]:
        layout, emulator = self._layout, self.emulator
        slots = [self._slot(name) for name in call.arguments]
        for slot, value, kind in zip(slots, inputs, call.inputs.values(), strict=False):
            if kind is not Preview:
                emulator.write(slot, layout.pack(value, kind))
            elif value is not self._road:
                self._put_road(slot, value)
        function = f"by_address_{call.name}"
        if function not in self._symbols:
            function = f"{self._name}_{call.name}"
        instance = [self._symbols["controller"]] if call.controller else []
        status, instructions = emulator.call(function, *instance, *slots)
        self.costs[call.name].append(instructions)
        outputs = zip(slots[len(inputs) :], call.outputs.values(), strict=True)
        return Status(status), *(
            layout.unpack(emulator.read(slot, layout.size(kind)), kind) for slot, kind in outputs
        )

    def _slot(self, name: str) -> int:
        return self._slots.setdefault(name, CALLER_MEMORY + len(self._slots) * SLOT_BYTES)

    def _put_road(self, slot: int, road: Preview) -> None:
        free, addresses = ARRAYS, {}
        for name, values in road.arrays().items():
            self.emulator.write(free, content := self._layout.pack(values, float))
            addresses[name], free = free, free + len(content)
        pointers = [addresses.get(name, 0) for name in ROAD_ARRAYS]
        form = f"{self.emulator.byte_order}i{len(pointers)}I"
        self.emulator.write(slot, struct.pack(form, len(road.distance_m), *pointers))
        self._road = road


class SlicedController(EmulatedController):
    """Makes each plan in slices, if its release can, to count both them and the whole."""

    @property
    def longest_slice(self) -> int:
        return max(self.costs["plan_start"] + self.costs["plan_step"] or self.costs["plan"])

    def plan(self, state: State, trip: Trip, road: Preview) -> tuple[Status, PlanReport]:
        if not self.has_call("plan_start"):
            return super().plan(state, trip, road)
        earlier = len(self.costs["plan_step"])
        self.plan_start(state, trip, road)
        while (answer := self.plan_step())[0] == Status.BUSY:
            pass
        slices = self.costs["plan_start"][-1:] + self.costs["plan_step"][earlier:]
        self.costs["plan"].append(sum(slices))
        return answer
