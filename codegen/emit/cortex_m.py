"""How a controller is built for a bare Cortex-M4F, by its toolchain file and by the profiler."""

from codegen.design.options import Options

GCC_FLAGS = ("-mcpu=cortex-m4", "-mthumb", "-mfloat-abi=hard", "-mfpu=fpv4-sp-d16")
ZIG_FLAGS = ("-target", "thumb-freestanding-eabihf", "-mcpu=cortex_m4+vfp4d16sp")
COMPILE_FLAGS = (
    *("-ffreestanding", "-fno-math-errno", "-ffunction-sections", "-fdata-sections"),
    "-fomit-frame-pointer",
    "-fno-unroll-loops",  # clang would spend a quarter of the flash on a few percent of the time
)
LINK_FLAGS = ("-Wl,--gc-sections", "-Wl,--entry=reset")

_MOST_REALS_PER_STAGE = 48
_SPARE_KIB = 32


def gcc_libraries(precision: str) -> tuple[str, ...]:
    """Zig has its own. In float64 the root is newlib's, and the arithmetic libgcc's."""
    return ("-nostdlib", "-lm", "-lc", "-lgcc") if precision == "float64" else ("-nostdlib",)


def ram_kib(options: Options) -> int:
    """Ample for one controller and a stack."""
    real_bytes = 4 if options.precision == "float32" else 8
    return options.horizon * _MOST_REALS_PER_STAGE * real_bytes // 1024 + _SPARE_KIB
