"""A campaign that is ended carries on."""

import json
import signal
import subprocess
import sys
import time
from dataclasses import replace

import pytest

import ecodrive
from codegen.files.journal import open_journal
from firmware_sim.experiments.campaign.resuming import journal_name
from tests.builders import controller, hills

DRIVES = 30
# Hobbled, so that some drives fail and their findings must come back from the journal.
SETTING = {"max_acceleration_mps2": 0.2}
COMMAND = (
    *("campaign", "--horizon=50", "--solver=standalone", "--set=max_acceleration_mps2=0.2"),
    *(f"--drives={DRIVES}", "--workers=1", "--out=out"),
)


def noted(folder):
    return sum(path.read_bytes().count(b"\n") for path in folder.glob(".*/*.jsonl"))


def end_with(ending, folder):
    """The command's exit status, when it gets the signal after a few more drives."""
    enough = noted(folder) + 3
    with subprocess.Popen([sys.executable, "-m", "ecodrive", *COMMAND], cwd=folder) as process:
        while noted(folder) < enough and process.poll() is None:
            time.sleep(0.005)
        (folder / "out").mkdir(exist_ok=True)
        (folder / "out/notes.txt").write_text("theirs")
        process.send_signal(ending)
    assert (folder / "out/notes.txt").read_text() == "theirs"
    (folder / "out/notes.txt").unlink()
    return process.returncode


@pytest.mark.slow
def test_the_same_command_carries_on_to_the_result_of_an_unbroken_run(cli, tmp_path, monkeypatch):
    assert end_with(signal.SIGKILL, tmp_path) == -signal.SIGKILL
    with next(tmp_path.glob(".*/*.jsonl")).open("a") as journal:
        journal.write('{"number": 29, "ro')
    assert end_with(signal.SIGTERM, tmp_path) == 130
    so_far = json.loads((tmp_path / "out/result.json").read_text())
    assert so_far["stopped"]
    assert 6 <= so_far["drives"] < DRIVES

    assert f"{noted(tmp_path)} drives were taken from an earlier run" in cli(*COMMAND).stdout
    assert [path.name for path in tmp_path.iterdir()] == ["out"]
    made = controller()
    design = replace(made.design, calibration=made.design.calibration.changed(SETTING))
    unbroken = ecodrive.campaign(replace(made, design=design), drives=DRIVES, workers=1)
    unbroken.command = ("ecodrive", *COMMAND[:4])
    assert unbroken.failed
    assert json.loads((tmp_path / "out/result.json").read_text()) == unbroken.summary()


def test_another_campaign_has_another_journal():
    made, road = controller(), hills(100_000)
    higher = road.elevation_m.copy()
    higher[1000] += 1e-3
    calibration = made.design.calibration.changed(SETTING)
    names = [
        journal_name(made, [road], 1),
        journal_name(made, [road], 2),
        journal_name(made, [replace(road, elevation_m=higher)], 1),
        journal_name(replace(made, files={**made.files, "src/more.c": ""}), [road], 1),
        journal_name(
            replace(made, design=replace(made.design, calibration=calibration)), [road], 1
        ),
    ]
    assert len(set(names)) == len(names)
    assert journal_name(made, [hills(100_000)], 1) == names[0]


def test_a_journal_has_one_writer(tmp_path):
    path = tmp_path / "notes/a.jsonl"
    refused = pytest.raises(ecodrive.InputError, match="running already")
    with open_journal(path), refused, open_journal(path):
        pass
    assert list(tmp_path.iterdir()) == []
