"""Programs written against a release keep working.

Each folder beside this file was made with the release that it is named after, and never changes.
"""

import json
import re
import subprocess
import sys

import numpy as np
import pytest

from codegen.files.output import put_files
from codegen.native.acados import acados_flags
from codegen.native.compiler import c_files
from codegen.units import KMH
from ecodrive import Status
from tests.builders import controller, road_file, run
from tests.release import surface
from tests.release.stored import unpack_stored
from tests.release.surface import HERE, RELEASES, released

FIRST_EXAMPLE = "d4f37dc/controller/example/main.c"
PROGRAMS = FIRST_EXAMPLE, "e0efddf/controller/example/main.c", HERE / "e0efddf/every_call.c"


def test_the_python_names_and_parameters_remain():
    assert released("python") - set(surface.python_names()) == set()


@pytest.mark.parametrize("command", surface.COMMANDS)
def test_the_flags_remain(cli, command):
    assert released("flags", command) - set(surface.flags(cli(command, "--help").stdout)) == set()


@pytest.mark.parametrize("name", surface.RUNS)
@pytest.mark.slow
def test_the_json_keys_remain(cli, tmp_path, name):
    road_file(unpack_stored(RELEASES[-1], tmp_path))
    done = cli(*surface.RUNS[name], "--json")
    assert done.returncode == 0, done.stderr
    assert released("json", name) - set(surface.key_paths(json.loads(done.stdout))) == set()


@pytest.mark.slow
def test_the_python_samples_run(tmp_path):
    """The last release's begin with those of the releases before it."""
    texts = [(HERE / release / "samples.txt").read_text("utf-8") for release in RELEASES]
    code = [re.sub(r" *#.*", "", text) for text in texts]
    assert all(code[-1].startswith(each) for each in code)
    output = run(sys.executable, "-c", texts[-1], cwd=unpack_stored(RELEASES[-1], tmp_path))
    assert output.startswith("True")
    assert output.endswith("in gear 12\n")


@pytest.fixture(scope="module", params=["acados", "standalone"])
def built(request, tmp_path_factory):
    """A folder with today's controller as objects, and the flags to link them with."""
    folder, files = tmp_path_factory.mktemp("built"), controller(solver=request.param).files
    flags = ["-O1", "-Iinclude", *(acados_flags() if request.param == "acados" else [])]
    put_files(folder, files)
    for release in RELEASES:
        unpack_stored(release, folder / release)
    run("cc", "-c", HERE / "watch.c", *c_files(files, "src/"), *flags, cwd=folder)
    return folder, [*folder.glob("*.o"), *flags, "-lm"]


@pytest.mark.parametrize("program", PROGRAMS, ids=["first", "second", "every call"])
def test_a_released_c_program_keeps_its_time_and_stays_safe(built, program):
    folder, flags = built
    run("cc", "-Decodrive_control=watched_control", program, *flags, "-o", "program", cwd=folder)
    done = subprocess.run([folder / "program"], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
    status, speed, acceleration, force, gear = np.loadtxt(done.stderr.splitlines()).T
    assert set(status[50:]) == {Status.OK}  # a first plan in slices takes a moment
    assert 50 * KMH < speed.min() < speed.max() <= 91 * KMH  # the band's top is 90
    assert np.abs(acceleration).max() <= 1.001
    assert np.isfinite(force).all()
    assert set(gear) <= set(range(1, 13))
    assert abs(float(re.search(r"Arrived with (\S+) s", done.stdout)[1])) <= 1
