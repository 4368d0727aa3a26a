"""One manoeuvre on one build, as a task for a sandbox."""

import re
from dataclasses import dataclass, replace

import cffi

from codegen.errors import InputError
from codegen.generated import Controller
from firmware_sim.checks.agreement import stored_selftest
from firmware_sim.checks.expectations import Check
from firmware_sim.experiments.trial import OutOfRangeError
from firmware_sim.experiments.verify.builds import Build
from firmware_sim.experiments.verify.performing import Result, perform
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
    build: Build
    with_reference: bool = False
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
        ffi, horizon = cffi.FFI(), self.controller.design.options.horizon
        probe = task.manoeuvre.name.replace("-", "_")
        ffi.cdef(f"const char *{probe}(void); void save_counts(void);")
        library = ffi.dlopen(str(task.build.library))
        usual_s = (ALLOWANCE_S + ALLOWANCE_S_PER_STAGE * horizon) * task.manoeuvre.road.parts
        with watchdog(task.allowance_s or usual_s):
            if task.manoeuvre.is_probe:
                failed = getattr(library, probe)()
                found = f"not so: {ffi.string(failed).decode()}" if failed else "it does"
                result = task.result(Check("each call answers as it should", found, not failed))
            elif task.manoeuvre == STORED_SELFTEST:
                code = stored_selftest(task.build.library)
                result = task.result(Check("its result is 0", str(code), not code))
            else:
                result = self._drive(task)
        if task.build.counts_branches:
            library.save_counts()
        return result

    def _drive(self, task: Task) -> Result:
        start = self.controller.starter(task.build.library)
        try:
            result, seen = perform(self.controller, task.manoeuvre, start, task.with_reference)
        except OutOfRangeError:
            return Result.of(task.manoeuvre, lacks="range")
        except InputError as error:
            return task.result(Check("it can be driven", str(error), False))
        return result if result.passed else replace(result, evidence=seen)
