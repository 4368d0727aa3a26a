import gc
import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).resolve().parent.parent
# fmpy, CMake and the other tools that pip installed are found without activating the environment.
os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
# The tests run on all cores already.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

SLOWEST = ("test_study_runs", "test_the_demo_runs")


def pytest_collection_modifyitems(items):
    """The slowest lead each half of the list, so that no core ends on one of them alone."""
    slow = [item for item in items if item.name.startswith(SLOWEST)]
    rest = [item for item in items if item not in slow]
    items[:] = slow[::2] + rest[: len(rest) // 2] + slow[1::2] + rest[len(rest) // 2 :]


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """Reports parse source, and in Python 3.11.7 a collection during ast.parse can crash it."""
    gc.disable()
    try:
        return (yield)
    finally:
        gc.enable()


@pytest.fixture(scope="session")
def real_data():
    """Other people's trucks and roads, which are not part of the project."""
    folder = Path(os.environ.get("ECODRIVE_REAL_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("no real data: set ECODRIVE_REAL_DATA")
    return folder


@pytest.fixture
def cli(tmp_path):
    """Runs the command line in the test's own folder, and fails on any traceback."""

    def run(*arguments, env=None):
        done = subprocess.run(
            [sys.executable, "-m", "ecodrive", *map(str, arguments)],
            cwd=tmp_path,
            env=os.environ | (env or {}),
            capture_output=True,
            text=True,
        )
        assert "Traceback" not in done.stderr, done.stderr
        return done

    return run
