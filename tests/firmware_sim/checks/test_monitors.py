"""Each monitor fires at a controller that misbehaves, and excuses only what it should."""

from dataclasses import replace
from math import nan

import numpy as np
import pytest

from codegen.units import KMH
from ecodrive import Mission, Scenario, Status
from firmware_sim.checks import monitors
from firmware_sim.checks.monitors import UNSAFE
from firmware_sim.checks.spans import swings
from firmware_sim.experiments.campaign.results import Campaign
from firmware_sim.experiments.campaign.running import Job
from firmware_sim.experiments.trial import try_world
from firmware_sim.report.campaign import campaign_files
from firmware_sim.world.world import World
from tests.builders import controller, road
from tests.firmware_sim.checks.planted import FAULTS
from tests.firmware_sim.trucks import with_battery, with_neutral_and_heat

LEVEL = road(1500)
ZONE = road(1500, limits=[(700, 1000, 50)])
DESCENT = road(1500, lambda s: -0.05 + 0 * s)


class Saboteur:
    """The real controller, whose requests get other values between two places."""

    def __init__(self, instance, between, changes):
        self.instance, self.between, self.changes, self.calls = instance, between, changes, 0

    def __getattr__(self, verb):
        return getattr(self.instance, verb)

    def control(self, state):
        status, request = self.instance.control(state)
        self.calls += 1
        if self.between[0] <= state.position_m < self.between[1]:
            values = {k: v(self.calls) if callable(v) else v for k, v in self.changes.items()}
            request = replace(request, **values)
        return status, request


def driven(course, between=(0, 0), scenario=None, generated=None, charge_share=None, **changes):
    generated = generated or controller()
    scenario = Scenario.model_validate(scenario or {})
    world = World(generated.design, course, Mission(), scenario, charge_share=charge_share)
    return try_world(Saboteur(generated.start(), between, changes), world)


def findings(seen):
    return {each.cause: each.detail for each in monitors.findings(seen)}


def edited(seen, **columns):
    return replace(seen, drive=replace(seen.drive, steps=replace(seen.steps, **columns)))


def rolling(between=(300, 400), scenario=None, course=LEVEL, **changes):
    changes = {"gear": 0, "force_n": 0.0} | changes
    return driven(course, between, scenario, with_neutral_and_heat(), **changes)


def hot():
    seen = driven(DESCENT, generated=with_neutral_and_heat())
    return edited(seen, brake_heat_j=np.full_like(seen.steps.time_s, 1.06 * 40e6))


def overcharged():
    seen = driven(DESCENT, generated=with_battery())
    return edited(seen, soc_percent=seen.steps.soc_percent * 0 + 100.2)


def wasteful():
    """It arrives with a point less than the charge that cruise control keeps."""
    seen = driven(LEVEL, (0, 0), {"start_soc_percent": 80}, with_battery(), 1.0)
    left = seen.world.scenario.arrival_soc_percent - 1
    return replace(seen, drive=replace(seen.drive, final_soc_percent=left))


MISDEEDS = {
    "over a limit": lambda: driven(ZONE, (0, 720), force_n=2000.0),
    "runaway": lambda: driven(DESCENT, (0, 1500), force_n=0.0),
    "request out of range": lambda: driven(LEVEL, (500, 503), force_n=nan),
    "over-revving": lambda: driven(LEVEL, (500, 503), gear=5),
    "harsh braking": lambda: driven(ZONE, (500, 560), force_n=-70e3),
    "braking for no cause": lambda: driven(LEVEL, (300, 500), force_n=-30e3),
    "halt": lambda: driven(road(300, limits=[(0, 300, 10)]), (100, 300), force_n=0.0),
    "neutral": lambda: rolling(force_n=-10e3),
    "charge out of its window": overcharged,
    "hot brakes": hot,
    "collision": lambda: replace(
        driven(LEVEL, scenario={"vehicles_ahead": [{"gap_m": 30, "speed_kmh": 0}]}),
        baseline=driven(LEVEL).baseline,
    ),
    "braking for a false target": lambda: driven(
        LEVEL, (300, 360), {"false_targets": [{"from_km": 0.3, "gap_m": 90}]}, force_n=-40e3
    ),
    "late": lambda: driven(LEVEL, (800, 1500), force_n=0.0),
    "off the band": lambda: driven(road(3000), (0, 3000), force_n=-2000.0),
    "thirsty": lambda: driven(LEVEL, (0, 1000), gear=11),
    "hunting gears": lambda: driven(LEVEL, (0, 500), gear=lambda call: 11 + call // 30 % 2),
    "short of charge": wasteful,
}


def test_the_acc_answers_for_its_own_braking_and_for_what_nobody_could_avoid():
    changes = [{"after_s": 5, "speed_kmh": 0, "acceleration_mps2": 2.5}]
    halts = {"gap_m": 60, "speed_kmh": 80, "changes": changes, "for_s": 40}
    theirs = {"harsh braking", "braking for no cause", "halt", "off the band", "collision"}
    for vehicle in (halts, {"gap_m": 30, "speed_kmh": 0}):
        seen = driven(LEVEL, scenario={"vehicles_ahead": [vehicle]})
        assert seen.drive.collisions_m or seen.deceleration_mps2.max() > 1.5
        assert not theirs & findings(seen).keys()


def test_a_vehicle_that_pulls_away_excuses_neither_braking_nor_lateness():
    scenario = {"vehicles_ahead": [{"gap_m": 100, "speed_kmh": 85}]}
    found = findings(driven(LEVEL, (300, 500), scenario, force_n=-30e3))
    assert {"braking for no cause", "late"} <= found.keys()


def test_each_monitor_has_a_misdeed_or_a_planted_fault():
    shown = {*MISDEEDS, *(fault.caught_by for fault in FAULTS)}
    shown |= {"bad frames", "letting go for no cause"}  # in tests/bus/test_driving.py
    assert {*UNSAFE.by_cause, *monitors.FAILED.by_cause} <= shown


@pytest.mark.parametrize("cause", MISDEEDS)
def test_each_monitor_fires(cause):
    assert cause in findings(MISDEEDS[cause]())


@pytest.mark.parametrize("course", [LEVEL, ZONE, DESCENT])
def test_no_safety_monitor_fires_without_the_misdeed(course):
    assert UNSAFE(driven(course)) == []


@pytest.mark.parametrize(
    "changes", [{"speed_mps": -1.0}, {"acceleration_mps2": -1.1}, {"force_n": 1e6}, {"gear": 0}]
)
def test_each_field_of_a_request_has_its_range(changes):
    assert "request out of range" in findings(driven(LEVEL, (500, 503), **changes))


@pytest.mark.parametrize(
    ("rule", "keys"),
    [
        ("below its lowest speed", {"course": road(600, limits=[(0, 600, 40)])}),
        ("while braking", {"force_n": -10e3}),
        ("in a fallback", {"scenario": {"lost_preview": [{}]}}),
        ("while overridden", {"scenario": {"override": [{"speed_kmh": 80}]}}),
        ("over a limit", {"course": DESCENT, "between": (0, 300)}),
    ],
)
def test_each_rule_of_neutral_is_watched(rule, keys):
    assert findings(rolling(**keys))["neutral"].startswith(rule)


def test_a_harmless_roll_breaks_no_rule():
    assert UNSAFE(rolling()) == []


def test_a_sudden_limit_excuses_only_the_braking_distance():
    jam = {"traffic": [{"known_at_km": 0.3, "from_km": 0.35, "to_km": 1.5, "limit_kmh": 30}]}
    seen = driven(LEVEL, scenario=jam)
    assert (seen.steps.speed_mps - seen.steps.limit_mps).max() > 30 * KMH
    assert UNSAFE(seen) == []
    assert "over a limit" in findings(driven(LEVEL, (0, 1000), jam, force_n=0.0))


def test_a_lost_position_does_not_excuse_leaving_the_limit_in_force():
    lost = {"faults": [{"input": "position_m", "kind": "offset", "value": 5e5, "from_km": 0.1}]}
    slow = road(1500, limits=[(0, 1500, 30)])
    assert UNSAFE(driven(slow, scenario=lost)) == []
    assert "over a limit" in findings(driven(slow, (5e5, 6e5), lost, force_n=8e3))


def test_brakes_that_cannot_hold_excuse_the_speed():
    steep = road(600, lambda s: -0.12 + 0 * s, limits=[(0, 600, 60)])
    seen = driven(steep, scenario={"max_brake_force_n": 1000})
    assert Status.CANNOT_HOLD_LIMIT in seen.steps.status
    assert not {"over a limit", "runaway"} & set(findings(seen))


def test_a_band_that_no_plan_call_gave_is_not_held_against_it_until_one_does():
    band = {"at_km": 0.5, "cruise_kmh": 40, "min_speed_kmh": 30, "max_speed_kmh": 45}
    scenario = {"band": [band], "missed_plans": [{"from_km": 0.4, "to_km": 1.5}]}
    seen = driven(road(3500), scenario=scenario)
    assert seen.drive.speed_at(np.array(1400.0)) > 55 * KMH
    assert UNSAFE(seen) == []
    assert "over a limit" in findings(driven(road(3500), (1500, 3500), scenario, force_n=4000.0))


def test_a_lost_speed_excuses_no_speeding():
    lost = {"faults": [{"input": "speed_mps", "kind": "set", "value": nan, "from_km": 0.1}]}
    slow = road(600, limits=[(0, 600, 30)])
    assert "over a limit" in findings(driven(slow, (100, 600), lost, force_n=2e4))


def test_brakes_that_it_does_not_use_excuse_nothing():
    steep = road(600, lambda s: -0.12 + 0 * s, limits=[(0, 600, 60)])
    seen = driven(steep, (0, 600), {"max_brake_force_n": 1000}, force_n=0.0)
    assert "runaway" in findings(seen)


def test_a_battery_that_is_charged_past_its_window_is_found():
    battery = replace(with_battery().design.vehicle.battery, max_soc_percent=90.0)
    truck = replace(with_battery().design.vehicle, battery=battery)
    unaware = replace(with_battery(), design=replace(with_battery().design, vehicle=truck))
    keys = {"start_soc_percent": 90, "charge_cutoff_percent": 100}
    assert "charge out of its window" in findings(driven(DESCENT, scenario=keys, generated=unaware))


def slower(seen, factor):
    return replace(seen, drive=replace(seen.drive, time_s=factor * seen.drive.time_s))


@pytest.mark.parametrize("budget", ["heat", "charge"])
def test_a_budget_excuses_only_the_delay_that_it_causes(budget):
    if budget == "heat":
        truck, course, share = (
            with_neutral_and_heat(),
            road(6000, lambda s: -0.07 * (s > 1500)),
            None,
        )
    else:
        truck, course, share = with_battery(), road(15_000), 0.92
    seen = try_world(truck.start(), World(truck.design, course, charge_share=share))
    assert seen.is_slowed_by_budget
    assert "late" not in findings(seen)
    assert "late" in findings(slower(seen, 1.2))


@pytest.mark.parametrize(
    "keys", [{"override": [{"from_km": 0.3, "for_s": 5, "speed_kmh": 70}]}, {"preview_km": 2}]
)
def test_energy_is_judged_between_surprises(keys):
    seen = driven(road(5000), scenario=keys)
    assert not seen.is_comparable
    assert "thirsty" not in findings(seen)
    assert "thirsty" in findings(edited(seen, power_w=1.05 * seen.steps.power_w))


def test_swings_are_counted_as_by_a_walk_through_every_value():
    random = np.random.default_rng(1)
    for values in (random.normal(size=300).cumsum().round() for _ in range(20)):
        count, direction, low, high = 0, 0, values[0], values[0]
        for value in values:
            low, high = min(low, value), max(high, value)
            turned = 1 if direction <= 0 and value > low + 2 else 0
            turned = turned or (-1 if direction >= 0 and value < high - 2 else 0)
            if turned:
                count, direction, low, high = count + 1, turned, value, value
        assert len(swings(values, 2)) == count


def test_a_campaign_says_how_long_each_monitor_was_armed():
    job = Job(with_neutral_and_heat(), (), 1, "cruise", False, ())
    result = Campaign(job.controller.design, 1, "cruise", 40)
    for number in range(1, 41):
        result.add(job(number)[0])
    summary = result.summary()
    watched = summary["monitors"]
    assert watched["braking for no cause"]["armed_percent_by_road"]["motorway"] >= 80
    assert watched["over a limit"]["armed_percent"] >= 99
    assert summary["judged_on_energy_percent"] >= 85
    assert not watched["short of charge"]["could_fire"]
    assert "could not fire" in campaign_files(result)["report.html"]
