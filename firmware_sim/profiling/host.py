"""Whole plan calls on this machine, timed in C."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from codegen.emit.acados_ocp import acados_folder
from codegen.generated import Controller
from codegen.native.compiler import PLAIN_FLAGS, VECTOR_FLAGS
from codegen.recording import Recording
from codegen.units import Array
from firmware_sim.profiling.elf import MAGIC, read_image
from firmware_sim.profiling.row import Row

# Each call counts with its shortest time, which leaves out what the operating system added.
REPLAYS = 3
ACADOS_LIBRARIES = ("libacados.so", "libhpipm.so", "libblasfeo.so", "libqpOASES_e.so")


@dataclass(frozen=True)
class HostRow(Row):
    """The times are for `flags`, but for the one at plain -O2."""

    median_us: float
    p99_us: float
    max_us: float
    median_us_plain_o2: float
    static_bytes: int
    heap_bytes: int


def profile_on_host(controller: Controller, recording: Recording) -> HostRow:
    options = controller.design.options
    times, iterations, failures = _replay(controller, VECTOR_FLAGS, recording, REPLAYS)
    # acados spends its time in its own libraries, so there the flags hardly matter.
    plain, _, _ = _replay(controller, PLAIN_FLAGS, recording, 1 if options.uses_acados else REPLAYS)
    instance, libraries = controller.start(), [controller.library(VECTOR_FLAGS)]
    if options.uses_acados:
        libraries += [acados_folder() / "lib" / name for name in ACADOS_LIBRARIES]
    return HostRow(
        solver=options.solver,
        precision=str(options.precision),
        target="host",
        horizon=options.horizon,
        flags=" ".join(VECTOR_FLAGS),
        ram_bytes=instance.state_bytes + instance.heap_bytes,
        flash_bytes=sum(map(_code_bytes, libraries)),
        median_iterations=float(np.median(iterations)),
        mean_iterations=float(np.mean(iterations)),
        max_iterations=max(iterations),
        mismatches=failures,
        median_us=float(np.median(times)),
        p99_us=float(np.percentile(times, 99)),
        max_us=float(times.max()),
        median_us_plain_o2=float(np.median(plain)),
        static_bytes=instance.state_bytes,
        heap_bytes=instance.heap_bytes,
    )


def _replay(
    controller: Controller, flags: Sequence[str], recording: Recording, replays: int
) -> tuple[Array, list[int], int]:
    """Microseconds and iterations by call, and how many calls gave no plan."""
    shortest = np.full(len(recording), np.inf)
    for _ in range(replays):
        instance, answers = controller.start(flags=flags), []
        for index, cycle in enumerate(recording):
            answers.append(instance.plan(cycle.plan.state, cycle.plan.trip, cycle.plan.road))
            shortest[index] = min(shortest[index], instance.last_plan_ns / 1000)
    failures = sum(not status.has_plan for status, _ in answers)
    return shortest, [report.iterations for _, report in answers], failures


def _code_bytes(library: Path) -> int:
    binary = library.read_bytes()
    return read_image(binary).flash_bytes if binary.startswith(MAGIC) else len(binary)
