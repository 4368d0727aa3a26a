"""What compilers, the linker and cppcheck say of the standalone C."""

import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from codegen.design.design import design_controller
from codegen.design.options import Options
from codegen.files.output import put_files
from codegen.generated import bare_controller
from codegen.native.compiler import c_files
from tests.builders import controller, package, run, vehicle
from tests.templates.fullest import with_budgets

WARNINGS = ("-Wall", "-Wextra", "-Wconversion", "-Wdouble-promotion", "-pedantic", "-Werror")
ZIG = (sys.executable, "-m", "ziglang")


@pytest.mark.parametrize("compiler", [("cc",), (*ZIG, "cc")], ids=["cc", "clang"])
@pytest.mark.parametrize("precision", ["float32", "float64"])
@pytest.mark.slow
def test_it_compiles_without_a_warning(tmp_path, compiler, precision):
    files = package(precision=precision, neutral=precision == "float32").files
    put_files(tmp_path, files)
    sources = c_files(files, "src/", "test/", "example/")
    flags = "-std=c99", "-O2", "-Wvla", *WARNINGS, "-Iinclude", "-Isrc", "-c", "-o", "out.o"
    for source in sources:
        assert run(*compiler, *flags, source, cwd=tmp_path) == ""


@pytest.mark.parametrize("solver", ["acados", "standalone"])
def test_the_header_is_c_plus_plus(tmp_path, solver):
    user = (
        '#include "ecodrive.h"\necodrive_t it;\nint release() { return ecodrive_release(&it); }\n'
    )
    put_files(tmp_path, {**controller(solver=solver).files, "user.cpp": user})
    run(*ZIG, "cc", "-std=c++11", *WARNINGS, "-Iinclude", "-c", "user.cpp", cwd=tmp_path)
    assert "U ecodrive_release\n" in run("nm", "user.o", cwd=tmp_path)


def test_the_header_is_the_same_for_both_solvers():
    headers = {controller(solver=s).files["include/ecodrive.h"] for s in ("acados", "standalone")}
    assert len(headers) == 1


@pytest.mark.parametrize(("precision", "root"), [("float32", "sqrtf"), ("float64", "sqrt")])
def test_it_needs_four_functions_and_has_no_mutable_globals(tmp_path, precision, root):
    files = controller(precision=precision, name="own").files
    put_files(tmp_path, files)
    flags = "-ffreestanding", "-fno-stack-protector", "-fno-pic", "-nostdlib", "-r", "-Iinclude"
    run("cc", "-O2", *flags, *c_files(files, "src/"), "-o", "all.o", cwd=tmp_path)
    symbols = [line.split()[-2:] for line in run("nm", "all.o", cwd=tmp_path).splitlines()]
    assert {name for kind, name in symbols if kind == "U"} <= {root, "memcpy", "memmove", "memset"}
    assert not [name for kind, name in symbols if kind in "bBdDC"]
    assert all(name.startswith("own_") for kind, name in symbols if kind in "TR")


@pytest.mark.parametrize(
    ("flag", "reason"),
    [("-ffast-math", b"checks for NaN"), ("-funsafe-math-optimizations", b"reorder sums")],
)
def test_unsafe_maths_is_refused(tmp_path, flag, reason):
    if flag != "-ffast-math" and "clang" in run("cc", "--version"):
        pytest.skip("clang is told to keep the order")
    put_files(tmp_path, controller().files)
    command = "cc", "-O2", flag, "-Iinclude", "-c", "src/ecodrive_plan.c"
    assert reason in subprocess.run(command, cwd=tmp_path, capture_output=True).stderr


def test_clang_keeps_the_order_of_sums_whatever_its_flags(tmp_path):
    put_files(tmp_path, controller().files)
    flags = "-O1", "-funsafe-math-optimizations", "-Iinclude", "-S", "-emit-llvm", "-o", "out.ll"
    run(*ZIG, "cc", *flags, "src/ecodrive_backward.c", cwd=tmp_path)
    sums = re.findall(r"= f(?:add|sub) .*", (tmp_path / "out.ll").read_text())
    assert sums and not [each for each in sums if "reassoc" in each or "fast" in each]


def test_the_selftest_links_from_c_plus_plus(tmp_path):
    user = '#include "ecodrive_selftest.h"\nint f(ecodrive_t *c) { return ecodrive_selftest(c); }'
    put_files(tmp_path, {**package().files, "user.cpp": user})
    run(*ZIG, "cc", "-std=c++11", "-Iinclude", "-Itest", "-c", "user.cpp", cwd=tmp_path)
    assert "U ecodrive_selftest\n" in run("nm", "user.o", cwd=tmp_path)


def test_the_build_identifier_tells_controllers_apart():
    plain = controller()
    tuned = replace(plain.design, calibration=plain.design.calibration.changed({"jerk_weight": 1}))
    others = controller("electric"), controller(precision="float64"), bare_controller(tuned)
    assert len({each.build_id for each in (plain, *others)}) == 4
    assert plain.build_id == bare_controller(plain.design).build_id
    assert plain.build_id.encode() in plain.library().read_bytes()


def test_the_manual_states_the_version_of_cppcheck_that_checks_it():
    manual = (Path(__file__).parents[2] / "docs/integrating.md").read_text("utf-8")
    stated = re.search(r"cppcheck (\d+)\.(\d+)", manual)
    used = re.search(r"(\d+)\.(\d+)", run("cppcheck", "--version"))
    assert (2, 10) < tuple(map(int, stated.groups())) <= tuple(map(int, used.groups()))


def misra_findings(folder, *sources):
    """cppcheck's exit status says nothing, so its output is read."""
    options = "--addon=misra", "--enable=warning,style,portability", "--std=c99", "--quiet"
    options += "-U__GNUC__", "-UECODRIVE_USER_CONFIG"  # the portable C, without builtins
    options += ("-UECODRIVE_BUS_WITHOUT_RECORDER",)
    deviations = "--suppressions-list=misra-deviations.txt", "--template={id} {file}:{line}"
    return run("cppcheck", *options, *deviations, "-Iinclude", *sources, cwd=folder).splitlines()


@pytest.mark.misra
@pytest.mark.parametrize(
    ("truck", "options"), [("diesel", {"neutral": True}), ("electric", {"precision": "float64"})]
)
def test_misra_finds_only_the_listed_deviations(tmp_path, truck, options):
    chosen = vehicle(truck) if truck == "diesel" else with_budgets(truck)
    design = design_controller(chosen, Options(50, solver="standalone", itinerary=True, **options))
    put_files(tmp_path, bare_controller(design).files)
    assert misra_findings(tmp_path, "src") == []


def test_a_planted_misra_violation_is_caught(tmp_path):
    files, name = controller().files, "src/ecodrive_solver.c"
    early_return = "if (max_iterations > 9) return;\n    workspace->iterations = 0;"
    planted = files[name].replace("workspace->iterations = 0;", early_return)
    put_files(tmp_path, {**files, name: planted})
    rules = {line.split()[0] for line in misra_findings(tmp_path, name)}
    assert {"misra-c2012-15.5", "misra-c2012-15.6"} <= rules
