"""The ACC and its leaders, against closed forms and ISO 15622's limits."""

import math
import sys
from dataclasses import replace

import numpy as np
import pytest

import ecodrive
from codegen.interface.structs import Request
from codegen.units import KMH
from firmware_sim.loop.baseline import drive_baseline
from firmware_sim.loop.driving import drive
from firmware_sim.world.scenario import Scenario
from firmware_sim.world.traffic.cases import CASES
from firmware_sim.world.traffic.recorded import recorded_speeds
from firmware_sim.world.world import World
from tests.builders import controller, hills, road
from tests.firmware_sim.loop.test_driving import DESIGN, Listener, listen


def baseline(on, name="cruise", **keys):
    return drive_baseline(World(DESIGN, on, scenario=Scenario(**keys), baseline=name))


def ahead(gap_m, speed_kmh, *changes, **keys):
    names = ("after_s", "speed_kmh", "acceleration_mps2")
    changes = [dict(zip(names, change, strict=True)) for change in changes]
    return [{"gap_m": gap_m, "speed_kmh": speed_kmh, "changes": changes, **keys}]


@pytest.mark.parametrize("name", ["cruise", "predictive"])
def test_each_baseline_settles_at_the_time_gap_whatever_its_gains(name):
    made = baseline(road(6000), name, vehicles_ahead=ahead(150, 60), time_gap_s=1.5, drive_gain=0.9)
    assert made.steps.gap_m[-1] == pytest.approx(5 + 1.5 * 60 * KMH, abs=0.1)
    assert made.least_time_gap_s == pytest.approx(1.8, abs=0.02)
    assert made.acc_takeovers == 1


def test_it_halts_behind_any_leader_within_the_standards_limits_and_drives_off():
    random = np.random.default_rng(3)
    for _ in range(25):
        grade, braking, dead_s = random.uniform((-0.05, 0.5, 0), (0.04, 2.5, 0.2))
        leader = ahead(60, 70, (20, 0, braking), (90, 70, 1))
        on = road(2500, lambda s, g=grade: g + 0 * s)
        made = baseline(on, vehicles_ahead=leader, dead_time_s=dead_s, max_brake_force_n=2e5)
        steps = made.steps
        assert (steps.speed_mps == 0).sum() > 600
        assert 2 < steps.gap_m.min() < 7
        assert steps.acceleration_mps2.min() >= -3.5
        braking_limit = np.minimum(steps.acc_limit_mps2, -0.6)
        assert np.diff(braking_limit).min() >= -2.5 * 0.1 - 1e-9


def test_it_opens_the_gap_gently_after_a_cut_in_and_ignores_one_that_pulls_away():
    same, faster = (
        baseline(road(1500), vehicles_ahead=ahead(25, kmh, after_s=2, power_kw_t=50))
        for kmh in (80, 110)
    )
    assert -0.55 < same.steps.acceleration_mps2.min() < -0.3
    assert faster.acc_takeovers == 0


def test_a_collision_is_counted_once_and_the_drive_goes_on():
    made = baseline(road(1000), vehicles_ahead=ahead(30, 0))
    assert made.collisions_m == [pytest.approx(30, abs=2.3)]
    assert (made.finished, made.least_time_gap_s) == (True, 0)


def test_a_road_that_stays_blocked_is_named():
    with pytest.raises(ecodrive.InputError, match="still blocks"):
        baseline(road(500), vehicles_ahead=ahead(190, 0))


def test_the_lower_of_limit_and_request_is_applied_and_braking_ends_an_eco_roll():
    slow = ahead(120, 50, after_s=5, for_s=15)
    design = replace(DESIGN, options=replace(DESIGN.options, neutral=True))
    world = World(design, road(1000), scenario=Scenario(vehicles_ahead=slow, actuator_lag_s=0))
    steps = drive(Listener(Request(22.0, 0.0, 0.0, 0)), world).steps
    cut = steps.acc_margin_mps2 < 0
    assert steps.acceleration_mps2[cut] == pytest.approx(steps.acc_limit_mps2[cut], abs=0.02)
    assert steps.force_n.max() <= 0
    assert (steps.gear[:50] == 0).all()
    assert (steps.gear[cut] > 0).all()
    assert steps.gear[-1] == 0


def test_the_controller_is_told_the_truth_but_for_false_targets_or_is_told_nothing():
    echo = {"gap_m": 50, "speed_kmh": 72, "after_s": 1, "for_s": 1, "jump_s": 0.3}
    keys = {"vehicles_ahead": ahead(100, 50), "false_targets": [echo]}
    made, calls = listen(**keys)
    steps, told = made.steps, [traffic for (traffic,) in calls["observe_traffic"]]
    is_false = steps.false_target > 0
    assert is_false.nonzero()[0].tolist() == [10, 11, 12, 16, 17, 18]
    assert ([each.gap_m for each in told] != steps.gap_m).tolist() == is_false.tolist()
    assert (told[10].gap_m, told[10].speed_mps) == pytest.approx((50, 20))
    assert [each.max_acceleration_mps2 for each in told] == steps.acc_limit_mps2.tolist()
    assert all(feedback.engaged for (feedback,) in calls["observe"])
    assert "observe_traffic" not in listen(**keys, traffic_told=False)[1]


def test_a_leader_climbs_at_the_speed_of_its_power_and_runs_on_downhill():
    on = road(9000, lambda s: np.where(s < 6000, 0.05, -0.03))
    steps = baseline(on, vehicles_ahead=ahead(100, 70, power_kw_t=6)).steps
    (climbing,) = (v.real for v in np.roots([1e-4, 0, 9.81 * 0.056, -6]) if not v.imag)
    assert np.interp(5500, steps.position_m, steps.leader_speed_mps) == pytest.approx(climbing)
    assert steps.leader_speed_mps[-1] == pytest.approx(1.06 * 70 * KMH)


def test_a_leader_keeps_the_limits_and_the_driver_keeps_clear_of_it_at_a_stop():
    on = road(2000, limits=[(600, 900, 30)], stops=[(1500, 5)])
    steps = baseline(on, vehicles_ahead=ahead(60, 70)).steps
    its_m = steps.position_m + steps.gap_m
    assert steps.leader_speed_mps[(its_m > 600) & (its_m < 900)].max() < 31 * KMH
    blocker = ahead(8, 0, (30, 50, 1), from_km=1.4985)
    assert baseline(on, vehicles_ahead=blocker).steps.gap_m.min() > 3


def test_the_slipstream_takes_its_share_of_the_air_drag():
    plain, sheltered = (
        baseline(road(4000), vehicles_ahead=ahead(50, 72), slipstream=on).steps
        for on in (False, True)
    )
    spared_n = DESIGN.vehicle.air_drag_kg_m * 20**2 * 14 / (25 + 5 + 2.2 * 20)
    assert plain.force_n[-1] - sheltered.force_n[-1] == pytest.approx(spared_n, rel=0.01)


def test_another_vehicle_fills_a_long_gap_in_a_column():
    slow = {"override": [{"speed_kmh": 60}]}
    column, alone = (baseline(road(4000), leaders=name, **slow) for name in ("column", "leader"))
    assert column.steps.gap_m.max() < 130 < 500 < alone.steps.gap_m.max()


@pytest.mark.parametrize("name", CASES)
def test_a_named_case_repeats_with_its_seed_and_has_no_collision(name):
    first, again, other = (baseline(hills(), leaders=name, seed=seed) for seed in (1, 1, 2))
    assert first.energy_j == again.energy_j != other.energy_j
    assert first.acc_takeovers
    assert not first.collisions_m + other.collisions_m


def trace(folder, rows, header="time_s,speed_kmh"):
    path = folder / "leader.csv"
    path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]))
    return path


def test_a_trace_is_scaled_down_and_loses_its_parking(tmp_path):
    path = trace(tmp_path, [(5, 0), (500, 0), (900, 0), (950, 108), (2000, 108), (2030, 54)])
    times_s, speeds_mps = recorded_speeds(path, 20.0)
    assert times_s.tolist() == [0, 60, 110, 1160, 1190]
    assert speeds_mps == pytest.approx([0, 0, 20, 20, 10])
    assert recorded_speeds(path, 40.0)[1].max() == pytest.approx(30)
    steps = baseline(road(3000), leaders=str(path)).steps
    assert steps.speed_mps[0] == 0
    assert steps.leader_speed_mps[-1] == pytest.approx(78 * KMH, abs=0.01)


@pytest.mark.parametrize(
    ("header", "rows", "message"),
    [
        ("distance_m,speed_kmh", [(0, 5), (9, 5)], "lacks a column of time"),
        ("time_s,speed", [(0, 5), (9, 5)], "has no unit"),
        ("time_s,speed_kmh", [(0, 0), (9, 0)], "must move"),
        ("time_s,speed_kmh", [(0, 5), (9, 5), (4, 5)], "row 4"),
        ("time_s,speed_mps", [(0, 60), (9, 60)], "outside 0 to 200"),
        ("time_s,speed_kmh", [(0, 5), (9e5, 5)], "at most 24"),
    ],
)
def test_a_bad_trace_is_named(tmp_path, header, rows, message):
    with pytest.raises(ecodrive.InputError, match=message):
        recorded_speeds(trace(tmp_path, rows, header), 20.0)


def test_a_scenario_finds_its_trace_beside_it(tmp_path):
    (tmp_path / "cases.toml").write_text('[[scenario]]\nleaders = "leader.csv"')
    (scenario,) = ecodrive.load_scenarios(tmp_path / "cases.toml")
    assert scenario.leaders == str(tmp_path / "leader.csv")


def test_a_simulation_states_the_saving_with_and_without_the_slipstream():
    plain, sheltered = (
        ecodrive.simulate(controller(), hills(2000), traffic="column", slipstream=on).summary()
        for on in (False, True)
    )
    assert plain["traffic"] | {"slipstream": True} == sheltered["traffic"]
    assert plain["saving_percent"] == plain["traffic"]["saving_without_slipstream_percent"]
    assert sheltered["saving_percent"] == plain["traffic"]["saving_with_slipstream_percent"]
    assert sheltered["cruise"]["energy_kwh"] < plain["cruise"]["energy_kwh"]
    assert plain["reference"]["max_speed_error_kmh"] < 0.5


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"traffic": "convoy"}, "expected leader, column, cut-ins, jam, sumo, or a file"),
        ({"traffic": "missing.csv"}, "Cannot read missing.csv"),
        ({"traffic": ""}, "is empty"),
        ({"traffic": "sumo"}, r"ecodrive\[sumo\]"),
        ({"slipstream": True}, "needs a vehicle ahead"),
        ({"traffic": "jam", "optimum": True}, "empty road"),
    ],
)
def test_bad_options_are_named(keys, message, monkeypatch):
    monkeypatch.setitem(sys.modules, "libsumo", None)
    with pytest.raises(ecodrive.InputError, match=message):
        ecodrive.simulate(controller(), road(1000), **keys)


@pytest.mark.sumo
@pytest.mark.parametrize("period_s", [0.1, 0.2])
def test_sumo_gives_leaders_that_move_as_they_say_and_repeat(period_s):
    on = road(12_000, lambda s: 0.04 * (s > 8000), limits=[(3000, 3500, 50)], stops=[(5000, 20)])
    first, again = (baseline(on, leaders="sumo", control_period_s=period_s) for _ in range(2))
    steps = first.steps
    assert first.energy_j == again.energy_j
    assert first.acc_takeovers
    assert not first.collisions_m
    with np.errstate(invalid="ignore"):
        moved_m = np.diff(steps.position_m + steps.gap_m) - steps.leader_speed_mps[1:] * period_s
    # SUMO's Euler step and the loop's differ by up to a car's acceleration times that step squared.
    assert np.quantile(np.abs(moved_m[np.isfinite(moved_m)]), 0.98) < 2.6 * 0.5**2
    assert math.isfinite(np.median(steps.gap_m))
