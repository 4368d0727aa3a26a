"""The controller, compiled with the probes: under the sanitizers, and to count its branches."""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from codegen.emit.templates import Templates
from codegen.errors import InputError
from codegen.files.output import Files, nested, put_files
from codegen.generated import Controller
from codegen.native.acados import acados_flags
from codegen.native.compiler import c_files, host_compiler, run_compiler
from firmware_sim.checks.agreement import selftest_files

UNDEFINED = "undefined,float-cast-overflow"
SANITIZING = ("-O0", "-g1", "-fno-sanitize-recover=all")
# Python itself is not built with the address sanitizer, so its runtime must be loaded first.
RUNTIMES = ("libasan.so", "libclang_rt.asan-x86_64.so", "libclang_rt.asan-aarch64.so")
COUNTING = ("-O0", "--coverage")
SAVING_COUNTS = """
void __gcov_dump(void);
void __gcov_reset(void);
void save_counts(void) { __gcov_dump(); __gcov_reset(); }
"""


@dataclass(frozen=True)
class Build:
    """A library, and what a process needs in its environment to load it."""

    library: Path
    sanitizers: tuple[str, ...] = ()
    counts_branches: bool = False
    environment: dict[str, str] = field(default_factory=dict)


def sanitized_build(controller: Controller, folder: Path) -> Build | None:
    """With as many sanitizers as work here."""
    for kinds, environment in (*_with_address_runtimes(), (UNDEFINED, {})):
        flags = (*SANITIZING, f"-fsanitize={kinds}")
        if _works(folder / "trial", flags, "", environment) and (
            kinds == UNDEFINED or checks_addresses(flags)
        ):
            library = compile_with_probes(controller, folder, flags)
            return Build(library, tuple(kinds.split(",")[:-1]), environment=environment)
    return None


def counting_build(controller: Controller, folder: Path) -> Build:
    """Or a plain one, with a compiler that cannot count."""
    if _works(folder / "trial", COUNTING, SAVING_COUNTS, {}):
        extra = {"host/save_counts.c": SAVING_COUNTS}
        return Build(compile_with_probes(controller, folder, COUNTING, extra), counts_branches=True)
    return Build(compile_with_probes(controller, folder, ("-O1",)))


def compile_with_probes(
    controller: Controller, folder: Path, flags: Sequence[str], extra: Files | None = None
) -> Path:
    """Leaves the sources and an object for each of them in the folder."""
    files = {**controller.files, **(extra or {})}
    if not controller.has_todays_algorithm:
        files |= selftest_files(controller)
    if controller.has_todays_layout:
        files |= nested("host", Templates(controller.design).render_tree("verify"))
    put_files(folder, {name: text for name, text in files.items() if name.endswith((".c", ".h"))})
    compile_sources(controller, folder, flags, c_files(files, "src/", "host/"))
    return link(controller, folder, flags, "controller.so")


def compile_sources(
    controller: Controller, folder: Path, flags: Sequence[str], sources: Sequence[str]
) -> None:
    options = controller.design.options
    hooks = [flag for hook in folder.glob("host/*_hook.h") for flag in ("-include", str(hook))]
    command = [*host_compiler(), *flags, "-fPIC", "-Iinclude", "-Isrc", *hooks, "-c", *sources]
    run_compiler([*command, *(acados_flags() if options.uses_acados else [])], folder)


def link(controller: Controller, folder: Path, flags: Sequence[str], name: str) -> Path:
    objects = sorted(path.name for path in folder.glob("*.o"))
    libraries = [*(acados_flags() if controller.design.options.uses_acados else []), "-lm"]
    run_compiler([*host_compiler(), *flags, "-shared", *objects, *libraries, "-o", name], folder)
    return folder / name


def _with_address_runtimes() -> list[tuple[str, dict[str, str]]]:
    found = []
    for name in RUNTIMES:
        asking = [*host_compiler(), f"-print-file-name={name}"]
        path = Path(subprocess.run(asking, capture_output=True, text=True).stdout.strip())
        if path.is_absolute():
            environment = {"LD_PRELOAD": str(path), "ASAN_OPTIONS": "detect_leaks=0"}
            found.append((f"address,{UNDEFINED}", environment))
    return found


def checks_addresses(flags: Sequence[str]) -> bool:
    """Some compilers, such as Zig's, take the flag and emit no checks."""
    with tempfile.TemporaryDirectory() as scratch:
        put_files(Path(scratch), {"trial.c": "int first(int *x) { return *x; }\n"})
        run_compiler([*host_compiler(), *flags, "-c", "trial.c", "-o", "trial.o"], Path(scratch))
        return b"__asan_report_load" in Path(scratch, "trial.o").read_bytes()


def _works(folder: Path, flags: Sequence[str], source: str, environment: dict[str, str]) -> bool:
    """Whether a small library with these flags builds, and loads into Python."""
    put_files(folder, {"trial.c": f"{source}\nint twice(int *x) {{ return 2 * *x; }}\n"})
    try:
        command = [*host_compiler(), *flags, "-shared", "-fPIC", "trial.c", "-o", "trial.so"]
        run_compiler(command, folder)
        loading = [sys.executable, "-S", "-c", "import ctypes; ctypes.CDLL('./trial.so')"]
        done = subprocess.run(
            loading, cwd=folder, env=os.environ | environment, capture_output=True
        )
    except InputError:
        return False
    finally:
        shutil.rmtree(folder)
    return done.returncode == 0
