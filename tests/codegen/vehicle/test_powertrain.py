import numpy as np
import pytest

import ecodrive
from codegen.units import GRAVITY_MPS2, KMH, RPM
from codegen.vehicle.powertrain import Powertrain
from tests.builders import vehicle


def test_replaying_vectos_run_burns_what_vecto_burns(real_data):
    truck = ecodrive.load_vehicle(real_data / "vehicles/diesel-40t.toml")
    run = np.loadtxt(
        real_data / "vecto-results/long-haul-40t.vmod",
        delimiter=",",
        skiprows=1,
        usecols=(2, 4, 5),
        encoding="utf-8-sig",
    )
    speed, angle = run[:, 0] * KMH, np.arctan(run[:, 2] / 100)
    road = GRAVITY_MPS2 * (np.sin(angle) + 0.0058 * np.cos(angle))
    force = (speed > 0) * (truck.mass_kg * (run[:, 1] + road) + 4.362 * speed**2)
    grams = Powertrain(truck).best_power(speed, force).sum() / 42.7e3
    assert grams / (speed.sum() / 1000) == pytest.approx(334.06, rel=0.02)


def test_the_diesel_draws_its_maps_power_at_a_point_of_the_map():
    truck = vehicle("diesel")
    points = truck.machine.power_map
    index = np.hypot(np.array(points.speed_rad_s) / RPM - 1200, np.array(points.torque_nm) - 1000)
    shaft, torque, power = (column[index.argmin()] for column in vars(points).values())
    ratio = truck.gear_ratios[-1] * truck.final_drive / truck.wheel_radius_m
    force = (torque - truck.auxiliary_power_w / shaft) * truck.efficiency * ratio
    top = len(truck.gear_ratios)
    assert Powertrain(truck).power(shaft / ratio, force, top) == pytest.approx(power)


def test_no_fuel_flows_when_coasting_in_gear_but_some_at_zero_force():
    powertrain = Powertrain(vehicle("diesel"))
    coast, _ = powertrain.force_range(22.0)
    assert powertrain.best_power(22.0, [coast - 1, -30_000]).tolist() == [0, 0]
    assert powertrain.best_power(22.0, 0.0) > 20_000


def test_braking_shifts_down_only_as_far_as_the_retarder_needs():
    powertrain, speed = Powertrain(vehicle("diesel")), 70 * KMH
    top_holds = powertrain.min_force(speed, 12) + powertrain.retarder_force(speed, 12)
    lowest = powertrain.gears[powertrain.usable(speed, powertrain.gears)][0]
    gears = powertrain.best_gear(speed, [top_holds + 10, top_holds - 10, -100_000])
    assert gears.tolist() == [12, 11, lowest]


def test_friction_brakes_give_the_battery_nothing():
    powertrain = Powertrain(vehicle("electric"))
    lowest, _ = powertrain.force_range(20.0)
    at_limit, beyond = powertrain.best_power(20.0, [lowest, 2 * lowest])
    assert lowest * 20 < at_limit == pytest.approx(beyond)
    assert at_limit < 0
