"""The driven manoeuvres on an emulated target or a board."""

from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Any

from codegen.generated import Controller
from codegen.interface.structs import Calibration
from firmware_sim.backends.board import Board
from firmware_sim.backends.processor import Processor, ProcessorRun, run_on
from firmware_sim.experiments.verify.job import Task, allowance_s, driven
from firmware_sim.experiments.verify.performing import Result
from firmware_sim.experiments.verify.table import Manoeuvre
from firmware_sim.native import simulator
from firmware_sim.workers.pool import Workers
from firmware_sim.workers.progress import Progress
from firmware_sim.workers.sandbox import watchdog

EMULATOR_TIMES_SLOWER = 20  # than the slowest build for this machine


@dataclass(frozen=True, eq=False)
class _Emulating:
    controller: Controller
    start: Any

    def prepare(self) -> None:
        simulator()

    def __call__(self, task: Task) -> Result:
        with watchdog(EMULATOR_TIMES_SLOWER * allowance_s(self.controller, task)):
            return driven(self.controller, task, self.start)


def verify_on(
    processor: Processor,
    controller: Controller,
    due: Sequence[Manoeuvre],
    place: Workers,
    progress: Progress,
) -> tuple[list[Result], ProcessorRun]:
    """A board takes one at a time, and a call that hangs there ends at the line's timeout."""
    tasks, costs, results = [Task(each) for each in due], [], list[Result]()

    def start(calibration: Calibration | None) -> Any:
        instance = processor.start(calibration)
        costs.append(instance.costs)
        return instance

    finished: Generator[tuple[Task, Any], None, None]
    if isinstance(processor, Board):
        finished = ((task, driven(controller, task, start)) for task in tasks)
    else:
        finished = place.run(_Emulating(controller, processor.start), tasks)
    progress(doing := f"Driving the manoeuvres on {processor.name}", 0)
    with closing(finished):
        for task, answer in finished:
            results.append(task.result(answer))
            progress(doing, len(results) / len(tasks))
    return results, run_on(processor, costs)
