"""Programs written against a release, and the files that it stored, keep working.

Each folder beside this file was made by the release that it is named after, and never changes.
"""

import json
import sys

import pytest

import ecodrive
from codegen.files.output import put_files
from codegen.native.acados import acados_flags
from codegen.native.compiler import c_files
from tests.builders import controller, hills, road_file, run
from tests.release import surface
from tests.release.stored import unpack_stored
from tests.release.surface import RELEASE, RELEASED


def test_the_python_names_and_parameters_remain():
    assert set(RELEASED["python"]) - set(surface.python_names()) == set()


@pytest.mark.parametrize("command", surface.COMMANDS)
def test_the_flags_remain(cli, command):
    today = surface.flags(cli(command, "--help").stdout)
    assert set(RELEASED["flags"][command]) - set(today) == set()


@pytest.mark.parametrize("name", surface.RUNS)
def test_the_json_keys_remain(cli, tmp_path, name):
    road_file(tmp_path)
    done = cli(*surface.RUNS[name], "--json")
    assert done.returncode == 0, done.stderr
    assert set(RELEASED["json"][name]) - set(surface.key_paths(json.loads(done.stdout))) == set()


def test_the_python_samples_run(tmp_path):
    output = run(sys.executable, "-c", (RELEASE / "samples.txt").read_text("utf-8"), cwd=tmp_path)
    assert output.startswith("True")
    assert output.endswith("in gear 12\n")


@pytest.mark.parametrize("solver", ["acados", "standalone"])
def test_the_c_example_builds_and_runs_on_todays_controller(stored, tmp_path, solver):
    files, flags = controller(solver=solver).files, acados_flags() if solver == "acados" else []
    put_files(tmp_path, files)
    sources = stored / "controller/example/main.c", *c_files(files, "src/")
    run("cc", "-O1", "-Iinclude", *sources, *flags, "-lm", "-o", "example", cwd=tmp_path)
    assert "0 failed plans" in run(tmp_path / "example")


def test_a_generated_folder_opens_whole_and_drives(stored):
    opened = ecodrive.open_controller(stored / "controller")
    on_disk = [path for path in (stored / "controller").rglob("[!.]*") if path.is_file()]
    assert len(opened.files) == len(on_disk)
    assert (opened.design.options.horizon, opened.design.vehicle.mass_kg) == (50, 40_000)
    result = ecodrive.simulate(opened, hills())
    assert result.passed
    assert result.saving_percent > 5


def test_vehicle_and_scenario_files_open(stored):
    diesel = ecodrive.load_vehicle(stored / "vehicles/diesel.toml")
    assert (len(diesel.gear_ratios), diesel.efficiency) == (12, 0.95)
    assert ecodrive.load_vehicle(stored / "vehicles/electric.toml").machine.count == 2
    scenarios = ecodrive.load_scenarios(stored / "disturbances.toml")
    assert len(scenarios) == 11
    assert scenarios[5].traffic[0].limit_kmh == 50


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    return unpack_stored(tmp_path_factory.mktemp("stored"))
