"""The real binary on an emulated target, beside the host's on the same calls."""

import bisect
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from codegen.design.design import Design
from codegen.design.options import HORIZONS
from codegen.emit.targets import CORTEX_M4F, Target
from codegen.generated import Controller
from codegen.interface.log import Record
from codegen.units import KMH
from firmware_sim.backends.cross_compiler import (
    OPTIMISATION,
    build_image,
    compiler_name,
    state_bytes,
)
from firmware_sim.backends.elf import Image
from firmware_sim.backends.emulated import SlicedController
from firmware_sim.experiments.profile.hostile import hostile_calls
from firmware_sim.experiments.profile.row import Row

# The target fuses multiplications with additions, so it rounds differently from the host.
SPEED_TOLERANCE_KMH = 0.05
FORCE_TOLERANCE_MPS2 = 0.01
LATENESS_TOLERANCE_S = 0.2
MIN_BYTES_PER_STAGE = 64


@dataclass(frozen=True)
class TargetRow(Row):
    """RAM is static data plus the stack. The road's arrays are the caller's, and not counted.

    The stack, the longest slice and the longest control call are over hostile calls too.
    """

    stack_bytes: int
    median_instructions: int
    max_instructions: int
    median_control_instructions: int
    max_control_instructions: int
    max_speed_error_kmh: float
    software_double_routines: list[str]
    max_slice_instructions: int


def profile_on_target(
    controller: Controller,
    calls: Sequence[Record],
    chip: Target = CORTEX_M4F,
    cflags: Sequence[str] = (),
) -> TargetRow:
    design, host = controller.design, controller.start()
    image = build_image(controller, chip, cflags)
    target = SlicedController(image, design, target=chip)
    iterations, speed_errors, mismatches = [], [], 0
    for call in calls:
        ours, theirs = call.replay(target), call.replay(host)
        if call.name == "plan":
            iterations.append(ours[1].iterations)
            is_near = abs(ours[1].lateness_s - theirs[1].lateness_s) <= LATENESS_TOLERANCE_S
            mismatches += not (ours[0] == theirs[0] and ours[0].has_plan and is_near)
        elif call.name == "control":
            speed_errors.append(abs(ours[1].speed_mps - theirs[1].speed_mps) / KMH)
            force_error = abs(ours[1].force_n - theirs[1].force_n) / design.model.mass_kg
            is_near = (
                speed_errors[-1] <= SPEED_TOLERANCE_KMH and force_error <= FORCE_TOLERANCE_MPS2
            )
            mismatches += not (ours[0] == theirs[0] and is_near)
    plans, controls = list(target.costs["plan"]), list(target.costs["control"])
    for call in hostile_calls(design):
        if target.has_call(call.name):
            call.replay(target)
    stack = target.emulator.stack_used()
    return TargetRow(
        solver=design.options.solver,
        precision=str(design.options.precision),
        target=chip.name,
        horizon=design.options.horizon,
        step_m=design.options.step_m,
        flags=" ".join([compiler_name(chip), OPTIMISATION, *cflags]),
        ram_bytes=image.static_ram_bytes + stack,
        flash_bytes=image.flash_bytes,
        median_iterations=float(np.median(iterations)),
        mean_iterations=float(np.mean(iterations)),
        max_iterations=max(iterations),
        mismatches=mismatches,
        stack_bytes=stack,
        median_instructions=int(np.median(plans)),
        max_instructions=max(plans),
        median_control_instructions=int(np.median(controls)),
        max_control_instructions=max(target.costs["control"]),
        max_speed_error_kmh=max(speed_errors),
        software_double_routines=software_doubles(image),
        max_slice_instructions=target.longest_slice,
    )


def software_doubles(image: Image) -> list[str]:
    """The Arm run-time's routines for double arithmetic and conversion that were linked."""
    return sorted(
        name
        for name in image.symbols
        if name.startswith(("__aeabi_d", "__aeabi_cd"))
        or (name.startswith("__aeabi_") and name.endswith("2d"))
    )


def longest_horizon(
    design: Design, ram_bytes: int, budget_bytes: int, chip: Target, cflags: Sequence[str]
) -> int | None:
    """From a design that takes `ram_bytes` in all. None if not even the shortest fits."""

    def state_at(horizon: int) -> int:
        options = replace(design.options, horizon=horizon)
        return state_bytes(replace(design, options=options, grid=options.grid), chip, cflags)

    for_state = budget_bytes - (ram_bytes - state_bytes(design, chip, cflags))
    horizons = range(HORIZONS[0], min(HORIZONS[1], budget_bytes // MIN_BYTES_PER_STAGE) + 1)
    fitting = bisect.bisect_right(horizons, for_state, key=state_at)
    return horizons[fitting - 1] if fitting else None
