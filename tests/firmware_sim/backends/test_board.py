"""The folder's server, compiled for this machine, on a pseudo-terminal of the test's own."""

import os
import subprocess
import tty
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, strategies

import ecodrive
from codegen.files.output import put_files
from codegen.interface import line
from codegen.interface.calls import CALLS
from ecodrive import InputError, Preview, Scenario, State, Trip
from firmware_sim.backends import serial_line
from firmware_sim.backends.board import Board
from firmware_sim.backends.serial_line import SerialLine
from firmware_sim.report.verdict import verdict_lines
from tests.builders import failures, hills, package, run
from tests.templates.test_static_checks import WARNINGS

POINTS = 300


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder, library = tmp_path_factory.mktemp("server"), package().library()
    put_files(folder, package().files)
    flags = "-std=c99", "-Iinclude", "-Ipil", "-DECODRIVE_PIL_CLOCK=seven_ticks_a_call"
    flags += "-DECODRIVE_PIL_CLOCK_HZ=1000U", f"-DECODRIVE_PIL_ROAD_POINTS={POINTS}U"
    run("cc", *flags, *WARNINGS, "-c", "pil/ecodrive_pil.c", cwd=folder)
    main = Path(__file__).with_name("faulty_board.c")
    run("cc", "-Iinclude", "-Ipil", main, "ecodrive_pil.o", library, "-o", "server", cwd=folder)
    return folder / "server"


@pytest.fixture
def port(server):
    """Starts a board with a fault, and gives its device."""

    def start(fault="none", at=0):
        theirs, ours = os.openpty()
        tty.setraw(ours)
        board = stack.enter_context(
            subprocess.Popen([server, fault, str(at)], stdin=theirs, stdout=theirs)
        )
        os.close(theirs)
        stack.callback(board.kill)
        stack.callback(os.close, ours)
        return os.ttyname(ours)

    with ExitStack() as stack:
        yield start


def simulate(port, length_m=1000, **options):
    return ecodrive.simulate(package(), hills(length_m), port=port, reference=False, **options)


@pytest.mark.parametrize("scenario", [Scenario(), Scenario(slice_period_s=0.05, preview_km=1.0)])
def test_the_same_binary_drives_the_same_through_the_line(port, scenario):
    result = simulate(port(), length_m=2000, scenario=scenario)
    assert failures(result) == []
    on_host = simulate(None, length_m=2000, scenario=scenario)
    assert np.array_equal(result.controller.speed_mps, on_host.controller.speed_mps)
    control = result.summary()["processor"]["times"]["control"]
    assert control["calls"] == len(result.controller.steps.time_s)
    assert (control["max_ticks"], control["median_us"]) == (7, 7000)
    assert "control 7,000 and 7,000 µs" in " ".join(verdict_lines(result.summary()))


def test_every_call_gets_the_librarys_answer(port):
    places = np.linspace(0, 5000, POINTS)
    road, state = Preview(places, 20 * np.sin(places / 500)), State(10.0, 20.0)
    given = {State: state, Trip: Trip(), Preview: road, float: 5.0, int: 3}
    with closing(SerialLine(port())) as serial:
        remote, local = Board(package(), serial).start(), package().start()
        for name in (name for name in CALLS if hasattr(local, name)):
            inputs = [given.get(kind) or kind() for kind in CALLS[name].inputs.values()]
            assert getattr(remote, name)(*inputs) == getattr(local, name)(*inputs), name
        assert remote.plan(state, Trip(), road) == local.plan(state, Trip(), road)
        assert remote._planned_node(3)[1:] == tuple(each[3] for each in local.trajectory())
        for command, arguments in (
            (200, b""),
            (CALLS["control"].number, b"short"),
            (line.ROAD, np.array([0, POINTS, 0], "<u4").tobytes()),
        ):
            with pytest.raises(InputError, match="does not know that request"):
                serial.ask(command, arguments, "a test")


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("corrupts the request", "the board got a damaged frame"),
        ("drops from the request", "the board got a damaged frame"),
        ("corrupts the reply", "reply is damaged"),
        ("drops from the reply", "reply is damaged"),
        ("stalls", "no reply came in 2 s"),
        ("hangs up", "the line was lost"),
        ("resets", "the board has been reset"),
    ],
)
def test_a_faulty_line_is_named(port, monkeypatch, fault, cause):
    """The byte is within the calibration, which passes each way first."""
    monkeypatch.setattr(serial_line, "TIMEOUT_S", 2.0 if fault == "stalls" else 30.0)
    with pytest.raises(InputError, match=f"at the call .*{cause}"):
        simulate(port(fault, 100))


def test_a_faulty_line_ends_a_verification_and_fails_no_manoeuvre(port):
    with pytest.raises(InputError, match="has been reset"):
        ecodrive.verify(package(), names=["lower-top"], port=port("resets", 1000))


def test_another_build_is_refused(port):
    source = "src/ecodrive_build_id.c"
    text = package().files[source].replace('";', 'x";')
    other = replace(package(), files={**package().files, source: text})
    with pytest.raises(InputError, match="another build") as error:
        ecodrive.verify(other, port=port())
    assert other.build_id in str(error.value) and package().build_id in str(error.value)


def test_what_cannot_work_is_refused(port, tmp_path):
    with pytest.raises(InputError, match=f"room for {POINTS}"):
        simulate(port(), length_m=20_000)
    with pytest.raises(InputError, match="cannot be opened"):
        simulate(str(tmp_path / "absent"))
    with pytest.raises(InputError, match="echoes"):
        simulate("loop://")
    with pytest.raises(InputError, match="Leave out `target`"):
        simulate("loop://", target="powerpc")


@given(
    strategies.binary(min_size=2, max_size=60), strategies.integers(0), strategies.integers(0, 7)
)
def test_a_frame_comes_back_whole_unless_a_bit_is_flipped(content, place, bit):
    content += bytes([line.ESCAPE, line.ESCAPED_END, line.END])
    frame = bytearray(line.framed(content))
    assert line.END not in frame[1:-1]
    assert line.unframed(bytes(frame)) == content
    frame[1 + place % (len(frame) - 2)] ^= 1 << bit
    assert line.unframed(bytes(frame)) is None
