"""The C in programs of its own: sanitized, beside another controller, and interrupted."""

import struct
from pathlib import Path

import pytest
from elftools.elf.elffile import ELFFile

from codegen.files.output import put_files
from codegen.interface.structs import Calibration, Status, signals
from codegen.native.acados import acados_flags
from codegen.native.compiler import c_files
from tests.builders import controller, package, run

PROGRAMS = Path(__file__).parent / "programs"
SANITIZERS = ("-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all")


def run_program(folder, files, main, *flags):
    put_files(folder, files)
    sources = c_files(files, "src/")
    run("cc", "-O1", "-Iinclude", main, *sources, *flags, "-lm", "-o", "program", cwd=folder)
    return run(folder / "program")


@pytest.mark.parametrize("precision", ["float32", "float64"])
def test_a_closed_loop_drive_is_clean_under_the_sanitizers(tmp_path, precision):
    files = package(precision=precision).files
    assert "0 failed plans" in run_program(tmp_path, files, "example/main.c", *SANITIZERS)


@pytest.mark.parametrize("solver", ["acados", "standalone"])
def test_wild_inputs_are_safe_and_silent(tmp_path, solver):
    flags = acados_flags() if solver == "acados" else ()
    files, main = controller(solver=solver).files, PROGRAMS / "wild_inputs.c"
    assert run_program(tmp_path, files, main, *SANITIZERS, *flags) == "recovered every time\n"


def test_acados_allocates_in_init_alone(tmp_path):
    files, main = controller(solver="acados").files, PROGRAMS / "allocations.c"
    in_init, later = map(int, run_program(tmp_path, files, main, *acados_flags()).split())
    assert in_init > 0
    assert later == 0


@pytest.mark.parametrize("second", ["acados", "standalone"])
def test_instances_and_controllers_share_a_program(tmp_path, second):
    files = {
        **controller("diesel", "acados", name="first").files,
        **controller("electric", second, name="second", horizon=20).files,
    }
    output = run_program(tmp_path, files, PROGRAMS / "two_controllers.c", *acados_flags())
    assert output == "twins agree, gears 12 and 1\n"


def test_control_may_interrupt_plan(tmp_path):
    output = run_program(tmp_path, controller().files, PROGRAMS / "preemption.c", "-O2")
    seen_first, seen_second, torn = map(int, output.split())
    assert min(seen_first, seen_second) > 100
    assert torn == 0


def test_a_plan_that_another_core_rewrites_is_not_used(tmp_path):
    files = {**controller().files, "include/fence.h": "void fence(void);\n"}
    fence = '-DECODRIVE_USER_CONFIG="fence.h"', "-DECODRIVE_MEMORY_BARRIER()=fence()"
    output = run_program(tmp_path, files, PROGRAMS / "second_core.c", *fence)
    assert output.split() == ["15", "15", "10"] * 3


def test_a_calibration_flashed_into_an_optimised_binary_is_used_and_checked(tmp_path):
    main = PROGRAMS / "stored_calibration.c"
    status, acceleration = run_program(tmp_path, controller().files, main, "-O2", "-flto").split()
    assert status == "0"
    assert float(acceleration) > 0.5
    program = tmp_path / "program"
    image, field = program.read_bytes(), "max_acceleration_mps2"
    with program.open("rb") as stream:
        elf = ELFFile(stream)
        (symbol,) = elf.get_section_by_name(".symtab").get_symbol_by_name("ecodrive_calibration")
        assert elf.get_section(symbol["st_shndx"]).name == ".rodata"
        start = next(elf.address_offsets(symbol["st_value"]))
    start += 4 * [signal.name for signal in signals(Calibration)].index(field)
    for value, expected in ((0.25, "0 0.25\n"), (9.0, f"{Status.BAD_CALIBRATION:d} 0.00\n")):
        program.write_bytes(image[:start] + struct.pack("f", value) + image[start + 4 :])
        assert run(program) == expected
