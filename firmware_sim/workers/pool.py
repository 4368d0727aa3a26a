"""Spreading a job's tasks over sandboxes, on this machine's cores or on a Dask cluster."""

import contextlib
import itertools
import os
import pickle
import platform
import re
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from concurrent import futures
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar

from codegen.errors import InputError, check_count
from firmware_sim.workers.cluster import POLL_S, Census, ClusterLostError, check_cluster, connect
from firmware_sim.workers.progress import Progress, silent
from firmware_sim.workers.sandbox import Job, Lost, Sandbox

MAX_WORKERS = 1024
# A scheduler takes about a millisecond for each batch. Larger ones lose more to Ctrl-C.
CLUSTER_BATCH = 5
_ADDRESS = re.compile(r"((tcp|tls|ws|wss)://)?([\w.-]+|\[[\da-fA-F:]+\]):(?P<port>\d{1,5})")

Result = TypeVar("Result")
Done = list[tuple[Any, Any]]  # tasks with their results


@dataclass(frozen=True)
class Workers:
    """Where to work: on `count` cores here (all of them by default), or else on a cluster."""

    count: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if not hasattr(os, "fork"):
            raise InputError("campaign and verify need a system with fork. On Windows, use WSL.")
        if self.count is not None:
            check_count("workers", self.count, 1, MAX_WORKERS)
        if self.scheduler is None:
            return
        if self.count is not None:
            raise InputError("`scheduler` uses all of the cluster's workers. Leave out `workers`.")
        address = _ADDRESS.fullmatch(self.scheduler)
        if not (address and 0 < int(address["port"]) < 2**16):
            raise InputError(
                f"`scheduler` {self.scheduler!r} is not an address. Give the one that "
                "`dask scheduler` prints, such as tcp://127.0.0.1:8786."
            )

    def check(self) -> None:
        """That the scheduler answers. Call this before long work."""
        if self.scheduler:
            connect(self.scheduler).close()

    def run(
        self, job: Job, tasks: Iterable[Any], environment: Mapping[str, str] | None = None
    ) -> Generator[tuple[Any, Any], None, None]:
        """Each task with its result, or with `Lost`, as they finish. Close it to stop early."""
        order = _Order(pickle.dumps(job), dict(environment or {}))
        if self.scheduler:
            return _on_cluster(self.scheduler, order, iter(tasks))
        return _here(self.count or all_cores(), order, iter(tasks))


def all_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_all(
    calls: Sequence[Callable[[], Result]], workers: int, task: str, progress: Progress = silent
) -> list[Result]:
    """The results in order. With one worker, or without fork, the calls are made in this process.

    Otherwise they and their results must pickle, and come from modules that can be imported.
    """
    job, results, count = _Calls(), {}, min(workers, len(calls))
    finished = ((numbered, job(numbered)) for numbered in enumerate(calls))
    if count > 1 and hasattr(os, "fork"):
        finished = Workers(count).run(job, enumerate(calls))
    progress(task, 0.0)
    with contextlib.closing(finished):
        for (number, _), result in finished:
            if isinstance(result, Lost):
                raise InputError(f"{task} failed, as a worker was lost: {result}.")
            results[number] = result
            progress(task, len(results) / len(calls))
    return [results[number] for number in range(len(calls))]


class _Calls:
    def prepare(self) -> None:
        """Each call brings all that it needs."""

    def __call__(self, numbered: tuple[int, Callable[[], Any]]) -> Any:
        return numbered[1]()


@dataclass(frozen=True)
class _Order:
    """All that a worker needs: it reads no file of the caller's.

    Its sandboxes end with it. A cluster drops it when the caller goes, even one that is killed.
    """

    job: bytes
    environment: dict[str, str]
    sandboxes: list[Sandbox] = field(default_factory=list)
    idle: list[Sandbox] = field(default_factory=list)

    def __reduce__(self) -> tuple[Any, ...]:
        return _Order, (self.job, self.environment)


def _work(order: _Order, tasks: list[Any]) -> Done:
    try:
        sandbox = order.idle.pop()
    except IndexError:
        sandbox = Sandbox(order.job, order.environment)
        order.sandboxes.append(sandbox)
    done = [(task, sandbox(task)) for task in tasks]
    order.idle.append(sandbox)
    return done


def _work_on_cluster(order: _Order, tasks: list[Any]) -> Done:
    try:
        return _work(order, tasks)
    except InputError as error:
        raise InputError(f"On the worker {platform.node()}: {error}") from None


def _keep_busy(
    submit: Callable[[list[Any]], futures.Future[Done]],
    tasks: Iterator[Any],
    batch: int,
    count_workers: Callable[[], int],
) -> Iterator[tuple[Any, Any]]:
    """Only a few batches for each worker are under way, so that memory does not grow."""
    pending: set[futures.Future[Done]] = set()
    while True:
        room = 2 * count_workers()
        while len(pending) < room and (some := list(itertools.islice(tasks, batch))):
            pending.add(submit(some))
        if not pending:
            return
        finished, pending = futures.wait(pending, POLL_S, futures.FIRST_COMPLETED)
        for future in finished:
            yield from future.result()


def _here(
    count: int, order: _Order, tasks: Iterator[Any]
) -> Generator[tuple[Any, Any], None, None]:
    threads = futures.ThreadPoolExecutor(count)
    try:
        yield from _keep_busy(
            lambda some: threads.submit(_work, order, some), tasks, 1, lambda: count
        )
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        for sandbox in order.sandboxes:
            sandbox.close()


def _on_cluster(
    address: str, order: _Order, tasks: Iterator[Any]
) -> Generator[tuple[Any, Any], None, None]:
    with connect(address) as client:
        from distributed import KilledWorker

        threads = Census(client)
        try:
            check_cluster(client, address)
            # A task, not scattered data: the scheduler makes it again if its worker is lost.
            sent = client.submit(pickle.loads, pickle.dumps(order), pure=False)
            submit = partial(client.get_executor(pure=False).submit, _work_on_cluster, sent)
            yield from _keep_busy(submit, tasks, CLUSTER_BATCH, threads)
        except (futures.CancelledError, OSError, KilledWorker) as error:
            raise ClusterLostError(f"the cluster at {address} was lost") from error
