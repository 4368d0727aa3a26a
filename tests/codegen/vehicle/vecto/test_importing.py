import json
import runpy
from pathlib import Path

import numpy as np
import pytest

from codegen.vehicle.loading import load_vehicle
from codegen.vehicle.powertrain import Powertrain
from codegen.vehicle.vecto.importing import import_job
from tests.codegen.vehicle.vecto.jobs import (
    GEARS,
    RPM,
    declaration_xml,
    fuel_g_h,
    motor_kw,
    motor_rows,
)

ROOT = Path(__file__).resolve().parents[4]


def imported(job, **options):
    return import_job(job.write(), **options).vehicle


def drag_areas(truck, *kmh):
    speed = np.array(kmh) / 3.6
    return (Powertrain(truck).air_drag_n(speed) / (0.594 * speed**2)).tolist()


def test_an_engineering_job_keeps_its_own_chassis(diesel):
    truck = imported(diesel)
    assert (truck.mass_kg, truck.wheel_radius_m, truck.auxiliary_power_w) == (30_000, 0.5, 4000)
    assert (truck.shift_time_s, truck.machine.inertia_kg_m2) == (0.8, 4.0)
    assert truck.wheel_inertia_kg_m2 == 8 * 15
    assert drag_areas(truck, 60, 90) == pytest.approx([5.3, 5.3])
    for mass_kg, loaded in ((30_000, truck), (15_000, imported(diesel, payload_kg=0))):
        on_each_tyre_n = mass_kg * 9.80665 / 8
        assert loaded.rolling_resistance == pytest.approx(0.006 * (on_each_tyre_n / 30e3) ** -0.1)


@pytest.mark.parametrize(
    ("gear", "ratio", "unloaded", "share"), [(7, 1, 10, 0.01), (5, 2, 20, 0.03)]
)
@pytest.mark.parametrize("engine_nm", [-100, 300, 1800])
def test_torque_passes_gear_retarder_and_axle(diesel, gear, ratio, unloaded, share, engine_nm):
    torque = engine_nm - 4000 / (1400 * RPM)
    torque = (torque - unloaded - share * abs(torque)) * ratio - 10 * 2
    force = (torque - 40 - 0.02 * abs(torque)) * 2.5 / 0.5
    speed = 1400 * RPM * 0.5 / 2.5 / ratio
    watts = Powertrain(imported(diesel)).power(speed, force, gear)
    assert watts / 42.7e3 * 3600 == pytest.approx(fuel_g_h(1400, engine_nm), rel=1e-4)


@pytest.mark.parametrize("key", ["Angledrive", "AngularGear"])
def test_a_primary_retarder_and_an_angle_drive_drag_where_they_sit(diesel, key):
    diesel[".vveh"]["Retarder"]["Type"] = "primary"
    diesel[".vveh"][key] = {"Type": "SeparateAngledrive", "Ratio": 1.1, "Efficiency": 0.98}
    torque = -10 * 2 * 1.01 - 10
    torque = torque * 1.02 * 1.1 * 1.02 - 40
    assert Powertrain(imported(diesel)).open_force(20.0) == pytest.approx(torque * 2.5 / 0.5)


def test_a_retarder_at_the_axle_turns_with_the_angle_drives_output(diesel):
    diesel[".vveh"]["Retarder"]["Type"] = "AxlegearInputRetarder"
    diesel[".vveh"]["Angledrive"] = {"Type": "SeparateAngledrive", "Ratio": 1.25, "Efficiency": 1}
    torque = (-10 * 1.25 - 10 * 2) * 1.02 - 40
    assert Powertrain(imported(diesel)).open_force(20.0) == pytest.approx(torque * 2.5 / 0.5)


def test_the_lower_of_two_caps_holds_in_its_gear_alone(diesel):
    free = Powertrain(imported(diesel))
    diesel[".vgbx"]["Gears"][7] |= {"MaxTorque": "2000", "MaxSpeed": 1300}
    diesel[".vveh"]["TorqueLimits"] = {"7": "1700", "3": 0}
    capped = Powertrain(imported(diesel))
    lost_n = free.max_force(25.0, [6, 7]) - capped.max_force(25.0, [6, 7])
    assert lost_n == pytest.approx([0, 500 * 0.99 * 0.98 * 5])
    assert capped.top_speed_mps == pytest.approx(1300 * RPM / 5)
    assert (free.usable(28.0, 7), capped.usable(28.0, 7)) == (True, False)


def test_cross_wind_gives_vectos_drag_areas(diesel):
    diesel[".vveh"].update({"CdCorrMode": "CdOfVdecl", "VehicleHeight": 4})
    assert drag_areas(imported(diesel), 30, 60, 80, 90) == pytest.approx(
        [6.52, 6.52, 6.11, 5.97], abs=0.015
    )
    diesel[".vveh"].update({"VehCat": "RigidTruck", "CdA": 4.83, "VehicleHeight": 3})
    assert drag_areas(imported(diesel), 60) == pytest.approx([6.456], abs=0.015)
    diesel[".vveh"]["VehicleHeight"] = 0
    assert drag_areas(imported(diesel), 60) == pytest.approx([4.83])
    diesel[".vveh"].update({"CdCorrMode": "CdofVeng", "CdCorrFile": "wind.vcdv"})
    diesel.tables["wind.vcdv"] = [("Velocity [km/h]", "Cd [-]"), (0, 1.5), (100, 1.0)]
    assert drag_areas(imported(diesel), 80) == pytest.approx([1.1 * 4.83])


def test_xml_gives_the_truck_of_the_same_job_in_json(diesel, tmp_path):
    diesel[".vecto"]["SavedInDeclMode"] = True
    diesel[".vveh"]["TorqueLimits"] = {"7": 1900}
    factors = {"WHTC-Urban": 1.1, "WHTC-Rural": 1.05, "ColdHotBalancingFactor": 1.01}
    diesel[".veng"]["Fuels"][0] |= factors
    (tmp_path / "job.XML").write_text(declaration_xml("job"))
    truck = load_vehicle(tmp_path / "job.XML")
    assert truck == imported(diesel)
    assert (truck.mass_kg, truck.machine.inertia_kg_m2) == (34_800, 1.71 + 0.27 * 12)
    assert truck.wheel_radius_m == pytest.approx(0.4922, abs=5e-5)
    idle_g_h = 1.01 * fuel_g_h(600, truck.auxiliary_power_w / (600 * RPM))
    assert Powertrain(truck).idle_power_w / 42.7e3 * 3600 == pytest.approx(idle_g_h)


@pytest.mark.parametrize("category", ["Coach", "CityBus", "InterurbanBus"])
def test_a_bus_differs_from_a_truck_only_in_cross_wind(diesel, category):
    truck = imported(diesel)
    diesel[".vveh"]["VehCat"] = category
    assert imported(diesel) == truck
    diesel.version, diesel[".vveh"]["CdCorrMode"] = 2, "CdofVdecl"
    # To second order in wind over speed, with the mean of each power of the yaw's sine.
    share = 3 / 25
    yaw = np.degrees(share)
    added = -0.000794 * yaw * 2 / np.pi + 0.02109 * yaw**2 / 2 - 0.00109 * yaw**3 * 4 / 3 / np.pi
    expected = (5.3 + added) * (1 + share**2)
    assert drag_areas(imported(diesel), 90) == pytest.approx([expected], abs=0.01)


def test_a_truck_without_a_height_has_its_groups(diesel):
    diesel[".vveh"].update({"CdCorrMode": "CdofVdecl", "VehCat": "RigidTruck", "MassMax": 11})
    without = imported(diesel)
    diesel[".vveh"]["VehicleHeight"] = 3.75
    assert without == imported(diesel)


@pytest.mark.parametrize(
    ("zeros", "gears", "warns"),
    [("7", 6, False), ("67", 5, False), ("6", 7, True), ("37", 6, True), ("567", 7, True)],
)
def test_a_torque_limit_of_0_disables_the_top_gears(diesel, zeros, gears, warns):
    diesel[".vveh"]["TorqueLimits"] = {"7": ""} | dict.fromkeys(zeros, 0)
    result = import_job(diesel.write())
    assert result.vehicle.gear_ratios == tuple(GEARS[:gears])
    assert len(result.vehicle.losses.gears) == gears
    assert bool(result.warnings) == warns


def test_an_old_engine_file_lists_its_full_load_curves_by_gear(diesel):
    truck = imported(diesel)
    curves = [{"Path": diesel[".veng"].pop("FullLoadCurve"), "Gears": "0 - 99"}]
    diesel[".veng"]["FullLoadCurves"] = curves
    assert imported(diesel) == truck
    curves[0]["Gears"] = "3 - 99"
    curves.insert(0, {"Path": "weak.vfld", "Gears": "0 - 2"})
    diesel.tables["Engine/weak.vfld"] = [(600, 1200, -150), (2200, 1000, -150)]
    result = import_job(diesel.write())
    assert result.vehicle.machine == truck.machine
    assert result.vehicle.torque_caps_nm == (1200, 1200, None, None, None, None, None)
    assert "FullLoadCurves" in result.warnings[0]


@pytest.mark.parametrize("kind", ["APT-S", "APT-P", "ATSerial", "ATPowerSplit"])
def test_an_electric_trucks_automatic_has_no_converter(electric, kind):
    electric[".vgbx"]["GearboxType"] = "APTN"
    truck = imported(electric)
    electric[".vgbx"].update({"GearboxType": kind, "TorqueConverter": {"Enabled": True}})
    assert (imported(electric), truck.shift_time_s) == (truck, 0)


@pytest.mark.parametrize(
    ("position", "gear", "ratio", "force"),
    [
        ("B2", 2, 15, (400 * 0.97 * 3 * 0.98 * 2 * 0.98 - 40) * 5),
        ("E3", 1, 7.5, (400 * 0.97 * 3 * 0.98 - 40) * 5),
        ("E4", 1, 3, 400 * 0.97 * 3 * 2),
    ],
)
def test_a_motor_drives_through_what_follows_its_position(electric, position, gear, ratio, force):
    electric[".vveh"]["ElectricMotors"][0]["Position"] = position
    if position == "E4":
        del electric.bodies["box.vgbx"]
    watts = Powertrain(imported(electric)).power(3000 * RPM * 0.5 / ratio, force, gear)
    assert watts == pytest.approx(2e3 * motor_kw(3000, 200) + 3000, rel=1e-4)


def test_a_motor_is_taken_at_the_batterys_voltage(electric):
    low, high = electric[".vem"]["VoltageLevels"]
    low["Voltage"], high["Voltage"] = 600, 1000
    high |= {"EfficiencyMap": "high.vemo", "FullLoadCurve": "high.vemp", "ContinuousTorque": 480}
    electric.tables |= {"high.vemo": motor_rows(5.0), "high.vemp": [(0, 400, -400), (9000, 0, 0)]}
    machine = imported(electric).machine
    assert machine.max_torque.torque_nm[0] == 550
    assert machine.power_map.power_w[0] == pytest.approx(1e3 * motor_kw(0, -600, idle_kw=2))
    rating = (420, 420 * 3000 * RPM, 60)
    assert tuple(vars(machine.continuous).values()) == pytest.approx(rating, rel=1e-4)


PACK = {"NumPacks": 1, "BatteryFile": "pack.vreess"}


@pytest.mark.parametrize(
    ("packs", "count"),
    [
        ({"Batteries": [PACK]}, 1),
        ({"Batteries": [PACK | {"NumPacks": 2}]}, 2),
        ({"Batteries": [PACK | {"StreamId": k} for k in (0, 1, 1, 0)]}, 4),
        ({"Batteries": [], "Battery": PACK | {"NumPacks": 3}}, 3),
    ],
)
def test_equal_packs_add_up_in_series_and_in_parallel(electric, packs, count):
    electric[".vveh"].update(packs)
    battery = imported(electric).battery
    assert battery.capacity_j == pytest.approx(count * 500 * 700 * 3600)
    assert battery.charge_limit_w([50, 90]) == pytest.approx([count * 720 * 400, 0])
    assert battery.discharge_limit_w([10, 50]) == pytest.approx([0, count * 670 * 600])
    said = any("Later versions" in each for each in import_job(electric.write()).assumptions)
    assert said == ("Battery" in packs)
    loss_w = battery.drain_w(count * 70e3) - count * 70e3
    assert loss_w == pytest.approx(count * 0.05 * 100**2, rel=0.03)


def test_the_weakest_pack_of_a_series_rules(electric):
    electric.bodies["small.vbat"] = electric[".vreess"] | {"Capacity": 300, "SOC_min": 20}
    electric[".vveh"]["Batteries"] += [{"NumPacks": 1, "BatteryFile": "small.vbat", "StreamId": 0}]
    battery = imported(electric).battery
    assert (battery.capacity_j, battery.min_soc_percent) == (300 * 1400 * 3600, 20)


@pytest.mark.parametrize(
    "rows",
    [
        [("SoC", "Ri-2 [mOhm]", "Ri-10 [mOhm]"), (0, 30, 50), (100, 30, 50)],
        [("SoC", "Ri-2", "Ri-10"), (0, 30, 50), (100, 30, 50)],
        [("Ri-10", "Ri-2", "SoC", "Temperature"), (50, 30, 0, 25), (50, 30, 100, 25)],
        [(0, 30, 50), (100, 30, 50)],
    ],
)
def test_the_longest_pulse_counts_and_may_be_in_milliohms(electric, rows):
    plain = imported(electric).battery
    electric.tables["pack.vbatr"] = rows
    result = import_job(electric.write())
    assert result.vehicle.battery == plain
    assert any("longest pulse" in sentence for sentence in result.assumptions)


def test_what_vecto_tolerates_in_its_tables_is_imported(diesel, electric):
    diesel.tables["Engine/full.vfld"].append((2300, -150, -150))
    diesel[".veng"]["IdlingSpeed"] = 500
    assert imported(diesel).machine.min_rad_s == pytest.approx(600 * RPM)
    electric.tables["pack.vimax"] = [(0, 1e6, 1e6), (100, 1e6, 1e6)]
    battery = imported(electric).battery
    assert battery.discharge_limit_w(100) == pytest.approx(3 / 16 * 800**2 / 0.05)


def test_files_are_found_as_on_windows_and_read_as_vecto_writes_them(diesel):
    plain = imported(diesel)
    diesel[".vecto"].update({"EngineFile": "..\\MY JOB\\engine\\ENGINE.VENG", "Padd": "4000"})
    diesel[".vecto"]["gearboxfile"] = "C:\\Users\\someone\\" + diesel[".vecto"].pop("GearboxFile")
    path = diesel.write()
    path.write_bytes(path.read_bytes().replace(b'"]', b'",]').replace(b"}}", b",},}"))
    assert import_job(path).vehicle == plain


def test_the_command_writes_a_file_that_loads_as_the_job_and_keeps_edits(electric, cli, tmp_path):
    electric[".vveh"]["Spoiler"] = True
    job = electric.write()
    result = json.loads(cli("import", job, "--payload", 1000, "--out", "t", "--json").stdout)
    path = tmp_path / result["vehicle_file"]
    assert result["mass_kg"] == 16_000
    assert load_vehicle(path) == import_job(job, 1000).vehicle
    comments = " ".join(path.read_text().replace("#", "").split())
    assert len(result["assumptions"]) > 5
    assert len(result["warnings"]) == 1
    assert all(sentence in comments for sentence in result["assumptions"])
    path.write_text(path.read_text().replace("mass_kg = 16000", "mass_kg = 17000"))
    assert cli("import", job, "--out", "t").returncode == 2
    assert load_vehicle(path).mass_kg == 17_000


def test_the_real_jobs_have_their_masses(real_data):
    jobs = sorted([*real_data.rglob("*.vecto"), *real_data.rglob("*.xml")])
    results = {job: import_job(job) for job in jobs}
    (warning,) = (sentence for each in results.values() for sentence in each.warnings)
    assert "table of resistance" in warning  # which one of the jobs lacks
    masses = {(job.parent.name, each.vehicle.mass_kg) for job, each in results.items()}
    assert masses == {
        ("vecto2-40t-declaration", 33_900),
        ("40t Truck_Overspeed", 33_900),
        ("vecto3-e2-electric", 9590),
        ("vecto3-group5-declaration-xml", 35_029),
        ("vecto3-group5-pcc", 35_029),
        ("vecto-40t-diesel", 33_900),
        ("vecto-group5-electric", 19_100),
    }


def test_the_real_jobs_use_what_vecto_uses(real_data):
    benchmark = runpy.run_path(str(ROOT / "benchmarks/vecto.py"))
    for name, count, percent in (("replays", 10, 2), ("diesel_drives", 6, 3)):
        errors = [run.error_percent for run in benchmark[name](real_data)]
        assert errors == pytest.approx([0] * count, abs=percent)
    assert abs(benchmark["electric_drive"](real_data).error_percent) < 4
