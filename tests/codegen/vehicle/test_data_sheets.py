"""Maps in g/kWh or efficiency, curves without drag, and tables on the sheets of a workbook."""

import math
from itertools import product

import numpy as np
import openpyxl
import pytest

import ecodrive
from codegen.design.fit.notch import notch_warnings
from codegen.errors import InputError
from codegen.vehicle.loading import BUNDLED_FOLDER, load_vehicle

RPM = math.pi / 30
FULL_LOAD = [("speed_rpm", "max_torque_nm"), (600, 1200), (1000, 2400), (2000, 1600)]
LIMITS = [("speed_rpm", "max_torque_nm", "min_torque_nm"), (0, 800, -800), (12000, 135, -135)]
ENGINE_AXES = (600, 1000, 1400, 2000), (0, 100, 500, 1000, 1600, 2400)
MOTOR_AXES = (0, 2000, 6000, 12000), (0, 20, 100, 400, 800)


def fuel_w(rpm, nm):
    return (nm + 100 + 0.05 * rpm) * rpm * RPM / 0.48


def motor_w(rpm, nm):
    return nm * rpm * RPM + 300 + 0.1 * rpm + 0.012 * nm**2


def grid(corner, axes, value):
    """With 0 where there is no shaft power, as data sheets have it."""
    speeds, torques = axes
    rows = ([nm, *(value(rpm, nm) if rpm * nm else 0 for rpm in speeds)] for nm in torques)
    return [[f"{corner}: torque_nm \\ speed_rpm", *speeds], *rows]


def truck_file(folder, kind, first, second):
    """The bundled truck with two other tables: each a name, or rows."""
    text = (BUNDLED_FOLDER / f"{kind}.toml").read_text().replace("retarder =", "#")
    for old, table in zip(text.split('"')[3:6:2], (first, second), strict=True):
        if isinstance(table, str):
            text = text.replace(old, table)
        else:
            (folder / old).write_text("\n".join(",".join(map(str, row)) for row in table))
    (folder / "truck.toml").write_text(text)
    return folder / "truck.toml"


def drawn(truck):
    speed, torque, power = map(np.array, vars(truck.machine.power_map).values())
    return speed / RPM, torque, power


@pytest.mark.parametrize(
    ("corner", "value"),
    [
        ("bsfc_g_kwh", lambda rpm, nm: fuel_w(rpm, nm) / (nm * rpm * RPM) * 3600 / 42.7),
        ("Fuel [g/kWh]", lambda rpm, nm: fuel_w(rpm, nm) / (nm * rpm * RPM) * 3600 / 42.7),
        ("efficiency [%]", lambda rpm, nm: 100 * nm * rpm * RPM / fuel_w(rpm, nm)),
    ],
)
def test_an_engines_data_sheet_gives_its_fuel_and_its_drag(tmp_path, corner, value):
    table = grid(corner, ENGINE_AXES, value)
    truck = load_vehicle(truck_file(tmp_path, "diesel", table, FULL_LOAD))
    rpm, nm, watts = drawn(truck)
    assert watts == pytest.approx(fuel_w(rpm, nm), abs=1e-3)
    assert truck.machine.min_torque.torque_nm == pytest.approx((-130, -150, -200))
    assert "130 to 200 Nm" in ecodrive.fit(truck).summary()["assumptions"][0]


@pytest.mark.parametrize(
    ("heading", "cell"),
    [("efficiency_percent", "{:.6f}"), ("Efficiency", "{:.6f}%"), ("eta [-]", "{:.6f}e-2")],
)
@pytest.mark.parametrize("signs", [(1,), (1, -1)])
def test_a_motors_efficiency_gives_its_power_both_ways(tmp_path, heading, cell, signs):
    points = [(rpm, sign * nm) for rpm, nm, sign in product(*MOTOR_AXES, signs) if rpm * nm]
    rows = [
        (rpm, nm, cell.format(100 * (nm * rpm * RPM / motor_w(rpm, nm)) ** np.sign(nm)))
        for rpm, nm in points
    ]
    table = [("speed_rpm", "torque_nm", heading), *rows]
    truck = load_vehicle(truck_file(tmp_path, "electric", table, LIMITS))
    rpm, nm, watts = drawn(truck)
    assert nm.min() == -800
    assert watts == pytest.approx(motor_w(rpm, nm) + 200 * (rpm == 0), abs=0.1)
    assert ("no generating half" in truck.assumptions[0]) == (signs == (1,))
    assert notch_warnings(truck) == []


FLOW = grid("fuel_w", ((600, 1000, 1400, 2000), (100, 500, 1000, 1600, 2400)), fuel_w)


def with_motoring(folder, rows, full_load=FULL_LOAD):
    path = truck_file(folder, "diesel", FLOW, full_load)
    (folder / "drag.csv").write_text("\n".join(",".join(map(str, row)) for row in rows))
    path.write_text(path.read_text().replace("idle_rpm", 'motoring = "drag.csv"\nidle_rpm'))
    return load_vehicle(path)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_motoring_curve_is_the_drag_and_the_map_is_extended_to_it(tmp_path, sign):
    rows = [(2200, 288), (2000, 250), (800, 99), (600, 86)]
    header = ("rpm [1/min]", "torque [Nm]")
    truck = with_motoring(tmp_path, [header, *((rpm, sign * nm) for rpm, nm in rows)])
    drag, full = truck.machine.min_torque, truck.machine.max_torque
    speeds = np.array([800, 2000]) * RPM
    assert np.interp(speeds, drag.speed_rad_s, drag.torque_nm) == pytest.approx([-99, -250])
    assert np.interp(speeds, full.speed_rad_s, full.torque_nm) == pytest.approx([1800, 1600])
    rpm, nm, watts = drawn(truck)
    assert watts[np.isclose(rpm, 800) & (nm == -99)].tolist() == [0]
    assert not any("no drag curve" in sentence for sentence in truck.assumptions)


def test_of_two_drag_curves_the_motoring_curve_holds_and_that_is_said(tmp_path):
    both = [(*FULL_LOAD[0], "min_torque_nm"), *((*row, -150) for row in FULL_LOAD[1:])]
    truck = with_motoring(tmp_path, [("rpm", "drag_nm"), (600, -110), (2000, -110)], both)
    assert set(truck.machine.min_torque.torque_nm) == {-110}
    assert "differs by up to 40 Nm" in truck.assumptions[0]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([(600, -90), (1400, -150)], "max_rpm is 2000, but drag.csv does not cover"),
        ([(600, -90), (1400, 150), (2000, -200)], "row 3: the motoring torque changes sign"),
        (FULL_LOAD[1:], "names the right file"),
    ],
)
def test_refuses_a_doubtful_motoring_curve(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        with_motoring(tmp_path, [("rpm", "torque_nm"), *rows])


@pytest.mark.parametrize(
    ("heading", "cell", "blocks"),
    [("power_kw", 90, False), ("note", "ok", False), ("Mr [Nm]", 90, True), ("x", -90, True)],
)
def test_a_third_column_blocks_a_curve_only_if_it_may_be_the_drag(tmp_path, heading, cell, blocks):
    wider = [(*FULL_LOAD[0], heading), *((*row, cell) for row in FULL_LOAD[1:])]
    plain = load_vehicle(truck_file(tmp_path, "diesel", FLOW, FULL_LOAD))
    path = truck_file(tmp_path, "diesel", FLOW, wider)
    if blocks:
        with pytest.raises(InputError, match="no column of lowest torque"):
            load_vehicle(path)
    else:
        assert load_vehicle(path) == plain


def workbook(folder, **sheets):
    book = openpyxl.Workbook()
    book.active.append(["A cover sheet"])
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(folder / "book.xlsx")


def test_two_sheets_give_the_truck_of_two_files(tmp_path):
    table = grid("efficiency [%]", MOTOR_AXES, lambda rpm, nm: 90 + nm / 100)
    machine = load_vehicle(truck_file(tmp_path, "electric", table, LIMITS)).machine
    workbook(tmp_path, power=table, limits=LIMITS)
    unnamed = truck_file(tmp_path, "electric", "book.xlsx", "book.xlsx")
    assert load_vehicle(unnamed).machine == machine

    indented = [[None, *row] for row in table]
    workbook(tmp_path, power=indented, boost=[*LIMITS, (50, "typo", -900)], limits=LIMITS)
    with pytest.raises(InputError, match="which of 'boost', 'limits' holds motor"):
        load_vehicle(unnamed)
    named = truck_file(tmp_path, "electric", "book.xlsx", "book.xlsx#Limits")
    assert load_vehicle(named).machine == machine


def test_a_sheet_of_map_points_is_not_taken_for_the_torque_curve(tmp_path):
    points = [(rpm, nm, fuel_w(rpm, nm)) for rpm, nm in product(*ENGINE_AXES)]
    workbook(tmp_path, fuel=[("speed_rpm", "torque_nm", "fuel_w"), *points], full=FULL_LOAD)
    truck = load_vehicle(truck_file(tmp_path, "diesel", "book.xlsx", "book.xlsx"))
    assert truck.machine.max_torque.torque_nm == (1200, 2400, 1600)


@pytest.mark.parametrize("clipped", [False, True])
def test_fit_warns_of_a_map_that_is_clipped_around_zero_torque(tmp_path, clipped):
    rows = []
    for rpm, nm in product(
        range(0, 12001, 1200), (-800, -400, -200, -100, -25, -5, 5, 25, 100, 800)
    ):
        watts = motor_w(rpm, nm) + 0.8 * rpm
        rows.append((rpm, nm, min(watts, 0) if clipped and nm < 0 else watts))
    table = [("speed_rpm", "torque_nm", "power_w"), *rows]
    fit = ecodrive.fit(load_vehicle(truck_file(tmp_path, "electric", table, LIMITS)))
    assert any("clipped" in warning for warning in fit.summary()["warnings"]) == clipped
