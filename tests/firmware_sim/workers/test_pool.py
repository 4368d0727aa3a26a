"""Workers that cannot work, and callers that go."""

import importlib.metadata
import os
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from codegen.errors import InputError
from firmware_sim.workers.cluster import connect
from firmware_sim.workers.pool import Workers
from tests.firmware_sim.workers.jobs import EndedOnce, NeedsCompiler
from tests.firmware_sim.workers.loopback import cluster

NO_COMPILER = {"CC": "no-such-cc"}
CALLER = """
import sys
from firmware_sim.workers.pool import Workers
from tests.firmware_sim.workers.jobs import NeedsCompiler
for _ in Workers(scheduler=sys.argv[1]).run(NeedsCompiler(), range(10**9)):
    print(flush=True)
    input()
"""


def test_an_error_in_the_set_up_keeps_its_cause():
    with pytest.raises(InputError, match="no-such-cc"):
        list(Workers(1).run(NeedsCompiler(), [1], NO_COMPILER))


def test_sigterm_from_outside_is_not_taken_for_a_crash(tmp_path):
    assert [answer for _, answer in Workers(1).run(EndedOnce(), [tmp_path / "x"])] == ["done"]


def test_a_cluster_ends_a_killed_callers_sandbox_and_names_what_it_lacks(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parents[3]), prepend=os.pathsep)

    def claim_version(package, claimed):
        real = importlib.metadata.version

        def version(name):
            if name == package and not claimed:
                raise importlib.metadata.PackageNotFoundError(name)
            return claimed if name == package else real(name)

        importlib.metadata.version = version

    def end_at_first_task(dask_worker):
        dask_worker.stream_handlers["compute-task"] = lambda **_: os._exit(1)

    with cluster(tmp_path) as (address, worker), connect(address) as client:

        def work(environment=None):
            return list(Workers(scheduler=address).run(NeedsCompiler(), [7], environment))

        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        with subprocess.Popen([sys.executable, "-c", CALLER, address], **pipes) as caller:
            caller.stdout.readline()
            sandboxes = psutil.Process(worker.pid).children()
            caller.terminate()
        assert sandboxes
        assert psutil.wait_procs(sandboxes, timeout=30)[1] == []

        with pytest.raises(InputError, match=r"^On the worker .*no-such-cc"):
            work(NO_COMPILER)
        client.run(claim_version, "distributed", "2024.8.0")
        assert work() == [(7, 7)]
        client.run(end_at_first_task)
        with pytest.raises(InputError, match=r"has Dask 2024\.8\.0"):
            work()
        client.run_on_scheduler(claim_version, "ecodrive", None)
        with pytest.raises(InputError, match=r"scheduler at .* lacks ecodrive"):
            work()
