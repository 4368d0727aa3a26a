"""A plan takes each good field of the trip, and each good stretch of the road."""

from dataclasses import replace
from math import inf, nan

import numpy as np
import pytest

from codegen.design.design import design_controller
from codegen.design.options import Options
from codegen.generated import bare_controller
from codegen.interface.structs import signals
from codegen.units import KMH
from ecodrive import Preview, State, Status, Trip
from firmware_sim.reference.controller import ReferenceController
from tests.builders import controller, vehicle

STATE = State(1000.0, 80 * KMH)
DISTANCE = np.arange(0, 20_001, 25.0)


def level(*limits):
    """Limits are (from, to, km/h)."""
    top = np.full_like(DISTANCE, inf)
    for start, end, kmh in limits:
        top[slice(*np.searchsorted(DISTANCE, [start, end]))] = kmh * KMH
    return Preview(DISTANCE, 0 * DISTANCE, 0 * DISTANCE, top)


def spoilt(road, name, where, value):
    values = road.arrays()[name].copy()
    values[where] = value
    return replace(road, **{name: values})


def kmh_at(instance, place):
    places, speeds = instance.trajectory()
    return float(np.interp(place, places, speeds, right=nan)) / KMH


ZONE = level((2000, 2500, 30))


@pytest.fixture(params=["c", "reference"])
def instance(request):
    generated = controller(horizon=200, step_m=100)
    return generated.start() if request.param == "c" else ReferenceController(generated.design)


@pytest.mark.parametrize("value", [nan, inf, -inf])
def test_a_bad_field_of_the_trip_keeps_its_last_good_value(instance, value):
    good = Trip(30_000, 70 * KMH, 50 * KMH, 75 * KMH)
    for signal in signals(Trip):
        instance.drop_plan()
        instance.plan(STATE, good, level())
        status, report = instance.plan(STATE, replace(good, **{signal.name: value}), ZONE)
        assert (status, report.mass_kg) == (Status.BAD_INPUT, 30_000)
        assert kmh_at(instance, 2000) == pytest.approx(30, abs=0.05)
        assert kmh_at(instance, 12_000) == pytest.approx(70, abs=0.5)


def test_the_top_wins_over_the_bottom_and_needs_no_good_mass(instance):
    status, _ = instance.plan(STATE, Trip(0.0, 50 * KMH, 60 * KMH, 55 * KMH), level())
    assert status == Status.BAD_INPUT
    assert kmh_at(instance, 10_000) == pytest.approx(50, abs=0.5)


def test_with_a_set_speed_of_zero_the_limits_are_still_planned(instance):
    assert instance.plan(STATE, Trip(set_speed_mps=0.0), ZONE)[0] == Status.OK
    assert kmh_at(instance, 2000) <= 30.05


def test_a_bad_time_left_holds_the_price_of_time(instance):
    trip = Trip(arrival_position_m=15_000, arrival_speed_mps=22.0, time_left_s=590)
    instance.plan(STATE, trip, level())
    blind = replace(trip, time_left_s=nan)
    prices = [instance.plan(STATE, blind, level())[1].costate_eur_s for _ in range(3)]
    assert prices == [prices[0]] * 3


@pytest.mark.parametrize("name", ["acceleration_mps2", "slope", "position_m", "speed_mps"])
def test_a_plan_needs_only_the_position_and_the_speed(instance, name):
    status, report = instance.plan(replace(STATE, **{name: nan}), Trip(), ZONE)
    assert status == Status.BAD_INPUT
    assert (report.stages > 0) == (name in ("acceleration_mps2", "slope"))


@pytest.mark.parametrize("name", ["distance_m", "elevation_m", "min_speed_mps", "max_speed_mps"])
@pytest.mark.parametrize("value", [nan, -inf, -5e8])
@pytest.mark.parametrize(
    ("where", "expected"),
    [
        (20, Status.OK),
        (slice(110, 114), Status.BAD_INPUT),
        (400, Status.OK),
        (slice(300, None), Status.OK),
    ],
    ids=["behind", "near", "far", "torn"],
)
def test_a_limit_is_kept_whatever_else_is_bad(instance, name, value, where, expected):
    assert instance.plan(STATE, Trip(), spoilt(ZONE, name, where, value))[0] == expected
    assert kmh_at(instance, 2000) == pytest.approx(30, abs=0.05)


@pytest.mark.parametrize("value", [0.0, 1e7])
@pytest.mark.parametrize("point", [10, 25, 200, 400])
def test_a_distance_out_of_order_ends_the_road_only_if_it_lies_ahead(instance, point, value):
    status, report = instance.plan(STATE, Trip(), spoilt(ZONE, "distance_m", point, value))
    assert status == Status.OK
    end = DISTANCE[point if point > 40 else -1]
    assert 1000 + report.horizon_m == pytest.approx(end, abs=50)
    assert kmh_at(instance, 2000) == pytest.approx(30, abs=0.05)


def test_a_repeated_distance_does_no_harm(instance):
    road = spoilt(ZONE, "distance_m", 60, DISTANCE[59])
    assert instance.plan(STATE, Trip(), road)[0] == Status.OK
    assert kmh_at(instance, 2000) == pytest.approx(30, abs=0.05)
    assert kmh_at(instance, 15_000) == pytest.approx(80, abs=0.5)


def test_a_bad_limit_leaves_the_one_before_in_force(instance):
    instance.plan(STATE, Trip(), spoilt(ZONE, "max_speed_mps", slice(85, 140), nan))
    assert kmh_at(instance, 3500) <= 30.05 < kmh_at(instance, 3600)


def test_without_a_good_point_at_the_truck_the_last_plan_stays(instance):
    for road, expected in [
        (spoilt(level(), "max_speed_mps", 40, nan), Status.BAD_INPUT),
        (spoilt(level(), "distance_m", 41, nan), Status.BAD_INPUT),
        (Preview(np.empty(0), np.empty(0)), Status.NO_PREVIEW),
        (Preview(np.array([0, 1000.5]), np.zeros(2)), Status.NO_PREVIEW),
        (Preview(np.array([1500, 3000.0]), np.zeros(2)), Status.NO_PREVIEW),
    ]:
        instance.plan(STATE, Trip(), ZONE)
        status, report = instance.plan(STATE, Trip(), road)
        assert (status, report.stages) == (expected, 0)
        assert instance.control(State(2100.0, 30 * KMH))[1].speed_mps <= 30.05 * KMH


def test_a_limit_just_past_the_arrival_is_kept(instance):
    trip = Trip(arrival_position_m=5000, arrival_speed_mps=80 * KMH, time_left_s=180)
    instance.plan(STATE, trip, level((5025, 6000, 30)))
    assert kmh_at(instance, 5025) == pytest.approx(30, abs=0.05)
    assert kmh_at(instance, 5000) == pytest.approx(np.sqrt(30**2 + 2 * 0.8 * 25 / KMH**2), abs=0.3)


def test_a_moved_axis_keeps_the_plan_and_a_dropped_one_is_gone(instance):
    instance.plan(STATE, Trip(), ZONE)
    assert instance.move_axis(nan) == Status.BAD_INPUT
    assert instance.move_axis(50_000.0) == Status.OK
    assert kmh_at(instance, 52_000) == pytest.approx(30, abs=0.05)
    assert instance.drop_plan() == Status.OK
    assert instance.trajectory()[0].size == 0
    assert instance.control(State(51_000.0, 22.0))[0] == Status.CRUISING


def test_a_descent_that_is_too_steep_for_the_brakes_is_entered_slowly():
    truck = replace(vehicle("diesel"), max_brake_force_n=20_000.0)
    design = design_controller(truck, Options(50, 50, solver="standalone"))
    road = replace(level((0, 9000, 60)), elevation_m=np.interp(DISTANCE, [2000, 2400], [32, 0]))
    for instance in (bare_controller(design).start(), ReferenceController(design)):
        instance.plan(State(1000.0, 60 * KMH), Trip(), road)
        unbraked = 9.81 * (0.08 - truck.rolling_resistance) - 20_000 / 40_000
        entry = np.sqrt((60 * KMH) ** 2 - 2 * unbraked * 400) / KMH
        assert kmh_at(instance, 2000) == pytest.approx(entry, abs=3)
        assert instance.trajectory()[1].max() <= 60.05 * KMH


@pytest.mark.parametrize("seed", range(40))
def test_on_crowded_and_spoilt_roads_the_c_and_the_reference_agree(seed):
    random = np.random.default_rng(seed)
    count = random.integers(4, 90)
    distance = np.append(0, 200 + random.choice([437.0, 120, 24, 3, 0], count - 1).cumsum())
    road = Preview(
        distance,
        np.cumsum(random.uniform(-0.06, 0.06, count) * np.diff(distance, prepend=0)),
        random.choice([0, 0, 15.0], count),
        random.choice([15, 30, 50, 70, inf, inf], count) * KMH,
    )
    name, value = random.choice(list(road.arrays())), random.choice([nan, inf, -1, 1e7])
    road = spoilt(road, name, random.integers(count), value)
    end = float(random.integers(300, 15_000))
    trip = Trip(arrival_position_m=end, arrival_speed_mps=20.0, time_left_s=end / 14)
    generated = controller(precision="float64")
    ours, theirs = generated.start(), ReferenceController(generated.design)
    for state in (State(0.25, 15.0), State(80.25, 15.0), State(190.25, 15.0)):
        status, report = ours.plan(state, trip, road)
        expected, their_report = theirs.plan(state, trip, road, ours.choices())
        assert status == expected
        assert report.lateness_s == pytest.approx(their_report.lateness_s, abs=0.5)
        assert ours.trajectory()[0] == pytest.approx(theirs.trajectory()[0])
        assert ours.trajectory()[1] == pytest.approx(theirs.trajectory()[1], abs=0.1 * KMH)
