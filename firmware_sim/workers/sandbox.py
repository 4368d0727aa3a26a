"""Running a controller's C in another process, where a crash or a hang costs only one task.

The process prepares its job once, and then forks the worker that does the tasks. A worker that
dies is forked again, which costs milliseconds where starting Python anew would cost seconds.
"""

import contextlib
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import traceback
import weakref
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import IO, Any, Protocol

from codegen.errors import InputError

# A call that sleeps uses no CPU time. It is ended after this many times its allowance.
PATIENCE = 60
KEPT_OUTPUT_BYTES = 4000
TUNING = {
    # Each worker has a core, so its linear algebra should not ask for the others too.
    "OPENBLAS_NUM_THREADS": "1",
    # Otherwise glibc hands each trace's memory back to the system, and must fetch it again.
    "MALLOC_MMAP_THRESHOLD_": str(2**25),
    "MALLOC_TRIM_THRESHOLD_": str(2**27),
}


class Job(Protocol):
    """It must pickle, and so must its tasks and their results."""

    def prepare(self) -> None: ...

    def __call__(self, task: Any, /) -> Any: ...


@dataclass(frozen=True)
class Lost:
    """Stands for the result of a task that ended its worker."""

    exit_code: int  # negative for a signal
    output: str = ""  # what it printed, such as a sanitizer's report

    @property
    def hung(self) -> bool:
        return -self.exit_code in (signal.SIGPROF, signal.SIGALRM)

    @property
    def was_taken(self) -> bool:
        """By someone else, as no fault of a controller gives these signals."""
        return -self.exit_code in (signal.SIGKILL, signal.SIGTERM)

    def __str__(self) -> str:
        if self.hung:
            return "a call did not return"
        if self.exit_code < 0:
            return f"it was ended by {signal.Signals(-self.exit_code).name}"
        return f"it exited with status {self.exit_code}"


@contextlib.contextmanager
def watchdog(cpu_s: float) -> Iterator[None]:
    """Inside a task: ends the worker after so much CPU time, which a busy machine does not use."""
    signal.setitimer(signal.ITIMER_PROF, cpu_s)
    signal.setitimer(signal.ITIMER_REAL, PATIENCE * cpu_s)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.setitimer(signal.ITIMER_REAL, 0)


class Sandbox:
    """Does one task at a time. A task's exception is raised again in the caller."""

    def __init__(self, pickled_job: bytes, environment: Mapping[str, str] | None = None) -> None:
        self._job, self._environment = pickled_job, dict(environment or {})
        self._process: subprocess.Popen[bytes] | None = None
        self._is_closed = False

    def __call__(self, task: object) -> Any:
        answer = self._ask(task)
        if isinstance(answer, Lost) and answer.was_taken:
            answer = self._ask(task)
        if isinstance(answer, Exception):
            raise answer
        return answer

    def close(self) -> None:
        """Also from another thread, whose task is then lost."""
        self._is_closed = True
        if self._process:
            self._stop()

    def _ask(self, task: object) -> Any:
        if self._is_closed:
            return Lost(-signal.SIGKILL)
        try:
            process = self._process or self._start()
            assert process.stdin and process.stdout
            _send(process.stdin, task)
            answer = pickle.load(process.stdout)
        except InputError:  # of the job's set-up; a ValueError, but no broken pipe
            raise
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            answer = Lost(self._stop() or 0)
            self._process = None
            if not answer.was_taken:
                raise RuntimeError(f"A worker did not start: {self._read_output()}") from None
        return Lost(answer.exit_code, self._read_output()) if isinstance(answer, Lost) else answer

    def _start(self) -> subprocess.Popen[bytes]:
        self._output = tempfile.TemporaryFile()  # noqa: SIM115, as it lives as long as the process
        paths = os.pathsep.join(path or os.curdir for path in sys.path)
        variables = {"PYTHONPATH": paths, **TUNING, **self._environment}
        self._process = process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._output,
            env=os.environ | variables,
            start_new_session=True,  # Ctrl-C is for the caller, who keeps what is finished
        )
        self._stop = weakref.finalize(self, _stop, process)
        weakref.finalize(self, self._output.close)
        assert process.stdin and process.stdout
        _send(process.stdin, self._job)
        if error := pickle.load(process.stdout):
            self.close()
            raise error
        return process

    def _read_output(self) -> str:
        self._output.seek(0)
        text = self._output.read(KEPT_OUTPUT_BYTES).decode(errors="replace")
        self._output.seek(0)
        self._output.truncate()
        return text


def _stop(process: subprocess.Popen[bytes]) -> int:
    with contextlib.suppress(ProcessLookupError, PermissionError):
        os.killpg(process.pid, signal.SIGKILL)
    for pipe in filter(None, (process.stdin, process.stdout)):
        with contextlib.suppress(OSError):
            pipe.close()
    return process.wait()


def _send(pipe: IO[bytes], message: object) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()


def serve() -> None:
    """The other process. It ends when the caller closes its input."""
    import resource  # which Windows lacks, where this module must still import

    tasks, answers = sys.stdin.buffer, os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what the C prints must not get between the answers
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    job: Job = pickle.loads(pickle.load(tasks))
    _send(answers, _attempt(job.prepare))
    # A task is sent only when the last is answered, so no worker's buffer holds another's task.
    while worker := os.fork():
        _send(answers, Lost(os.waitstatus_to_exitcode(os.waitpid(worker, 0)[1])))
    with contextlib.suppress(EOFError, BrokenPipeError):
        while True:
            _send(answers, _attempt(job, pickle.load(tasks)))
    os.killpg(0, signal.SIGKILL)


def _attempt(call: Callable[..., object], *arguments: object) -> object:
    try:
        return call(*arguments)
    except Exception as error:
        error.add_note(traceback.format_exc())
        return error
