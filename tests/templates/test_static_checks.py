"""What compilers, the linker and cppcheck say of the standalone C."""

import subprocess
import sys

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


def test_finite_maths_is_refused(tmp_path):
    put_files(tmp_path, controller().files)
    command = "cc", "-ffast-math", "-Iinclude", "-c", "src/ecodrive_plan.c"
    assert b"checks for NaN" in subprocess.run(command, cwd=tmp_path, capture_output=True).stderr


def misra_findings(folder, *sources):
    """cppcheck's exit status says nothing, so its output is read."""
    options = "--addon=misra", "--enable=warning,style,portability", "--std=c99", "--quiet"
    options += "-U__GNUC__", "-UECODRIVE_USER_CONFIG"  # the portable C, without builtins
    deviations = "--suppressions-list=misra-deviations.txt", "--template={id} {file}:{line}"
    return run("cppcheck", *options, *deviations, "-Iinclude", *sources, cwd=folder).splitlines()


@pytest.mark.misra
@pytest.mark.parametrize(
    ("truck", "options"), [("diesel", {"neutral": True}), ("electric", {"precision": "float64"})]
)
def test_misra_finds_only_the_listed_deviations(tmp_path, truck, options):
    chosen = vehicle(truck) if truck == "diesel" else with_budgets(truck)
    design = design_controller(chosen, Options(50, solver="standalone", **options))
    put_files(tmp_path, bare_controller(design).files)
    assert misra_findings(tmp_path, "src") == []


def test_a_planted_misra_violation_is_caught(tmp_path):
    files, name = controller().files, "src/ecodrive_solver.c"
    early_return = "if (max_iterations > 9) return;\n    workspace->iterations = 0;"
    planted = files[name].replace("workspace->iterations = 0;", early_return)
    put_files(tmp_path, {**files, name: planted})
    rules = {line.split()[0] for line in misra_findings(tmp_path, name)}
    assert {"misra-c2012-15.5", "misra-c2012-15.6"} <= rules
