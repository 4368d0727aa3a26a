"""What the loop gives a controller, and what it makes of the answers."""

import math
from dataclasses import astuple, fields

import numpy as np
import pytest

from codegen.interface.structs import PlanReport, Request, Status
from codegen.units import KMH
from ecodrive import Mission, Scenario
from firmware_sim.checks.energy import energy_flow_kwh
from firmware_sim.loop.baseline import drive_baseline
from firmware_sim.loop.drive import Pedals, Steps
from firmware_sim.loop.driving import drive
from firmware_sim.world.mission import Goal
from firmware_sim.world.world import World
from tests.builders import SOLVERS, controller, hills, road

DESIGN = controller().design
STEADY = Request(80 * KMH, 0.0, 4000.0, 12)


class Listener:
    """Always asks for the same, and keeps every call."""

    def __init__(self, request=STEADY):
        self.request, self.calls = request, {}

    def __getattr__(self, verb):
        def call(*arguments):
            self.calls.setdefault(verb, []).append(arguments)
            if verb == "plan_step":
                return Status.BUSY if len(self.calls[verb]) % 25 else Status.OK, PlanReport()
            return Status.OK, self.request if verb == "control" else PlanReport()

        return call


class Wrapped:
    """A compiled controller that the loop takes for a Python one."""

    def __init__(self, instance):
        self._instance = instance

    def __getattr__(self, verb):
        return getattr(self._instance if self._instance.address(verb) else None, verb)


def listen(on=None, request=STEADY, goal=None, **keys):
    listener = Listener(request)
    made = drive(listener, World(DESIGN, on or road(1000), Mission(), Scenario(**keys), goal=goal))
    return made, listener.calls


@pytest.mark.parametrize("solver", SOLVERS[1:], ids="-".join)
def test_calls_made_in_c_give_the_drive_of_those_through_the_binding(solver):
    generated, scenario = controller("diesel", *solver), Scenario(preview_km=1.0)
    given = World(generated.design, hills(2500, limits=[(900, 1200, 50)]), Mission(), scenario)
    direct, wrapped = (
        drive(wrap(generated.start()), given.with_goal(Goal(130, 22)))
        for wrap in (lambda x: x, Wrapped)
    )
    assert direct.updates == wrapped.updates
    for field in fields(Steps):
        assert np.array_equal(getattr(direct.steps, field.name), getattr(wrapped.steps, field.name))


@pytest.mark.parametrize(
    ("kind", "value", "expected"),
    [
        ("set", math.nan, lambda truth: truth[100:120] * math.nan),
        ("offset", 25.0, lambda truth: truth[100:120] + 25),
        ("scale", 0.5, lambda truth: truth[100:120] / 2),
        ("freeze", 0.0, lambda truth: truth[[100] * 20]),
        ("delay", 0.5, lambda truth: truth[np.r_[[100] * 5, 100:115]]),
    ],
)
def test_a_fault_spoils_its_input_for_its_time(kind, value, expected):
    fault = {"input": "position_m", "kind": kind, "value": value, "after_s": 10, "for_s": 2}
    made, calls = listen(faults=[fault])
    truth, given = made.steps.position_m, np.array([s.position_m for (s,) in calls["control"]])
    assert np.array_equal(given, np.r_[truth[:100], expected(truth), truth[120:]], equal_nan=True)
    assert made.steps.faulty.nonzero()[0].tolist() == list(range(100, 120))


def test_faults_reach_trip_feedback_and_budget():
    spoilt = {"mass_kg": 0.0, "gear": 77.0, "soc_percent": -5.0}
    _, calls = listen(faults=[{"input": k, "kind": "set", "value": v} for k, v in spoilt.items()])
    assert calls["plan"][0][1].mass_kg == 0
    assert (calls["observe"][0][0].gear, calls["set_budget"][0][0].soc_percent) == (77, -5)


def test_noise_has_its_deviation_and_repeats_with_its_seed():
    first, again, other = (listen(road(3000), speed_noise_kmh=1, seed=s)[0] for s in (1, 1, 2))
    errors = [(d.steps.measured_speed_mps - d.steps.speed_mps) / KMH for d in (first, again, other)]
    assert errors[0].std() == pytest.approx(1, rel=0.1)
    assert errors[0].tolist() == errors[1].tolist() != errors[2].tolist()


def test_the_preview_is_cut_torn_moved_and_lost():
    _, calls = listen(
        road(2000),
        preview_km=0.5,
        torn_preview=[{"array": "distance_m", "at_km": 0.3, "for_s": 1}],
        moved_axis=[{"at_km": 0, "after_s": 7, "by_m": 5000}],
        new_route=[
            {"at_km": 1, "blind_s": 2, "old_limit": {"from_km": 1.1, "to_km": 2, "limit_kmh": 30}}
        ],
    )
    states, _, roads = zip(*calls["plan"], strict=True)
    assert roads[0].distance_m.tolist() == [*range(0, 300, 50), 250, *range(350, 551, 50)]
    assert (np.diff(roads[1].distance_m) > 0).all()
    assert (calls["move_axis"], roads[2].distance_m[0]) == ([(5000,)], 5000)
    assert states[2].position_m == pytest.approx(5000 + 7 * 80 * KMH, abs=2)
    (blind,) = (k for k, each in enumerate(roads) if not len(each.distance_m))
    assert len(calls["drop_plan"]) == 1
    assert [roads[blind + k].max_speed_mps.min() / KMH for k in (-1, 1)] == pytest.approx([30, 90])


def test_slices_take_their_time():
    made, calls = listen(slice_period_s=0.01)
    assert "plan" not in calls
    assert set(made.plans.slices) == {25}
    assert np.diff(made.plans.time_s) == pytest.approx(5)


def test_a_change_of_the_band_is_planned_at_once():
    made, calls = listen(band=[{"at_km": 0, "after_s": 6, "max_speed_kmh": 70}])
    assert made.plans.time_s[:4] == pytest.approx([0, 5, 6, 11])
    assert calls["plan"][2][1].max_speed_mps == made.steps.limit_mps[60] == 70 * KMH


def test_a_truck_can_pick_its_gears_and_follow_the_speed_request():
    made, _ = listen(
        request=Request(40 * KMH, 0, 0, 12), self_shifting=True, own_cruise_control=True
    )
    assert made.final_speed_mps / KMH == pytest.approx(40, abs=0.1)
    assert made.gear[-1] < 11


def test_a_truck_follows_the_acceleration_with_its_own_lag_whatever_its_gains():
    flaws = {"actuator_lag_s": 0, "drive_gain": 0.8, "brake_gain": 0.5}
    request = Request(0.0, -0.8, 0.0, 12)
    made, _ = listen(request=request, actuation="acceleration", acceleration_lag_s=1, **flaws)
    expected = -0.8 * (1 - np.exp(-made.time_s[1:51]))
    assert made.steps.acceleration_mps2[:50] == pytest.approx(expected)


def test_a_truck_closes_a_speed_error_in_the_time_of_its_loop():
    request = Request(78 * KMH, 0.0, 0.0, 12)
    made, _ = listen(request=request, actuation="speed", speed_loop_s=4, actuator_lag_s=0)
    expected = 78 + 2 * np.exp(-made.time_s / 4)
    assert made.speed_mps / KMH == pytest.approx(expected, abs=0.02)


def test_a_bus_gives_steps_holds_them_and_is_late_without_a_fault():
    signal = {"input": "position_m", "step": 1.0, "period_s": 0.25, "delay_s": 0.1}
    steps = listen(signals=[signal])[0].steps
    sent = [0, 0, 0, 0, 3, 3, 5, 5, 5, 8, 8, 10]
    assert steps.measured_position_m[:12].tolist() == steps.position_m[sent].round().tolist()
    assert not steps.faulty.any()


def test_grip_is_lost_over_its_stretch_for_the_baseline_too():
    scenario = Scenario(grip=[{"from_km": 0.3, "to_km": 0.4, "max_g": 0.005}])
    steps = drive_baseline(World(DESIGN, road(1000), Mission(), scenario)).steps
    on_ice = (steps.position_m >= 300) & (steps.position_m < 400)
    assert np.array_equal(np.isfinite(steps.grip_force_n), on_ice)
    assert steps.force_n[on_ice] == pytest.approx(0.005 * 9.81 * DESIGN.vehicle.mass_kg)


@pytest.mark.parametrize(("keeps", "kmh"), [(True, 95), (False, 100)])
def test_a_driver_passes_the_band_and_may_break_the_limit(keeps, kmh):
    override = {"speed_kmh": 100, "keeps_limits": keeps}
    made, _ = listen(road(4000, limits=[(0, 4000, 95)]), override=[override])
    assert made.final_speed_mps / KMH == pytest.approx(kmh, abs=0.2)
    assert made.steps.driver_speed_mps / KMH == pytest.approx(100)


@pytest.mark.parametrize(("kmh", "mps2"), [(100, 0.1), (20, -0.05), (20, -2.0)])
def test_a_driver_keeps_his_rate_and_need_not_announce_it(kmh, mps2):
    override = {"speed_kmh": kmh, "acceleration_mps2": abs(mps2), "announced": False, "for_s": 5}
    made, calls = listen(override=[override])
    assert made.steps.acceleration_mps2[30:40] == pytest.approx(mps2, rel=0.05)
    assert all(told.engaged for (told,) in calls["observe"])
    assert made.steps.unannounced.sum() == 50


def test_a_bad_request_is_kept_in_the_trace_and_the_driver_takes_over():
    made, _ = listen(request=Request(20.0, 0.0, math.nan, 12))
    assert np.isnan(made.steps.request_force_n).all()
    assert made.bad_requests == len(made.force_n)
    assert made.finished


def test_a_truck_that_halts_ends_its_drive():
    made, _ = listen(request=Request(0.0, -0.5, -20_000.0, 12))
    assert not made.finished
    assert made.duration_s < 120


def test_an_error_in_a_python_controller_reaches_the_caller():
    with pytest.raises(AttributeError, match="speed_mps"):
        listen(request=None)


def test_the_time_left_leaves_out_what_the_driver_adds_at_a_stop():
    creeping = road(200, limits=[(0, 200, 8)], stops=[(100, 30)])
    request = Request(8 * KMH, 0.0, 0.0, 3)
    made, calls = listen(
        creeping, request, Goal(200.0, 2.0), own_cruise_control=True, shift_time_s=0
    )
    spare_s = [trip.time_left_s - (200 - s.position_m) / (8 * KMH) for s, trip, _ in calls["plan"]]
    assert spare_s == pytest.approx([200 - made.duration_s] * len(spare_s), abs=0.25)
    at_stop = made.steps.pedals == Pedals.STOP
    assert [not astuple(told)[0] for (told,) in calls["observe"]] == at_stop.tolist()


def test_a_stop_takes_its_dwell_at_its_place():
    short, long = (
        drive_baseline(World(DESIGN, road(3000, stops=[(1500, dwell)]), Mission(), Scenario()))
        for dwell in (0, 30)
    )
    assert long.duration_s - short.duration_s == pytest.approx(30, abs=0.2)
    assert np.unique(long.distance_m[long.speed_mps == 0]).tolist() == [1500]


def test_stops_at_any_spacing_and_grade_are_all_made():
    random = np.random.default_rng(2)
    for _ in range(20):
        places, grade = (
            np.cumsum(random.choice([0.3, 2, 6, 11, 40, 300], 6)),
            random.uniform(-0.1, 0.1),
        )
        stops = [(place, 1.0) for place in places]
        made = drive_baseline(
            World(
                DESIGN, road(2000, lambda s, g=grade: g + 0 * s, stops=stops), Mission(), Scenario()
            )
        )
        assert set(places) <= set(made.distance_m[made.speed_mps == 0])
        assert (np.diff(made.distance_m) >= 0).all()


def test_the_work_at_the_wheels_balances():
    cruise = drive_baseline(World(DESIGN, hills(), Mission(), Scenario(head_wind_kmh=10)))
    flow = energy_flow_kwh(DESIGN.vehicle, cruise)
    used = flow["air drag"] + flow["rolling"] + flow["height and speed gained"]
    assert cruise.force_n @ np.diff(cruise.distance_m) / 3.6e6 == pytest.approx(used, rel=5e-3)
    air_n = DESIGN.vehicle.air_drag_kg_m * (cruise.step_speed_mps + 10 * KMH) ** 2
    assert flow["air drag"] == pytest.approx(air_n @ np.diff(cruise.distance_m) / 3.6e6, rel=1e-3)
