"""Days as planned and as driven. A small battery and little driving time keep them short."""

import json
from dataclasses import replace
from functools import cache

import pytest
from typer.testing import CliRunner

import ecodrive
from codegen.design.design import design_controller
from codegen.design.options import Options
from codegen.generated import bare_controller
from codegen.interface.itinerary import Rest
from ecodrive import InputError, ItinerarySettings, Scenario, Site
from ecodrive.api import report_files
from ecodrive.cli import application
from firmware_sim.checks.day import day_checks, mishaps
from firmware_sim.experiments.day.campaign import draw_day
from firmware_sim.world.day import charging_curve
from tests.builders import hills, road, road_file
from tests.templates.itinerary.days import planner, truck

RULES = ItinerarySettings(max_driving_s=2700)
SITES = [Site(km * 1e3, 200e3, name=f"<b>{km}") for km in range(10, 80, 10)]


@cache
def small():
    options = Options(50, solver="standalone", itinerary=True)
    return bare_controller(design_controller(truck(100), options))


def driven(sites=SITES, stops=(), **scenario):
    way = hills(80_000, stops=stops)
    return ecodrive.simulate_day(small(), way, sites, None, Scenario(**scenario), rules=RULES)


usual = cache(driven)


def places_km(day):
    return [halt.site.distance_m / 1000 for halt in day.driven.stops]


def judged(day):
    said = [update.position_m for update in day.updates if update.status]
    return mishaps(day.plan.day, day.driven, day.controller, said)


def test_a_day_as_modelled_follows_its_plan():
    day = usual()
    assert day.passed
    assert places_km(day) == [halt.site.distance_m / 1000 for halt in day.plan.schedule.stops]
    assert day.driven.total_time_s == pytest.approx(day.plan.schedule.total_time_s, rel=0.005)
    # The plan is for cruise control, on which the controller saves much on such short hills.
    assert 0.85 < day.driven.energy_j / day.plan.schedule.energy_j < 1
    assert [halt.rest for halt in day.driven.stops].count(Rest.BREAK) == 1
    assert day.controller.speed_at(1000 * places_km(day)[0]) < 0.1
    assert (day.summary()["changes_at_m"], judged(day)) == ([], [])
    assert "&lt;b&gt;" in report_files(day)["report.html"]


def test_the_checks_fail_without_the_break_or_with_a_higher_reserve():
    day = usual()
    hasty = [replace(halt, duration_s=halt.duration_s / 3) for halt in day.driven.halts]
    wary = replace(day.plan.day, rules=replace(RULES, reserve_percent=50))
    cut = replace(day.driven, halts=tuple(hasty))
    found = day_checks(wary, cut, day.controller, day.plan.schedule)
    failed = {check.name for check in found if not check.passed}
    assert failed == {"driving past a break", "under the reserve"}
    (late,) = (c for c in day_checks(day.plan.day, day.driven, day.controller, cut) if not c.passed)
    assert late.name == "later than planned"
    ((overrun),) = mishaps(wary, cut, day.controller, [])
    assert (overrun.cause, overrun.was_avoidable, overrun.warned_m) == ("overrun", True, None)


def test_it_stops_elsewhere_when_its_charger_closes():
    km = places_km(usual())[0]
    day = driven(charger=[{"at_km": km, "known_at_km": 5, "power_kw": 0}])
    assert day.passed
    assert km not in places_km(day)
    assert day.summary()["changes_at_m"][0] == pytest.approx(5000, abs=5)


def test_a_charger_that_turns_out_weak_and_busy_gives_what_it_has():
    change = {"at_km": 40, "power_kw": 30, "wait_min": 20}
    day = driven([Site(40e3, 200e3)], charger=[change])
    (halt,) = day.driven.stops
    taken_kwh = halt.departure_soc_percent - halt.arrival_soc_percent
    assert day.passed
    assert halt.duration_s == pytest.approx(26 * 60 + 3600 * taken_kwh / 30, rel=0.01)


def test_it_charges_more_for_wind_and_load_and_keeps_its_time_in_a_jam():
    jam = {"from_km": 12, "to_km": 18, "limit_kmh": 20, "known_at_km": 8}
    day = driven(head_wind_kmh=25, plant_mass_kg=46_000, traffic=[jam])
    assert day.passed
    assert day.updates[-1].report.drain_bias_n > usual().updates[-1].report.drain_bias_n == 0
    assert day.driven.energy_j > 1.2 * usual().driven.energy_j


def test_a_truck_that_must_strand_says_so_at_once():
    day = driven(
        [Site(40e3, 200e3)],
        charger=[{"at_km": 40, "known_at_km": 20, "power_kw": 0}],
        start_soc_percent=70,
    )
    (mishap,) = judged(day)
    assert not day.passed
    assert (mishap.cause, mishap.was_avoidable, mishap.told_m) == ("stranded", False, 20e3)
    assert day.summary()["first_warning"]["position_m"] == pytest.approx(20e3, abs=5)
    with_a_choice = replace(day.plan.day, table=[Site(30e3, 1e5), Site(40e3, 1e5)])
    assert mishaps(with_a_choice, day.driven, day.controller, [])[0].was_avoidable


def test_the_roads_long_stop_is_the_break_and_its_short_one_is_driving():
    day = driven(stops=[(0, 0), (20_000, 60), (40_100, 3000)])
    (halt,) = day.driven.stops
    assert day.passed
    assert (halt.site.distance_m, halt.duration_s, halt.rest) == (40_100, 3360, Rest.BREAK)
    assert halt.departure_soc_percent > 90


def test_a_truck_charges_where_it_starts():
    day = driven([Site(0, 200e3), *SITES], start_soc_percent=6)
    assert (day.passed, places_km(day)[0]) == (True, 0)


@pytest.mark.parametrize(
    ("scenario", "said"),
    [
        ({"charger": [{"at_km": 15, "power_kw": 0}]}, "has none there"),
        ({"deadline": [{"at_km": 1, "change_percent": 1}]}, "itinerary sets"),
    ],
)
def test_a_scenario_that_does_not_fit_is_refused(scenario, said):
    with pytest.raises(InputError, match=said):
        driven(**scenario)


def test_the_plant_charges_at_the_lower_of_the_two_powers():
    battery = replace(truck(600).battery, loss_per_w=0.0)
    for power_w, taken_w in ((300e3, 300e3), (5e6, 1200e3)):
        levels, times = charging_curve(battery, power_w, 20.0)
        assert times[levels.searchsorted(50)] == pytest.approx(180e3 * 3600 / taken_w, rel=1e-3)


def test_routes_are_ranked():
    short, long, bare = (replace(road(km * 1e3), name=str(km)) for km in (500, 560, 700))
    sites = [
        Site(km * 1e3, 350e3 * (1 + km % 3), route=r)
        for km in range(40, 560, 40)
        for r in ("500", "560")
    ]
    found = ecodrive.itinerary(planner(), [bare, long, short], sites).summary()
    assert [(r["route"], r["time_rank"], r["energy_rank"]) for r in found["routes"]] == [
        *(("500", 1, 1), ("560", 2, 2), ("700", None, None))
    ]
    assert found["routes"][2]["gap"]["to_m"] == 700e3
    stops_s = sum(stop["duration_s"] for stop in found["stops"])
    assert found["total_time_s"] == pytest.approx(500 / 80 * 3600 + stops_s, abs=150)


def test_the_rule_drives_on_to_the_last_charger_and_loses_time_there():
    sites = [Site(250e3, 1e6), Site(350e3, 150e3)]
    found = ecodrive.itinerary(planner(), road(550e3), sites).summary()
    (ours,), (his,) = found["stops"], found["rule"]["stops"]
    assert (ours["distance_m"], his["distance_m"]) == (250e3, 350e3)
    assert his["duration_s"] == pytest.approx(360 + his["charged_kwh"] / 150 * 3600, rel=0.01)
    lost_s = found["rule"]["total_time_s"] - found["total_time_s"]
    assert lost_s == pytest.approx(his["duration_s"] - 3060, abs=1)


def test_with_prices_it_buys_where_it_is_cheap():
    def place_km(*prices):
        sites = [Site(250e3, 700e3, 400, prices[0]), Site(300e3, 700e3, 360, prices[1])]
        return (
            ecodrive.itinerary(planner(), road(550e3), sites).summary()["stops"][0]["distance_m"]
            / 1e3
        )

    assert (place_km(None, None), place_km(0.3, 0.8)) == (300, 250)


def test_a_drawn_day_depends_on_its_seed_and_number():
    first, again, other = (draw_day(40e3, 1, number).scenario for number in (3, 3, 4))
    assert first == again != other


def test_the_commands(tmp_path):
    def run(*words):
        done = CliRunner().invoke(
            application(), [*map(str, words), "--out", tmp_path / "out", "--json"]
        )
        return done.exit_code, json.loads(done.stdout or "null"), done.exception

    (tmp_path / "stops.csv").write_text("distance_km,power_kw\n1,0\n")
    day = "--route", road_file(tmp_path), "--chargers", tmp_path / "stops.csv"
    status, plan, _ = run("itinerary", *day, "--driven", 266)
    assert (status, plan["stops"][0]["distance_m"], plan["stops"][0]["duration_s"]) == (
        0,
        1000,
        3060,
    )
    assert {"day.png", "stops.csv", "report.html"} <= {p.name for p in (tmp_path / "out").iterdir()}
    status, plan, _ = run("itinerary", *day, "--driven", 270)
    assert (status, plan["gap"]["cause"]) == (1, "driving time")
    status, drive, _ = run(
        "simulate", *day, "--driven", 266, "--solver", "standalone", "--horizon", 50
    )
    assert not [check for check in drive["checks"] if not check["passed"]]
    assert (status, drive["controller"]["stops"][0]["rest"]) == (0, "break")
    assert "--rule" in str(run("itinerary", *day, "--rule", "reserve=5")[2])
    assert "--chargers" in str(run("simulate", "--driven", 5)[2])
