"""The plant against closed forms, and against the maps that its tables come from."""

import math
from dataclasses import replace

import numpy as np
import pytest

from codegen.vehicle import schema
from codegen.vehicle.battery_loading import load_battery
from codegen.vehicle.description import Rating
from codegen.vehicle.powertrain import Powertrain
from firmware_sim.native import simulator
from firmware_sim.world.plant.plant import Plant
from firmware_sim.world.plant.truck import Flaws, truck_of
from tests.builders import TRUCKS, road, vehicle

DIESEL = replace(vehicle("diesel"), wheel_inertia_kg_m2=200.0)
MAPS = Powertrain(DIESEL)
ROLLING_N = DIESEL.mass_kg * 9.81 * DIESEL.rolling_resistance
LEVEL, DESCENT = road(50_000), road(50_000, lambda s: -0.06 + 0 * s)


def steps(plant, count, force_n, gear, *fields):
    rows = []
    for _ in range(count):
        plant.step(force_n, gear)
        rows.append([getattr(plant.now, field) for field in fields])
    return np.array(rows).T


def electric(**changes):
    return replace(vehicle("electric"), **changes)


@pytest.mark.parametrize("gear", [0, 12])
def test_a_coast_down_follows_the_closed_form_with_the_mass_that_turns(gear):
    plant, drag = Plant(DIESEL, road(1500), 25.0), DIESEL.air_drag_kg_m
    plant.now.demand_n = 0
    while plant.state.position_m < 1500:
        plant.step(0.0, gear)
    decay = math.exp(-2 * drag * 1500 / (DIESEL.mass_kg + MAPS.rotating_mass_kg(gear)))
    squared = (25**2 + ROLLING_N / drag) * decay - ROLLING_N / drag
    assert plant.state.speed_mps == pytest.approx(math.sqrt(squared), rel=1e-4)


def test_force_follows_after_the_dead_time_with_the_lag_up_to_the_gears_limit():
    plant = Plant(DIESEL, LEVEL, 22.0, flaws=Flaws(dead_time_s=0.3))
    steady = plant.now.force_n
    (force,) = steps(plant, 8, steady + 1000, 12, "force_n")
    risen = 1 - np.exp(-0.1 * np.r_[0, 0, 0, 1:6] / DIESEL.actuator_lag_s)
    assert force == pytest.approx(steady + 1000 * risen)
    force, speed = steps(plant, 5, 1e6, 12, "force_n", "speed_mps")
    assert force[-1] == pytest.approx(MAPS.max_force(speed[-2], 12), rel=1e-3)


@pytest.mark.parametrize("truck", TRUCKS)
def test_the_tables_give_the_maps_power(truck):
    maps, tables, lib = Powertrain(vehicle(truck)), truck_of(vehicle(truck)), simulator()[1]
    random = np.random.default_rng(1)
    gear = random.choice(maps.gears, 500)
    shaft = random.uniform(maps.machine.min_rad_s + 1, maps.machine.max_rad_s, 500)
    speed = shaft / maps.ratio(gear)
    force = random.uniform(1.2 * maps.min_force(speed, gear), maps.max_force(speed, gear))
    ours = [lib.truck_power(tables, *point) for point in zip(gear, speed, force, strict=True)]
    assert ours == pytest.approx(maps.power(speed, force, gear), rel=2e-3, abs=500)


def test_a_shift_cuts_the_drive_and_pays_for_the_run_up():
    plant = Plant(DIESEL, LEVEL, 20.0)
    plant.step(5000.0, 12)
    spin = [DIESEL.machine.inertia_kg_m2 * (20 * MAPS.ratio(gear)) ** 2 / 2 for gear in (12, 11)]
    plant.step(5000.0, 11)
    force, power, gear = steps(plant, 10, 5000.0, 12, "force_n", "power_w", "gear")
    assert force[:9] == pytest.approx(0)
    assert gear.tolist() == [11] * 9 + [12]
    run_up_j = (power[:9].mean() - MAPS.idle_power_w) * DIESEL.shift_time_s
    assert 0.4 < (spin[1] - spin[0]) / run_up_j < 0.5  # a diesel's marginal efficiency


def test_neutral_idles_and_coming_back_takes_a_shift():
    plant = Plant(DIESEL, LEVEL, 22.0)
    force, power = steps(plant, 5, 9000.0, 0, "force_n", "power_w")
    assert (force.tolist(), power.tolist()) == ([0] * 5, [MAPS.idle_power_w] * 5)
    assert np.count_nonzero(steps(plant, 15, 5000.0, 12, "force_n")) == 5


def test_a_gear_that_would_over_rev_is_refused():
    plant = Plant(DIESEL, LEVEL, 22.0)
    plant.step(0.0, 5)
    assert plant.feedback.gear == 12


def test_the_brakes_are_limited_and_take_the_heat_that_engine_and_retarder_leave():
    truck = replace(DIESEL, max_brake_force_n=9e3, brake_heat_capacity_j=4e7, brake_cooling_w=6e4)
    plant = Plant(truck, DESCENT, 20.0)
    force, speed = steps(plant, 100, -1e6, 12, "force_n", "speed_mps")
    lossless = MAPS.min_force(speed[-2], 12) + MAPS.retarder_force(speed[-2], 12)
    assert force[-1] == pytest.approx(lossless - 9e3, rel=1e-3)
    assert plant.now.brake_heat_j == pytest.approx(9e3 * plant.state.position_m - 6e4 * 10)


@pytest.mark.parametrize("request_n", [-1e5, 1e5])
def test_the_tyres_carry_no_more_than_their_grip_and_all_comes_back_with_it(request_n):
    plant = Plant(DIESEL, DESCENT, 20.0)
    plant.now.grip_g, load_n = 0.01, DIESEL.mass_kg * 9.81 * math.sqrt(1 - 0.06**2)
    (force,) = steps(plant, 50, request_n, 12, "force_n")
    assert force[-1] == pytest.approx(math.copysign(0.01 * load_n, request_n))
    plant.now.grip_g = math.inf
    (force,) = steps(plant, 1, request_n, 12, "force_n")
    full_n = max(request_n, -1e5) if request_n < 0 else MAPS.max_force(plant.now.speed_mps, 12)
    assert force[0] == pytest.approx(full_n, rel=5e-3)


def massive(truck, speed_mps, flaws):
    """Its speed stays as it is."""
    truck = replace(truck, mass_kg=1e12, rolling_resistance=0.0)
    endurance_n = MAPS.min_force(speed_mps, 12) + MAPS.retarder_force(speed_mps, 12)
    return Plant(truck, LEVEL, speed_mps, flaws=flaws), endurance_n


def settled(plant, request_n):
    return steps(plant, 100, request_n, 12, "force_n")[0, -1]


def test_gains_scale_the_drive_and_the_service_brakes_alone():
    plant, endurance_n = massive(DIESEL, 22.0, Flaws(drive_gain=0.9, brake_gain=0.5))
    for request_n, force_n in [
        (5000, 4500),
        (1e6, 0.9 * MAPS.max_force(22.0, 12)),
        (endurance_n / 2, endurance_n / 2),
        (endurance_n - 8000, endurance_n - 4000),
        (-1e6, endurance_n - 0.5 * DIESEL.max_brake_force_n),
    ]:
        assert settled(plant, request_n) == pytest.approx(force_n, rel=1e-3)
        inverse_n = simulator()[1].plant_request_for(plant.now, force_n)
        assert settled(plant, inverse_n) == pytest.approx(force_n, rel=1e-3)


@pytest.mark.parametrize(("heat", "left"), [(0.4, 1.0), (0.75, 0.8), (1.0, 0.6), (3.0, 0.2)])
def test_brakes_fade_from_half_their_heat_capacity(heat, left):
    truck = replace(DIESEL, brake_heat_capacity_j=1e12, brake_cooling_w=1.0)
    plant, endurance_n = massive(truck, 22.0, Flaws(brake_fade=0.4))
    plant.now.brake_heat_j = heat * 1e12
    assert settled(plant, endurance_n - 2e4) == pytest.approx(endurance_n - left * 2e4, rel=1e-3)


def test_machine_and_brakes_each_have_their_lag():
    plant, endurance_n = massive(DIESEL, 22.0, Flaws(brake_lag_s=0.15))
    time_s, machine_n = 0.1 * np.arange(1, 11), endurance_n - settled(plant, 5000)
    change_n = machine_n * (1 - np.exp(-time_s / 0.5)) - 3e4 * (1 - np.exp(-time_s / 0.15))
    (force,) = steps(plant, 10, endurance_n - 3e4, 12, "force_n")
    assert force == pytest.approx(5000 + change_n, rel=1e-3)
    settled(plant, endurance_n - 3e4)
    (force,) = steps(plant, 10, 5000, 12, "force_n")
    assert force == pytest.approx(endurance_n - 3e4 - change_n, abs=30)


def test_a_charge_past_the_window_shows():
    battery = load_battery(schema.Battery(capacity_kwh=100.0, max_soc_percent=90.0))
    plant = Plant(electric(battery=battery), DESCENT, 20.0)
    plant.now.charge_cutoff_percent = 91.0
    (soc,) = steps(plant, 1000, plant.now.force_n, 1, "soc_percent")
    assert soc.max() == pytest.approx(91, abs=1e-3)


def test_a_battery_gives_the_energy_drawn_and_stays_in_its_window():
    battery = load_battery(schema.Battery(capacity_kwh=100.0, max_soc_percent=90.0))
    plant = Plant(electric(battery=battery), DESCENT, 20.0)
    plant.now.soc_percent, holding_n = 89.0, plant.now.force_n
    power, soc, speed = steps(plant, 1000, holding_n, 1, "power_w", "soc_percent", "speed_mps")
    assert soc.max() == pytest.approx(90)
    assert -battery.drain_w(power).sum() * 0.1 == pytest.approx(0.01 * battery.capacity_j, rel=2e-3)
    assert -power[0] == pytest.approx(battery.charge_limit_w(89.0), rel=0.03)
    assert speed == pytest.approx(20)


def test_a_motor_has_its_peak_for_the_rated_time():
    machine = vehicle("electric").machine
    peak_nm = max(machine.max_torque.torque_nm)
    truck = electric(machine=replace(machine, continuous=Rating(0.6 * peak_nm, 1e9, 20.0)))
    plant = Plant(replace(truck, mass_kg=1e9, rolling_resistance=0.0), LEVEL, 3.0)
    (force,) = steps(plant, 250, 1e7, 1, "force_n")
    assert force[195] == pytest.approx(force[0], rel=1e-3)
    assert force[205:] == pytest.approx(0.6 * force[0], rel=1e-2)
