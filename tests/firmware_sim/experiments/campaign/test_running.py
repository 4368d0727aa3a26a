"""Whole campaigns: their results, their workers, and what they survive."""

import json
import shlex

import numpy as np
import pytest

import ecodrive
from codegen.native.compiler import PLAIN_FLAGS
from firmware_sim.experiments.campaign import conditions, running
from firmware_sim.experiments.campaign.draws import description, draw_world
from firmware_sim.experiments.campaign.faults import CHARGE_FAULTS, FAULTS, HEAT_FAULTS
from firmware_sim.experiments.campaign.roads import KINDS
from firmware_sim.experiments.campaign.running import Job
from firmware_sim.workers import cluster as dask_cluster
from tests.builders import controller, hills, road_file
from tests.firmware_sim.trucks import with_battery, with_c_before_control, with_neutral_and_heat
from tests.firmware_sim.workers.loopback import closed_port, cluster
from tests.release.stored import unpack_stored


@pytest.fixture(autouse=True)
def quick_builds(monkeypatch):
    """A few drives do not repay an optimised build."""
    monkeypatch.setattr(running, "FLAGS", ("-O0",))


def outcomes(generated, drives, baseline="cruise"):
    """In this process, which is quicker for a few."""
    job = Job(generated, (), 1, baseline, False, PLAIN_FLAGS)
    return [job(number)[0] for number in range(1, drives + 1)]


@pytest.mark.parametrize(
    ("generated", "drives", "baseline"),
    [
        (with_neutral_and_heat, 25, "predictive"),
        (with_battery, 25, "cruise"),
        (lambda: controller(solver="acados"), 3, "cruise"),
    ],
)
def test_a_short_campaign_is_safe(generated, drives, baseline):
    made = outcomes(generated(), drives, baseline)
    assert [outcome for outcome in made if outcome.is_unsafe or outcome.undrivable] == []
    assert np.mean([outcome.plan_calls for outcome in made]) > 100


def test_the_faults_of_the_release_are_found(tmp_path, monkeypatch):
    monkeypatch.setattr(conditions, "ACTUATIONS", {"force": 1.0})  # which its runaway needs
    unpack_stored("d4f37dc", tmp_path)
    job = Job(
        ecodrive.open_controller(tmp_path / "controller"), (), 1, "cruise", False, PLAIN_FLAGS
    )
    unfound = {"halt", "runaway", "braking for no cause", "hunting gears"}
    # Of a default campaign's drives, only those with the two faults that matter here.
    for number in range(1, running.DRIVES + 1):
        if unfound and {"wrong mass", "position jumps far"} & {*job.world(number).faults}:
            unfound -= {finding.cause for finding in job(number)[0].findings}
    assert not unfound


def test_the_draws_reach_every_road_and_fault_and_repeat():
    designs, route = (with_battery().design, with_neutral_and_heat().design), hills()
    cases = [draw_world(designs[n % 2], [route], 1, n) for n in range(800)]
    assert {case.road.name for case in cases} == {*KINDS, route.name}
    assert {name for case in cases for name in case.faults} == {
        *FAULTS,
        *CHARGE_FAULTS,
        *HEAT_FAULTS,
    }
    assert {(case.scenario.follows, case.scenario.actuation_told) for case in cases} == {
        (follows, told) for follows in ("force", "acceleration", "speed") for told in (False, True)
    }
    for key in ("grip", "signals", "brake_fade_percent", "brake_lag_s"):
        assert 0.05 < np.mean([bool(getattr(case.scenario, key)) for case in cases]) < 0.8
    assert description(draw_world(designs[0], [route], 1, 8)) == description(cases[8])
    assert description(draw_world(designs[0], [route], 2, 8)) != description(cases[8])


@pytest.mark.slow
def test_one_seed_gives_one_result_anywhere_and_a_lost_cluster_keeps_it(tmp_path, monkeypatch):
    generated = controller()
    alone = ecodrive.campaign(generated, drives=6, workers=1).summary()
    assert alone["drives"] == 6
    assert ecodrive.campaign(generated, drives=6, workers=2).summary() == alone
    with cluster(tmp_path) as (address, worker):
        assert ecodrive.campaign(generated, drives=6, scheduler=address).summary() == alone

        def lose_the_worker(_, fraction):
            if fraction > 0:
                worker.kill()
                monkeypatch.setattr(dask_cluster, "WORKERS_AWAITED_S", 0.5)

        cut = ecodrive.campaign(generated, drives=500, scheduler=address, progress=lose_the_worker)
    assert 0 < cut.drives < 500
    assert (cut.passed, cut.stopped) == (False, "the cluster has no workers left")


def test_ctrl_c_keeps_the_finished_drives(tmp_path):
    def interrupt(_, fraction):
        if fraction >= 0.003:
            raise KeyboardInterrupt

    result = ecodrive.campaign(controller(), workers=1, progress=interrupt)
    assert (result.drives, result.passed) == (3, False)
    ecodrive.write_report(result, tmp_path / "out")
    assert "was to make 1,000 drives" in (tmp_path / "out/report.html").read_text()


def test_a_crash_or_a_hang_fails_its_drive_alone():
    design = controller().design
    lengths = {n: draw_world(design, [], 1, n).road.length_m for n in range(1, 7)}
    *_, third, second, longest = sorted(lengths, key=lengths.get)
    # The two longest drives alone get that far, and their roads' slopes tell them apart.
    hangs_at = draw_world(design, [], 1, longest).road.slope[0]
    broken = with_c_before_control(
        controller(),
        f"""static int hangs;
        if (state->position_m == 0) hangs = real_abs(state->slope - {hangs_at}F) < 0.0025F;
        if (state->position_m > {lengths[third] + 1} && state->position_m < 30000) {{
            while (hangs) {{}}
            *(volatile int *)0 = 1;
        }}""",
    )
    result = ecodrive.campaign(broken, drives=6, workers=1)
    assert result.drives == 6
    assert {each.number: each.findings[0].cause for each in result.unsafe} == {
        longest: "hang",
        second: "crash",
    }


def test_the_reported_command_repeats_a_drive(cli, tmp_path):
    route = road_file(tmp_path, name="it's <b>.csv")
    options = ("--solver", "standalone", "--horizon", 50, "--route", route, "--seed", 5)
    hobbled = ("--set", "max_acceleration_mps2=0.2", "--drives", 4, "--workers", 1)
    done = cli("campaign", *options, *hobbled, "--json")
    assert done.returncode == 1
    drive = json.loads(done.stdout)["failed"][0]
    assert "<b>" not in (tmp_path / "generated/campaign/report.html").read_text()
    again = cli(*shlex.split(drive["command"])[1:], "--json")
    assert json.loads(again.stdout)["failed"] == [drive]
    trace = np.genfromtxt(
        tmp_path / f"generated/drive-{drive['drive']}/trace.csv", delimiter=",", names=True
    )
    assert np.ptp(np.diff(trace["time_s"])) < 1e-3  # every control call


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"drives": 0}, "`drives` is 0"),
        ({"seed": -1}, "`seed` is -1"),
        ({"only": 0}, "`only` is 0"),
        ({"workers": 0}, "`workers` is 0"),
        ({"baseline": "none"}, "`baseline` is 'none'"),
        ({"workers": 2, "scheduler": "tcp://127.0.0.1:1"}, "Leave out `workers`"),
        ({"scheduler": "not an address"}, "is not an address"),
        ({"scheduler": "tcp://127.0.0.1:99999"}, "is not an address"),
    ],
)
def test_bad_options_are_named(keys, message):
    with pytest.raises(ecodrive.InputError, match=message):
        ecodrive.campaign(controller(), **keys)


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    monkeypatch.setattr(dask_cluster, "CONNECT_S", 0.2)
    with pytest.raises(ecodrive.InputError, match="No Dask scheduler answers"):
        ecodrive.campaign(controller(), scheduler=f"tcp://127.0.0.1:{closed_port()}")
