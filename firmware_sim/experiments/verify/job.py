"""One manoeuvre on one build, as a task for a sandbox."""

import re
from dataclasses import dataclass, field, replace

import cffi

from codegen.errors import InputError
from codegen.generated import Controller, Start
from firmware_sim.backends.serial_line import LineError
from firmware_sim.checks.agreement import stored_selftest
from firmware_sim.checks.expectations import Check
from firmware_sim.experiments.trial import OutOfRangeError
from firmware_sim.experiments.verify.builds import Build
from firmware_sim.experiments.verify.performing import Result, perform, perform_on_bus
from firmware_sim.experiments.verify.table import STORED_SELFTEST, Manoeuvre
from firmware_sim.native import simulator
from firmware_sim.workers.sandbox import Lost, watchdog

# CPU time for one manoeuvre, which even a slow build on a long horizon stays far within.
ALLOWANCE_S = 30.0
ALLOWANCE_S_PER_STAGE = 0.3
ENDS = "it runs to its end"
_SANITIZER_SAYS = re.compile(r".*(runtime error|SUMMARY): .*")


@dataclass(frozen=True)
class Task:
    manoeuvre: Manoeuvre
    build: Build | None = None  # for this machine
    with_reference: bool = False
    on_bus: bool = field(default=False, kw_only=True)
    allowance_s: float | None = None

    def result(self, answer: Result | Check | Lost) -> Result:
        if isinstance(answer, Lost):
            said = _SANITIZER_SAYS.search(answer.output)
            answer = Check(ENDS, said[0] if said else str(answer), False)
        if isinstance(answer, Check):
            return Result.of(self.manoeuvre, answer)
        return answer


@dataclass(frozen=True, eq=False)
class Job:
    controller: Controller

    def prepare(self) -> None:
        simulator()

    def __call__(self, task: Task) -> Result:
        assert task.build
        ffi = cffi.FFI()
        probe = task.manoeuvre.name.replace("-", "_")
        ffi.cdef(f"const char *{probe}(void); void save_counts(void);")
        library = ffi.dlopen(str(task.build.library))
        with watchdog(task.allowance_s or allowance_s(self.controller, task)):
            if task.manoeuvre.is_probe:
                failed = getattr(library, probe)()
                found = f"not so: {ffi.string(failed).decode()}" if failed else "it does"
                result = task.result(Check("each call answers as it should", found, not failed))
            elif task.manoeuvre == STORED_SELFTEST:
                code = stored_selftest(task.build.library)
                result = task.result(Check("its result is 0", str(code), not code))
            else:
                result = driven(self.controller, task, self.controller.starter(task.build.library))
        if task.build.counts_branches:
            library.save_counts()
        return result


def allowance_s(controller: Controller, task: Task) -> float:
    horizon = controller.design.options.horizon
    return (ALLOWANCE_S + ALLOWANCE_S_PER_STAGE * horizon) * task.manoeuvre.road.parts


def driven(controller: Controller, task: Task, start: Start) -> Result:
    try:
        result, seen = perform(controller, task.manoeuvre, start, task.with_reference)
        if task.on_bus:
            check, through_bus = perform_on_bus(seen.world, task.manoeuvre, start)
            seen = through_bus if result.passed else seen
            result = replace(result, checks=(*result.checks, check))
    except OutOfRangeError:
        return Result.of(task.manoeuvre, lacks="range")
    except LineError:
        raise
    except InputError as error:
        return task.result(Check("it can be driven", str(error), False))
    return result if result.passed else replace(result, evidence=seen)
