"""The itinerary's C against two exact solvers, closed forms and bad inputs."""

from dataclasses import replace

import numpy as np
import pytest

from codegen.files.output import put_files
from codegen.interface.itinerary import Charger, ItinerarySettings, Progress, Rest, Wait
from codegen.interface.preview import Preview
from codegen.interface.structs import State, Status
from codegen.native.compiler import c_files
from tests.builders import controller, run
from tests.templates.itinerary.days import (
    NO_BREAKS,
    SPEED,
    Day,
    broken_rules,
    drawn,
    level,
    planner,
)
from tests.templates.itinerary.solvers import frvcpy_time_s, least_cost_s
from tests.templates.itinerary.target import image, run_on_target

REST_AREAS = [Charger(km * 1e3) for km in range(30, 900, 30)]


def places_km(answer):
    return [leg.position_m / 1000 for leg in answer.legs[:-1]]


def every(km, length_km, power_w=400e3):
    return [Charger(place * 1e3, power_w) for place in range(km, length_km, km)]


def bought_eur(day):
    return sum(
        (leg.departure_soc_percent - leg.arrival_soc_percent)
        * (day.kwh / 100 * day.chargers[leg.charger].price_eur_kwh)
        for leg in day.answer.legs[:-1]
    )


@pytest.mark.parametrize("seed", range(4))
def test_it_is_legal_and_as_quick_as_the_mixed_integer_program(seed):
    day = drawn(seed, most=14, kwh=600)
    assert (day.answer.status, broken_rules(day, day.answer)) == (Status.OK, [])
    assert day.answer.report.total_time_s == pytest.approx(least_cost_s(day, day.answer), rel=1e-3)


def test_with_prices_it_is_as_cheap_as_the_mixed_integer_program():
    free = drawn(1, most=14, kwh=600)
    prices = np.random.default_rng(1).uniform(0.2, 0.9, len(free.chargers))
    priced = [replace(c, price_eur_kwh=p) for c, p in zip(free.chargers, prices, strict=True)]
    day = replace(free, chargers=priced)
    cost_s = day.answer.report.total_time_s + 3600 * bought_eur(day) / 50
    assert cost_s == pytest.approx(least_cost_s(day, day.answer), rel=2e-3)
    assert day.answer.report.total_time_s > free.answer.report.total_time_s


@pytest.mark.parametrize("seed", range(10))
def test_level_days_without_breaks_take_as_long_as_by_frvcpy(seed):
    day = drawn(seed, most=20, is_level=True, kwh=600)
    assert day.answer.report.total_time_s == pytest.approx(frvcpy_time_s(day, day.answer), abs=3)


def test_many_days_are_legal_or_say_that_they_are_not():
    for seed in range(100):
        day = drawn(seed, most=32, kwh=600)
        assert (day.answer.status == Status.OK) == (not broken_rules(day, day.answer)), seed


def test_the_check_of_the_rules_can_fail():
    day = Day(level(600e3), every(50, 600))
    legs = [replace(leg, duration_s=900.0) for leg in day.answer.legs]
    found = " ".join(broken_rules(day, replace(day.answer, legs=tuple(legs))))
    assert "charging time" in found
    assert "driving time" in found


def test_a_level_road_takes_what_its_forces_do():
    design, answer = planner().design, Day(level(100e3), []).answer
    model = design.model
    force = model.air_drag_kg_m * SPEED**2 + 40e3 * 9.81 * model.rolling_resistance
    energy_j = design.vehicle.battery.drain_w(model.power(SPEED, force)) * 100e3 / SPEED
    assert answer.report.total_time_s == pytest.approx(100e3 / SPEED, rel=1e-4)
    assert answer.report.energy_j == pytest.approx(energy_j, rel=1e-3)
    assert answer.legs[0].arrival_soc_percent == pytest.approx(100 - energy_j / 21.6e6, abs=0.03)


@pytest.mark.parametrize(
    ("km", "progress", "rests_min"),
    [
        (350, Progress(), []),
        (600, Progress(), [45]),
        (300, Progress(driven_s=7200, driven_today_s=7200, has_first_part=1), [30]),
        (650, Progress(driven_s=0, driven_today_s=16_200), [660]),
        (900, Progress(), [45, 660]),
    ],
)
def test_a_diesel_gets_its_breaks(km, progress, rests_min):
    day = Day(level(km * 1e3), REST_AREAS, progress, kwh=0)
    assert sorted(leg.duration_s / 60 - 6 for leg in day.answer.legs[:-1]) == rests_min
    assert (day.answer.status, broken_rules(day, day.answer)) == (Status.OK, [])


def test_two_charges_make_one_split_break():
    day = Day(level(600e3), [Charger(200e3, 1e6), Charger(330e3, 1e6)], Progress(60))
    assert [leg.rest for leg in day.answer.legs] == [Rest.FIRST_PART, Rest.BREAK, Rest.NONE]
    assert [leg.duration_s for leg in day.answer.legs] == [21 * 60, 36 * 60, 0]


def test_a_stop_that_must_be_made_counts_as_the_break_and_a_wait_as_driving():
    places = sorted([*REST_AREAS, Charger(301e3, 0, 0, stay_s=3000)], key=lambda c: c.position_m)
    day = Day(level(600e3), places, kwh=0)
    assert [(leg.duration_s, leg.rest) for leg in day.answer.legs[:-1]] == [(3000, Rest.BREAK)]
    waited = day.plan(day.start(), waits=[Wait(500e3, 600)])
    assert waited.legs[1].driving_s - day.answer.legs[1].driving_s == pytest.approx(600, abs=10)


def test_it_leaves_room_for_a_descent():
    def departure(fall_m):
        road = Preview(np.array([0, 300e3, 325e3, 600e3]), np.array([0, 0, -fall_m, -fall_m]))
        return Day(road, [Charger(300e3, 1e6)]).answer.legs[0].departure_soc_percent

    assert departure(0) > 96
    assert departure(1200) < 85  # 1,200 m give back some 12 points


def test_it_slows_down_for_a_long_gap_alone():
    day = Day(level(600e3), [Charger(100e3, 1e6), Charger(550e3, 1e6)], settings=NO_BREAKS)
    speeds = [leg.set_speed_mps * 3.6 for leg in day.answer.legs]
    assert day.answer.status == Status.OK
    assert speeds[0] == speeds[2] == pytest.approx(80)
    assert 60 <= speeds[1] < 79
    faster = replace(day, min_speed_mps=(speeds[1] + 4) / 3.6).answer
    assert faster.legs[1].arrival_soc_percent < 11 <= day.answer.legs[1].arrival_soc_percent


def test_it_names_the_gap_that_the_charge_cannot_cross():
    day = Day(level(900e3), [Charger(100e3, 1e6), Charger(400e3), Charger(700e3, 1e6)])
    report = day.answer.report
    assert (day.answer.status, report.gap_from_m, report.gap_to_m) == (
        *(Status.LOW_CHARGE, 100e3, 700e3),
    )
    assert day.answer.legs[0].departure_soc_percent > 96


def test_it_names_the_gap_that_the_driver_cannot_cross():
    answer = Day(level(600e3), [Charger(50e3), Charger(450e3)], kwh=0).answer
    report = answer.report
    assert (answer.status, report.gap_from_m, report.gap_to_m) == (Status.LATE, 50e3, 450e3)
    assert report.overrun_s == pytest.approx(1800, abs=90)
    assert places_km(answer) == [50, 450]


@pytest.mark.parametrize(("gain_s", "km"), [(120, 300), (240, 320)])
def test_it_changes_its_mind_only_for_a_clear_gain(gain_s, km):
    day = Day(level(600e3), [Charger(300e3, 0, 600), Charger(320e3, 0, 660)], kwh=0)
    itinerary = day.start()
    assert places_km(day.plan(itinerary)) == [300]
    later = replace(day, chargers=[day.chargers[0], Charger(320e3, 0, 600 - gain_s)])
    answer = later.plan(itinerary, 1000.0)
    assert (places_km(answer), answer.report.has_changed) == ([km], km != 300)


def test_it_learns_a_head_wind_from_the_charge_and_stops_sooner():
    day = Day(level(400e3), every(50, 400), settings=NO_BREAKS)
    itinerary = day.start()
    assert places_km(day.plan(itinerary)) == []
    per_km = (100 - day.answer.legs[0].arrival_soc_percent) / 400
    for km in range(5, 101, 5):
        answer = replace(day, progress=Progress(100 - 1.25 * per_km * km)).plan(itinerary, km * 1e3)
    assert answer.report.drain_bias_n == pytest.approx(0.25 * per_km * 21.6e3, rel=0.15)
    assert len(places_km(answer)) == 1


@pytest.mark.parametrize(
    ("change", "status"),
    [
        ({"progress": Progress(np.nan)}, Status.BAD_INPUT),
        ({"chargers": [Charger(2e4), Charger(1e4)]}, Status.BAD_INPUT),
        ({"chargers": [Charger(2e4, np.inf)]}, Status.BAD_INPUT),
        ({"chargers": [Charger(1e3 * k) for k in range(33)]}, Status.BAD_INPUT),
        ({"road": Preview(np.array([10, 1e5]), np.zeros(2))}, Status.NO_PREVIEW),
        ({"road": Preview(np.array([0, 5e4, 4e4, 1e5]), np.zeros(4))}, Status.BAD_INPUT),
        ({"road": Preview(np.array([0, 5e4, 1e5]), np.array([0, np.nan, 0]))}, Status.BAD_INPUT),
    ],
)
def test_bad_input_is_refused_and_the_next_call_works(change, status):
    day = Day(level(100e3), [])
    itinerary = day.start()
    assert replace(day, **change).plan(itinerary).status == status
    assert day.plan(itinerary).legs == day.answer.legs


def test_extreme_inputs_end_with_finite_legs():
    rng = np.random.default_rng(0)
    for _ in range(150):
        places = np.sort(rng.choice([0, 1, 2e4, 2e4, 9e4, 1e5], rng.integers(0, 9)))
        values = [0, 1e-3, 1e7], [0, 86_400], [0, 100], [0, 0, 0, 1e5]
        day = Day(
            Preview(np.array([0, 5e4, 1e5]), rng.choice([0, 3e3, -3e3], 3)),
            [Charger(place, *(rng.choice(each) for each in values)) for place in places],
            Progress(*rng.choice([0, 50, 100], 2), *rng.choice([0, 16e3, 1e7], 2), rng.integers(2)),
            settings=ItinerarySettings(*rng.choice([600, 16_200], 1), time_price_eur_h=1),
        )
        answer = day.answer
        assert answer.status in (Status.OK, Status.LATE, Status.LOW_CHARGE), day
        assert np.isfinite(answer.report.total_time_s)
        assert answer.legs[-1].position_m == 1e5
    assert day.start().plan(State(2e5), day.trip, day.progress, day.road, []).legs == ()


def test_a_controller_without_it_has_none_of_it():
    plain = controller("diesel").files
    assert not [name for name in plain if "itinerary" in name or "_day_" in name]
    differing = {name for name in plain if plain[name] != planner(0).files[name]}
    assert differing == {"include/ecodrive_config.h", "src/ecodrive_build_id.c"}


@pytest.mark.parametrize("kwh", [0, 600])
@pytest.mark.slow
def test_it_compiles_without_a_warning(tmp_path, kwh):
    put_files(tmp_path, files := planner(kwh).files)
    sources = [name for name in c_files(files, "src/") if "itinerary" in name or "_day_" in name]
    flags = "-std=c99", "-Wall", "-Wextra", "-Wconversion", "-Wdouble-promotion", "-pedantic"
    assert run("cc", *flags, "-Wvla", "-Iinclude", "-fsyntax-only", *sources, cwd=tmp_path) == ""


def test_on_the_target_it_fits_8_kib_of_ram_in_short_slices():
    built, day = image(600), Day(level(660e3), every(20, 660), Progress(70))
    there = run_on_target(built, day)
    assert len(day.chargers) == 32
    assert there.report.total_time_s == pytest.approx(day.answer.report.total_time_s, abs=1)
    assert there.state_bytes + there.stack_bytes <= 8192
    assert max(there.instructions) < 200_000
