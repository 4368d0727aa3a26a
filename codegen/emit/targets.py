"""The processors that a controller is built for, by its toolchain files and by the emulator."""

import os
import tomllib
from pathlib import Path
from typing import Literal

from pydantic import Field

from codegen.design.design import Design
from codegen.emit.templates import Templates
from codegen.errors import InputError
from codegen.files.output import Files
from codegen.files.toml_file import Section, read_toml

COMPILE_FLAGS = (
    *("-ffreestanding", "-fno-math-errno", "-ffunction-sections", "-fdata-sections"),
    "-fomit-frame-pointer",
    "-fno-unroll-loops",  # clang would spend a quarter of the flash on a few percent of the time
)
LINK_FLAGS = ("-Wl,--gc-sections", "-Wl,--entry=reset")
FLASH, FLASH_KIB = 0x0800_0000, 1024
RAM = 0x2000_0000

_MOST_REALS_PER_STAGE = 48
_SPARE_KIB = 32


class Target(Section):
    """A row of targets.toml, or a user's file. The compiler takes gcc's options."""

    name: str = Field("", pattern=r"^[\w .+-]*$")
    architecture: Literal["cortex-m", "cortex-r", "powerpc"]  # says which start-up code runs
    emulator: str  # Unicorn's name of the core
    compiler: str = Field(pattern=r"^[^\x00]+$")
    flags: list[str] = Field(default_factory=list)
    libraries: list[str] = Field(default_factory=list)
    zig_flags: list[str] = Field(default_factory=list)  # with these, Zig can stand in

    def linked(self, precision: str) -> list[str]:
        """Zig has its own. In float64 the root is newlib's, and the arithmetic libgcc's."""
        usual = ["-lm", "-lc", "-lgcc"] if precision == "float64" else []
        return ["-nostdlib", *(self.libraries or usual)]


_ROWS = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
TARGETS = {name: Target(name=name, **row) for name, row in _ROWS.items()}
CORTEX_M4F = TARGETS["cortex-m4f"]


def load_target(target: str | os.PathLike[str]) -> Target:
    """By its name, or from a TOML file. A compiler's path is then relative to that file."""
    if target in TARGETS:
        return TARGETS[str(target)]
    path = Path(target)
    if path.suffix.lower() != ".toml":
        raise InputError(
            f"`target` is {str(target)!r}; expected {', '.join(TARGETS)}, or a .toml file."
        )
    row = read_toml(path, Target)
    is_path = Path(row.compiler).name != row.compiler
    compiler = str(path.absolute().parent / row.compiler) if is_path else row.compiler
    return row.model_copy(update={"name": row.name or path.stem, "compiler": compiler})


def target_files(design: Design) -> Files:
    """A folder's target/: start-up code, and a toolchain file and a memory map for each row."""
    templates, options = Templates(design), design.options
    real_bytes = 4 if options.precision == "float32" else 8
    # Ample for one controller and a stack.
    ram_kib = options.horizon * _MOST_REALS_PER_STAGE * real_bytes // 1024 + _SPARE_KIB
    memory = {"FLASH (rx)": (FLASH, FLASH_KIB), "RAM (rw)": (RAM, ram_kib)}
    files = templates.render_tree("target")
    for name, target in TARGETS.items():
        files[f"{name}.ld"] = templates.render("fragments/memory.ld.j2", memory=memory)
        files[f"{name}.cmake"] = templates.render(
            "fragments/toolchain.cmake.j2", target=target, flags=COMPILE_FLAGS, link=LINK_FLAGS
        )
    return files
