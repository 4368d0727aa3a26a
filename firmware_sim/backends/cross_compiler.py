"""Building a standalone controller for a bare Cortex-M4F."""

import importlib.util
import os
import shutil
import sys
import tempfile
from pathlib import Path

from codegen.design.design import Design
from codegen.emit import cortex_m
from codegen.emit.sources import controller_sources
from codegen.emit.templates import Templates
from codegen.errors import InputError
from codegen.files.output import Files, nested, put_files
from codegen.generated import Controller
from codegen.native.compiler import c_files, run_compiler
from firmware_sim.backends.elf import Image, read_image

OPTIMISATION = "-O2"


def cross_compiler() -> list[str]:
    """The arm-none-eabi-gcc in ECODRIVE_ARM_GCC, or else Zig, or else the gcc on the PATH."""
    if named := os.environ.get("ECODRIVE_ARM_GCC"):
        if not (found := shutil.which(named)):
            raise InputError(f"The compiler {named!r}, named by ECODRIVE_ARM_GCC, was not found.")
        return [str(Path(found).absolute()), *cortex_m.GCC_FLAGS]
    if importlib.util.find_spec("ziglang"):
        return [sys.executable, "-m", "ziglang", "cc", *cortex_m.ZIG_FLAGS]
    if shutil.which("arm-none-eabi-gcc"):
        return ["arm-none-eabi-gcc", *cortex_m.GCC_FLAGS]
    raise InputError(
        "No compiler for Cortex-M was found. Install ecodrive's target extra, as in "
        'pip install ".[target]", or put arm-none-eabi-gcc on the PATH.'
    )


def compiler_name() -> str:
    return "zig cc" if "ziglang" in cross_compiler() else "arm-none-eabi-gcc"


def build_image(controller: Controller) -> Image:
    """One controller and all its calls, with the start-up code."""
    harness = Templates(controller.design).render_tree("bench/target", declared=controller.calls)
    return _link(controller.design, {**controller.files, **nested("target", harness)})


def state_bytes(design: Design) -> int:
    """Of one controller on the target. Only its headers are compiled."""
    name, sources = design.options.name, controller_sources(design)
    probe = f'#include "{name}.h"\n{name}_t it;\nint main(void) {{ return (int)&it; }}\n'
    files = {path: text for path, text in sources.items() if not path.startswith("src/")}
    return _link(design, {**files, "target/probe.c": probe}).static_ram_bytes


def _link(design: Design, files: Files) -> Image:
    compiler = cross_compiler()
    command = [*compiler, OPTIMISATION, *cortex_m.COMPILE_FLAGS, *cortex_m.LINK_FLAGS]
    command += ["-Iinclude", "-Itarget/freestanding", "-Ttarget/cortex-m4f.ld", "-o", "image.elf"]
    command += c_files(files, "src/", "target/")
    if "ziglang" not in compiler:
        command += cortex_m.gcc_libraries(str(design.options.precision))
    with tempfile.TemporaryDirectory() as scratch:
        put_files(Path(scratch), files)
        run_compiler(command, Path(scratch))
        return read_image(Path(scratch, "image.elf").read_bytes())
