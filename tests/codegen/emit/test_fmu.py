import ctypes
import dataclasses
import os
import shutil
from pathlib import Path

import fmpy
import numpy as np
import pytest
from elftools.elf.elffile import ELFFile
from fmpy.build import build_platform_binary
from fmpy.fmi1 import FMICallException
from fmpy.fmi2 import FMU2Slave
from fmpy.validation import validate_fmu

import ecodrive
from codegen.emit.fmu import base_unit, build_fmu, platform_folder
from codegen.interface.structs import Request, State, Status, Trip
from codegen.native.compiler import windows_compiler
from codegen.units import KMH
from firmware_sim.world.course import whole_preview
from firmware_sim.world.plant.plant import Plant
from tests.builders import controller, hills, package, run, vehicle

ROAD = hills(4000, limits=[(1200, 1600, 50)])
PREVIEW = whole_preview(ROAD, 70)
TRIP = Trip(vehicle("diesel").mass_kg)


class Fmu:
    def __init__(self, folder, **start):
        described = fmpy.read_model_description(folder)
        self.variables = {v.name: v for v in described.modelVariables}
        self.slave = FMU2Slave(
            guid=described.guid, unzipDirectory=folder, modelIdentifier="ecodrive", instanceName="a"
        )
        self.slave.instantiate()
        self.slave.setupExperiment()
        self.slave.enterInitializationMode()
        for name, value in start.items():
            self.put(name, value)
        self.slave.exitInitializationMode()

    def put(self, name, value):
        if dataclasses.is_dataclass(value):
            for key, item in vars_of(value):
                self.put(f"{name}.{key}", item)
        else:
            variable = self.variables[name]
            getattr(self.slave, f"set{variable.type}")([variable.valueReference], [value])

    def get(self, name):
        variable = self.variables[name]
        return getattr(self.slave, f"get{variable.type}")([variable.valueReference])[0]

    @property
    def request(self):
        return Request(*(self.get(f"request.{key}") for key, _ in vars_of(Request())))


def vars_of(struct):
    return [(field.name, getattr(struct, field.name)) for field in dataclasses.fields(struct)]


def unpacked(folder, made, road=PREVIEW):
    folder.mkdir()
    (folder / "packed.fmu").write_bytes(build_fmu(made.design, made.files, road))
    return fmpy.extract(folder / "packed.fmu", folder / "fmu")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return unpacked(tmp_path_factory.mktemp("fmu") / "Göta älv 100% 道", controller())


def drive(fmu, step_s, seconds, lags=False):
    """Position, speed and force every 0.1 s. With lags, the truck gets the last step's outputs."""
    plant, rows = Plant(vehicle("diesel"), ROAD, 80 * KMH), []
    fmu.put("trip", TRIP)
    for _ in range(round(seconds / max(step_s, 0.1))):
        fmu.put("state", plant.state)
        fmu.put("feedback", plant.feedback)
        earlier = fmu.request
        for _ in range(max(round(0.1 / step_s), 1)):
            fmu.slave.doStep(0.0, step_s)
        request = earlier if lags else fmu.request
        for _ in range(max(round(step_s / 0.1), 1)):
            plant.step(request.force_n, request.gear)
            rows.append((plant.now.position_m, plant.now.speed_mps, request.force_n))
    return np.array(rows)


def test_fmpy_validates_it_and_runs_it_without_a_road(tmp_path):
    package(fmu=True).write(tmp_path)
    file = str(tmp_path / "ecodrive.fmu")
    assert validate_fmu(file) == []
    start = {"state.speed_mps": 22}
    result = fmpy.simulate_fmu(file, stop_time=0.3, output_interval=0.001, start_values=start)
    assert set(result["plan_status"]) == {Status.NO_PREVIEW}
    assert set(result["control_status"]) == {Status.CRUISING}
    assert result["request.gear"][0] == result["request.gear"][1] > 10


@pytest.mark.parametrize("rebuilt", [False, True])
def test_a_drive_on_the_carried_road_matches_the_one_through_cffi(folder, tmp_path, rebuilt):
    if rebuilt:
        folder = shutil.copytree(
            folder, tmp_path / "fmu", ignore=shutil.ignore_patterns("binaries")
        )
        build_platform_binary(folder, generator="Ninja")
    with next(Path(folder).glob("binaries/*/*.so")).open("rb") as binary:
        symbols = ELFFile(binary).get_section_by_name(".dynsym").iter_symbols()
        assert not [symbol.name for symbol in symbols if "ecodrive" in symbol.name]
    theirs = drive(Fmu(folder), 0.1, 90)
    ours, plant = controller().start(), Plant(vehicle("diesel"), ROAD, 80 * KMH)
    for step, (_, speed_mps, _) in enumerate(theirs):
        if step % 50 == 0:
            ours.plan(plant.state, TRIP, PREVIEW)
        ours.observe(plant.feedback)
        request = ours.control(plant.state)[1]
        plant.step(request.force_n, request.gear)
        assert speed_mps == pytest.approx(plant.now.speed_mps, abs=1e-3)
    assert theirs[:, 1].min() < 50.5 * KMH


@pytest.mark.parametrize(("step_s", "seconds"), [(1e-4, 11), (1e-3, 40), (0.02, 90)])
def test_shorter_steps_give_the_same_drive(folder, step_s, seconds):
    assert np.array_equal(drive(Fmu(folder), step_s, seconds), drive(Fmu(folder), 0.1, seconds))


@pytest.mark.parametrize("lags", [False, True])
def test_steps_of_a_second_give_a_safe_drive(folder, lags):
    position_m, speed_mps, _ = drive(Fmu(folder, state=State(0, 80 * KMH)), 1.0, 170, lags).T
    assert speed_mps[(position_m > 1200) & (position_m < 1600)].max() < 50 * KMH
    assert speed_mps.min() > 40 * KMH and speed_mps.max() < 90 * KMH
    assert position_m[-1] > 3000


def test_two_trucks_in_one_process_keep_their_own_code(folder, tmp_path, monkeypatch):
    monkeypatch.setattr("codegen.emit.fmu.windows_compiler", list)  # as if there were no Zig
    folders = folder, unpacked(tmp_path / "other", controller("electric"), road=None)
    for each in folders:
        ctypes.CDLL(str(next(Path(each).glob("binaries/*/*.so"))), os.RTLD_GLOBAL)
    gears = [Fmu(each, state=State(0, 22)).request.gear for each in folders]
    assert gears[0] > 10 and gears[1] <= len(controller("electric").design.model.driveline.gears)


def test_as_sources_its_functions_bear_its_name(folder, tmp_path):
    headers = Path(fmpy.__file__).with_name("c-code")
    text = run("cc", "-E", "-dM", f"-I{headers}", Path(folder, "sources/ecodrive_fmu.c"))
    assert "#define FMI2_FUNCTION_PREFIX ecodrive_\n" in text


def test_feedback_and_a_new_road_reach_the_controller(folder, tmp_path):
    fmu = Fmu(folder, state=State(100, 22))
    fmu.slave.doStep(0.0, 0.1)
    assert (fmu.get("plan_status"), fmu.get("control_status")) == (Status.OK, Status.OK)
    (tmp_path / "elsewhere.csv").write_text("distance_m,elevation_m\n0,0\n50,0\n")
    fmu.put("road_file", str(tmp_path / "elsewhere.csv"))
    fmu.slave.doStep(0.1, 0.1)
    assert (fmu.get("plan_status"), fmu.get("control_status")) == (
        Status.NO_PREVIEW,
        Status.CRUISING,
    )
    fmu.put("feedback.engaged", 0)
    fmu.slave.doStep(0.2, 0.1)
    assert fmu.get("control_status") == Status.OVERRIDDEN


def test_a_budget_reaches_the_controller(folder):
    assert Fmu(folder, state=State(100, 22), **{"budget.brake_heat_j": 1e6}).get("plan_status") == 0
    fmu = Fmu(folder, state=State(100, 22), **{"budget.brake_heat_j": np.nan})
    assert fmu.get("plan_status") == Status.BAD_INPUT


@pytest.mark.skipif("WINEPREFIX" not in os.environ, reason="name a folder for Wine in WINEPREFIX")
def test_the_windows_binary_answers_alike_under_wine(folder, tmp_path):
    fmu = Fmu(folder)
    names = ("state.position_m", "state.speed_mps", "request.force_n")
    run(
        *(*windows_compiler(), "-O2", Path(__file__).with_name("importer.c")),
        f"-I{Path(fmpy.__file__).with_name('c-code')}",
        f'-DMODEL_GUID="{fmpy.read_model_description(folder).guid}"',
        f'-DRESOURCES="{Path(folder, "resources").as_uri().replace("///", "///Z:/")}"',
        f"-DPLACES={','.join(str(fmu.variables[name].valueReference) for name in names)}",
        *("-o", tmp_path / "importer.exe"),
    )
    shutil.copy(Path(folder, "binaries/win64/ecodrive.dll"), tmp_path)
    run("wine", "importer.exe", cwd=tmp_path)
    forces = []
    for step in range(600):
        fmu.put("state", State(2 * step, 20))
        fmu.slave.doStep(0.0, 0.1)
        forces.append(fmu.request.force_n)
    assert np.fromfile(tmp_path / "forces") == pytest.approx(forces, abs=1)
    assert min(forces) < -10_000


def test_it_has_a_windows_binary(folder):
    assert Path(folder, "binaries/win64/ecodrive.dll").read_bytes().startswith(b"MZ")


@pytest.mark.parametrize(
    ("host", "name"),
    [
        (("linux", "x86_64", 64), "linux64"),
        (("linux", "x86_64", 32), "linux32"),
        (("win32", "AMD64", 64), "win64"),
        (("linux", "aarch64", 64), "aarch64-linux"),
        (("darwin", "arm64", 64), "aarch64-darwin"),
    ],
)
def test_platform_folders(host, name):
    assert platform_folder(*host) == name


def test_base_units():
    assert base_unit("EUR s^4/m^3") == {"s": 4, "m": -3}
    assert base_unit("EUR/kWh") == pytest.approx({"kg": -1, "m": -2, "s": 2, "factor": 1 / 3.6e6})


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("distance_km,elevation_m\n0,0\n1,0\n", "expected a header"),
        ("distance_m;elevation_m\n0;0\n", "expected a header"),
        ("distance_m,elevation_m\n0,0\n100,1,5\n", "more cells"),
        ("distance_m,elevation_m\n0,0\n100,nan\n", "finite number"),
        ("distance_m,elevation_m\n0,0\n0,0\n", "must rise"),
        ("distance_m,elevation_m\n", "two points"),
    ],
)
def test_a_bad_road_file_is_refused_with_its_cause(folder, tmp_path, capfd, text, cause):
    (tmp_path / "road.csv").write_text(text)
    with pytest.raises(FMICallException):
        Fmu(folder, road_file=str(tmp_path / "road.csv"))
    assert cause in capfd.readouterr().out


def test_an_fmu_needs_the_standalone_solver():
    with pytest.raises(ecodrive.InputError, match="`solver='standalone'`"):
        package("acados", fmu=True)
