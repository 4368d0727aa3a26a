from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import ecodrive
from codegen.design.design import design_controller
from codegen.design.options import Options
from codegen.units import GRAVITY_MPS2, KMH
from codegen.vehicle.powertrain import Powertrain
from firmware_sim.experiments.campaign.roads import KINDS, synthetic_road
from firmware_sim.loop.drive import Pedals
from firmware_sim.loop.driving import drive_by_rules
from firmware_sim.world.baselines.rules import VECTO_RULES, baseline_driver
from firmware_sim.world.world import World
from tests.builders import TRUCKS, controller, hills, road

BAND = ecodrive.Mission(80, 72, 85, overspeed_kmh=5)
NAMES = ["cruise", "predictive"]


def driven(name, made, mission=BAND, truck="diesel", rules=None, changes=None, **scenario):
    design = controller(truck).design if isinstance(truck, str) else truck
    design = replace(design, vehicle=replace(design.vehicle, **changes or {}))
    driver = baseline_driver(name, mission.overspeed_kmh * KMH, rules)
    drive = drive_by_rules(driver, World(design, made, mission, ecodrive.Scenario(**scenario)))
    assert drive.finished
    return drive


def undone_shifts(drive):
    free = (drive.gear > 0) & (drive.steps.pedals == Pedals.CONTROLLER)
    changes = np.diff(drive.gear[free])
    times = drive.steps.time_s[free][1:][changes != 0]
    turns = np.diff(np.sign(changes[changes != 0])) != 0
    return int((turns & (np.diff(times) < 5)).sum())


@pytest.mark.parametrize("truck", TRUCKS)
def test_on_a_level_road_cruise_control_draws_what_the_map_says(truck):
    drive = driven("cruise", road(3000), truck=truck)
    vehicle, speed = controller(truck).design.vehicle, 80 * KMH
    powertrain = Powertrain(vehicle)
    rolling_n = vehicle.mass_kg * GRAVITY_MPS2 * vehicle.rolling_resistance
    power_w = powertrain.best_power(speed, powertrain.air_drag_n(speed) + rolling_n)
    assert drive.energy_j == pytest.approx(power_w * 3000 / speed, rel=2e-3)
    assert drive.shifts == 0


def test_it_slows_for_a_limit_at_half_a_metre_per_second_squared():
    drive = driven("cruise", road(3000, limits=[(2000, 3000, 30)]))
    before, later = drive.speed_at(np.array([1650.0, 1900.0]))
    assert (before**2 - later**2) / (2 * 250) == pytest.approx(0.5, abs=0.02)
    assert drive.speed_at(np.array([1500.0, 2000.0])) / KMH == pytest.approx([80, 30], abs=0.5)


def test_it_pulls_to_the_set_speed_and_brakes_at_the_overspeed():
    steps = driven("cruise", hills()).steps
    assert steps.speed_mps.max() / KMH == pytest.approx(85, abs=0.2)
    assert steps.speed_mps[steps.force_n > steps.resistance_n.clip(min=0) + 500].max() / KMH < 80.5
    assert steps.speed_mps[steps.brake_force_n > 2000].min(initial=np.inf) / KMH > 84


@pytest.mark.parametrize("shift_time_s", [0.0, 1.0, 2.0])
@pytest.mark.parametrize("grade", [0.04, 0.06, 0.12, 0.25])
def test_it_pulls_away_on_a_climb_without_undoing_a_shift(grade, shift_time_s):
    made = road(1000, lambda s: grade + 0 * s, stops=[(0, 0)])
    drive = driven("cruise", made, shift_time_s=shift_time_s)
    assert (np.diff(drive.gear[drive.steps.position_m > 5]) >= 0).all()
    assert drive.final_speed_mps > 7 * KMH


def test_it_shifts_down_a_climb_to_the_speed_of_full_power():
    drive = driven("cruise", road(3000, lambda s: 0.07 * (s > 200)))
    vehicle, speed = controller().design.vehicle, drive.final_speed_mps
    most_n = Powertrain(vehicle).force_range(speed)[1]
    assert drive.force_n[-1] > 0.85 * most_n
    assert undone_shifts(drive) == 0


def test_an_electric_truck_with_gears_uses_them():
    gears = {"gear_ratios": (2.0, 1.0, 0.5), "shift_time_s": 1.0}
    made = road(4000, lambda s: 0.16 * ((s > 500) & (s < 1500)))
    drive = driven("cruise", made, truck="electric", changes=gears)
    assert drive.gear.min() < 3 == drive.gear[-1]


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("truck", TRUCKS)
def test_on_random_roads_they_keep_the_limits_and_do_not_hunt(name, truck):
    random, shifts, undone = np.random.default_rng(1), 0, 0
    for kind in 4 * list(KINDS):
        drive = driven(
            name,
            synthetic_road(kind, random, steepest=0.07),
            ecodrive.Mission(80, random.choice([0, 60, 72]), 85, overspeed_kmh=5),
            truck=truck,
            plant_mass_kg=random.uniform(15e3, 44e3),
            shift_time_s=random.uniform(0, 2),
            head_wind_kmh=random.uniform(-15, 15),
        )
        assert (drive.steps.speed_mps - drive.steps.limit_mps).max() < 1 * KMH
        shifts, undone = shifts + drive.shifts, undone + undone_shifts(drive)
    assert undone <= 0.02 * shifts


def test_predictive_lifts_off_before_a_descent_and_keeps_to_its_band():
    made = road(6000, lambda s: -0.025 * ((s > 3000) & (s < 3700)))
    plain, drive = (driven(name, made) for name in NAMES)
    assert 72 < drive.speed_mps.min() / KMH < 74
    assert drive.speed_mps.max() / KMH < 85.2
    assert drive.speed_at(np.array(3000.0)) / KMH < 74
    assert drive.energy_j < 0.95 * plain.energy_j


def test_predictive_rolls_only_fast_and_off_the_brakes_and_never_in_an_electric_truck():
    made = hills(limits=[(5000, 7000, 40)])
    steps = driven("predictive", made).steps
    rolling = steps.gear == 0
    assert steps.speed_mps[rolling].min() > 49 * KMH
    assert steps.brake_force_n[rolling].max() < 2000
    assert driven("predictive", made, truck="electric").rolls == 0


def test_predictive_does_not_coast_to_a_crawl_in_a_band_without_a_bottom():
    made = road(4000, lambda s: np.where(s < 2500, 0.01, -0.06))
    drive = driven("predictive", made, ecodrive.Mission(40, 0, 50, overspeed_kmh=5))
    assert 29 < drive.speed_mps.min() / KMH < 32


def test_predictive_leaves_a_roll_for_a_limit_that_it_learns_of_late():
    made = road(4000, lambda s: -0.009 + 0 * s)
    assert driven("predictive", made).steps.gear[50:100].max() == 0
    jam = {"known_at_km": 0.15, "from_km": 0.15, "to_km": 2, "limit_kmh": 50}
    drive = driven("predictive", made, traffic=[jam])
    assert drive.speed_at(np.array(400.0)) < 51 * KMH


@pytest.mark.parametrize("mass_kg", [25_000, 40_000])
def test_predictive_beats_a_cruise_control_that_takes_longer(mass_kg):
    made = road(20_000, lambda s: 0.015 * np.sin(s / 500) + 0.012 * np.sin(s / 1130))
    drive = driven("predictive", made, plant_mass_kg=mass_kg)
    plain = driven("cruise", made, ecodrive.Mission(77, 72, 85, 8), plant_mass_kg=mass_kg)
    assert drive.duration_s < plain.duration_s
    assert drive.energy_j < plain.energy_j


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("grade", [-0.07, -0.1])
def test_on_a_long_descent_they_use_the_brakes_heat_and_no_more(name, grade):
    made = road(11_000, lambda s: grade * ((s > 2000) & (s < 9000)))
    brakes = {"brake_heat_capacity_j": 40e6, "brake_cooling_w": 60e3}
    drive = driven(name, made, changes=brakes)
    assert 20e6 < drive.steps.brake_heat_j.max() <= 40e6
    assert drive.speed_at(np.array(2000.0)) < 75 * KMH
    assert undone_shifts(drive) == 0


IN_GEAR = replace(VECTO_RULES, min_eco_roll_speed_mps=np.inf)


@pytest.mark.parametrize(
    ("cycle", "set_kmh", "overspeed_kmh", "rules", "coasts_m", "brakes_m"),
    [
        ("CaseB-resampled", 84, 2.5, None, (6079, 7757), (6704, 7293)),
        ("CaseB-resampled", 84, 2.5, IN_GEAR, (5414, 7490), ()),
        ("CaseB-resampled", 84, 5.0, IN_GEAR, (5414, 7490), ()),
        ("CaseB-resampled", 84, 5.0, VECTO_RULES, (5216, 7912), (7158,)),
        ("CrestCoast1", 70, 2.5, IN_GEAR, (3410, 5422), (4441, 5005)),
        ("CrestCoast2", 70, 2.5, IN_GEAR, (3614, 4718), (4138, 4510)),
    ],
)
def test_with_vectos_settings_it_coasts_and_brakes_where_vecto_does(
    real_data, cycle, set_kmh, overspeed_kmh, rules, coasts_m, brakes_m
):
    job = real_data / "jobs/vecto3-group5-pcc"
    made = ecodrive.load_route(job / f"{cycle}.vdri")
    made = replace(made, max_speed_mps=made.max_speed_mps + np.inf)  # to VECTO it is a set speed
    mission = ecodrive.Mission(set_kmh, set_kmh - 8, set_kmh + 5, overspeed_kmh)
    name = "predictive" if rules else "cruise"
    steps = driven(name, made, mission, group_5(job), rules).steps
    settled = steps.position_m > 2000
    coasting = steps.position_m[
        settled & ((steps.force_n < 0.9 * steps.min_force_n) | (steps.gear == 0))
    ]
    braking = steps.position_m[settled & (steps.brake_force_n > 20)]
    assert coasting[[0, -1]] == pytest.approx(coasts_m, abs=100)
    assert bool(len(braking)) == bool(brakes_m)
    assert braking[[0, -1][: len(brakes_m)]] == pytest.approx(brakes_m, abs=100)


@cache
def group_5(job):
    return design_controller(ecodrive.load_vehicle(job / "three-cycles.vecto"), Options())
