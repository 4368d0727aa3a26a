"""Whether the C does what the reference would do in the same state."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import cffi
import numpy as np

from codegen.design.design import Design
from codegen.errors import InputError
from codegen.files.output import Files, as_bytes
from codegen.generated import Controller
from codegen.interface.preview import Preview
from codegen.interface.structs import PlanReport, Request, State, Status, Trip
from codegen.native.binding import CompiledController
from codegen.units import KMH
from codegen.vehicle.description import Vehicle
from firmware_sim.checks.energy import percent_below
from firmware_sim.loop.drive import Drive
from firmware_sim.reference.controller import ReferenceController


class Witness:
    """The reference as the loop's shadow. It is told the C's discrete choices, which it adopts
    only where its own costs tie, and it counts the calls in which its gear still differs."""

    def __init__(self, design: Design, instance: CompiledController) -> None:
        self._reference, self._instance = ReferenceController(design), instance
        self._has_choices = bool(instance.address("host_choices"))
        self.other_gears = 0
        self.agreed_calls = 0  # before the first of those

    def __getattr__(self, verb: str) -> Any:
        return getattr(self._reference, verb)

    def plan(self, state: State, trip: Trip, road: Preview) -> tuple[Status, PlanReport]:
        hint = self._instance.choices() if self._has_choices else None
        return self._reference.plan(state, trip, road, hint=hint)

    def control(self, state: State, hint: Request) -> tuple[Status, Request]:
        answer = self._reference.control(state, hint=hint)
        self.other_gears += answer[1].gear != hint.gear
        self.agreed_calls += not self.other_gears
        return answer


@dataclass(frozen=True)
class Agreement:
    """Between the C's truck and the twin that the reference drives from each plan to the next."""

    max_speed_error_kmh: float
    energy_error_percent: float
    other_gears: int  # control calls
    # For a folder of an earlier release, whose algorithm the reference no longer is: 0 if passed.
    selftest_result: int | None = None
    first_other_gear_m: float | None = None


def agreement_of(
    controller: Controller, vehicle: Vehicle, ours: Drive, witness: Witness
) -> Agreement:
    assert ours.twin
    return Agreement(
        speed_apart_kmh(ours),
        abs(percent_below(vehicle, ours.twin, ours.energy_j)),
        witness.other_gears,
        None if controller.has_todays_algorithm else stored_selftest(_selftest_library(controller)),
        float(ours.distance_m[witness.agreed_calls]) if witness.other_gears else None,
    )


def speed_apart_kmh(ours: Drive) -> float:
    assert ours.twin
    return float(np.abs(ours.speed_mps - ours.twin.speed_mps).max()) / KMH


def selftest_files(controller: Controller) -> Files:
    """The folder's recording of its own reference, to be compiled into its library."""
    if "test/main.c" not in controller.files:
        raise InputError("The controller's folder has lost its test/ folder. Generate it again.")
    tests = {
        name.replace("test/", "host/", 1): as_bytes(text)
        for name, text in controller.files.items()
        if name.startswith("test/")
    }
    return tests | {"host/main.c": b"#define main stored_selftest\n" + tests["host/main.c"]}


def stored_selftest(library: Path) -> int:
    """0 if the C still answers as recorded."""
    ffi = cffi.FFI()
    ffi.cdef("int stored_selftest(void);")
    return int(ffi.dlopen(str(library)).stored_selftest())


def _selftest_library(controller: Controller) -> Path:
    return replace(controller, files={**controller.files, **selftest_files(controller)}).library()
