"""Drives through the buses, their logs, and what other programs make of those."""

import io
import re
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from pytest import approx

import ecodrive
from codegen.files.can_log import read_can_log
from codegen.files.output import write_folder
from codegen.interface.log import read_log
from ecodrive import InputError, Scenario
from firmware_sim.checks.evidence import Evidence
from firmware_sim.checks.monitors import findings
from firmware_sim.experiments.trial import try_world
from firmware_sim.loop.drive import Pedals
from firmware_sim.report.mdf import drive_mdf
from firmware_sim.report.replay import replay_files
from firmware_sim.world.bus import ROUGH_BUS, Bus
from firmware_sim.world.world import World
from tests import builders
from tests.bus import rig

can, cantools = pytest.importorskip("can"), pytest.importorskip("cantools")


@pytest.fixture(scope="module")
def logs(tmp_path_factory):
    folder, drive = tmp_path_factory.mktemp("logs") / "drive", rig.simulation().controller
    files = {"can.log": drive.bus.can_log, "calls.log": drive.bus.call_log}
    write_folder(folder, files | drive_mdf("ecodrive", drive))
    return folder


def database():
    return cantools.database.load_string(rig.controller().files["ecodrive_bus.dbc"], "dbc")


def first_frames(logs, count):
    lines = (logs / "can.log").read_text().splitlines(keepends=True)
    return list(can.CanutilsLogReader(io.StringIO("".join(lines[:count]))))


def drive(length_m=3000, **keys):
    controller = rig.controller()
    world = World(controller.design, builders.hills(length_m), scenario=Scenario(**keys))
    return try_world(controller.start(), world)


def test_a_drive_through_a_bus_with_faults_is_sound():
    result = rig.simulation()
    bus = result.summary()["bus"]
    assert not findings(Evidence(result.world, result.controller, result.cruise))
    assert bus["lost_frames"] == approx(0.02 * bus["frames"], rel=0.15)
    assert bus["let_go_s"] < 0.5


def test_the_saving_survives_it():
    """On a road that is long enough for one eco-roll more or less not to decide."""
    direct, through_bus = drive(30_000), drive(30_000, bus=ROUGH_BUS)
    assert through_bus.saving_percent == approx(direct.saving_percent, rel=0.05)


def test_silence_hands_the_truck_to_the_driver_and_back():
    fault = {"input": "speed_mps", "kind": "set", "value": -np.inf, "from_km": 1, "for_s": 5}
    seen = drive(bus=Bus(), faults=[fault])
    assert np.count_nonzero(seen.steps.pedals == Pedals.LET_GO) == approx(46, abs=2)
    assert not [each for each in findings(seen) if each.is_unsafe]


def test_the_monitors_catch_letting_go_and_bad_frames():
    silent = drive(bus=Bus())
    steps = replace(silent.steps, pedals=0 * silent.steps.pedals + Pedals.LET_GO)
    spoilt = replace(silent.drive, steps=steps, bus=replace(silent.drive.bus, bad_frames=1))
    causes = {each.cause for each in findings(replace(silent, drive=spoilt))}
    assert causes >= {"letting go for no cause", "bad frames"}


def test_a_controller_without_an_adapter_is_refused():
    with pytest.raises(InputError, match="no j1939 adapter"):
        ecodrive.simulate(builders.controller(), builders.hills(1000), bus="j1939")


def test_cantools_decodes_every_frame_to_what_the_truck_did(logs):
    messages, steps, decoded = database(), rig.simulation().controller.steps, {}
    lines = (logs / "can.log").read_text().splitlines()
    for time, identifier, data in (re.split(r"\) can0 |#", line[1:]) for line in lines):
        if identifier != "18FEF131":  # the foreign sender
            message = messages.get_message_by_frame_id(int(identifier, 16))
            values = message.decode(bytes.fromhex(data))
            decoded.setdefault(message.name, []).append({"time": float(time) - 3, **values})
    assert decoded.keys() >= {"TSC1", "TSC1_Retarder", "XBR", "TC1", "CCVS1", "ADASIS"}

    def apart(name, signal, truth, only=lambda _: True):
        rows = [(row["time"], row[signal]) for row in decoded[name] if only(row)]
        times, values = np.array([row for row in rows if row[0] >= 0]).T
        return np.abs(values - truth[np.searchsorted(steps.time_s, times + 1e-4) - 1]).max()

    assert apart("CCVS1", "WheelBasedVehicleSpeed", 3.6 * steps.speed_mps) < 0.4
    assert apart("TC1", "RequestedGear", steps.request_gear) == 0
    braking = apart(
        "XBR", "Acceleration", steps.request_acceleration_mps2, lambda r: r["ControlMode"]
    )
    assert braking < 0.051
    assert all(
        -100.5 <= r["RequestedTorque"] <= 0 for r in decoded["TSC1_Retarder"] if r["ControlMode"]
    )


def test_our_adasis_fields_are_those_of_an_outside_database(real_data):
    # Its offsets are those of the lowest bit, which cantools takes for the highest.
    signals = ElementTree.parse(real_data / "bus/adasis-v2.kcd").iterfind(".//{*}Signal")
    theirs = {s.get("name"): (int(s.get("offset")), int(s.get("length"))) for s in signals}
    ours, random = database().get_message_by_name("ADASIS"), np.random.default_rng(1)
    common = {"Offset": "Offset", "Counter": "CycCnt", "Path": "PathIdx"}
    repeated = {"Retransmission": "Retr", "Update": "Update"}
    profile = {"Type": "ProfType", "Distance1": "Dist1", "Value0": "Value0", "Value1": "Value1"}
    for kind, name, prefix, fields in (
        (1, "Position", "Posn", {"Candidate": "Idx", "Age": "Age", "Speed": "Spd"}),
        (2, "Segment", "Seg", repeated | {"SpeedLimit": "EffSpdLmt"}),
        (4, "Profile", "ProfShort", repeated | profile),
    ):
        for _ in range(20):
            data = bytes([kind << 5 | random.integers(32)]) + random.bytes(7)
            mine, number = ours.decode(data, scaling=False), int.from_bytes(data, "big")
            for field, known_as in (common | fields).items():
                lowest, length = theirs[f"ADAS_{prefix}_{known_as}"]
                shift = 56 - lowest // 8 * 8 + lowest % 8
                assert mine[name + field] == number >> shift & 2**length - 1, field


def test_a_real_log_decodes_as_with_its_own_database(real_data):
    path = real_data / "bus/j1939-standing-186s.mf4"
    log, theirs = read_can_log(path), cantools.database.load_file(real_data / "bus/j1939-demo.dbc")
    for message in theirs.messages:
        own = database().get_message_by_name(message.name)
        frames = log.data[log.identifier >> 8 & 0xFFFF == own.frame_id >> 8 & 0xFFFF]
        assert len(frames) > 100
        for data in map(bytes, frames[::10]):
            assert message.decode(data).items() <= own.decode(data).items()
    replay = ecodrive.replay(path, rig.controller())
    assert (replay.sent, replay.counts["frames"]) == (b"", len(log.time_s))


def test_a_call_log_repeats_exactly_from_any_snapshot(tmp_path):
    bench = rig.Rig(offset=0)
    bench.map(rig.profile(4, 0, 531, 1000, 481), rig.profile(4, 2000, 531, 1000, 511))
    bench.run(130)
    count = len(bench.calls(tmp_path, "snapshot"))
    assert count > 1
    for number in {1, count}:
        replay = ecodrive.replay(tmp_path / "calls.log", rig.controller(), snapshot=number)
        assert (replay.differences, replay.warnings) == ((), ())
    assert replay.trace["ecodrive_state.position_m"][0] > 500
    assert replay.trace["tracker.sensors.speed_monitor.reading"] == approx(20)


def test_another_calibration_shows_where_the_answers_differ(logs):
    replay = ecodrive.replay(logs / "calls.log", rig.controller(), settings={"max_jerk_mps3": 0.1})
    assert "request.force_n" in {each.signal for each in replay.differences}
    assert "differ from the log" in replay_files(replay)["report.html"]


def test_a_damaged_call_log_is_used_as_far_as_it_goes(logs, tmp_path):
    content, path = (logs / "calls.log").read_bytes(), tmp_path / "cut.log"
    path.write_bytes(content[: len(content) // 4 + 1])
    replay = ecodrive.replay(path, rig.controller())
    assert replay.passed
    assert re.search(r"after \d+ whole calls.*ends too early", replay.warnings[0])
    path.write_bytes(content[:1000] + bytes([content[1000] ^ 1]) + content[1001:])
    with pytest.raises(InputError, match="does not match its sum"):
        read_log(path)
    path.write_text("distance_m,elevation_m\n0,0\n")
    with pytest.raises(InputError, match="neither as a call log nor as a CAN log"):
        ecodrive.replay(path, rig.controller())


def test_each_format_of_a_can_log_gets_the_same_answer(logs, tmp_path):
    answers = set()
    for ending in ("log", "asc", "blf", "mf4"):
        with can.Logger(path := tmp_path / f"drive.{ending}") as writer:
            for frame in first_frames(logs, 1500):
                frame.timestamp += writer._start_time if ending == "mf4" else 1.7e9
                writer.on_message_received(frame)
        replay = ecodrive.replay(path, rig.controller())
        assert replay.counts["engaged_s"] > 3
        answers.add(tuple(line.split()[-1] for line in replay.sent.splitlines()[:300]))
        path.write_bytes(path.read_bytes()[:-33])
        try:
            assert "cut short" in ecodrive.replay(path, rig.controller()).warnings[0]
        except InputError as error:
            assert "is damaged" in str(error)
    assert len(answers) == 1


@pytest.mark.parametrize("name", ["can.log", "trace.mf4"])
def test_a_recorded_drive_gives_its_road(logs, name):
    read, true = ecodrive.load_route(logs / name), rig.simulation().world.road
    before_m = read.length_m - true.length_m  # the buses are up before the start
    assert 0 <= round(before_m + 10) < 100
    places = np.arange(0, 4900, 50)
    # Each change of path shifts the road by the noise of two positions.
    heights = np.interp(places + before_m, read.distance_m, read.elevation_m)
    assert np.ptp(heights - np.interp(places, true.distance_m, true.elevation_m)) < 2
    if name == "can.log":
        limits = np.interp(np.array([1700, 3700]) + before_m, read.distance_m, read.max_speed_mps)
        assert 3.6 * limits == approx([50, 63], abs=0.5)


def test_foreign_signals_give_a_road(tmp_path):
    from asammdf import MDF, Signal

    time_s = np.arange(0, 100, 0.05)
    with MDF() as file:
        file.append([Signal(72 + 0 * time_s, time_s, "km/h", "CCVS1.VehicleSpeed")])
        file.append([Signal(time_s[::20] / 5, time_s[::20], "m", "Altitude")])
        file.save(tmp_path / "drive.mf4")
    road = ecodrive.load_route(tmp_path / "drive.mf4")
    assert (road.length_m, np.ptp(road.elevation_m)) == (approx(2000, abs=5), approx(20, abs=0.5))
