"""What users stored with a release opens whole, and its controllers are driven and verified."""

import json
from dataclasses import asdict, replace

import pytest

import ecodrive
from codegen import generated
from tests.builders import failures, hills
from tests.release.stored import unpack_stored
from tests.release.surface import RELEASES

# The version of each one's format and algorithm, and the number of its calls.
FOLDERS = {
    "d4f37dc/controller": (1, 7),
    "e0efddf/controller": (2, 13),
    "e0efddf/electric-controller": (2, 13),
}


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stored")
    for release in RELEASES:
        unpack_stored(release, folder / release)
    return folder


@pytest.fixture
def later_algorithm(monkeypatch):
    monkeypatch.setattr(generated, "ALGORITHM_VERSION", generated.ALGORITHM_VERSION + 1)


def holds(today, stored):
    """All that was stored, whatever fields have come since."""
    if isinstance(stored, dict):
        return all(key in today and holds(today[key], value) for key, value in stored.items())
    if isinstance(stored, list):
        return len(today) == len(stored) and all(map(holds, today, stored))
    return today == stored


@pytest.mark.parametrize("name", FOLDERS)
def test_a_generated_folder_opens_whole(stored, name):
    opened, (version, calls) = ecodrive.open_controller(stored / name), FOLDERS[name]
    on_disk = [path for path in (stored / name).rglob("[!.]*") if path.is_file()]
    assert len(opened.files) == len(on_disk)
    assert (opened.format_version, opened.algorithm_version) == (version, version)
    assert len(opened.calls) == calls
    written = json.loads(opened.files["host/design.json"])
    written["model"].pop("driveline", None)  # format 1's copy of what its vehicle says
    assert holds(asdict(opened.design), written)


def test_fields_that_a_stored_design_lacks_take_their_defaults(stored):
    opened = ecodrive.open_controller(stored / "d4f37dc/controller")
    written = json.loads(opened.files["host/design.json"])
    assert "budgets" not in written
    assert "shift_cost_eur" not in written["calibration"]
    assert opened.design.calibration.shift_cost_eur == ecodrive.Calibration().shift_cost_eur


@pytest.mark.parametrize("name", FOLDERS)
def test_a_folder_is_driven_after_the_algorithm_changes(stored, later_algorithm, name):
    opened = ecodrive.open_controller(stored / name)
    result = ecodrive.simulate(opened, hills())
    assert failures(result) == []
    assert result.saving_percent > (5 if opened.design.vehicle.kind == "diesel" else 0)
    assert result.agreement.selftest_result == 0
    assert not any("reference" in check.name for check in result.checks)


@pytest.mark.parametrize("release", RELEASES)
def test_a_folder_is_verified_after_the_algorithm_changes(stored, later_algorithm, release):
    opened = ecodrive.open_controller(stored / release / "controller")
    result = ecodrive.verify(opened, names=["hill-start", "wild-inputs"], workers=1).summary()
    passed = {each["name"]: each["passed"] for each in result["manoeuvres"]}
    # The first release does not meet this requirement, which came after it.
    assert passed == {"hill-start": release != "d4f37dc", "stored-selftest": True}
    assert list(result["not_applicable"]) == ["wild-inputs"]
    assert "agrees with the reference" not in json.dumps(result)


def test_a_folder_that_fails_its_own_selftest_fails(stored, later_algorithm):
    opened = ecodrive.open_controller(stored / "e0efddf/controller")
    name = "src/ecodrive_request.c"
    spoilt = opened.files[name].replace(b"request->force_n = ", b"request->force_n = 2000 + ")
    assert spoilt != opened.files[name]
    result = ecodrive.simulate(replace(opened, files={**opened.files, name: spoilt}), hills(500))
    assert "recorded self-test's result" in [check.name for check in failures(result)]


@pytest.mark.parametrize("release", RELEASES)
def test_vehicle_and_scenario_files_open(stored, release):
    diesel = ecodrive.load_vehicle(stored / release / "vehicles/diesel.toml")
    assert (len(diesel.gear_ratios), diesel.efficiency) == (12, 0.95)
    assert ecodrive.load_vehicle(stored / release / "vehicles/electric.toml").machine.count == 2
    scenarios = ecodrive.load_scenarios(stored / release / "disturbances.toml")
    assert len(scenarios) == 11
    assert scenarios[5].traffic[0].limit_kmh == 50


def test_the_keys_of_the_second_release_keep_their_meaning(stored):
    trucks = {p.stem: ecodrive.load_vehicle(p) for p in stored.glob("e0efddf/vehicles/*.toml")}
    assert trucks["diesel"].brake_heat_capacity_j == 40e6
    assert trucks["diesel-in-detail"].shift_time_s == 0.8
    assert trucks["electric"].battery.min_soc_percent == 5
    assert trucks["electric-in-detail"].machine.continuous
    (scenario,) = ecodrive.load_scenarios(stored / "e0efddf/every-key.toml")
    assert len(scenario.model_fields_set) == 32
    assert scenario.new_route[0].old_limit.limit_kmh == 50
