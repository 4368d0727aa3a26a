"""The call log's format, which is stored data."""

import math
import random
from dataclasses import astuple

import numpy as np
import pytest

from codegen.errors import InputError
from codegen.interface.calls import CALLS
from codegen.interface.log import Record, Recorder, log_bytes, read_log
from codegen.interface.structs import STRUCTS, Calibration, Feedback, Request, State, Status
from ecodrive import Mission, Scenario
from firmware_sim.loop.driving import drive
from firmware_sim.world.world import World
from tests.builders import controller, hills

# Written by hand from the format's description, with the structs of the first release.
STORED = [0xEC0D17, 1, 6, 12, 4, 7, 5, 4, 3]
STORED += [1, 0.25, 0, 0.5, 1, 1, 1, 1, 0.5, 1.5, 0.125, 0.125, 50]
STORED += [9, 1, 12, 0]
STORED += [3 + 256, 5, 20, 0, 0, 3e4, 22, 16, 25, 0, 0, 0, 2, 0b1011, 0, 900, 7, 8, 25, 20]
STORED += [895, 4, 0.5, 3, 6]
STORED += [9 + 65536]
STORED += [10 + 2 * 256 + 65536, 21, 0.5, 9000, 11]
STORED += [7, -500]


@pytest.fixture
def read(tmp_path):
    def written_and_read(content):
        (tmp_path / "calls.log").write_bytes(content)
        return read_log(tmp_path / "calls.log")

    return written_and_read


@pytest.mark.parametrize("real", ["<f4", ">f4", "<f8", ">f8"])
def test_a_stored_log_opens_in_either_precision_and_byte_order(read, real):
    init, told, plan, told_again, control, move = read(np.array(STORED, real).tobytes())
    assert (init.name, init.inputs[0].max_iterations) == ("init", 50)
    assert init.inputs[0].shift_cost_eur == Calibration().shift_cost_eur
    assert told == told_again == Record("observe", (Feedback(1, 12, 0),))
    road, report = plan.inputs[2], plan.outputs[0]
    assert (road.min_speed_mps, road.max_speed_mps.tolist()) == (None, [25, 20])
    assert (plan.status, report.iterations, report.mass_kg) == (Status.LATE, 6, 0)
    request = Request(21, 0.5, 9000, 11)
    assert control == Record("control", (State(5, 20),), Status.CRUISING, (request,))
    assert move == Record("move_axis", (-500,))


def test_calls_and_structs_keep_their_numbers():
    calls = "default_calibration init calibrate plan plan_start plan_step drop_plan move_axis "
    calls += "set_budget observe control planned_node release"
    assert [CALLS[name].number for name in calls.split()] == list(range(13))
    assert len({call.number for call in CALLS.values()}) == len(CALLS)
    assert (
        " ".join(list(STRUCTS)[:7]) == "calibration state trip plan_report request feedback budget"
    )


@pytest.mark.parametrize("slice_period_s", [None, 0.01])
def test_a_logged_drive_replays_bit_for_bit(read, slice_period_s):
    generated = controller()
    scenario = Scenario(
        slice_period_s=slice_period_s,
        preview_km=1.0,
        moved_axis=[{"at_km": 0.3, "by_m": 5000}],
        faults=[{"input": "speed_mps", "kind": "set", "value": math.nan, "for_s": 1}],
    )
    recorder = Recorder(generated.start())
    drive(recorder, World(generated.design, hills(), Mission(), scenario, until_s=30))
    records, again = read(log_bytes(recorder.records, "float32")), Recorder(generated.start())
    for record in records:
        record.replay(again)
    assert len(records) == len(recorder.records) > 600
    assert math.isnan(next(r for r in records if r.name == "control").inputs[0].speed_mps)
    assert [(r.status, r.outputs) for r in again.records] == [
        (r.status, r.outputs) for r in records
    ]


def test_nothing_after_an_init_leans_on_what_came_before():
    take = [Record("init", (Calibration(),)), Record("observe", (Feedback(),))]
    header, once, twice = (len(log_bytes(take * n, "float32")) for n in range(3))
    assert once - header == twice - once == 4 * (2 + len(astuple(Calibration())) + 3)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "not a call log"),
        ([0xEC0D17, 2], "version is 2.*upgrade ecodrive"),
        ([0xEC0D17, 1, 1, 999], "fields of the calibration is 999.*upgrade ecodrive"),
        ([*STORED, 200], "after 6 whole calls: call 200 .*upgrade ecodrive"),
        (STORED[:-1], "after 5 whole calls: the file ends too early"),
        ([*STORED[:9], 9 + 65536], "the feedback is left out"),
        ([*STORED, 8, 50, 0, 0], "does not describe the Budget"),
    ],
)
def test_a_bad_log_gets_a_clear_error(read, words, message):
    with pytest.raises(InputError, match=f"calls.log.*{message}"):
        read(np.array(words, "<f4").tobytes())


def test_damage_gives_no_other_error(read):
    noise, refused = random.Random(1), 0
    for _ in range(500):
        content = bytearray(np.array(STORED, "<f4").tobytes())
        for _ in range(3):
            content[noise.randrange(len(content))] = noise.choice(
                [0, 127, 255, noise.randrange(256)]
            )
        try:
            read(content)
        except InputError:
            refused += 1
    assert refused > 100
