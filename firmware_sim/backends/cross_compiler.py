"""Building a standalone controller for a bare processor."""

import importlib.util
import os
import shutil
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from codegen.design.design import Design
from codegen.emit.sources import controller_sources
from codegen.emit.targets import (
    COMPILE_FLAGS,
    CORTEX_M4F,
    LINK_FLAGS,
    TARGETS,
    Target,
    target_files,
)
from codegen.emit.templates import Templates
from codegen.errors import InputError
from codegen.files.output import Files, nested, put_files
from codegen.generated import Controller
from codegen.interface.calls import CALLS
from codegen.native.compiler import c_files, cached_build, run_compiler
from firmware_sim.backends.elf import MAGIC, Image, read_image

OPTIMISATION = "-O2"
_COMPILED = ("include/", "src/", "firmware/")


def cross_compiler(target: Target) -> list[str]:
    """Zig if it is there and the row has its flags, or else the row's own compiler.

    ECODRIVE_ARM_GCC chooses a gcc for the bundled Arm rows.
    """
    named = os.environ.get("ECODRIVE_ARM_GCC")
    if named and target in TARGETS.values() and target.compiler == CORTEX_M4F.compiler:
        if not (found := shutil.which(named)):
            raise InputError(f"The compiler {named!r}, named by ECODRIVE_ARM_GCC, was not found.")
        return [str(Path(found).absolute()), *target.flags]
    if target.zig_flags and importlib.util.find_spec("ziglang"):
        return [sys.executable, "-m", "ziglang", "cc", *target.zig_flags]
    if found := shutil.which(target.compiler):
        return [str(Path(found).absolute()), *target.flags]
    extra = ', or install ecodrive\'s target extra, as in pip install ".[target]"'
    raise InputError(
        f"The compiler {target.compiler!r} for {target.name} was not found. "
        f"Put it on the PATH{extra if target.zig_flags else ', or give its path'}."
    )


def compiler_name(target: Target) -> str:
    return "zig cc" if "ziglang" in cross_compiler(target) else Path(target.compiler).name


def build_image(
    controller: Controller, target: Target = CORTEX_M4F, cflags: Sequence[str] = ()
) -> Image:
    """One controller and all its calls, for the emulator."""
    design, declared = controller.design, controller.calls
    if design.options.uses_acados:
        raise InputError('acados needs a heap and doubles. On a target use `solver="standalone"`.')
    known = [CALLS[name] for name in declared if name in CALLS]
    by_value = [call for call in known if {int, float} & set(call.inputs.values())]
    harness = Templates(design).render_tree("bench/target", declared=declared, by_value=by_value)
    files = {**controller.files, **nested("firmware", harness)}
    return read_image(link(design, files, target, cflags))


def state_bytes(design: Design, target: Target = CORTEX_M4F, cflags: Sequence[str] = ()) -> int:
    """Of one controller on the target. Only its headers are compiled."""
    name, sources = design.options.name, controller_sources(design)
    probe = f'#include "{name}.h"\n{name}_t it;\nint main(void) {{ return (int)&it; }}\n'
    files = {path: text for path, text in sources.items() if path.startswith("include/")}
    binary = link(design, {**files, "firmware/probe.c": probe}, target, cflags)
    return read_image(binary).static_ram_bytes


def link(
    design: Design,
    files: Files,
    target: Target = CORTEX_M4F,
    cflags: Sequence[str] = (),
    script: str = f"target/{CORTEX_M4F.name}.ld",
) -> bytes:
    """The ELF file of src/ and firmware/. It gets today's start-up code and memory map, as those
    of a folder may have been edited for a part that the emulator does not know."""
    compiler = cross_compiler(target)
    ours = {path: text for path, text in files.items() if path.startswith(_COMPILED)}
    ours |= nested("target", target_files(design))
    command = [*compiler, OPTIMISATION, *COMPILE_FLAGS, *LINK_FLAGS, *cflags, f"-T{script}"]
    command += ["-Iinclude", "-Itarget/freestanding", *c_files(ours, "src/", "firmware/")]
    command += ["target/startup.c", "target/memory.c"]
    if "ziglang" not in compiler:
        command += target.linked(str(design.options.precision))
    # A user's flags may name files, which the cache cannot see.
    if cflags or target not in TARGETS.values():
        with tempfile.TemporaryDirectory() as scratch:
            put_files(Path(scratch), ours)
            run_compiler([*command, "-o", "image.elf"], Path(scratch))
            built = Path(scratch, "image.elf")
            binary = built.read_bytes() if built.exists() else b""
    else:
        binary = cached_build(compiler, command, ours, "elf").read_bytes()
    if not binary.startswith(MAGIC):
        raise InputError(f"{compiler_name(target)} wrote no ELF file. Check its flags.")
    return binary
