"""The commands as a user runs them."""

import csv
import json
import re
import shutil

import numpy as np
import pytest

import ecodrive
from codegen.files.output import write_folder
from codegen.vehicle.loading import BUNDLED_FOLDER
from tests.builders import road_file
from tests.release import surface

SMALL = ("--solver", "standalone", "--horizon", 50)


def document(done, status=0):
    assert done.returncode == status, done.stderr + done.stdout
    return json.loads(done.stdout)


def test_the_list_of_commands_is_not_cut_off(cli):
    listed = cli("--help", env={"COLUMNS": "80"}).stdout.partition("Commands:")[2]
    assert "campaign" in listed
    assert "..." not in listed


def test_fit_prints_its_errors_and_plots(cli, tmp_path):
    assert re.search(r"\d % RMS", cli("fit", "--vehicle", "electric").stdout)
    assert (tmp_path / "generated/fit/fit.png").read_bytes().startswith(b"\x89PNG")
    assert document(cli("fit", "--model", "paper", "--json"))["power"]["p3"] == 0


def test_simulate_has_its_keys_its_trace_and_a_whole_report(cli, tmp_path):
    result = document(
        cli("simulate", *SMALL, "--route", road_file(tmp_path), "--optimum", "--json")
    )
    assert result["passed"]
    assert result["controller"]["fallbacks"] == 0
    assert result["reference"].keys() >= {"max_speed_error_kmh", "energy_error_percent"}
    assert 0 < result["saving_percent"] < result["optimum"]["saving_percent"]
    for drive in ("controller", "cruise"):
        assert result[drive].keys() >= {"time_s", "energy_kwh", "final_speed_kmh", "shifts"}
    trace = np.genfromtxt(tmp_path / "generated/simulate/trace.csv", delimiter=",", names=True)
    assert set(trace.dtype.names) >= {"time_s", "distance_m", "speed_kmh", "elevation_m", "gear"}
    assert np.diff(trace["time_s"]).max() <= 1
    assert trace["distance_m"][-1] == 3000
    kwh = np.trapezoid(trace["power_kw"], trace["time_s"]) / 3600
    assert kwh == pytest.approx(result["controller"]["energy_kwh"], rel=0.005)
    page = (tmp_path / "generated/simulate/report.html").read_text()
    assert page.count('<div class="chart"') == 3


@pytest.mark.parametrize("solver", ["acados", "standalone"])
@pytest.mark.slow
def test_one_corrupt_coefficient_makes_simulate_exit_1(cli, tmp_path, solver):
    document(cli("generate", "--solver", solver, "--horizon", 50, "--out", "made", "--json"))
    command = "simulate", "--controller", "made", "--route", road_file(tmp_path, 6000), "--json"
    assert document(cli(*command))["passed"]
    tables = tmp_path / "made/src/ecodrive_tables.c"
    tables.write_text(tables.read_text().replace(".air_drag_kg_m = ", ".air_drag_kg_m = 1 + "))
    assert not document(cli(*command), status=1)["passed"]


@pytest.mark.slow
def test_a_batch_is_ranked_and_names_stay_text(cli, tmp_path):
    shutil.copytree(BUNDLED_FOLDER, tmp_path / "truck")
    truck = tmp_path / "truck/diesel.toml"
    truck.write_text(re.sub("name = .*", "name = '<script>$\\\\x$ [/b] */'", truck.read_text()))
    (tmp_path / "cases.toml").write_text(
        "[[scenario]]\nname = '=1+1, \"so\"'\nhead_wind_kmh = 20\n[[scenario]]\n"
    )
    routes = road_file(tmp_path, 2000, "=a.csv"), road_file(tmp_path, 4000, "<script>.csv")
    options = "--vehicle", truck, "--scenario", "cases.toml", "--json"
    runs = document(cli("simulate", *SMALL, *options, "--route", routes[0], "--route", routes[1]))
    savings = [run["saving_percent"] for run in runs["runs"]]
    assert len(set(savings)) == 4
    assert savings == sorted(savings, reverse=True)
    out = tmp_path / "generated/simulate"
    for page in (out / "report.html", out / "rank-01/report.html"):
        assert "<script>" not in page.read_text()
        assert "&lt;script&gt;" in page.read_text()
    rows = list(csv.DictReader((out / "ranking.csv").read_text().splitlines()))
    assert {row["route"] for row in rows} == {"'=a", "<script>"}
    assert {row["scenario"] for row in rows} == {'\'=1+1, "so"', "cases 2"}
    assert "<script>$\\x$ [/b] */" in cli("fit", "--vehicle", truck).stdout


@pytest.mark.parametrize(
    ("target", "keys"),
    [
        ("host", {"median_us", "max_us"}),
        ("cortex-m4f", {"stack_bytes", "median_instructions", "max_instructions"}),
    ],
)
def test_profile_has_its_keys(cli, target, keys):
    options = "--horizons", "10,20", "--solver", "standalone", "--calls", 3, "--target", target
    rows = document(cli("profile", *options, "--json"))["rows"]
    assert [row["horizon"] for row in rows] == [10, 20]
    assert rows[0].keys() >= {"solver", "precision", "target", "ram_bytes", "flash_bytes", *keys}


@pytest.mark.slow
def test_study_runs_every_experiment(cli, tmp_path):
    result = document(cli("study", "--route", road_file(tmp_path, 8000), "--json"))
    assert surface.released("json", "study") - set(surface.key_paths(result)) == set()
    cases = result["cases"]
    assert cases["performance"]["saving_percent"] > cases["comfort"]["saving_percent"] > 0
    assert [row["look_ahead_km"] for row in result["look_ahead"]] == [1.5, 3, 6, 8]
    by_band = [row["saving_percent"] for row in result["band"]]
    assert by_band == sorted(by_band)
    assert result["updates_to_recover"] <= 10
    page = (tmp_path / "generated/study/report.html").read_text()
    assert page.count("<img") == 6
    assert "Road and maps differ" in page


@pytest.mark.parametrize(
    ("arguments", "environment", "cause"),
    [
        ("generate --horizon 9", {}, "10 to 10,000"),
        ("generate --horizon 10001", {}, "10 to 10,000"),
        ("generate --step nan", {}, "--step"),
        ("generate --name 2fast", {}, "C identifier"),
        ("generate --name math", {}, "already taken"),
        ("generate --precision float32", {}, "float64 only"),
        ("generate --vehicle nowhere.toml", {}, "nowhere.toml"),
        ("generate --solver standalone", {"CC": "no-such-cc"}, "no-such-cc"),
        ("simulate --cruise 95", {}, "--max-speed"),
        ("simulate --overspeed 20", {}, "--overspeed"),
        ("simulate --plant-mass -1", {}, "--plant-mass"),
        ("simulate --controller nowhere", {}, "not a whole generated controller"),
        ("simulate --controller made --horizon 20", {}, "Leave out --horizon"),
        ("simulate --controller earlier", {}, "would replace the controller"),
        ("profile --horizons 50,many", {}, "--horizons"),
        ("profile --horizons 5", {}, "10 to 10,000"),
        ("profile --solver fast", {}, "acados or standalone"),
        ("profile --solver acados --target cortex-m4f", {}, "--solver standalone"),
        ("profile --target cortex-m4f --ram-budget lots", {}, "--ram-budget"),
    ],
)
def test_bad_input_exits_2_and_leaves_earlier_output(cli, tmp_path, arguments, environment, cause):
    write_folder(tmp_path / "earlier", {"result.txt": "kept"})
    done = cli(*arguments.split(), "--out", "earlier", env=environment)
    assert (done.returncode, done.stdout) == (2, "")
    assert cause in done.stderr
    assert (tmp_path / "earlier/result.txt").read_text() == "kept"


def test_an_error_names_the_argument_in_python_and_the_flag_in_a_command(cli):
    with pytest.raises(ecodrive.InputError, match=r"^`cruise_kmh` is 5;"):
        ecodrive.Mission(cruise_kmh=5)
    assert "error: --cruise is 5;" in cli("simulate", "--cruise", 5).stderr
    assert "Add --fmu, or leave out --route." in cli("generate", "--route", "motorway").stderr
