"""What a plan expects the trip to take, and how the price of time follows."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from codegen.design.design import design_controller
from codegen.design.options import Options
from codegen.generated import bare_controller
from codegen.units import KMH
from ecodrive import Preview, State, Status, Trip
from firmware_sim.checks.energy import saving_percent
from firmware_sim.experiments.campaign.roads import synthetic_road
from firmware_sim.loop.baseline import drive_baseline
from firmware_sim.loop.driving import drive
from firmware_sim.reference.controller import ReferenceController
from firmware_sim.world.mission import Mission
from firmware_sim.world.scenario import Scenario
from firmware_sim.world.world import World
from tests.builders import TRUCKS, controller, road, vehicle

SPEED = 80 * KMH
STATE = State(0.0, SPEED)


def preview(made):
    return Preview(made.distance_m, made.elevation_m, None, made.max_speed_mps)


def trip_over(length_m, time_s):
    return Trip(arrival_position_m=length_m, arrival_speed_mps=SPEED, time_left_s=time_s)


@pytest.fixture(params=["c", "reference"])
def start(request):
    generated = controller()

    def started(**changes):
        calibration = replace(generated.design.calibration, **changes)
        if request.param == "c":
            return generated.start(calibration)
        return ReferenceController(generated.design, calibration)

    return started


def test_a_town_past_the_horizon_is_found_and_counted(start):
    instance, trip = start(costate_gain=0.0), trip_over(100_000, 100_000 / SPEED)
    ahead = preview(road(100_000, limits=[(80_000, 90_000, 40)], spacing_m=500))
    lateness = [instance.plan(STATE, trip, ahead)[1].lateness_s for _ in range(14)]
    assert lateness[0] == pytest.approx(0, abs=1)
    in_town_s = 10_000 / (40 * KMH) - 10_000 / SPEED
    assert in_town_s + 5 < min(lateness[6:]) <= max(lateness[6:]) < in_town_s + 20


def test_the_callers_own_times_ahead_take_the_place_of_the_survey(start):
    made, trip = road(20_000, spacing_m=500), trip_over(100_000, 100_000 / SPEED)
    for delay_s, expected_s in ((300.0, 300.0), (np.nan, 0.0)):
        ahead = replace(preview(made), delay_ahead_s=np.full_like(made.distance_m, delay_s))
        assert start().plan(STATE, trip, ahead)[1].lateness_s == pytest.approx(expected_s, abs=1)


@pytest.mark.parametrize("kmh", [70, 78, 86])
def test_on_a_level_road_the_price_settles_on_the_speed_that_the_deadline_needs(start, kmh):
    instance, speed = start(), kmh * KMH
    trip = replace(trip_over(12_000, 12_000 / speed), arrival_speed_mps=speed)
    reports = [instance.plan(State(0.0, speed), trip, preview(road(12_000)))[1] for _ in range(8)]
    assert abs(reports[-1].lateness_s) < 0.2
    assert instance.trajectory()[1] / KMH == pytest.approx(kmh, abs=0.2)


def test_an_impossible_deadline_is_reported_within_a_few_plans(start):
    instance, ahead = start(), preview(road(12_000))
    answers = [instance.plan(STATE, trip_over(12_000, 400), ahead) for _ in range(6)]
    assert answers[-1][0] == Status.LATE
    assert answers[-1][1].lateness_s == pytest.approx(12_000 / (90 * KMH) - 400, abs=4)


def test_with_a_deadline_the_price_does_not_move_with_the_set_speed(start):
    instance, ahead, trip = start(costate_gain=0.0), preview(road(12_000)), trip_over(12_000, 540)
    trips = trip, replace(trip, set_speed_mps=65 * KMH)
    prices = [instance.plan(STATE, each, ahead)[1].costate_eur_s for each in trips]
    assert prices[1] == pytest.approx(prices[0], rel=1e-4)


def test_stops_far_ahead_are_planned_at_the_limit_between_them(start):
    stops = [(place, place + 25, 8) for place in range(8000, 10_000, 250)]
    made = road(12_000, limits=[(8000, 10_000, 20), *stops], spacing_m=25)
    instance = start()
    for _ in range(6):
        instance.plan(STATE, trip_over(12_000, 100), preview(made))
    places, speeds = instance.trajectory()
    first, last = np.searchsorted(places, [8000, 8500])
    times = 2 * np.diff(places) / (speeds[:-1] + speeds[1:])
    creep, limit = 8 * KMH, 20 * KMH
    changing_s = (limit - creep) ** 2 / (2 * limit) * (1 / 1.0 + 1 / 0.8)
    assert times[first:last].sum() == pytest.approx(
        2 * (25 / creep + 225 / limit + changing_s), rel=0.01
    )


@pytest.mark.parametrize("truck", TRUCKS)
@pytest.mark.parametrize("seed", range(8))
def test_through_towns_with_a_wrong_mass_it_is_on_time_and_no_thirstier(truck, seed):
    generated, random = controller(truck), np.random.default_rng(seed)
    scenario = Scenario(plant_mass_kg=round(random.uniform(30_000, 44_000)))
    mission = Mission(80, 72, 85) if seed % 2 else Mission()
    world = World(generated.design, synthetic_road("country", random), mission, scenario)
    cruise = drive_baseline(world)
    ours = drive(generated.start(), world.with_goal(cruise.goal))
    assert ours.finished
    assert ours.duration_s <= 1.003 * cruise.duration_s
    assert ours.final_speed_mps >= cruise.final_speed_mps - 1 * KMH
    assert saving_percent(scenario.true_vehicle(generated.design.vehicle), cruise, ours) > 0


def test_the_price_rises_quickly_where_little_time_can_be_won(start):
    """Nearly flat out, the time responds far less than the solution shows."""
    made = road(9000, lambda s: 0.02 * np.sin(s / 500), limits=[(0, 9000, 70)])
    instance, state = start(), State(0.0, 70 * KMH)
    trip = replace(trip_over(9000, 9000 / state.speed_mps + 1), arrival_speed_mps=state.speed_mps)
    reports = [instance.plan(state, trip, preview(made))[1] for _ in range(14)]
    assert reports[0].lateness_s > 5
    assert abs(reports[-1].lateness_s) < 0.2


def test_flat_out_on_uneven_climbs_its_gears_keep_the_time_of_cruise_control():
    """With an engine that pulls hardest at its top speed, which the controller stays 1 % under."""
    truck, random, ratios = vehicle("diesel"), np.random.default_rng(0), []
    truck = replace(truck, machine=replace(truck.machine, max_rad_s=1600 * np.pi / 30))
    generated = bare_controller(design_controller(truck, Options(50, solver="standalone")))
    for _ in range(12):
        grades = [0.02, *random.uniform(0.04, 0.09, 6)]
        made = road(6000, partial(np.interp, xp=range(0, 7000, 1000), fp=grades))
        world = World(generated.design, made, Mission(), Scenario())
        cruise = drive_baseline(world)
        ratios.append(
            drive(generated.start(), world.with_goal(cruise.goal)).duration_s / cruise.duration_s
        )
    assert np.mean(ratios) < 1.003
    assert max(ratios) < 1.01


def test_a_moment_to_spare_does_not_bring_the_price_down_where_a_limit_holds_the_truck(start):
    """The truck would let go of the limit all at once, with no way to win that time back."""
    ahead, state = preview(road(9000, limits=[(0, 9000, 50)])), State(0.0, 50 * KMH)
    trip = replace(trip_over(9000, 9000 / state.speed_mps), arrival_speed_mps=state.speed_mps)
    instance, prices = start(), []
    for _ in range(60):
        report = instance.plan(state, trip, ahead)[1]
        trip = replace(trip, time_left_s=trip.time_left_s + report.lateness_s + 0.3)
        prices.append(report.costate_eur_s)
    assert prices[-1] > 0.8 * prices[10]
