"""The fast task on the plant: what it learns, what it believes, and that the reference agrees."""

from math import nan

import numpy as np
import pytest

from codegen.units import KMH
from ecodrive import Feedback, Limiter, Mode, Preview, Request, State, Status, Trip
from firmware_sim.checks.agreement import Witness
from firmware_sim.loop.driving import drive
from firmware_sim.reference.controller import ReferenceController
from firmware_sim.world.mission import Mission
from firmware_sim.world.scenario import Scenario
from firmware_sim.world.world import World
from tests.builders import TRUCKS, controller, hills, road

HILLS = hills(8000)


def driven(route, truck="diesel", **keys):
    made = controller(truck)
    return drive(made.start(), World(made.design, route, Mission(), Scenario.model_validate(keys)))


def fault(signal, kind, value=0.0, **episode):
    return {"input": signal, "kind": kind, "value": value, **episode}


@pytest.mark.parametrize("truck", TRUCKS)
@pytest.mark.parametrize("feedback", [True, False])
@pytest.mark.parametrize(("true_kg", "told_kg"), [(40000, 15000), (15000, 40000), (32000, 40000)])
def test_it_learns_the_mass(truck, feedback, true_kg, told_kg):
    made = driven(HILLS, truck, plant_mass_kg=true_kg, told_mass_kg=told_kg, feedback=feedback)
    assert made.plans.mass_kg[-10] == pytest.approx(true_kg, rel=0.06)


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"speed_noise_kmh": 0.2, "dead_time_s": 0.2, "shift_time_s": 1.5, "feedback": False},
        {"head_wind_kmh": 20},
        {"own_cruise_control": True, "plan_period_s": 1},
        {"override": [{"from_km": 2, "for_s": 40, "speed_kmh": 50}]},
        {"override": [{"from_km": 2, "for_s": 40, "speed_kmh": 50}], "feedback": False},
    ],
    ids=["plain", "slow", "wind", "own cruise control", "override", "unannounced override"],
)
def test_nothing_else_is_taken_for_mass(keys):
    assert driven(HILLS, **keys).plans.mass_kg[20:] == pytest.approx(40000, rel=0.04)


@pytest.mark.parametrize("percent", [2, 5, 8, 12, 18])
@pytest.mark.parametrize("shift_s", [1.0, 1.5])
def test_it_pulls_away_on_any_grade_and_undoes_no_shift(percent, shift_s):
    climb = road(250, lambda s: 0 * s + percent / 100)
    made = driven(climb, start_speed_kmh=0, shift_time_s=shift_s, feedback=False)
    assert made.finished
    assert np.diff(made.gear).min() >= 0
    assert made.speed_mps[50:].min() > 0


@pytest.mark.parametrize(
    "spoilt",
    [
        fault("position_m", "freeze", from_km=0.5),
        fault("position_m", "set", nan, from_km=0.5),
        fault("position_m", "offset", 500e3, from_km=0.5),
        fault("position_m", "offset", -200, from_km=0.93),
        fault("speed_mps", "freeze", from_km=0.7, for_s=8),
        fault("speed_mps", "offset", -8, from_km=0.7, for_s=8),
        fault("slope", "set", 0.0),
    ],
    ids=lambda spoilt: f"{spoilt['input']} {spoilt['kind']} {spoilt['value']:g}",
)
def test_one_false_sensor_does_not_carry_it_into_a_limit(spoilt):
    descent = road(1200, lambda s: 0 * s - 0.04, limits=[(1000, 1200, 30)])
    steps = driven(descent, faults=[spoilt]).steps
    inside = (steps.position_m > 1000) & (steps.position_m < 1040)
    assert steps.speed_mps[inside].max() < 32 * KMH


def test_a_position_that_comes_once_a_second_is_no_fault():
    made = controller()
    instance, statuses = made.start(), set()
    instance.plan(State(0.0, 20.0), Trip(), Preview(np.array([0, 5000.0]), np.zeros(2)))
    for call in range(100):
        statuses.add(instance.control(State(20.0 * (call // 10), 20 + call % 2 / 100))[0])
    assert statuses == {Status.OK}


def test_the_reference_agrees_through_faults_shifts_and_rolls():
    made = controller(neutral=True, horizon=20)
    scenario = Scenario.model_validate(
        {
            "plant_mass_kg": 30000,
            "shift_time_s": 1.4,
            "speed_noise_kmh": 0.1,
            "override": [{"from_km": 0.3, "for_s": 5, "speed_kmh": 70}],
            "moved_axis": [{"at_km": 0.6, "by_m": 4900}],
            "faults": [
                fault("position_m", "offset", 500e3, from_km=1.0, for_s=8),
                fault("position_m", "freeze", from_km=1.6, for_s=4),
                fault("speed_mps", "set", nan, from_km=2.0, for_s=5),
                fault("gear", "set", 200, from_km=2.3, for_s=20),
            ],
        }
    )
    route = road(4500, lambda s: 0.04 * (s > 3900) - 0.009 * (s < 3000), stops=[(4000, 3)])
    instance = made.start()
    witness = Witness(made.design, instance)
    ours = drive(instance, World(made.design, route, Mission(), scenario), shadow=witness)
    assert min(ours.rolls, ours.shifts) > 0
    assert witness.other_gears == 0
    assert np.array_equal(ours.twin.steps.status, ours.steps.status)
    assert ours.twin.speed_mps == pytest.approx(ours.speed_mps, abs=0.1 * KMH)


def test_the_reference_takes_no_gear_that_does_not_tie():
    reference = ReferenceController(controller().design)
    _, request = reference.control(State(0.0, 22.0), hint=Request(gear=10))
    assert request.gear == 12


@pytest.mark.parametrize("make", [lambda c: c.start(), lambda c: ReferenceController(c.design)])
@pytest.mark.parametrize(
    ("speed", "set_speed", "limit", "engaged", "mode", "limiter"),
    [
        (22.0, 22.0, None, 1, Mode.CRUISING, Limiter.NONE),
        (22.0, 22.0, 30.0, 1, Mode.TRACKING, Limiter.NONE),
        (22.0, 22.0, 30.0, 0, Mode.OVERRIDDEN, Limiter.NONE),
        (28.0, 22.0, None, 1, Mode.CRUISING, Limiter.SPEED_LIMIT),
        (5.0, 22.0, None, 1, Mode.CRUISING, Limiter.COMFORT),
        (22.0, 0.0, None, 1, Mode.HALTING, Limiter.NO_DRIVE),
        (np.nan, 22.0, None, 1, Mode.SPEED_LOST, Limiter.NO_DRIVE),
    ],
)
def test_a_request_names_its_mode_and_the_limiter_that_rules(
    make, speed, set_speed, limit, engaged, mode, limiter
):
    instance, state = make(controller()), State(0.0, speed)
    ends = np.array([0.0, 3000.0] if limit else [])
    road = Preview(ends, 0 * ends, None, np.full_like(ends, limit or 0))
    instance.plan(state, Trip(set_speed_mps=set_speed), road)
    instance.observe(Feedback(engaged))
    request = instance.control(state)[1]
    assert (request.mode, request.limiter) == (mode, limiter)
