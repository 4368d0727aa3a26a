"""A controller's binary for the target, called as the host's is."""

import struct
from collections import defaultdict
from dataclasses import astuple, fields
from functools import cache
from typing import Any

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
    signals,
)
from firmware_sim.backends.elf import Image
from firmware_sim.backends.emulator import CALLER_MEMORY, Emulator

SLOT_BYTES = 1024
KINDS = (Calibration, State, Trip, Feedback, Budget, PlanReport, Request, Preview)
# In the caller's memory each kind of struct has one slot, and the road's arrays follow.
SLOTS = {kind: CALLER_MEMORY + index * SLOT_BYTES for index, kind in enumerate(KINDS)}


class EmulatedController:
    """`instructions` has those of each call, by its verb. A plan is always made in slices."""

    def __init__(
        self, image: Image, design: Design, calibration: Calibration | None = None
    ) -> None:
        self.emulator, self._name = Emulator(image), design.options.name
        self.instructions: dict[str, list[int]] = defaultdict(list)
        self._real = np.dtype(design.options.precision)
        self._address = image.symbols["controller"]
        self._road: Preview | None = None
        self._call("init", self._put(calibration or design.calibration))

    @property
    def longest_slice(self) -> int:
        return max(self.instructions["plan_start"] + self.instructions["plan_step"])

    def calibrate(self, calibration: Calibration) -> Status:
        return self._call("calibrate", self._put(calibration))

    def plan(self, state: State, trip: Trip, road: Preview) -> tuple[Status, PlanReport]:
        earlier = len(self.instructions["plan_step"])
        self.plan_start(state, trip, road)
        while (answer := self.plan_step())[0] == Status.BUSY:
            pass
        slices = self.instructions["plan_start"][-1:] + self.instructions["plan_step"][earlier:]
        self.instructions["plan"].append(sum(slices))
        return answer

    def plan_start(self, state: State, trip: Trip, road: Preview) -> Status:
        if road is not self._road:
            self._put_road(road)
        return self._call("plan_start", self._put(state), self._put(trip), SLOTS[Preview])

    def plan_step(self) -> tuple[Status, PlanReport]:
        return self._call("plan_step", SLOTS[PlanReport]), self._get(PlanReport)

    def drop_plan(self) -> Status:
        return self._call("drop_plan")

    def move_axis(self, offset_m: float) -> Status:
        self.emulator.pass_real(self._real.type(offset_m).tobytes())
        return self._call("move_axis")

    def set_budget(self, budget: Budget) -> Status:
        return self._call("set_budget", self._put(budget))

    def observe(self, feedback: Feedback) -> Status:
        return self._call("observe", self._put(feedback))

    def control(self, state: State) -> tuple[Status, Request]:
        return self._call("control", self._put(state), SLOTS[Request]), self._get(Request)

    def _call(self, verb: str, *arguments: int) -> Status:
        result, instructions = self.emulator.call(f"{self._name}_{verb}", self._address, *arguments)
        self.instructions[verb].append(instructions)
        return Status(result)

    def _put(self, values: Any) -> int:
        kind: Any = type(values)
        with np.errstate(over="ignore"):  # what float32 cannot hold is the controller's to refuse
            content = np.array(astuple(values), _layout(kind, self._real))
        self.emulator.write(SLOTS[kind], content.tobytes())
        return SLOTS[kind]

    def _get(self, kind: Any) -> Any:
        layout = _layout(kind, self._real)
        content = self.emulator.read(SLOTS[kind], layout.itemsize)
        return kind(*np.frombuffer(content, layout)[0].item())

    def _put_road(self, road: Preview) -> None:
        free, addresses = SLOTS[Preview] + SLOT_BYTES, {}
        for name, values in road.arrays().items():
            with np.errstate(over="ignore"):
                self.emulator.write(free, values.astype(self._real).tobytes())
            addresses[name], free = free, free + len(values) * self._real.itemsize
        pointers = [addresses.get(field.name, 0) for field in fields(road)]
        content = struct.pack(f"<i{len(pointers)}I", len(road.distance_m), *pointers)
        self.emulator.write(SLOTS[Preview], content)
        self._road = road


@cache
def _layout(kind: Any, real: np.dtype[Any]) -> np.dtype[Any]:
    return np.dtype([(s.name, np.int32 if s.is_integer else real) for s in signals(kind)], True)
