"""The search for gears and rolls, against closed forms, the optimum and the reference."""

from dataclasses import replace

import numpy as np
import pytest

import ecodrive
from codegen.units import GRAVITY_MPS2, KMH
from codegen.vehicle.powertrain import Powertrain
from ecodrive import InputError, Mission, Scenario
from firmware_sim.loop.driving import drive
from firmware_sim.world.mission import Goal
from firmware_sim.world.world import World
from tests.builders import controller, failures, road, vehicle

BAND = Mission(80, 72, 85, overspeed_kmh=5)
SET_MPS = 80 * KMH


def driven(made, neutral=True, goal=None, **values):
    generated = controller(neutral=neutral)
    instance = generated.start(generated.design.calibration.changed(values))
    return drive(instance, World(generated.design, made, BAND, Scenario(), goal=goal))


def rolling_hills(length_m=12_000):
    return road(length_m, lambda s: 0.015 * np.sin(s / 700) + 0.006 * np.sin(s / 230))


def test_a_slope_that_holds_the_speed_is_rolled_on_idle_fuel():
    truck = vehicle("diesel")
    air = truck.air_drag_kg_m * SET_MPS**2 / (truck.mass_kg * GRAVITY_MPS2)
    made = road(8000, lambda s: 0 * s - truck.rolling_resistance - air)
    ours = driven(made, goal=Goal(8000 / SET_MPS, SET_MPS))
    middle = (ours.distance_m[1:] > 500) & (ours.distance_m[1:] < 7000)
    assert (ours.gear[middle] == 0).all()
    assert ours.power_w[middle] == pytest.approx(Powertrain(truck).idle_power_w, rel=0.01)
    assert ours.speed_mps / KMH == pytest.approx(80, abs=0.5)


def test_a_descent_that_needs_the_brakes_is_taken_with_the_fuel_cut():
    ours = driven(road(4000, lambda s: 0 * s - 0.03))
    at_the_top = (ours.speed_mps[1:] > 84.5 * KMH) & (ours.distance_m[1:] > 500)
    assert at_the_top.mean() > 0.8
    assert (ours.gear[at_the_top] > 0).all()
    assert ours.power_w[at_the_top].max() == 0


@pytest.mark.parametrize("neutral", [False, True])
def test_the_first_shift_comes_before_a_long_climb(neutral):
    made = road(6000, lambda s: 0.04 * ((s >= 3000) & (s < 4500)))
    ours = driven(made, neutral, Goal(6000 / SET_MPS + 10, SET_MPS))
    lower = ours.distance_m[:-1][(ours.gear > 0) & (ours.gear < 12)]
    assert 1500 < lower[0] <= 3000


def test_a_short_climb_is_taken_with_a_run_up_and_no_shift():
    made = road(6000, lambda s: 0.03 * ((s >= 3000) & (s < 3300)))
    assert driven(made, neutral=False).shifts == 0


def test_a_steep_climb_is_never_rolled_up():
    """A leg's roll would fall out of the tube, and that loss must count in full."""
    made = road(2500, lambda s: 0.08 * (s >= 500), limits=[(500, 700, 30)])
    generated, light = controller(neutral=True), Scenario(plant_mass_kg=17e3, told_mass_kg=17e3)
    ours = drive(generated.start(), World(generated.design, made, BAND, light))
    climbing = ours.distance_m[:-1] > 700
    assert (ours.gear[climbing] > 0).all()
    assert ours.force_n[climbing & (ours.steps.shifting == 0)].min() >= 0


def test_a_trip_that_ends_downhill_brakes_for_its_final_speed():
    ours = driven(road(2000, lambda s: 0 * s - 0.03), goal=Goal(2000 / SET_MPS - 4, SET_MPS))
    assert ours.speed_mps.max() > 84 * KMH
    assert ours.final_speed_mps / KMH == pytest.approx(80, abs=1)


def test_rolls_need_the_option_and_must_pay_for_their_wear():
    assert driven(rolling_hills()).rolls > 0
    assert driven(rolling_hills(), neutral=False).rolls == 0
    assert driven(rolling_hills(), shift_cost_eur=1).rolls == 0


def test_no_roll_goes_below_the_calibrated_speed():
    ours = driven(rolling_hills(), neutral_min_speed_mps=78 * KMH)
    assert ours.speed_mps[:-1][ours.gear == 0].min() >= 78 * KMH


def test_a_gearbox_that_refuses_neutral_is_not_soon_asked_again():
    generated = controller(neutral=True)
    ours = drive(
        generated.start(),
        World(generated.design, rolling_hills(), BAND, Scenario(self_shifting=True)),
    )
    asked_s = ours.steps.time_s[ours.steps.request_gear == 0]
    assert driven(rolling_hills()).rolls > 1
    assert 0 < np.ptp(asked_s) < 5


def test_a_cruise_control_that_follows_the_speed_does_not_brake_in_a_roll():
    generated, pushed = (
        controller(neutral=True),
        Scenario(own_cruise_control=True, head_wind_kmh=-25),
    )
    steps = drive(generated.start(), World(generated.design, rolling_hills(), BAND, pushed)).steps
    has_room = (steps.gear == 0) & (steps.speed_mps < 84 * KMH)
    assert has_room.sum() > 300
    assert steps.brake_force_n[has_room].mean() < 5


def test_in_a_hurry_it_rides_a_limit_over_changing_grades():
    made = road(4000, lambda s: 0.025 * np.sin(s / 130), limits=[(0, 4000, 50)])
    ours = driven(made, goal=Goal(250, 50 * KMH))
    assert ours.speed_mps[ours.distance_m > 1500].mean() / KMH > 49.7


def test_neutral_is_refused_for_an_electric_truck():
    with pytest.raises(InputError, match="electric"):
        ecodrive.generate(vehicle("electric"), 20, solver="standalone", neutral=True)


def test_it_wins_most_of_what_the_optimum_does():
    generated = controller(neutral=True)
    result = ecodrive.simulate(generated, rolling_hills(), BAND, optimum=True)
    assert failures(result) == []
    assert 85 < result.share_percent < 101


def drawn(seed):
    random = np.random.default_rng(seed)
    return random.uniform(-0.04, 0.04, 6), random.uniform(15_000, 44_000)


PARTING = pytest.param(
    [0, -0.035112350791213894, -0.03166103024316104, 0.007, 0.006937428849682424, -0.04],
    36332.02397719934,
    marks=pytest.mark.xfail(reason="one plan's lateness differs by 0.3 s, and the prices part"),
)


@pytest.mark.parametrize("solver", ["acados", "standalone"])
@pytest.mark.parametrize(("grades", "mass_kg"), [*map(drawn, range(4)), PARTING])
def test_the_reference_makes_the_same_choices(solver, grades, mass_kg):
    made = road(3500, lambda s: np.interp(s, np.linspace(0, 3500, 6), grades))
    scenario = Scenario(plant_mass_kg=mass_kg, told_mass_kg=mass_kg)
    result = ecodrive.simulate(controller(solver=solver, neutral=True), made, BAND, scenario)
    assert [check for check in failures(result) if "reference" in check.name] == []


@pytest.mark.slow
def test_a_choice_that_is_no_tie_fails_the_verdict():
    """This C takes idling to be free, so it rolls where the reference would not."""
    sound = controller(neutral=True)
    name, cost = "src/ecodrive_dp_sweep.c", "ecodrive_gear_costs.idle_power_w"
    assert cost in sound.files[name]
    spoilt = replace(sound, files={**sound.files, name: sound.files[name].replace(cost, "0")})
    result = ecodrive.simulate(spoilt, rolling_hills(5000), BAND)
    assert "gears off the reference" in [check.name for check in failures(result)]
