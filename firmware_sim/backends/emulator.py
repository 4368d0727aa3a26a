"""A bare processor under Unicorn, which counts instructions and not time."""

import ctypes
import importlib
import struct
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any, Literal

from codegen.emit.rendering import TEMPLATES
from codegen.emit.targets import CORTEX_M4F, FLASH, FLASH_KIB, RAM, Target
from codegen.errors import InputError
from codegen.native.compiler import build_library
from firmware_sim.backends.elf import Image

FLASH_BYTES = FLASH_KIB * 1024
SYSTEM_CONTROL = 0xE000_E000
CALLER_MEMORY, CALLER_BYTES = 0x6000_0000, 256 * 1024 * 1024  # for arguments, such as the road
PAGE = 4096
PAINTED_STACK = b"\xa5" * 8192
# A caller's frame: two arguments on Arm, and on PowerPC the back chain and the link register.
FRAME_BYTES = {"ARM": 8, "PPC": 16}
# Far more than any start-up takes, so that a broken binary ends.
TIMEOUT_US = 600_000_000


@dataclass(frozen=True)
class _Architecture:
    """In Unicorn's names. The first register of an argument also takes the result."""

    family: str
    modes: tuple[str, ...]
    cores: str
    arguments: tuple[str, ...]
    stack: str
    breakpoint: bytes


_ARM = ("R0", "R1", "R2", "R3"), "SP"
_PPC = ("3", "4", "5", "6", "7", "8"), "1"
_ARCHITECTURES = {
    "cortex-m": _Architecture("ARM", ("THUMB",), "ARM", *_ARM, b"\x00\xbe"),
    "cortex-r": _Architecture("ARM", ("ARM",), "ARM", *_ARM, b"\x70\x00\x20\xe1"),
    "powerpc": _Architecture("PPC", ("PPC32", "BIG_ENDIAN"), "PPC32", *_PPC, b"\x7f\xe0"),
}


class _Counter(ctypes.Structure):
    _fields_ = (
        ("flash", ctypes.c_char_p),
        ("origin", ctypes.c_uint64),
        ("query", ctypes.c_void_p),
        ("instructions", ctypes.c_uint64),
    )


class Emulator:
    """Runs from reset to the start-up code's breakpoint. `main_result` is what main returned.

    It is faster if it does not count.
    """

    def __init__(self, image: Image, target: Target = CORTEX_M4F, counts: bool = True) -> None:
        if not find_spec("unicorn"):
            raise InputError(
                "The emulator is missing. Install ecodrive's target extra, as in "
                'pip install ".[target]".'
            )
        import unicorn

        kind = _ARCHITECTURES[target.architecture]
        names = vars(importlib.import_module(f"unicorn.{kind.family.lower()}_const"))
        self._sp, self._lr, self._pc, *self._arguments = (
            names[f"UC_{kind.family}_REG_{name}"]
            for name in (kind.stack, "LR", "PC", *kind.arguments)
        )
        self._symbols, self._name, self._fault = image.symbols, target.name, unicorn.UcError
        self._stack_top = image.symbols["stack_top"]
        self._frame = self._stack_top - FRAME_BYTES[kind.family]
        self._thumb = int("THUMB" in kind.modes)
        self.byte_order: Literal["<", ">"] = ">" if "BIG_ENDIAN" in kind.modes else "<"
        mode = sum(getattr(unicorn, f"UC_MODE_{name}") for name in kind.modes)
        self._cpu = cpu = unicorn.Uc(getattr(unicorn, f"UC_ARCH_{kind.family}"), mode)
        cpu.ctl_set_cpu_model(_core(names, f"UC_CPU_{kind.cores}_", target))
        cpu.mem_map(FLASH, FLASH_BYTES, unicorn.UC_PROT_READ | unicorn.UC_PROT_EXEC)
        for address, content in image.segments.items():
            if FLASH <= address < FLASH + FLASH_BYTES:
                cpu.mem_write(address, content)
        data = unicorn.UC_PROT_READ | unicorn.UC_PROT_WRITE
        cpu.mem_map(RAM, -(-(self._stack_top - RAM) // PAGE) * PAGE, data)
        cpu.mem_map(SYSTEM_CONTROL, PAGE, data)
        cpu.mem_map(CALLER_MEMORY, CALLER_BYTES, data)
        self._counter = _Counter(self.read(FLASH, FLASH_BYTES) if counts else None, FLASH)
        if counts:
            self._count(has_thumb=kind.family == "ARM")

        cpu.hook_add(unicorn.UC_HOOK_INTR, lambda cpu, *_: cpu.emu_stop())
        cpu.reg_write(self._sp, self._stack_top)
        stopped = self._run("reset", 0, TIMEOUT_US)
        # PowerPC stops behind its trap.
        breakpoint_at = stopped - 4 * (kind.family == "PPC")
        if not self.read(breakpoint_at, 4).startswith(kind.breakpoint):
            raise self._crash("reset", "it did not get to the end of main")
        self.main_result: int = cpu.reg_read(self._arguments[0])
        cpu.mem_write(self._stack_top - len(PAINTED_STACK), PAINTED_STACK)
        # Calls return to where there is no code, so that Unicorn keeps all that it translated.
        self._return = FLASH + FLASH_BYTES - 4

    def write(self, address: int, content: bytes) -> None:
        self._cpu.mem_write(address, content)

    def read(self, address: int, size: int) -> bytes:
        return bytes(self._cpu.mem_read(address, size))

    def call(self, function: str, *arguments: int) -> tuple[int, int]:
        """The result, and the instructions that it took. Up to six words of arguments."""
        cpu = self._cpu
        for register, argument in zip(self._arguments, arguments, strict=False):
            cpu.reg_write(register, argument)
        if rest := arguments[len(self._arguments) :]:
            cpu.mem_write(self._frame, struct.pack(f"<{len(rest)}I", *rest))
        cpu.reg_write(self._sp, self._frame)
        cpu.reg_write(self._lr, self._return | self._thumb)
        self._counter.instructions = 0
        if self._run(function, self._return) != self._return:
            raise self._crash(function, "the processor raised an exception")
        return cpu.reg_read(self._arguments[0]), self._counter.instructions

    def stack_used(self) -> int:
        """The deepest that any call has written."""
        stack = self.read(self._stack_top - len(PAINTED_STACK), len(PAINTED_STACK))
        return -(-len(stack.lstrip(PAINTED_STACK[:1])) // 4) * 4

    def _run(self, function: str, until: int, timeout_us: int = 0) -> int:
        """Returns where it stopped."""
        try:
            self._cpu.emu_start(self._symbols[function], until, timeout_us)
        except self._fault as error:
            raise self._crash(function, str(error)) from error
        return self._cpu.reg_read(self._pc)

    def _crash(self, function: str, cause: str) -> InputError:
        return InputError(
            f"The binary for {self._name} stopped at {self._cpu.reg_read(self._pc):#x}, in a call "
            f"of {function}: {cause}. Check that the compiler's flags suit the emulated core."
        )

    def _count(self, has_thumb: bool) -> None:
        from unicorn import UC_HOOK_BLOCK
        from unicorn.unicorn_py3.unicorn import uclib

        source = {"src/counter.c": (TEMPLATES / "bench/host/instruction_counter.c").read_bytes()}
        self._hook = ctypes.CDLL(str(build_library(source, uses_acados=False)))
        if has_thumb:
            self._counter.query = ctypes.cast(uclib.uc_query, ctypes.c_void_p)
        hook = self._hook.count_block, ctypes.byref(self._counter)
        flash = ctypes.c_uint64(FLASH), ctypes.c_uint64(FLASH + FLASH_BYTES - 5)
        handle = ctypes.byref(ctypes.c_size_t())
        uclib.uc_hook_add(self._cpu._uch, handle, UC_HOOK_BLOCK, *hook, *flash)


def _core(names: dict[str, Any], prefix: str, target: Target) -> int:
    cores = {k.removeprefix(prefix).lower(): v for k, v in names.items() if k.startswith(prefix)}
    if target.architecture != "powerpc":
        family = target.architecture.replace("-", "_")
        cores = {name: number for name, number in cores.items() if name.startswith(family)}
    cores.pop("ending", None)
    if target.emulator not in cores:
        raise InputError(
            f"{target.name}: emulator is {target.emulator!r}; expected one of {', '.join(cores)}."
        )
    return cores[target.emulator]
