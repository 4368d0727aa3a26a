"""A Cortex-M4F under Unicorn, which counts instructions and not time."""

import ctypes
import struct
from importlib.util import find_spec

from codegen.emit.rendering import TEMPLATES
from codegen.errors import InputError
from codegen.native.compiler import build_library
from firmware_sim.backends.elf import Image

FLASH, FLASH_BYTES = 0x0800_0000, 256 * 1024
RAM = 0x2000_0000
SYSTEM_CONTROL = 0xE000_E000
CALLER_MEMORY, CALLER_BYTES = 0x6000_0000, 256 * 1024 * 1024  # for arguments, such as the road
PAGE = 4096
PAINTED_STACK = b"\xa5" * 8192
THUMB = 1
# Far more than any call takes, so that a broken binary ends.
TIMEOUT_US = 600_000_000


class _Counter(ctypes.Structure):
    _fields_ = (
        ("flash", ctypes.c_char_p),
        ("origin", ctypes.c_uint64),
        ("instructions", ctypes.c_uint64),
    )


class Emulator:
    """Runs from reset to the start-up code's breakpoint. `main_result` is what main returned."""

    def __init__(self, image: Image) -> None:
        if not find_spec("unicorn"):
            raise InputError(
                "The emulator is missing. Install ecodrive's target extra, as in "
                'pip install ".[target]".'
            )
        import unicorn
        from unicorn import arm_const
        from unicorn.unicorn_py3.unicorn import uclib

        self._registers, self._symbols = arm_const, image.symbols
        self._cpu = cpu = unicorn.Uc(unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB)
        cpu.ctl_set_cpu_model(arm_const.UC_CPU_ARM_CORTEX_M4)
        cpu.mem_map(FLASH, FLASH_BYTES, unicorn.UC_PROT_READ | unicorn.UC_PROT_EXEC)
        for address, content in image.segments.items():
            if FLASH <= address < FLASH + FLASH_BYTES:
                cpu.mem_write(address, content)
        self._stack_top, reset = struct.unpack("<2I", cpu.mem_read(FLASH, 8))
        data = unicorn.UC_PROT_READ | unicorn.UC_PROT_WRITE
        cpu.mem_map(RAM, -(-(self._stack_top - RAM) // PAGE) * PAGE, data)
        cpu.mem_map(SYSTEM_CONTROL, PAGE, data)
        cpu.mem_map(CALLER_MEMORY, CALLER_BYTES, data)

        source = {"src/counter.c": (TEMPLATES / "bench/host/instruction_counter.c").read_bytes()}
        self._hook = ctypes.CDLL(str(build_library(source, uses_acados=False)))
        self._counter = _Counter(bytes(cpu.mem_read(FLASH, FLASH_BYTES)), FLASH, 0)
        hook = self._hook.count_block, ctypes.byref(self._counter)
        everywhere = ctypes.c_uint64(1), ctypes.c_uint64(0)
        handle = ctypes.byref(ctypes.c_size_t())
        uclib.uc_hook_add(cpu._uch, handle, unicorn.UC_HOOK_BLOCK, *hook, *everywhere)

        cpu.hook_add(unicorn.UC_HOOK_INTR, lambda cpu, *_: cpu.emu_stop())
        cpu.reg_write(arm_const.UC_ARM_REG_SP, self._stack_top)
        cpu.emu_start(reset, 0, timeout=TIMEOUT_US)
        self._breakpoint: int = cpu.reg_read(arm_const.UC_ARM_REG_PC)
        if cpu.mem_read(self._breakpoint + 1, 1) != b"\xbe":
            raise InputError("The binary for the target did not get to the end of main.")
        self.main_result: int = cpu.reg_read(arm_const.UC_ARM_REG_R0)
        cpu.mem_write(self._stack_top - len(PAINTED_STACK), PAINTED_STACK)

    def write(self, address: int, content: bytes) -> None:
        self._cpu.mem_write(address, content)

    def read(self, address: int, size: int) -> bytes:
        return bytes(self._cpu.mem_read(address, size))

    def pass_real(self, content: bytes) -> None:
        """The next call's one argument of floating point."""
        self._cpu.reg_write(self._registers.UC_ARM_REG_D0, int.from_bytes(content, "little"))

    def call(self, function: str, *arguments: int) -> tuple[int, int]:
        """The result, and the instructions that it took. Up to six words of arguments."""
        cpu, names = self._cpu, self._registers
        stack = self._stack_top - 8
        cpu.mem_write(stack, struct.pack("<2I", *(*arguments[4:], 0, 0)[:2]))
        for index, argument in enumerate(arguments[:4]):
            cpu.reg_write(names.UC_ARM_REG_R0 + index, argument)
        cpu.reg_write(names.UC_ARM_REG_SP, stack)
        cpu.reg_write(names.UC_ARM_REG_LR, self._breakpoint | THUMB)
        self._counter.instructions = 0
        cpu.emu_start(self._symbols[function] | THUMB, self._breakpoint)
        return cpu.reg_read(names.UC_ARM_REG_R0), self._counter.instructions - 1  # the breakpoint

    def stack_used(self) -> int:
        """The deepest that any call has written."""
        stack = self.read(self._stack_top - len(PAINTED_STACK), len(PAINTED_STACK))
        return -(-len(stack.lstrip(PAINTED_STACK[:1])) // 4) * 4
