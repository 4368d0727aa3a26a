"""Drives on the emulated targets, and on QEMU's board through its serial port."""

import json
from dataclasses import replace

import pytest

import ecodrive
from codegen.emit.targets import TARGETS
from ecodrive import InputError, Scenario
from firmware_sim.backends import processor
from firmware_sim.backends.cross_compiler import build_image
from firmware_sim.experiments.verify.table import manoeuvres
from firmware_sim.report.simulation import simulation_files
from firmware_sim.report.verify import verify_lines
from tests import qemu
from tests.builders import controller, failures, hills, package, road_file
from tests.codegen.emit.test_cmake import FOR_TARGET, build, moved

OFF_THE_HOST = "saving off the host's"


@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=[pytest.mark.cross] * (n != "cortex-m4f")) for n in TARGETS]
)
def test_a_drive_on_a_target_saves_what_the_hosts_does(name):
    result = ecodrive.simulate(controller(), hills(2000), target=name, reference=False)
    assert failures(result) == []
    assert OFF_THE_HOST in [check.name for check in result.checks]
    assert result.summary()["processor"] == {"name": name, "is_emulated": True, "times": {}}


@pytest.mark.cross
def test_a_target_that_drives_otherwise_fails(monkeypatch):
    good, path = controller(), "src/ecodrive_tables.c"
    tables = good.files[path].replace(".p3 = ", ".p3 = 100.0F * ")
    wrong = build_image(replace(good, files={**good.files, path: tables}))
    monkeypatch.setattr(processor, "build_image", lambda *_: wrong)
    result = ecodrive.simulate(good, hills(6000), target="cortex-m4f", reference=False)
    assert OFF_THE_HOST in [check.name for check in failures(result)]


@pytest.mark.cross
def test_verify_drives_its_manoeuvres_on_a_target():
    probe = next(
        each.name for each in manoeuvres() if each.is_probe and not each.lacks(controller())
    )
    result = ecodrive.verify(controller(), names=["lower-top", probe], target="powerpc", workers=1)
    assert result.summary()["not_applicable"] == {probe: "the host"}
    assert verify_lines(result)[:2] == [
        "PASSED: 1 of 1 manoeuvres meet their requirements.",
        "The controller ran on an emulated powerpc.",
    ]


def test_acados_runs_on_no_target():
    with pytest.raises(InputError, match="standalone"):
        ecodrive.simulate(controller(solver="acados"), hills(1000), target="cortex-m7")


@pytest.mark.parametrize("scenario", [Scenario(), Scenario(slice_period_s=0.05)])
def test_skipping_the_reference_changes_no_drive_and_is_said(scenario):
    full, quick = (
        ecodrive.simulate(controller(), hills(1000), scenario=scenario, reference=reference)
        for reference in (True, False)
    )
    assert quick.saving_percent == full.saving_percent
    assert quick.reference is None and quick.summary()["reference"] is None
    kept = {check.name for check in full.checks if "reference" not in check.name}
    assert {check.name for check in quick.checks} == kept
    assert "The reference was skipped" in simulation_files(quick)["report.html"]


@pytest.mark.qemu
def test_the_commands_drive_the_folders_own_firmware_on_qemu(cli, tmp_path):
    folder = moved(package(), tmp_path)
    built = build(folder, *FOR_TARGET, target="ecodrive_pil_mps2")
    with qemu.board((built / "ecodrive_pil_mps2").read_bytes(), tmp_path) as (host, number):
        options = "--controller", folder, "--port", f"socket://{host}:{number}", "--json"
        driven = cli("simulate", *options, "--route", road_file(tmp_path, 2000), "--no-reference")
        verified = cli("verify", *options, "--only", "lower-top")
        refused = cli("simulate", *options[2:], "--horizon", 50, "--vehicle", "electric")
    for done in (driven, verified):
        assert done.returncode == 0, done.stderr + done.stdout
        times = json.loads(done.stdout)["processor"]["times"]
        assert times["plan"]["median_us"] > 0
    assert refused.returncode == 2 and "another build" in refused.stderr
