"""Long work: saying how far it is, and spreading it over the cores."""

import multiprocessing
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from typing import TypeVar

Result = TypeVar("Result")
Progress = Callable[[str, float], None]  # a task's name, and the fraction of it that is done


def silent(task: str, fraction: float) -> None:
    """The Progress that shows nothing."""


def all_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_all(
    jobs: Sequence[Callable[[], Result]], workers: int, task: str, progress: Progress = silent
) -> list[Result]:
    """The results in order. With several workers, jobs and results must pickle."""
    progress(task, 0.0)
    if min(workers, len(jobs)) <= 1:
        results = []
        for job in jobs:
            results.append(job())
            progress(task, len(results) / len(jobs))
        return results
    # Each worker has a core, so its linear algebra should not ask for the others too.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A fork would copy the locks of whatever thread is drawing the progress.
    pool = ProcessPoolExecutor(min(workers, len(jobs)), multiprocessing.get_context("spawn"))
    try:
        futures = [pool.submit(job) for job in jobs]
        for count, future in enumerate(as_completed(futures), start=1):
            future.result()
            progress(task, count / len(jobs))
        return [future.result() for future in futures]
    finally:
        pool.shutdown(cancel_futures=True)
