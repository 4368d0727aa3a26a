"""Slow roads, a band that drops, a truck that strands and a baseline that dawdles."""

from dataclasses import replace
from pathlib import Path

import pytest

import ecodrive
from codegen.design.design import design_controller
from codegen.design.options import Options
from codegen.generated import bare_controller
from firmware_sim.checks.monitors import findings
from firmware_sim.checks.verdict import checks_alone
from firmware_sim.experiments.campaign.draws import draw_world
from firmware_sim.experiments.trial import try_world
from firmware_sim.report.verdict import verdict_lines
from firmware_sim.world.world import World
from tests.builders import controller, failures, road, vehicle
from tests.firmware_sim.trucks import with_battery, with_neutral_and_heat

SLOW = Path(__file__).with_name("slow")


@pytest.fixture(params=["bundled", "real"])
def diesel(request):
    if request.param == "bundled":
        return "diesel"
    return request.getfixturevalue("real_data") / "vehicles/diesel-40t.toml"


def passing(truck, course, *scenarios):
    """The drive, which both a simulation and a campaign must pass."""
    seen = try_world(truck.start(), World(truck.design, course, ecodrive.Mission(), *scenarios))
    assert [check for check in checks_alone(seen) if not check.passed] == []
    assert findings(seen) == ()
    return seen


@pytest.mark.xfail(reason="4.3 % late, and 1.2 km/h over a limit", strict=True)
def test_through_a_yard_it_is_no_later_than_cruise_control_and_uses_no_more(diesel):
    assert passing(controller(diesel), ecodrive.load_route(SLOW / "yard.csv")).saving_percent >= 0


@pytest.mark.xfail(reason="it ends 1.5 km/h slower", strict=True)
def test_a_road_may_end_downhill_at_a_crawl(diesel):
    seen = passing(controller(diesel), ecodrive.load_route(SLOW / "slow-downhill-end.csv"))
    assert seen.slower_at_the_end_kmh <= 1


def test_a_band_that_drops_without_notice_excuses_the_time_that_cannot_be_made_up(diesel):
    passing(controller(diesel), road(8000), *ecodrive.load_scenarios(SLOW / "lower-band.toml"))


def test_on_a_drawn_pass_it_keeps_the_heat_in_about_the_baselines_time(diesel, request):
    request.applymarker(pytest.mark.xfail(diesel == "diesel", reason="6 % later", strict=True))
    truck = replace(vehicle(diesel), brake_heat_capacity_j=40e6, brake_cooling_w=60e3)
    made = bare_controller(
        design_controller(truck, Options(100, solver="standalone", neutral=True))
    )
    world = draw_world(made.design, (), 77, 92)
    world = world.with_scenario(actuation="force", override=[])
    seen = try_world(made.start(world.calibration), world)
    assert seen.baseline.peak_brake_heat_j > 20e6
    assert seen.drive.duration_s <= 1.05 * seen.baseline.duration_s


def test_a_stranded_truck_is_short_of_charge_and_set_beside_the_same_stretch():
    climb = road(9000, lambda s: 0.03 + 0 * s)
    result = ecodrive.simulate(with_battery(), climb, start_soc_percent=8, arrival_soc_percent=5)
    summary = result.summary()
    assert summary["stopped_at_km"] < 4
    assert "short of the charge" in [check.name for check in failures(result)]
    assert summary["cruise"]["energy_kwh"] == pytest.approx(
        summary["controller"]["energy_kwh"], rel=0.5
    )


def test_a_much_slower_baseline_gives_no_saving_to_quote():
    result = ecodrive.simulate(with_neutral_and_heat(), road(600))
    time_s = 1.15 * result.controller.duration_s / result.cruise.duration_s * result.cruise.time_s
    slower = replace(result, cruise=replace(result.cruise, time_s=time_s))
    assert "energy than" in verdict_lines(result.summary())[1]
    assert "15 % longer, so the two trips cannot be compared" in verdict_lines(slower.summary())[1]
