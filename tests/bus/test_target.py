"""The adapter as embedded code: its rules, its size, wild frames, and a drive on a Cortex-M4."""

import re
import socket
import struct
from pathlib import Path

import numpy as np
import pytest

import ecodrive
from codegen.files.output import put_files
from codegen.interface.log import read_log
from codegen.native.compiler import c_files
from firmware_sim.backends.cross_compiler import build_image, link
from firmware_sim.backends.elf import read_image
from firmware_sim.backends.emulated import EmulatedController
from firmware_sim.backends.emulator import CALLER_MEMORY, Emulator
from tests import qemu
from tests.builders import run
from tests.bus import rig
from tests.templates.test_static_checks import WARNINGS, misra_findings

PROGRAMS = Path(__file__).parent / "programs"
M4 = "-mcpu=cortex-m4", "-mfloat-abi=hard", "-mfpu=fpv4-sp-d16", "-ffreestanding"
CALLS = """
#include "ecodrive_bus.h"
static ecodrive_t controller;
static ecodrive_bus_t bus;
static ecodrive_bus_frame_t frames[ECODRIVE_BUS_FRAMES];
int receive(const ecodrive_bus_frame_t *frame) { ecodrive_bus_receive(&bus, frame, 0); return 0; }
int tick(void) { return ecodrive_bus_fast(&bus, 0, frames); }
int (*volatile kept[])() = {receive, tick};
int main(void) {
    return !kept[0] + ecodrive_bus_init(&bus, &ecodrive_bus_defaults, &controller, 0.1F, 0);
}
"""


def adapter_sources():
    return c_files(
        rig.controller().files, "src/ecodrive_bus", "src/ecodrive_ring", "src/ecodrive_recorded"
    )


def test_it_uses_the_public_header_alone_and_only_on_request():
    files = rig.controller().files
    ours = {name: files[name] for name in files if re.search("_(bus|ring|record)", name)}
    included = set(re.findall(r'#include "(.+)"', "".join(ours.values())))
    assert included - {Path(name).name for name in ours} == {"ecodrive.h"}
    assert not ours.keys() & rig.builders.controller().files.keys()


def test_the_examples_glue_is_short():
    code = re.sub(r"/\*.*?\*/", "", rig.controller().files["example/bus.c"], flags=re.DOTALL)
    assert len([line for line in code.splitlines() if line.strip()]) < 40


@pytest.mark.misra
def test_misra_finds_only_the_listed_deviations(tmp_path):
    put_files(tmp_path, rig.controller().files)
    found = misra_findings(tmp_path, *adapter_sources())
    # The controller's own headers are judged with all their users, in a test of their own.
    assert [line for line in found if re.search("_(bus|ring|record)", line)] == []


@pytest.mark.cross
def test_random_frames_under_the_sanitizers_give_no_request_out_of_range(tmp_path):
    files = rig.controller().files
    put_files(tmp_path, files)
    flags = "-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"
    sources = PROGRAMS / "random_frames.c", *c_files(files, "src/")
    run("cc", *flags, "-Iinclude", *sources, "-lm", "-o", "wild", cwd=tmp_path)
    assert int(run(tmp_path / "wild", 100_000)) > 50_000


@pytest.mark.cross
def test_it_compiles_without_a_warning_into_its_flash_and_ram(tmp_path):
    probe = '#include "ecodrive_bus.h"\necodrive_bus_t bus;\n'
    put_files(tmp_path, {**rig.controller().files, "ecodrive_bus_state.c": probe})
    flags = *M4, "-std=c99", "-O2", *WARNINGS, "-Iinclude", "-Itarget/freestanding", "-c"
    sources = *adapter_sources(), "src/ecodrive_split.c", "ecodrive_bus_state.c"
    run("arm-none-eabi-gcc", *flags, "-DECODRIVE_BUS_WITHOUT_RECORDER", *sources, cwd=tmp_path)
    for path in tmp_path.glob("ecodrive_r*.o"):
        path.unlink()
    assert "_recorded_" not in run("arm-none-eabi-nm", *tmp_path.glob("*.o"))
    sizes = run("arm-none-eabi-size", "-t", *sorted(tmp_path.glob("*.o")))
    print(sizes)
    text, data, bss = map(int, sizes.splitlines()[-1].split()[:3])
    assert text + data <= 12 * 1024
    assert data + bss <= 6 * 1024


@pytest.mark.cross
def test_no_frame_takes_a_thousand_instructions():
    made = rig.controller()
    emulator = Emulator(read_image(link(made.design, {**made.files, "firmware/main.c": CALLS})))
    random, counts = np.random.default_rng(1), []

    def receive(identifier, data):
        emulator.write(
            CALLER_MEMORY, struct.pack("<I?B8s", identifier, identifier > 0x7FF, 8, data)
        )
        counts.append(emulator.call("receive", CALLER_MEMORY)[1])

    for path, offset in enumerate(random.integers(0, 8191, 20).tolist(), start=8):
        receive(0x100, rig.adasis(1, offset, path))
        emulator.call("tick")
        for ahead in random.integers(-300, 7000, 20).tolist():
            kind, values = int(random.choice([1, 3, 4])), random.integers(0, 1023, 2).tolist()
            receive(0x100, rig.profile(kind, offset + ahead, values[0], 1022, values[1], path, 1))
            receive(0x100, rig.segment(offset + ahead, 7, path))
            receive(0x100, rig.segment(offset + ahead + 3, 9, path))
            receive(0x100, rig.adasis(1, offset + ahead // 300, path))
            receive(rig.CCVS1, random.bytes(8))
    print(max(counts))
    assert 100 < max(counts) <= 1000


@pytest.mark.qemu
def test_a_firmware_drives_and_its_log_replays_on_the_emulator_and_here(tmp_path):
    made, path = rig.controller(), tmp_path / "calls.log"
    sources = {
        "main.c": (PROGRAMS / "firmware.c").read_text(),
        "glue.h": made.files["example/bus.c"],
    }
    with (
        qemu.board(qemu.firmware(made, sources), tmp_path) as address,
        socket.create_connection(address, timeout=120) as line,
    ):
        line.sendall(b"g")
        stream = line.makefile("rb")
        path.write_bytes(stream.read(4 * int.from_bytes(stream.read(4), "little")))
    records, image = read_log(path), build_image(made)
    states = [each.inputs[0] for each in records if each.name == "control"]
    assert states[-1].position_m > 1100
    assert all(60 < 3.6 * state.speed_mps < 86 for state in states)

    snapshots = [k for k, each in enumerate(records) if each.name == "snapshot"]
    assert len(snapshots) > 1
    for number in (1, len(snapshots)):
        first = snapshots[number - 1]
        emulated = EmulatedController(image, made.design, counts=False)
        emulated.emulator.write(image.symbols["controller"], records[first].inputs[0].content)
        for record in (each for each in records[first:] if each.name != "snapshot"):
            answer = record.replay(emulated)
            assert (answer if record.outputs else (answer,)) == (record.status, *record.outputs)
        replay = ecodrive.replay(path, made, snapshot=number)
        assert (replay.differences, replay.warnings) == ((), ())
