"""The simulator's C, which lies beside its Python: one library, built when it is first needed."""

import re
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path
from typing import Any

import cffi
import numpy as np

from codegen.errors import InputError
from codegen.interface.calls import INPUT_STRUCTS
from codegen.interface.preview import ROAD_ARRAYS
from codegen.interface.structs import PlanReport, Request, Status, signals
from codegen.native.compiler import build_library

PACKAGES = (
    "world/plant",
    "world/baselines",
    "world/traffic",
    "loop",
    "loop/bus",
    "experiments/optimum",
)
FLAGS = ("-O2", "-fno-math-errno", "-fno-semantic-interposition")
GUARD = re.compile(r"^#ifndef \w+_H$", re.MULTILINE)


@cache
def simulator() -> tuple[cffi.FFI, Any]:
    """The types and the functions of every header that has an include guard."""
    paths = (path for name in PACKAGES for path in (Path(__file__).parent / name).glob("*.[ch]"))
    sources = {path.name: path.read_text("utf-8") for path in sorted(paths)}
    sources["interface.h"] = _interface_header()
    headers = {name: text for name, text in sources.items() if GUARD.search(text)}
    needs = {name: re.findall(r'#include "(.+)"', text) for name, text in headers.items()}
    declarations = "".join(headers[name] for name in TopologicalSorter(needs).static_order())
    ffi = cffi.FFI()
    # Of the preprocessor's lines, cffi reads only those that define a whole number.
    ffi.cdef(re.sub(r"^#(?!define \w+ \d+\b).*", "", declarations, flags=re.MULTILINE))
    files = {f"src/{name}": text for name, text in sources.items()}
    return ffi, ffi.dlopen(str(build_library(files, False, (*FLAGS, *link_time_flags()))))


def link_time_flags() -> tuple[str, ...]:
    """They only add speed, and clang cannot link with them unless it has LLVM's gold plug-in."""
    try:
        build_library({"src/probe.c": "int probe(void) { return 0; }\n"}, False, ("-flto",))
    except InputError:
        return ()
    return ("-flto",)


def _interface_header() -> str:
    """The structs of the controller's interface, in doubles."""

    def doubles(struct: Any) -> str:
        return f"struct {{ double {', '.join(signal.name for signal in signals(struct))}; }}"

    inputs = [signal for struct in INPUT_STRUCTS.values() for signal in signals(struct)]
    members = "".join(f"{doubles(struct)} {name}; " for name, struct in INPUT_STRUCTS.items())
    return f"""#ifndef INTERFACE_H
#define INTERFACE_H
#define STATUS_BUSY {Status.BUSY.value}
#define ROAD_ARRAYS {len(ROAD_ARRAYS)}
#define INPUTS {len(inputs)}
#define INTEGER_INPUTS {sum(signal.is_integer << bit for bit, signal in enumerate(inputs))}
typedef union {{ struct {{ {members}}}; double values[INPUTS]; }} inputs_t;
typedef {doubles(Request)} request_t;
typedef {doubles(PlanReport)} report_t;
#endif
"""


def new(kind: str, items: list[dict[str, Any]] | None = None, /, **fields: Any) -> Any:
    """A pointer to a new struct, or to an array of them. It keeps alive what its fields point to,
    and takes an array of doubles for a pointer to them."""
    ffi = simulator()[0]
    structs = [{name: _for_c(value) for name, value in one.items()} for one in items or [fields]]
    made = ffi.new(f"{kind}[]", structs)
    return ffi.gc(ffi.cast(f"{kind} *", made), lambda _: (made, structs))


def _for_c(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return simulator()[0].from_buffer("double[]", np.ascontiguousarray(value, float))
    return value
