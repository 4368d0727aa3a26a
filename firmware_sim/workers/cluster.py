"""Reaching a Dask cluster, and making sure that it can do our work."""

import logging
import time
import warnings
from importlib.metadata import version
from typing import Any

from codegen.errors import InputError

CONNECT_S = 2
WORKERS_AWAITED_S = 20
POLL_S = 1.0


class ClusterLostError(Exception):
    """The scheduler, or every worker, is gone."""


def connect(address: str) -> Any:
    try:
        import distributed
    except ImportError as error:
        raise InputError(
            "`scheduler` needs Dask. Install it with: pip install 'ecodrive[cluster]'"
        ) from error
    # It logs a traceback for each of the events that are reported here in one line.
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        with warnings.catch_warnings():
            # A table of versions. check_cluster says when they matter.
            warnings.simplefilter("ignore", distributed.versions.VersionMismatchWarning)
            return distributed.Client(address, timeout=CONNECT_S, set_as_default=False)
    except (OSError, ValueError, RuntimeError, TypeError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address}. Start one with `dask scheduler`, and give "
            "the address that it prints."
        ) from error


def check_cluster(client: Any, address: str) -> None:
    """The scheduler needs ecodrive too, as it unpacks each task."""
    ours = version("ecodrive")
    try:
        client.run_on_scheduler(version, "ecodrive")
    except ImportError as error:
        raise InputError(
            f"The scheduler at {address} lacks ecodrive {ours}. Install it there."
        ) from error
    try:
        client.wait_for_workers(1, timeout=WORKERS_AWAITED_S)
    except TimeoutError as error:
        raise InputError(
            f"The scheduler at {address} has no workers. Start some with `dask worker {address}`."
        ) from error
    for worker, theirs in client.run(version, "ecodrive", on_error="return").items():
        if theirs != ours and not isinstance(theirs, OSError):
            raise InputError(f"The worker {worker} lacks ecodrive {ours}. Install it there.")
    dask = version("distributed")
    for worker, theirs in client.run(version, "distributed", on_error="return").items():
        if theirs != dask and isinstance(theirs, str) and not _takes_tasks(client, worker):
            raise InputError(
                f"The worker {worker} has Dask {theirs}, and cannot take tasks from Dask {dask}. "
                "Install one version on every machine."
            )


def _takes_tasks(client: Any, worker: str) -> bool:
    """Some versions of Dask work together, and with others the first task ends the worker."""
    trial = client.submit(abs, 0, workers=[worker], pure=False)
    deadline_s = time.monotonic() + WORKERS_AWAITED_S
    while not trial.done() and worker in client.nthreads():
        if time.monotonic() > deadline_s:
            return True  # it lives, and is busy with others' work
        time.sleep(POLL_S / 10)
    return bool(trial.status == "finished")


class Census:
    """Counts a cluster's threads now and then, as workers come and go."""

    def __init__(self, client: Any) -> None:
        self._client, self._threads = client, 0
        self._counted_s = self._seen_s = time.monotonic()

    def __call__(self) -> int:
        now = time.monotonic()
        if not self._threads or now > self._counted_s + POLL_S:
            if self._client.status != "running":
                raise ConnectionError("the scheduler does not answer")
            self._threads, self._counted_s = sum(self._client.nthreads().values()), now
        if self._threads:
            self._seen_s = now
        elif now > self._seen_s + WORKERS_AWAITED_S:
            raise ClusterLostError("the cluster has no workers left")
        return max(self._threads, 1)
