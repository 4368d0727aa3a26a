from dataclasses import replace

import numpy as np
import pytest

import ecodrive
from codegen.vehicle import schema
from codegen.vehicle.battery_loading import load_battery
from firmware_sim.experiments.campaign.roads import KINDS, synthetic_road
from firmware_sim.experiments.optimum.dynamic_programming import best_trip, quickest_trip
from firmware_sim.loop.baseline import drive_baseline
from firmware_sim.native import simulator
from firmware_sim.route.road import resampled
from firmware_sim.world.plant.plant import Plant
from firmware_sim.world.world import World
from tests.builders import TRUCKS, controller, hills, road

BAND = ecodrive.Mission(80, 72, 85, overspeed_kmh=5)
NOMINAL = ecodrive.Scenario()


def test_on_a_convex_map_a_level_road_has_nothing_to_save():
    result = ecodrive.simulate(controller("electric"), road(6000), optimum=True)
    assert result.possible_saving_percent == pytest.approx(0, abs=0.05)
    assert result.share_percent is None


@pytest.mark.parametrize("truck", TRUCKS)
def test_the_controller_comes_close_to_the_optimum_from_below(truck):
    result = ecodrive.simulate(controller(truck), hills(), optimum=True)
    assert result.optimum.duration_s == pytest.approx(result.cruise.duration_s, rel=1e-3)
    assert 85 < result.share_percent < 100.5


def test_the_optimum_brakes_for_the_final_speed_on_a_descent():
    result = ecodrive.simulate(controller(), hills(3000), optimum=True)
    assert result.optimum.speed_mps[-1] == pytest.approx(result.cruise.final_speed_mps, abs=0.05)
    assert result.saving_percent < result.possible_saving_percent < 15


def test_the_optimum_keeps_to_limits_and_stops():
    made = hills(6000, limits=[(2000, 3000, 50)], stops=[(0, 0), (4500, 30)])
    result = ecodrive.simulate(controller(), made, optimum=True)
    best = result.optimum
    assert best.speed_mps[(best.distance_m >= 2000) & (best.distance_m < 3000)].max() <= 50.01 / 3.6
    assert best.duration_s == pytest.approx(result.cruise.duration_s, rel=1e-3)
    assert result.saving_percent < result.possible_saving_percent


def cruising(design, made, name="cruise", mission=BAND):
    return drive_baseline(World(design, made, mission, NOMINAL, name))


def test_the_plant_can_drive_the_optimum_on_its_fuel():
    design = controller(neutral=True).design
    design = replace(design, vehicle=replace(design.vehicle, actuator_lag_s=0.0))
    made = road(8000, lambda s: 0.025 * np.sin(s / 500) + 0.025 * np.sin(s / 1130))
    best = best_trip(design, made, NOMINAL, cruising(design, made, "predictive"))
    assert best.shifts > 0 and best.rolls > 0

    plant, energy_j = Plant(design.vehicle, made, 80 / 3.6, step_s=0.02), 0.0
    now, lib = plant.now, simulator()[1]
    while now.position_m < made.length_m:
        k = np.searchsorted(best.distance_m, now.position_m, "right")
        gear, left_m = int(best.gear[k - 1]), max(best.distance_m[k] - now.position_m, 5.0)
        acceleration = (best.speed_mps[k] ** 2 - now.speed_mps**2) / (2 * left_m)
        force = lib.plant_resistance(now) + lib.truck_inertial_mass(now.truck, gear) * acceleration
        plant.step(force if gear else 0.0, gear)
        energy_j += now.power_w * 0.02
    assert now.time_s == pytest.approx(best.duration_s, rel=1e-3)
    assert energy_j == pytest.approx(best.energy_j, rel=3e-3)


def test_neutral_lowers_the_optimum_and_the_gap_of_a_shift_raises_it():
    design, made = controller().design, road(6000, lambda s: 0.035 * np.sin(s / 600))
    baseline = cruising(design, made)

    def least_j(neutral, shift_time_s):
        chosen = replace(design, options=replace(design.options, neutral=neutral))
        best = best_trip(chosen, made, ecodrive.Scenario(shift_time_s=shift_time_s), baseline)
        assert (best.rolls > 0) == neutral
        return best.energy_j

    assert least_j(True, 0.0) < least_j(False, 0.0) < least_j(False, 2.0) < baseline.energy_j


def test_in_gear_the_optimum_can_lose_to_a_baseline_that_rolls():
    design, made = controller().design, road(4000, lambda s: -0.01 + 0 * s)
    baseline = cruising(design, made, "predictive")
    assert best_trip(design, made, NOMINAL, baseline).energy_j > 1.1 * baseline.energy_j


@pytest.mark.parametrize("kind", KINDS)
def test_no_baseline_beats_the_optimum(kind):
    design, made = controller(neutral=True).design, synthetic_road(kind, np.random.default_rng(3))
    made = resampled(made, made.distance_m[made.distance_m <= 3000])
    made = replace(made, stops=tuple(stop for stop in made.stops if stop.distance_m < 2900))
    baseline = cruising(design, made, "predictive")
    best = best_trip(design, made, NOMINAL, baseline)
    assert best.duration_s == pytest.approx(baseline.duration_s, rel=3e-3)
    assert best.energy_j < baseline.energy_j


def test_on_a_level_road_the_quickest_trip_on_an_energy_is_at_an_even_speed():
    design, made = controller("electric").design, road(30_000)
    even = cruising(design, made, mission=ecodrive.Mission(70, 60, 90))
    quickest = quickest_trip(design, made, NOMINAL, even, even.energy_j)
    assert quickest.duration_s == pytest.approx(even.duration_s, rel=1e-3)
    thriftier = quickest_trip(design, made, NOMINAL, even, 0.95 * even.energy_j)
    assert thriftier.duration_s > 1.05 * even.duration_s
    slowest = quickest_trip(design, made, NOMINAL, even, 0.5 * even.energy_j)
    assert slowest.duration_s == pytest.approx(30_000 / (60 / 3.6), rel=0.01)
    assert slowest.energy_j > 0.8 * even.energy_j


def test_the_loss_in_the_battery_counts_against_a_charge_but_not_as_energy():
    design, made = controller("electric").design, road(5000)
    battery = load_battery(schema.Battery(capacity_kwh=100.0))
    design = replace(design, vehicle=replace(design.vehicle, battery=battery))
    even = cruising(design, made)
    spent_j = (even.steps.soc_percent[0] - even.final_soc_percent) / 100 * battery.capacity_j
    assert spent_j > 1.01 * even.energy_j
    assert best_trip(design, made, NOMINAL, even).energy_j == pytest.approx(even.energy_j, rel=1e-3)
    quickest = quickest_trip(design, made, NOMINAL, even, spent_j)
    assert quickest.duration_s == pytest.approx(even.duration_s, rel=2e-3)
