"""Whole plan calls on this machine, timed in C."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import numpy as np

from codegen.generated import Controller
from codegen.interface.log import Record
from codegen.native.acados import acados_folder
from codegen.native.compiler import PLAIN_FLAGS, VECTOR_FLAGS
from firmware_sim.backends.elf import MAGIC, read_image
from firmware_sim.experiments.profile.row import Row

# Each call counts with its shortest time, which leaves out what the operating system added.
REPLAYS = 3
ACADOS_LIBRARIES = ("libacados", "libhpipm", "libblasfeo", "libqpOASES_e")


@dataclass(frozen=True)
class HostRow(Row):
    """The times are for `flags`, but for the one at plain -O2."""

    median_us: float
    p99_us: float
    max_us: float
    median_us_plain_o2: float
    static_bytes: int
    heap_bytes: int


class Timing:
    """One build's plan calls. It gets the other calls too, as far as it has them."""

    def __init__(
        self, controller: Controller, flags: Sequence[str], calls: Sequence[Record]
    ) -> None:
        instance = controller.start(flags=flags)
        self._controller, self.flags = controller, flags
        self._calls = [call for call in calls if instance.has_call(call.name)]
        self.microseconds = np.full(sum(call.name == "plan" for call in calls), np.inf)
        self.iterations: list[int] = []
        self.failures = 0

    def replay(self) -> None:
        instance, answers, times_ns = self._controller.start(flags=self.flags), [], []
        for call in self._calls:
            answer = call.replay(instance)
            if call.name == "plan":
                answers.append(answer)
                times_ns.append(instance.last_plan_ns)
        self.microseconds = np.minimum(self.microseconds, np.divide(times_ns, 1000))
        self.iterations = [report.iterations for _, report in answers]
        self.failures = sum(not status.has_plan for status, _ in answers)


def take_turns(timings: Sequence[Timing], replays: int = REPLAYS) -> None:
    """So that a busy spell of the machine does not fall on one build alone."""
    for _ in range(replays):
        for timing in timings:
            timing.replay()


def profile_on_host(
    controllers: Sequence[Controller], calls: Sequence[Record], cflags: Sequence[str] = ()
) -> list[HostRow]:
    builds = [[Timing(c, flags, calls) for flags in timed_flags(c, cflags)] for c in controllers]
    take_turns(list(chain(*builds)))
    return [
        _row(c, timings[0], timings[-1]) for c, timings in zip(controllers, builds, strict=True)
    ]


def timed_flags(controller: Controller, cflags: Sequence[str] = ()) -> list[Sequence[str]]:
    """acados spends its time in libraries that already use vector instructions."""
    if cflags:
        return [(*PLAIN_FLAGS, *cflags), PLAIN_FLAGS]
    return [PLAIN_FLAGS] if controller.design.options.uses_acados else [VECTOR_FLAGS, PLAIN_FLAGS]


def _row(controller: Controller, vector: Timing, plain: Timing) -> HostRow:
    options = controller.design.options
    instance, libraries = controller.start(), [controller.library(vector.flags)]
    if options.uses_acados:
        found = (acados_folder() / "lib").iterdir()
        libraries += [path for path in found if path.stem in ACADOS_LIBRARIES]
    return HostRow(
        solver=options.solver,
        precision=str(options.precision),
        target="host",
        horizon=options.horizon,
        step_m=options.step_m,
        flags=" ".join(vector.flags),
        ram_bytes=instance.state_bytes + instance.heap_bytes,
        flash_bytes=sum(map(_code_bytes, libraries)),
        median_iterations=float(np.median(vector.iterations)),
        mean_iterations=float(np.mean(vector.iterations)),
        max_iterations=max(vector.iterations),
        mismatches=vector.failures + plain.failures,
        median_us=float(np.median(vector.microseconds)),
        p99_us=float(np.percentile(vector.microseconds, 99)),
        max_us=float(vector.microseconds.max()),
        median_us_plain_o2=float(np.median(plain.microseconds)),
        static_bytes=instance.state_bytes,
        heap_bytes=instance.heap_bytes,
    )


def _code_bytes(library: Path) -> int:
    binary = library.read_bytes()
    return read_image(binary).flash_bytes if binary.startswith(MAGIC) else len(binary)
