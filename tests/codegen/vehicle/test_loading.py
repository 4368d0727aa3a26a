import math
import os
import re
import runpy
import shutil
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from codegen.errors import InputError
from codegen.vehicle.loading import BUNDLED_FOLDER, load_vehicle

ROOT = Path(__file__).resolve().parents[3]
RAD_S = 2 * math.pi / 60
FUEL, LOAD, BRAKE = "diesel-fuel-map.csv", "diesel-full-load.csv", "diesel-retarder.csv"
POWER, LIMITS = "electric-power-map.csv", "electric-torque-limits.csv"


class Garage:
    """A copy of the bundled trucks, to be edited."""

    def __init__(self, folder):
        self.folder = shutil.copytree(BUNDLED_FOLDER, folder / "my trucks")

    def edit(self, name, pattern, new):
        text, count = re.subn(pattern, new, (self.folder / name).read_text(), flags=re.M)
        assert count
        (self.folder / name).write_text(text)

    def rows(self, name):
        return np.loadtxt(self.folder / name, delimiter=",", skiprows=2)

    def swap(self, name, new_name, header, rows):
        lines = (",".join(map(str, row)) for row in rows)
        (self.folder / new_name).write_text("\n".join([header, *lines]))
        self.edit(f"{name.split('-')[0]}.toml", name, new_name)

    def load(self, name):
        return load_vehicle(self.folder / f"{re.split('[-.]', name)[0]}.toml")


@pytest.fixture
def garage(tmp_path):
    return Garage(tmp_path)


def points(vehicle):
    table = vehicle.machine.power_map
    return np.array([table.speed_rad_s, table.torque_nm, table.power_w])


def test_bundled_files_are_what_their_script_makes():
    files = runpy.run_path(str(ROOT / "scripts" / "make_bundled_data.py"))["bundled_files"]()
    assert len(files) == 1 + len(list(BUNDLED_FOLDER.iterdir()))
    for name, text in files.items():
        assert (ROOT / name).read_text() == text
        assert text.startswith("# Synthetic")


def test_bundled_diesel_is_plausible():
    truck = load_vehicle("diesel")
    speed, torque, fuel = points(truck)
    assert (speed * torque).max() == pytest.approx(350e3, rel=0.01)
    assert (speed * torque / fuel.clip(min=1))[torque > 0].max() == pytest.approx(0.44, abs=0.01)
    assert not fuel[torque < 0].any()
    cruise_rad_s = 80 / 3.6 / truck.wheel_radius_m * truck.final_drive * truck.gear_ratios[-1]
    assert cruise_rad_s / RAD_S == pytest.approx(1200, abs=20)
    assert max(truck.machine.retarder.torque_nm) < 0


def test_bundled_electric_truck_starts_on_15_percent():
    truck = load_vehicle("electric")
    torque = truck.machine.count * truck.machine.max_torque.torque_nm[0]
    force = torque * truck.final_drive * truck.efficiency / truck.wheel_radius_m
    assert force > 40_000 * 9.81 * (0.15 + 0.006)


def test_defaults():
    diesel, electric = load_vehicle("diesel"), load_vehicle("electric")
    assert (diesel.max_brake_force_n, diesel.actuator_lag_s) == (120_000, 0.5)
    assert diesel.energy_price_eur_kwh == pytest.approx(1.51 / 9.868, rel=1e-4)  # kWh in a litre
    assert electric.energy_price_eur_kwh == 0.18
    assert (electric.machine.idle_rad_s, electric.machine.min_rad_s) == (0, 0)


def test_optional_keys(garage):
    keys = "max_brake_force_n = 9e4\nactuator_lag_s = 0\nenergy_price_eur_kwh = 0.3\nname"
    garage.edit("electric.toml", "^name", keys)
    garage.edit("electric.toml", "^count", "max_rpm = 9000\ncount")
    truck = garage.load("electric")
    assert (truck.max_brake_force_n, truck.actuator_lag_s) == (9e4, 0)
    assert truck.energy_price_eur_kwh == 0.3
    assert truck.machine.max_rad_s == pytest.approx(9000 * RAD_S)


def test_fuel_flow_becomes_power_by_the_heating_value(garage):
    garage.edit("diesel.toml", "^idle_rpm", "fuel_heating_value_mj_kg = 45\nidle_rpm")
    expected = garage.rows(FUEL) * [RAD_S, 1, 45e6 / 1000 / 3600]
    assert points(garage.load("diesel")) == pytest.approx(expected.T)


def test_a_motor_ends_where_its_map_does(garage):
    rows = garage.rows(POWER)
    garage.swap(POWER, POWER, "speed_rpm,torque_nm,power_kw", rows[rows[:, 0] <= 11000])
    assert garage.load(POWER).machine.max_rad_s == pytest.approx(11000 * RAD_S)


@pytest.mark.parametrize(
    ("name", "new_name", "header", "order", "factors"),
    [
        (FUEL, "a.vmap", "", [0, 1, 2], 1),
        (FUEL, "a.vmap", "n [U/min],Moment,Verbrauch", [0, 1, 2], 1),
        (FUEL, "a.csv", "Fuel rate (kg/h),RPM,Torque [Nm]", [2, 0, 1], [1e-3, 1, 1]),
        (FUEL, "a.csv", "speed_rad_s,torque_nm,fuel_l_h", [0, 1, 2], [RAD_S, 1, 1 / 832]),
        (FUEL, "a.csv", "rpm [1/min],torque [Nm],FC [g/h]", [0, 1, 2], 1),
        (FUEL, "a.csv", "Engine RPM (rpm),Eng Trq (Nm),Fuel (g/h)", [0, 1, 2], 1),
        (FUEL, "a.csv", "Drehzahl [U/min],Drehmoment [Nm],Verbrauch [g/h]", [0, 1, 2], 1),
        (LOAD, "a.vfld", "n,full,drag", [0, 1, 2], 1),
        (BRAKE, "a.csv", "rpm,torque_nm", [0, 1], [1, -1]),
        (POWER, "a.vemo", "n in rpm,M in Nm,P in kW", [0, 1, 2], 1),
        (POWER, "a.vemo", "n [rpm],T [Nm],P_el [W]", [0, 1, 2], [1, 1, 1000]),
        (LIMITS, "a.vemp", "n [rpm],T_drag [Nm],T_drive [Nm]", [0, 2, 1], 1),
    ],
)
def test_other_formats_give_the_same_truck(garage, name, new_name, header, order, factors):
    before = garage.load(name)
    garage.swap(name, new_name, header, garage.rows(name)[::-1, order] * factors)
    after = garage.load(name)
    assert points(after) == pytest.approx(points(before))
    for curve in ("max_torque", "min_torque", "retarder"):
        assert getattr(after.machine, curve) == getattr(before.machine, curve)


@pytest.mark.parametrize("transposed", [False, True])
def test_a_grid_gives_the_same_map(garage, transposed):
    before, cells = points(garage.load(FUEL)), {(n, t): f for n, t, f in garage.rows(FUEL)}
    speeds, torques = (sorted(set(axis)) for axis in zip(*cells, strict=True))
    grid = [["torque_nm \\ speed_rpm", *speeds]]
    grid += [[t, *(cells.get((n, t)) for n in speeds)] for t in torques]
    if transposed:
        grid = [list(column) for column in zip(*grid, strict=True)]
        grid[0][0] = "speed [1/min] / torque [Nm]"
    book = openpyxl.Workbook()
    for row in [["Fuel consumption [g/h]"], *grid]:
        book.active.append(row)
    book.save(garage.folder / "grid.xlsx")
    garage.edit("diesel.toml", FUEL, "grid.xlsx")
    assert points(garage.load(FUEL)) == pytest.approx(before)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_vehicle_file_saved_on_windows(garage, encoding):
    path = garage.folder / "diesel.toml"
    text = path.read_text().replace("Synthetic 40", "Södertälje 40").replace("\n", "\r\n")
    path.write_bytes(text.replace(f'"{FUEL}"', f"'.\\{FUEL}'").encode(encoding))
    assert load_vehicle(path).name == "Södertälje 40 t diesel"


@pytest.mark.parametrize(
    ("name", "pattern", "new", "message"),
    [
        ("diesel.toml", "^mass_kg.*", "", "diesel.toml: the key mass_kg is missing"),
        ("diesel.toml", "mass_kg", "mas_kg", "mas_kg is unknown. Rename it to mass_kg"),
        ("diesel.toml", "^idle", "actuator_lag_s = 1\nidle", "Move it above the first section"),
        ("diesel.toml", "40000", "40", "mass_kg is 40, but .* 500"),
        ("diesel.toml", "40000", "nan", "mass_kg is nan"),
        ("diesel.toml", "40000", "true", "mass_kg is True"),
        ("diesel.toml", "40000", '"40 t"', "mass_kg is the text '40 t'"),
        ("diesel.toml", "= 0.95", "= 95", "transmission.efficiency is 95"),
        ("diesel.toml", "= 0.95", "= 0,95", "not valid TOML.*line 14"),
        ("diesel.toml", "8.23", "-8.23", "gear_ratios, item 3 is -8.23"),
        ("diesel.toml", "8.23", "18.23", "gear 2 has 10.46 and gear 3 has 18.23"),
        ("diesel.toml", "= 800", "= 500", "idle_rpm <= min_rpm"),
        ("diesel.toml", "= 2000", "= 2500", "max_rpm is 2500.*600 to 2100 rpm"),
        ("diesel.toml", r"(?s)\[engine.*", "", r"\[engine\] or a \[motor\]"),
        ("diesel.toml", FUEL, "lost.csv", "engine.fuel_map names .*lost.csv"),
        ("electric.toml", "count = 2", "count = 0", "motor.count is 0"),
        ("diesel.toml", "^efficiency.*", "", "the key efficiency is missing"),
        ("diesel.toml", "^efficiency.*", "gear_losses = ['a']", "1 tables for 12 gears"),
        ("diesel.toml", "^final", "torque_caps_nm = {13 = 900}\nfinal", "caps gear '13'"),
        ("diesel.toml", "^mass", "brake_cooling_w = 6e4\nmass", "go together"),
        ("diesel.toml", r"\Z", "[battery]\ncapacity_kwh = 9", "hybrids are not supported"),
        ("diesel.toml", r"\Z", "[cross_wind]\nspeed_kmh=[9,8]\ndrag_factor=[1,1]", "must rise"),
        ("electric.toml", r"\Z", "[battery]\ncapacity_kwh=9\nmax_soc_percent=0.9", "in percent"),
        ("electric.toml", r"\Z", "[battery]\ncapacity_kwh=9\nmax_charge_kw=[9,8]", "2 values"),
        (FUEL, "fuel_g_h", "fuel", "'fuel' has no unit"),
        (FUEL, "fuel_g_h", "fuel_kg_h", "efficiency under load comes to 0.04"),
        (FUEL, r"^1200,2000,\d+", "1200,2000,20000", r"row \d+: the efficiency is above 65"),
        (FUEL, r"^600,0,\d+", "600,0,-5", "row 4: the fuel flow is negative"),
        (FUEL, r"^600,200,\d+", "600,200,", "row 5: the fuel flow is missing"),
        (FUEL, "^600,200,", "600,0,", "rows 4 and 5: the same point"),
        (FUEL, r"^\d+,2\d\d\d,.*\n", "", "does not cover.*rpm and 2400 Nm"),
        (FUEL, r"^\d+,(-\d.*|\d{1,3},.*)\n", "", r"does not cover.*-\d+ Nm"),
        (FUEL, r"(?s)^speed.*", ",600,2100\n0,1,2", "row 2: the corner cell of a grid"),
        (FUEL, r"(?s)^speed.*", "fc_g_h: torque_nm / n_rpm,600,2100", "no values"),
        (LOAD, ",-", ",", "row 3: the drag .* is positive"),
        (BRAKE, "^700,", "700,-", "row 4: the braking torque changes sign"),
        (POWER, "power_kw", "power_w", "efficiency under load"),
        (POWER, r",-([\d.]+)$", r",\1", "must be negative when the motor generates"),
        (POWER, r"^\d+,-.*\n", "", "does not cover.*-900 Nm"),
    ],
)
def test_refusals_name_the_cause(garage, name, pattern, new, message):
    garage.edit(name, pattern, new)
    with pytest.raises(InputError, match=message):
        garage.load(name)


@pytest.mark.parametrize(
    ("name", "new_name", "message"),
    [(BRAKE, "a.vrlm", "retarder that is switched off"), (FUEL, "a.vfld", "which key names")],
)
def test_refuses_the_wrong_kind_of_vecto_file(garage, name, new_name, message):
    garage.swap(name, new_name, "", garage.rows(name))
    with pytest.raises(InputError, match=message):
        garage.load(name)


@pytest.mark.parametrize(("name", "megabytes"), [("diesel.toml", 0.1), (FUEL, 20)])
def test_refuses_a_file_past_its_limit(garage, name, megabytes):
    os.truncate(garage.folder / name, round(megabytes * 1e6) + 1)
    with pytest.raises(InputError, match=f"{name} is larger than the limit of {megabytes} MB"):
        garage.load(name)


def test_refuses_a_name_in_an_unknown_code_page(garage):
    path = garage.folder / "diesel.toml"
    path.write_bytes(path.read_text().replace("Synthetic 40", "Грузовик").encode("cp1251"))
    with pytest.raises(InputError, match=r"name: .*UTF-8"):
        load_vehicle(path)


def test_defaults_of_shifts_and_inertia():
    diesel, electric = load_vehicle("diesel"), load_vehicle("electric")
    assert (diesel.shift_time_s, electric.shift_time_s) == (1, 0)
    assert diesel.machine.inertia_kg_m2 == pytest.approx(3.8 * 2400 / 2300)
    assert (electric.machine.inertia_kg_m2, electric.battery) == (0, None)


@pytest.mark.parametrize(
    ("keys", "charge_kw", "discharge_kw"),
    [
        ("", [600, 600, 182, 0], [0, 900, 900, 900]),
        ("max_charge_kw = 300\nmax_soc_percent = 90", [300, 300, 0, 0], [0, 900, 900, 900]),
        ("soc_percent = [10, 90]\nmax_discharge_kw = [100, 500]", None, [0, 300, 500, 500]),
    ],
)
def test_a_batterys_limits_depend_on_its_charge(garage, keys, charge_kw, discharge_kw):
    garage.edit("electric.toml", r"\Z", f"[battery]\ncapacity_kwh = 300\n{keys}")
    battery, charges = garage.load("electric").battery, [5, 50, 90, 100]
    assert battery.discharge_limit_w(charges) / 1e3 == pytest.approx(discharge_kw)
    if charge_kw:
        assert battery.charge_limit_w(charges) / 1e3 == pytest.approx(charge_kw, abs=0.5)
    assert battery.drain_w([300e3, -300e3]) == pytest.approx([306e3, -294e3])


def test_an_unknown_name_lists_the_bundled_ones():
    with pytest.raises(InputError, match="diesel or electric"):
        load_vehicle("hydrogen")


@pytest.mark.parametrize(("name", "power_w"), [("diesel", 351e3), ("electric", 2 * 157e3)])
def test_real_trucks(real_data, name, power_w):
    machine = load_vehicle(real_data / "vehicles" / f"{name}-40t.toml").machine
    peak_w = np.multiply(machine.max_torque.speed_rad_s, machine.max_torque.torque_nm).max()
    assert machine.count * peak_w == pytest.approx(power_w, rel=0.01)
