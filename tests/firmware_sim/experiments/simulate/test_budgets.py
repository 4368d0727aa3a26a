"""Charge on arrival, the motor's rating and brake heat, on synthetic trucks and roads."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import ecodrive
from codegen.design.design import design_controller
from codegen.design.options import Options
from codegen.generated import bare_controller
from codegen.interface.structs import Budget
from codegen.units import KMH, KWH
from codegen.vehicle import schema
from codegen.vehicle.battery_loading import load_battery
from codegen.vehicle.description import Rating
from ecodrive import Mission, Scenario, Status
from firmware_sim.checks.evidence import Evidence
from firmware_sim.checks.verdict import budget_checks, slowed_by
from firmware_sim.experiments.optimum.dynamic_programming import quickest_trip
from firmware_sim.loop.baseline import drive_baseline
from firmware_sim.loop.driving import drive
from firmware_sim.report.verdict import verdict_lines
from firmware_sim.world.world import World
from tests.builders import controller, failures, hills, road, vehicle

CAPACITY_KWH = 150.0
BRAKES = {"brake_heat_capacity_j": 3e7, "brake_cooling_w": 6e4}
# Longer than the horizon, with a climb at its end that only the survey of the tail sees.
MOTORWAY = road(40_000, lambda s: 0.012 * np.sin(s / 900) + 0.015 * (s > 32_000))


@cache
def generated(kind, solver="standalone"):
    electric = vehicle("electric")
    battery = load_battery(schema.Battery(capacity_kwh=CAPACITY_KWH, max_charge_kw=400.0))
    rating = Rating(0.6 * max(electric.machine.max_torque.torque_nm), 100e3, 30.0)
    rated = replace(electric.machine, continuous=rating)
    truck = {
        "battery": replace(electric, battery=battery),
        "all": replace(electric, battery=battery, machine=rated, **BRAKES),
        "diesel": replace(vehicle("diesel"), **BRAKES),
    }[kind]
    return bare_controller(design_controller(truck, Options(50, solver=solver)))


def drives(chosen, on, **keys):
    given = World(chosen.design, on, Mission(), Scenario(**keys))
    cruise = drive_baseline(given)
    return cruise, drive(chosen.start(), given.with_goal(cruise.goal))


def slope(length_m, grade, level_m=2000):
    ends = level_m, level_m + length_m
    return road(length_m + 2 * level_m, lambda s: grade * ((s >= ends[0]) & (s < ends[1])))


@cache
def cruise_percent():
    return drives(generated("battery"), MOTORWAY, start_soc_percent=80.0)[0].final_soc_percent


def wishing(more_percent, chosen=None, **keys):
    wanted = cruise_percent() + more_percent
    charges = {"start_soc_percent": 80.0, "arrival_soc_percent": wanted}
    return wanted, *drives(chosen or generated("battery"), MOTORWAY, **charges, **keys)


def fault(name, kind, value, **when):
    return {"faults": [{"input": name, "kind": kind, "value": value, **when}]}


def test_it_keeps_the_charge_in_nearly_the_least_time_and_says_when_it_will_arrive():
    wanted, cruise, ours = wishing(3)
    assert ours.final_soc_percent == pytest.approx(wanted, abs=0.2)
    spent_j = (80 - ours.final_soc_percent) / 100 * CAPACITY_KWH * KWH
    best = quickest_trip(generated("battery").design, MOTORWAY, Scenario(), cruise, spent_j)
    assert ours.duration_s == pytest.approx(best.duration_s, rel=0.01)
    early = np.searchsorted(ours.plans.position_m, 3000)
    assert (ours.plans.status[early], ours.plans.slowed_by[early]) == (Status.LATE, 1)
    reported_s = ours.deadline_s + ours.plans.lateness_s[early]
    assert reported_s == pytest.approx(ours.duration_s, rel=0.02)


@pytest.mark.parametrize(
    "keys",
    [
        {"head_wind_kmh": 5},
        {"plant_mass_kg": 41_500},
        fault("soc_percent", "set", math.nan, from_km=5, to_km=35),
        fault("soc_percent", "offset", -30.0, from_km=5, for_s=20),
        fault("soc_percent", "noise", 0.2),
        fault("arrival_soc_percent", "set", math.inf, from_km=5),
        {"moved_axis": [{"at_km": 10, "by_m": 1e5}]},
    ],
    ids=str,
)
def test_it_keeps_the_charge_when_things_go_wrong(keys):
    wanted, _, ours = wishing(2, **keys)
    assert ours.final_soc_percent == pytest.approx(wanted, abs=0.5)


def test_it_learns_of_a_load_that_its_model_lacks():
    truck = generated("battery").design.vehicle
    heated = replace(truck, auxiliary_power_w=truck.auxiliary_power_w + 8000)
    unaware = replace(
        generated("battery"), design=replace(generated("battery").design, vehicle=heated)
    )
    _, _, ours = wishing(-20, unaware)
    errors = ours.plans.arrival_soc_percent - ours.final_soc_percent
    halfway = np.searchsorted(ours.plans.position_m, 20_000)
    unlearnt = 100 * 8000 * ours.duration_s / 2 / (CAPACITY_KWH * KWH)
    assert abs(errors[halfway]) < 0.5 * unlearnt


def test_with_charge_to_spare_it_drives_as_without_a_battery():
    ours, plain = wishing(-10)[2], drives(controller("electric"), MOTORWAY)[1]
    assert not ours.plans.slowed_by.any()
    assert ours.speed_mps / KMH == pytest.approx(plain.speed_at(ours.distance_m) / KMH, abs=0.05)


def test_a_charge_out_of_reach_is_reported_early_with_the_one_to_expect():
    _, _, ours = wishing(15)
    first = np.argmax(ours.plans.status == Status.LOW_CHARGE)
    assert 0 < ours.plans.position_m[first] < 2000
    assert ours.plans.arrival_soc_percent[first] == pytest.approx(ours.final_soc_percent, abs=1)
    assert ours.speed_mps.min() / KMH > 59


def test_without_a_wish_it_still_does_not_run_empty():
    used = 80 - cruise_percent()
    cruise, ours = drives(generated("battery"), MOTORWAY, start_soc_percent=used + 4)
    assert cruise.final_soc_percent < 5 < ours.steps.soc_percent.min()


def test_a_full_battery_on_a_descent_is_not_counted_on():
    _, ours = drives(generated("battery"), slope(5000, -0.06, 0), start_soc_percent=100.0)
    assert ours.steps.soc_percent.max() <= 100
    assert (ours.steps.speed_mps - ours.steps.limit_mps).max() / KMH < 0.5
    assert ours.plans.arrival_soc_percent == pytest.approx(ours.final_soc_percent, abs=0.1)


def test_a_long_climb_is_planned_at_the_continuous_rating():
    cruise, ours = drives(generated("all"), slope(3000, 0.04, 3000))
    assert cruise.speed_mps.min() / KMH < 45
    assert np.abs(ours.plans.lateness_s[10:]).max() < 0.02 * ours.duration_s
    assert ours.duration_s == pytest.approx(cruise.duration_s, rel=0.003)


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"plant_mass_kg": 48_000},
        {"self_shifting": True},
        {"preview_km": 1.0},
        {"start_brake_heat_j": 2.8e7},
        fault("brake_heat_j", "set", -1.0),
        fault("brake_heat_j", "set", math.nan, from_km=3),
    ],
    ids=str,
)
@pytest.mark.parametrize("kind", ["diesel", "all"])
def test_it_slows_before_a_descent_and_uses_the_brakes_heat_but_no_more(kind, keys):
    _, ours = drives(generated(kind), slope(5000, -0.07), **keys)
    assert 0.5 < ours.peak_brake_heat_j / BRAKES["brake_heat_capacity_j"] < 1.05
    assert ours.speed_at(np.array(2000.0)) / KMH < 70


def test_random_mountains_never_overheat_the_brakes():
    random = np.random.default_rng(3)
    for kind in ["diesel", "all"] * 4:
        grades = np.repeat(random.uniform(-0.08, 0.02, 8), random.integers(6, 40, 8))
        start = random.uniform(1000, 50 * len(grades))
        mountain = road(
            50 * len(grades) + 1000,
            lambda s, g=grades: np.r_[np.zeros(20), g],
            limits=[(start, start + 300, random.choice([30, 50]))],
            stops=[(start + 150, 10)],
        )
        _, ours = drives(generated(kind), mountain)
        assert ours.finished
        assert ours.peak_brake_heat_j < 1.05 * BRAKES["brake_heat_capacity_j"]


@pytest.mark.parametrize(
    ("kind", "solver", "on", "charges", "cause"),
    [
        ("all", "acados", slope(1500, -0.08, 500), {}, "the heat in its brakes"),
        ("diesel", "standalone", slope(3000, -0.09, 500), {}, "the heat in its brakes"),
        ("battery", "standalone", road(16_000), (50, 37.3), "the charge on arrival"),
    ],
    ids=["all", "heat", "charge"],
)
def test_the_reference_agrees_and_the_verdict_says_what_slowed_the_truck(
    kind, solver, on, charges, cause
):
    named = dict(zip(("start_soc_percent", "arrival_soc_percent"), charges, strict=False))
    result = ecodrive.simulate(generated(kind, solver), on, **named)
    assert failures(result) == []
    assert f"slowed for {cause}" in " ".join(verdict_lines(result.summary()))
    ours, theirs = result.controller.plans, result.reference.plans
    assert ours.arrival_soc_percent == pytest.approx(theirs.arrival_soc_percent, abs=0.02)


def test_a_controller_that_ignores_the_budgets_fails_the_verdict():
    design, scenario = generated("all").design, Scenario(arrival_soc_percent=100.0)
    given = World(design, slope(4000, -0.06), Mission(), scenario)
    seen = Evidence(given, drive(controller("electric").start(), given), None)
    assert [check.name for check in budget_checks(seen) if not check.passed][:2] == [
        "over the brakes' heat capacity",
        "unreachable charges not reported",
    ]
    assert slowed_by(seen) == []


def test_the_baseline_refuses_a_charge_by_the_true_window():
    with pytest.raises(ecodrive.InputError, match="expected 5 to 100"):
        drive_baseline(
            World(generated("battery").design, MOTORWAY, Mission(), Scenario(start_soc_percent=2))
        )


def test_a_bad_budget_is_reported_and_bad_charges_are_refused():
    assert generated("battery").start().set_budget(Budget(math.nan)) == Status.BAD_INPUT
    for chosen, named, cause in (
        (controller(), {"start_soc_percent": 50}, "has no battery"),
        (generated("battery"), {"start_soc_percent": 2}, "expected 5 to 100"),
        (generated("battery"), {"arrival_soc_percent": math.nan}, "`arrival_soc_percent` is nan"),
    ):
        with pytest.raises(ecodrive.InputError, match=cause):
            ecodrive.simulate(chosen, hills(500), **named)
