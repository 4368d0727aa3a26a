"""Processor in the loop: an emulated target or a board, in place of this machine."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass

import numpy as np

from codegen.design.design import Design
from codegen.emit.targets import Target, load_target
from codegen.errors import InputError
from codegen.generated import Controller
from codegen.interface.structs import Calibration
from firmware_sim.backends.board import Board, check_has_server
from firmware_sim.backends.cross_compiler import build_image
from firmware_sim.backends.elf import Image
from firmware_sim.backends.emulated import EmulatedController
from firmware_sim.backends.serial_line import BAUD, SerialLine

TargetName = str | os.PathLike[str] | None


@dataclass(frozen=True, eq=False)
class Emulation:
    design: Design
    image: Image
    target: Target

    @property
    def name(self) -> str:
        return self.target.name

    def start(self, calibration: Calibration | None = None) -> EmulatedController:
        return EmulatedController(self.image, self.design, calibration, self.target, counts=False)


Processor = Emulation | Board


@dataclass(frozen=True)
class CallTime:
    """By the board's own clock. It has microseconds only if the board gave its clock's rate."""

    calls: int
    median_ticks: float
    max_ticks: int
    median_us: float | None
    max_us: float | None


@dataclass(frozen=True)
class ProcessorRun:
    """Where the controller ran. Only a board whose clock runs has `times`, by the call's name."""

    name: str
    is_emulated: bool
    times: dict[str, CallTime]


@contextmanager
def open_processor(
    controller: Controller, target: TargetName, port: str | None, baud: int = BAUD
) -> Iterator[Processor | None]:
    """None for this machine."""
    if port is None:
        row = None if target in (None, "host") else load_target(str(target))
        yield Emulation(controller.design, build_image(controller, row), row) if row else None
        return
    if target is not None:
        raise InputError("A board on `port` runs the binary that you gave it. Leave out `target`.")
    check_has_server(controller)
    with closing(SerialLine(port, baud)) as serial:
        yield Board(controller, serial)


def run_on(processor: Processor, costs: Sequence[Mapping[str, list[int]]] = ()) -> ProcessorRun:
    """`costs` are those of the instances that it started."""
    times = {}
    if isinstance(processor, Board):
        for name in processor.calls:
            ticks = [each for instance in costs for each in instance.get(name, ())]
            if any(ticks):
                figures, hz = (float(np.median(ticks)), max(ticks)), processor.clock_hz
                median_us, max_us = (1e6 * each / hz if hz else None for each in figures)
                times[name] = CallTime(len(ticks), *figures, median_us, max_us)
    return ProcessorRun(processor.name, isinstance(processor, Emulation), times)
