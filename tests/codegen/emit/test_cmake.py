"""A generated folder, built as an integrator builds it."""

import json
import re
import subprocess
from pathlib import Path

import pytest
import ziglang
from elftools.elf.elffile import ELFFile

from codegen.emit.targets import TARGETS
from codegen.interface.structs import STRUCTS, signals
from codegen.native.acados import acados_folder
from firmware_sim.backends.elf import read_image
from firmware_sim.backends.emulator import Emulator
from tests.builders import package, run

ZIG = f"-DZIG={Path(ziglang.__file__).with_name('zig')}"
FOR_TARGET = "--toolchain", "target/cortex-m4f.cmake", ZIG
LINK_TIME = "-DCMAKE_BUILD_TYPE=Release", "-DCMAKE_INTERPROCEDURAL_OPTIMIZATION=ON"


def moved(controller, tmp_path):
    controller.write(tmp_path / "made")
    return (tmp_path / "made").rename(tmp_path / "moved here")


def build(folder, *options, target="all"):
    run("cmake", "-G", "Ninja", "-S", folder, "-B", folder.parent / "build", *options)
    run("cmake", "--build", folder.parent / "build", "--target", target)
    return folder.parent / "build"


def edit_tables(folder, pattern, replacement):
    tables = folder / "src/ecodrive_tables.c"
    text, count = re.subn(pattern, replacement, tables.read_text(), count=1)
    assert count == 1
    tables.write_text(text)


@pytest.mark.parametrize(
    "options",
    [
        {"solver": "acados"},
        {"solver": "standalone"},
        {"solver": "standalone", "precision": "float64", "model": "paper", "name": "Truck_2"},
    ],
)
@pytest.mark.slow
def test_a_moved_folder_builds_and_passes(tmp_path, options):
    built = build(moved(package(**options), tmp_path), f"-DACADOS_DIR={acados_folder()}")
    assert "100% tests passed" in run("ctest", "--test-dir", built)


@pytest.mark.parametrize(
    ("pattern", "replacement", "result"),
    [
        (r"\.rolling_resistance = ", "&0.004F + ", 2),  # the drive shows it
        (r"\{1U", "{2U", 5),  # a gear at standstill: only the checksum does
    ],
)
def test_a_changed_table_entry_fails(tmp_path, pattern, replacement, result):
    folder = moved(package(), tmp_path)
    edit_tables(folder, pattern, replacement.replace("&", r"\g<0>"))
    assert subprocess.run(build(folder) / "ecodrive_selftest").returncode == result


@pytest.mark.cross
@pytest.mark.parametrize(
    ("name", "options"),
    [
        *((name, [ZIG]) for name in ("cortex-m7", "cortex-r5f", "powerpc")),
        *((name, LINK_TIME) for name in ("cortex-m4f", "cortex-r5f")),  # with gcc
        ("cortex-m4f", [ZIG, *LINK_TIME]),
    ],
)
def test_each_toolchain_file_builds_a_selftest_that_passes(tmp_path, name, options):
    built = build(moved(package(), tmp_path), "--toolchain", f"target/{name}.cmake", *options)
    binary = (built / "ecodrive_selftest").read_bytes()
    assert Emulator(read_image(binary), TARGETS[name], counts=False).main_result == 0
    assert ("MSB_FIRST" in (built / "ecodrive.a2l").read_text()) == (name == "powerpc")
    manifest = json.loads(package().files["manifest.json"])
    flash = b"".join(read_image(binary).segments.values())
    assert re.findall(rb"@\(#\)[^\0]*", flash) == [manifest["build_id"].encode()]


@pytest.mark.cross
def test_the_selftest_passes_on_the_target_until_a_table_changes(tmp_path):
    folder = moved(package(), tmp_path)

    def result():
        binary = build(folder, *FOR_TARGET) / "ecodrive_selftest"
        return Emulator(read_image(binary.read_bytes())).main_result

    assert result() == 0
    edit_tables(folder, r"\.p3 = ", r"\g<0>3.0F * ")
    assert result() != 0


def test_tables_and_calibration_go_where_the_integrator_says(tmp_path):
    (tmp_path / "placement.h").write_text(
        '#define ECODRIVE_TABLE_SECTION __attribute__((section(".maps")))\n'
        '#define ECODRIVE_CALIBRATION_SECTION __attribute__((section(".cal")))\n'
    )
    flags = f"-DCMAKE_C_FLAGS=-I{tmp_path} '-DECODRIVE_USER_CONFIG=<placement.h>'"
    with (build(moved(package(), tmp_path), flags) / "ecodrive_example").open("rb") as binary:
        elf = ELFFile(binary)
        assert elf.get_section_by_name(".maps")["sh_size"] > 5000
        assert elf.get_section_by_name(".cal")["sh_size"] == 4 * len(
            signals(STRUCTS["calibration"])
        )


@pytest.mark.parametrize("precision", ["float32", "float64"])
def test_a2ltool_accepts_the_a2l_and_resolves_every_address(tmp_path, precision):
    folder = moved(package(precision=precision), tmp_path)
    a2l, elf = folder / "ecodrive.a2l", build(folder) / "ecodrive_example"
    assert "No problems found" in run("a2ltool", "--strict", "--check", a2l)
    update = "--update", "--update-mode", "STRICT", "--output", tmp_path / "resolved.a2l"
    run("a2ltool", "--strict", a2l, "--elffile", elf, *update)
    resolved = (tmp_path / "resolved.a2l").read_text()
    addresses = [int(a, 16) for a in re.findall(r"(?:VALUE|ECU_ADDRESS) (0x\w+)", resolved)]
    assert len(set(addresses)) == sum(len(signals(struct)) for struct in STRUCTS.values())
    assert addresses[0] == read_image(elf.read_bytes()).symbols["ecodrive_calibration"]
    size = int(re.search(r"DATA FLASH INTERN 0x0 (0x\w+)", resolved)[1], 16)
    assert addresses[len(signals(STRUCTS["calibration"])) - 1] < addresses[0] + size


def test_the_a2l_takes_the_targets_byte_order_and_merges_into_an_ecus_own(tmp_path):
    folder, built = moved(package(), tmp_path), tmp_path / "build"
    run("cmake", "-G", "Ninja", "-S", folder, "-B", built, "-DECODRIVE_CALIBRATION_ADDRESS=0x8000")
    run("a2ltool", "--create", "--output", tmp_path / "ecu.a2l")
    merge = "--merge", built / "ecodrive.a2l", "--output", tmp_path / "merged.a2l"
    run("a2ltool", tmp_path / "ecu.a2l", *merge)
    assert "No problems found" in run("a2ltool", "--strict", "--check", tmp_path / "merged.a2l")
    merged = (tmp_path / "merged.a2l").read_text()
    assert "INTERN 0x8000" in merged and "MSB_LAST" in merged
    assert merged.count("FORMAT") == sum(len(signals(struct)) for struct in STRUCTS.values())
    (tmp_path / "big.cmake").write_text("set(CMAKE_C_BYTE_ORDER BIG_ENDIAN)")
    run("cmake", "-B", built, "-S", folder, f"-DCMAKE_PROJECT_INCLUDE={tmp_path / 'big.cmake'}")
    assert "MSB_FIRST" in (built / "ecodrive.a2l").read_text()
