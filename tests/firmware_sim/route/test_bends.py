"""Speeds in bends, against the closed form for roads of known curvature."""

from dataclasses import replace

import numpy as np
import pytest

import ecodrive
from codegen.errors import InputError
from firmware_sim.report.route import road_csv
from firmware_sim.route.loading import RouteOptions
from firmware_sim.world.course import with_zones
from tests.builders import controller, failures
from tests.firmware_sim.route import plans
from tests.firmware_sim.route.plans import as_table, bend, filled, logged, motorway, planned

POINTS = {
    "clean": lambda plan: logged(plan, 5),
    "noisy": lambda plan: logged(plan, 10, 1),
    "dense and noisy": lambda plan: logged(plan, 3, 0.5),
    "a planner's": lambda plan: planned(plan, 1),
}
MOTORWAY = motorway(10_000)


def with_outliers(plan):
    plan[0, 50::100] += 25
    return plan


MOTORWAYS = {
    "every 10 m": lambda: as_table(logged(MOTORWAY, 10, 2)),
    "every second": lambda: as_table(logged(MOTORWAY, 22, 2)),
    "every 100 m": lambda: as_table(logged(MOTORWAY, 100, 2)),
    "a slow error": lambda: as_table(logged(MOTORWAY, 22, 2, memory=0.7)),
    "reflections": lambda: as_table(with_outliers(logged(MOTORWAY, 22, 2))),
    "a planner's": lambda: as_table(planned(MOTORWAY, 2)),
    "a planner's, filled in": lambda: as_table(filled(planned(MOTORWAY, 1), 10)),
    "five decimals": lambda: as_table(logged(MOTORWAY, 5), 5),
    "four decimals": lambda: as_table(logged(MOTORWAY, 22), 4),
}


@pytest.mark.parametrize("radius_m", [40, 100, 250])
@pytest.mark.parametrize("way", POINTS)
def test_a_clothoid_gets_its_speed_in_a_few_steps(read, way, radius_m):
    road = read(as_table(POINTS[way](bend(radius_m)))).road
    assert road.max_speed_mps.min() == pytest.approx(np.sqrt(1.5 * radius_m), rel=0.1)
    assert np.count_nonzero(road.max_speed_mps[1:] != road.max_speed_mps[:-1]) <= 8
    slowed_m = road.distance_m[road.max_speed_mps < 25]
    assert slowed_m.min() > 900 and slowed_m.max() < road.length_m - 900


@pytest.mark.parametrize("way", MOTORWAYS)
def test_a_motorway_is_not_slowed(read, way):
    assert read(MOTORWAYS[way]()).road.max_speed_mps.min() > 25


def test_a_planners_hairpin_between_long_straights_is_no_jump(read):
    reading = read(as_table(planned(bend(30, 0.9 * np.pi), 1)))
    assert reading.road.max_speed_mps.min() == pytest.approx(np.sqrt(1.5 * 30), rel=0.1)
    assert not reading.repairs


def test_a_junction_between_long_straights_is_slow_only_there(read):
    road = read(as_table(np.array([[0, 0, 7, 2000], [0, 2000, 2007, 2007]]))).road
    slowed = road.max_speed_mps[:-1] < 25
    assert road.max_speed_mps.min() < 6 and np.diff(road.distance_m)[slowed].sum() < 120


@pytest.mark.parametrize(
    ("heading", "value"), [("curvature_per_m", -0.01), ("Curvature [1/km]", 10), ("radius_m", 100)]
)
def test_a_column_gives_the_bends_and_a_lower_limit_stays(read, heading, value):
    rows = f"0,0,,80\n500,0,{value},80\n700,0,0,80\n900,0,{value},30\n1000,0,0,80\n2000,0,0,80"
    road = read(f"s_m,h_m,{heading},limit_kmh\n{rows}", max_lateral_mps2=2).road
    assert road.distance_m.tolist() == [0, 500, 700, 900, 1000, 2000]
    assert 3.6 * road.max_speed_mps == pytest.approx([80, 50.5, 80, 30, 80, 80])  # from 50.9


def test_no_lateral_acceleration_sets_no_speeds(read):
    road = read(as_table(logged(bend(40), 5)), max_lateral_mps2=0).road
    assert np.isinf(road.max_speed_mps).all() and road.latitude_deg is not None


@pytest.mark.parametrize("value", [-1, 0.15, np.nan, np.inf])
def test_an_absurd_lateral_acceleration_is_refused(value):
    with pytest.raises(InputError, match="max_lateral_mps2"):
        RouteOptions(max_lateral_mps2=value)


@pytest.mark.parametrize("seed", range(6))
def test_a_winding_road_keeps_its_bends_and_reads_back_the_same(read, seed):
    rng = np.random.default_rng(seed)
    plan = plans.traced(np.repeat(rng.normal(0, 0.01, 30), rng.integers(40, 400, 30)))
    plan = planned(plan, 1) if seed % 2 else logged(plan, 8, 0.5, seed)
    road = read(as_table(plan, longitude_deg=179.999 if seed < 2 else 8)).road
    assert (road.max_speed_mps.clip(max=36) ** 2 * road.curvature_per_m).max() <= 1.5 + 1e-5
    again = read(road_csv(road)).road
    for name in ("distance_m", "max_speed_mps", "curvature_per_m", "latitude_deg", "longitude_deg"):
        assert getattr(again, name) == pytest.approx(getattr(road, name), rel=1e-9), name


def test_coordinates_follow_a_road_that_gains_points(read):
    road = read("lat,lon,h_m\n0,179.995,5\n0,-179.985,5").road
    zoned = with_zones(road, [(road.length_m / 2, road.length_m, 10)])
    assert zoned.longitude_deg == pytest.approx([179.995, -179.995, -179.985])
    assert zoned.latitude_deg.tolist() == [0, 0, 0] and len(zoned.curvature_per_m) == 3


def test_a_road_that_a_program_cuts_short_is_still_a_road(read):
    road = read(as_table(logged(bend(100), 10))).road
    names = "distance_m", "elevation_m", "min_speed_mps", "max_speed_mps"
    short = replace(road, **{name: getattr(road, name)[:50] for name in names})
    assert with_zones(short, [(5, 95, 10)]).latitude_deg is None


@pytest.mark.parametrize("baseline", ["cruise", "predictive"])
def test_every_driver_slows_for_a_bend_and_the_verdict_checks_it(read, baseline):
    road = read("s_m,h_m,radius_m\n0,0,0\n800,0,50\n900,0,0\n2000,0,0").road
    result = ecodrive.simulate(controller(), road, baseline=baseline)
    assert failures(result) == []
    for drive in (result.controller, result.cruise):
        in_bend = (drive.distance_m > 800) & (drive.distance_m < 900)
        assert drive.speed_mps[in_bend].max() ** 2 / 50 == pytest.approx(1.5, rel=0.07)


def test_a_bend_that_is_taken_too_fast_fails_the_verdict(read):
    road = read("s_m,h_m,radius_m\n0,0,0\n800,0,50\n900,0,0\n2000,0,0").road
    result = ecodrive.simulate(controller(), replace(road, max_speed_mps=1.1 * road.max_speed_mps))
    assert [check.name for check in result.checks if not check.passed] == ["lateral acceleration"]
