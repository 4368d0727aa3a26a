"""A verification: every manoeuvre once against its requirement, and once under the sanitizers."""

import tempfile
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from codegen.design.design import Design
from codegen.generated import Controller
from codegen.interface.bus import BusName
from firmware_sim.backends.processor import ProcessorRun, TargetName, open_processor
from firmware_sim.backends.serial_line import BAUD
from firmware_sim.checks.expectations import Check
from firmware_sim.experiments.buses import check_bus
from firmware_sim.experiments.verify.builds import Build, counting_build, sanitized_build
from firmware_sim.experiments.verify.coverage import Line, branching_lines
from firmware_sim.experiments.verify.job import ENDS, Job, Task
from firmware_sim.experiments.verify.on_processor import verify_on
from firmware_sim.experiments.verify.performing import Result
from firmware_sim.experiments.verify.table import STORED_SELFTEST, named
from firmware_sim.workers.pool import Workers
from firmware_sim.workers.progress import Progress, silent


@dataclass(frozen=True, eq=False)
class Verification:
    """`lines` is None where the compiler cannot count branches."""

    design: Design
    manoeuvres: list[Result]
    sanitizers: tuple[str, ...]
    lines: list[Line] | None
    processor: ProcessorRun | None = None

    @property
    def passed(self) -> bool:
        return all(result.passed for result in self.manoeuvres)

    @property
    def branch_coverage_percent(self) -> float | None:
        if not (lines := self.lines):
            return None
        return 100 * sum(line.taken for line in lines) / sum(line.branches for line in lines)

    def summary(self) -> dict[str, Any]:
        """What `verify --json` prints."""
        return {
            "passed": self.passed,
            "vehicle": self.design.vehicle.name,
            "options": asdict(self.design.options),
            "processor": self.processor and asdict(self.processor),
            "sanitizers": list(self.sanitizers),
            "branch_coverage_percent": self.branch_coverage_percent,
            "manoeuvres": [
                {
                    "id": each.id,
                    "name": each.name,
                    "requirement": each.requirement,
                    "passed": each.passed,
                    "checks": [asdict(check) for check in each.checks],
                    "waivers": [asdict(waiver) for waiver in each.waivers],
                }
                for each in self.manoeuvres
                if not each.lacks
            ],
            "not_applicable": {each.name: each.lacks for each in self.manoeuvres if each.lacks},
        }


def verify(
    controller: Controller,
    *,
    names: Sequence[str] = (),
    workers: int | None = None,
    progress: Progress = silent,
    target: TargetName = None,
    port: str | None = None,
    baud: int = BAUD,
    bus: BusName | None = None,
) -> Verification:
    """Put the compiled controller through every manoeuvre that applies to it, or those named.

    On an emulated `target`, or the board on a `port`, only those that are drives apply.
    With `bus`, each is driven once more through a bus with faults, where it must stay safe.
    """
    check_bus(controller, bus, target or port)
    design, place, chosen = controller.design, Workers(workers), named(names)
    if not controller.has_todays_algorithm:
        chosen.append(STORED_SELFTEST)
    lacks = {each.name: each.lacks(controller) for each in chosen}
    results = {each.name: Result.of(each, lacks=lacks[each.name]) for each in chosen}
    due = [each for each in chosen if not lacks[each.name]]
    with open_processor(controller, target, port, baud) as processor:
        if processor:
            drives = [each for each in due if not (each.is_probe or each == STORED_SELFTEST)]
            results |= {x.name: replace(results[x.name], lacks="the host") for x in due}
            driven, run = verify_on(processor, controller, drives, place, progress)
            results |= {each.name: each for each in driven}
            return Verification(design, list(results.values()), (), None, run)

    def results_on(build: Build, with_reference: bool, doing: str) -> Iterator[Result]:
        progress(doing, 0)
        tasks = (
            Task(
                each.shortened() if build.sanitizers else each,
                build,
                with_reference,
                on_bus=bool(bus),
            )
            for each in due
        )
        with closing(place.run(Job(controller), tasks, build.environment)) as finished:
            for count, (task, answer) in enumerate(finished, start=1):
                progress(doing, count / len(due))
                yield task.result(answer)

    with tempfile.TemporaryDirectory() as scratch:
        progress("Compiling with counters and sanitizers", 0)
        with ThreadPoolExecutor(1) as beside:
            other = beside.submit(sanitized_build, controller, Path(scratch, "sanitized"))
            counting = counting_build(controller, Path(scratch, "counting"))
        progress("Compiling with counters and sanitizers", 1)
        for result in results_on(
            counting, controller.has_todays_algorithm, "Driving the manoeuvres"
        ):
            results[result.name] = result
        lines = branching_lines(counting.library.parent) if counting.counts_branches else None
        if sanitized := other.result():
            for result in results_on(sanitized, False, "Driving them under the sanitizers"):
                crash = next((each.found for each in result.checks if each.wanted == ENDS), None)
                clean = Check("the sanitizers find nothing", crash or "nothing", not crash)
                first = results[result.name]
                results[result.name] = replace(first, checks=(*first.checks, clean))
    kinds = sanitized.sanitizers if sanitized else ()
    return Verification(design, list(results.values()), kinds, lines)
