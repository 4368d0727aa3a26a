"""The table of manoeuvres, and the command that runs it."""

import json
import re
import sys
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import pytest

import ecodrive
from codegen.design.design import design_controller
from codegen.design.options import Options
from codegen.generated import bare_controller
from firmware_sim.checks.expectations import Check
from firmware_sim.experiments.verify import builds
from firmware_sim.experiments.verify.builds import Build, compile_with_probes
from firmware_sim.experiments.verify.job import Job, Task
from firmware_sim.experiments.verify.performing import Result, perform
from firmware_sim.experiments.verify.recorder import record_selftest
from firmware_sim.experiments.verify.running import Verification
from firmware_sim.experiments.verify.table import manoeuvres, named
from firmware_sim.report.verify import verify_files
from tests.builders import controller, vehicle
from tests.firmware_sim.trucks import with_battery, with_c_before_control, with_neutral_and_heat

DRIVES = [each for each in manoeuvres() if not each.is_probe]
PROBES = [each for each in manoeuvres() if each.is_probe]


def failures(result):
    return [str(check) for check in result.checks if not check.passed]


def case_of(manoeuvre):
    reason = manoeuvre.falls_short
    known = pytest.mark.xfail(bool(reason), reason=reason, strict=True)
    return pytest.param(manoeuvre, id=manoeuvre.name, marks=known)


@pytest.mark.parametrize("manoeuvre", [case_of(each) for each in DRIVES])
def test_each_drive_meets_its_requirement(manoeuvre):
    trucks = controller(), with_neutral_and_heat(), with_battery()
    able = [each for each in trucks if not manoeuvre.lacks(each)]
    results = [perform(each, manoeuvre, each.start)[0] for each in able]
    assert {result.lacks for result in results} == {None}
    assert [text for result in results for text in failures(result)] == []
    needed = {waiver.monitor for result in results for waiver in result.waivers if waiver.finding}
    assert needed == set(manoeuvre.waives)


def test_each_requirement_keeps_its_id():
    ids = {each.id: each.name for each in manoeuvres()}
    assert len(ids) == len(manoeuvres())
    published = Path(__file__).with_name("ids.txt").read_text().splitlines()
    assert set(published) <= {f"{id} {name}" for id, name in ids.items()}


def test_the_report_has_the_waivers_and_junit_xml():
    hot, waived, failing = named(["long-descent"]) + named(["set-speed-of-zero", "gale"])
    results = [
        Result.of(hot, lacks="heat"),
        perform(controller(), waived, controller().start)[0],
        Result.of(failing, Check("a < b", "\x1b]]>", False)),
    ]
    files = verify_files(Verification(controller().design, results, (), None))
    (suite,) = ElementTree.fromstring(files["junit.xml"])
    assert [suite.get(key) for key in ("tests", "failures", "skipped")] == ["3", "1", "1"]
    assert [case[0].tag for case in suite] == ["skipped", "system-out", "failure"]
    assert suite[1].get("name") == f"{waived.id} set-speed-of-zero"
    assert all(waived.waives["halt"] in str(text) for text in files.values())


def test_zig_is_not_said_to_check_addresses(monkeypatch):
    pytest.importorskip("ziglang")
    monkeypatch.setattr(builds, "host_compiler", lambda: [sys.executable, "-m", "ziglang", "cc"])
    assert not builds.checks_addresses(("-O0", "-fsanitize=address,undefined"))


def test_the_c_and_the_reference_agree_at_an_odd_step():
    truck = controller(horizon=100, neutral=True, step_m=295)
    result = perform(truck, *named(["arrival-past-the-horizon"]), truck.start, with_reference=True)
    assert failures(result[0]) == []


@pytest.mark.parametrize("truck", [with_neutral_and_heat, with_battery])
def test_each_probe_meets_its_requirement(truck, tmp_path):
    job = Job(truck())
    build = Build(compile_with_probes(job.controller, tmp_path, ["-O0"]))
    due = [each for each in PROBES if not each.lacks(job.controller)]
    assert len(due) > len(PROBES) / 2
    assert [(p.name, text) for p in due for text in failures(job(Task(p, build)))] == []


def test_the_numbers_scale_to_a_small_slow_truck():
    small = replace(vehicle("electric"), mass_kg=8000.0, final_drive=32.0, max_brake_force_n=24e3)
    design = design_controller(small, Options(50, solver="standalone"))
    (manoeuvre,) = (each for each in DRIVES if each.name == "far-heavier-than-told")
    case = manoeuvre.world(design)
    assert case.scenario.told_mass_kg == 3000
    assert case.mission.max_speed_kmh == pytest.approx(3.6 * design.model.top_speed_mps)
    assert case.mission.max_speed_kmh < 85
    generated = bare_controller(design)
    assert failures(perform(generated, manoeuvre, generated.start)[0]) == []


def test_the_selftest_keeps_most_of_each_manoeuvre():
    design = with_neutral_and_heat().design
    due = [each for each in DRIVES if each.on_target_s and not each.lacks(with_neutral_and_heat())]
    takes = record_selftest(design)
    calls = sum(record.name == "control" for take in takes.values() for record in take)
    assert list(takes) == [each.name for each in due]
    assert 0.2 * calls > 0.7 * sum(each.on_target_s for each in due)


def test_a_planted_overrun_is_caught_and_coverage_is_counted(tmp_path):
    overrun = (
        "static volatile char seen[8]; if (state->position_m > 4e5F) seen[(int)state->speed_mps];"
    )
    broken = with_c_before_control(controller("electric"), overrun)
    result = ecodrive.verify(broken, names=["position-jumps-far", "lower-top"], workers=1)
    failed = {each.name: failures(each) for each in result.manoeuvres if not each.passed}
    assert list(failed) == ["position-jumps-far"]
    assert "out of bounds" in failed["position-jumps-far"][0]
    (planted,) = (line for line in result.lines if "4e5F" in line.text)
    assert (planted.branches, planted.taken) == (4, 3)  # the state is never NULL
    assert 30 < result.branch_coverage_percent < 80

    ecodrive.write_report(result, tmp_path / "out")
    summary = json.loads((tmp_path / "out/result.json").read_text())
    assert (summary["passed"], len(summary["manoeuvres"])) == (False, 2)
    assert "out of bounds" in (tmp_path / "out/report.html").read_text()


def test_an_unknown_name_is_refused():
    with pytest.raises(ecodrive.InputError, match="hill-start"):
        ecodrive.verify(controller(), names=["hil-start"])


def test_the_manual_names_every_manoeuvre_and_stars_those_of_the_selftest():
    page = (Path(__file__).parents[4] / "docs/guarantees.md").read_text("utf-8")
    tables = page[page.index("## What it guarantees") : page.index("## What it needs")]
    listed = {name: bool(star) for name, star in re.findall(r"`([a-z][a-z-]+)`(\*?)", tables)}
    assert listed == {each.name: each.on_target_s > 0 for each in manoeuvres()}
