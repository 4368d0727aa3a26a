"""An FMI 2.0 co-simulation FMU around the standalone controller, with sources and binaries."""

import io
import platform
import re
import sys
import uuid
import zipfile
from dataclasses import dataclass, replace
from pathlib import PurePosixPath

import numpy as np

from codegen.design.design import Design
from codegen.emit.templates import Templates
from codegen.files.output import Files, as_bytes, digest, nested
from codegen.interface import structs
from codegen.interface.calls import INPUT_STRUCTS, OPTIONAL_INPUTS
from codegen.interface.preview import Preview
from codegen.interface.structs import Signal, Status
from codegen.native.compiler import LIBRARY_ENDING, PLAIN_FLAGS, build_library, windows_compiler

_ADAPTERS = re.compile(r"/_(bus|record|ring)")
_ROAD_FILE = "road.csv"
# A bit for each optional input's struct, as ecodrive_fmu_values.h numbers them.
_OPTIONAL = {
    kind: 1 << n for n, call in enumerate(OPTIONAL_INPUTS) for kind in call.inputs.values()
}
_FLAGS = (*PLAIN_FLAGS, "-DFMI2_OVERRIDE_FUNCTION_PREFIX")
# The Windows binary has no start-up code, as it has nothing to set up. Older Zigs call the second.
_WINDOWS_ENTRY = "".join(
    f"int {name}(void *dll, unsigned long why, void *how) {{ return 1; }}\n"
    for name in ("DllMainCRTStartup", "_DllMainCRTStartup")
)
# Each unit's powers of SI's base units, and its factor to them. Money has no dimension in FMI.
_UNITS: dict[str, tuple[dict[str, int], float]] = {
    **{base: ({base: 1}, 1.0) for base in ("kg", "m", "s")},
    "N": ({"kg": 1, "m": 1, "s": -2}, 1.0),
    "J": ({"kg": 1, "m": 2, "s": -2}, 1.0),
    "W": ({"kg": 1, "m": 2, "s": -3}, 1.0),
    "h": ({"s": 1}, 3600.0),
    "kWh": ({"kg": 1, "m": 2, "s": -2}, 3.6e6),
    "%": ({}, 0.01),
    "EUR": ({}, 1.0),
}


@dataclass(frozen=True)
class _Variable:
    name: str
    signal: Signal
    causality: str
    start: float
    optional: int = 0


def build_fmu(design: Design, sources: Files, road: Preview | None = None) -> bytes:
    """`sources` are the controller's. FMI wants them in one flat folder."""
    name, templates = design.options.name, Templates(design)
    code = {
        PurePosixPath(path).name: as_bytes(text).decode()
        for path, text in sources.items()
        if path.startswith(("include/", "src/")) and not _ADAPTERS.search(path.replace(name, "", 1))
    }
    resources = {_ROAD_FILE: _road_csv(road)} if road else {}
    variables = _variables(design)
    identity = digest(repr((sorted(code.items()), list(resources))).encode())
    values = {
        "guid": f"{{{uuid.UUID(identity[:32])}}}",
        "variables": variables,
        "carried_road": "".join(resources),
        "c_headers": sorted(set(re.findall(r"#include <(\w+\.h)>", "".join(code.values())))),
        "base_units": {v.signal.unit: base_unit(v.signal.unit) for v in variables},
    }
    hiding = f'\n#include "{name}_fmu_hidden.h"\n'
    files: dict[str, str | bytes] = {
        path: text.replace("\n", hiding, 1) if path.endswith(".c") else text  # below the banner
        for path, text in code.items()
    }
    files |= templates.render_tree("adapters/fmu/sources", **values)
    compiled = sorted(path for path in files if path.endswith(".c"))
    description = templates.render(
        "adapters/fmu/modelDescription.xml.j2", sources=compiled, **values
    )
    binaries = _binaries(name, nested("src", files | templates.render_tree("adapters/fmu/headers")))
    return _zipped(
        {
            "modelDescription.xml": description,
            **nested("binaries", binaries),
            **nested("resources", resources),
            **nested("sources", files),
        }
    )


def platform_folder(system: str, machine: str, bits: int) -> str:
    """FMI 2.0 names folders for x86 alone. Other processors get the names of FMI 3.0."""
    system = {"win32": "win"}.get(system, system)
    if machine.lower() in ("x86_64", "amd64", "x86", "i386", "i686"):
        return f"{system}{bits}"
    processor = "aarch64" if machine.lower() == "arm64" else machine.lower()
    return f"{processor}-{'windows' if system == 'win' else system}"


def base_unit(unit: str) -> dict[str, float]:
    """The attributes of FMI's BaseUnit, for a unit such as EUR s^4/m^3."""
    powers: dict[str, float] = {}
    factor = 1.0
    for sign, side in zip((1, -1), unit.split("/"), strict=False):
        for symbol, _, exponent in (part.partition("^") for part in side.split()):
            bases, size = _UNITS[symbol]
            power = sign * int(exponent or 1)
            factor *= size**power
            powers |= {base: powers.get(base, 0) + power * own for base, own in bases.items()}
    return powers | ({"factor": factor} if factor != 1 else {})


def _binaries(name: str, files: Files) -> dict[str, bytes]:
    """One for this machine, and with Zig one for Windows."""
    host = platform_folder(sys.platform, platform.machine(), 64 if sys.maxsize > 2**32 else 32)
    built = {f"{host}/{name}.{LIBRARY_ENDING}": build_library(files, False, _FLAGS)}
    if host != "win64" and (zig := windows_compiler()):
        whole = {**files, "src/entry.c": _WINDOWS_ENTRY}
        built[f"win64/{name}.dll"] = build_library(whole, False, _FLAGS, zig, "dll")
    return {path: library.read_bytes() for path, library in built.items()}


def _variables(design: Design) -> list[_Variable]:
    starts = {name: struct() for name, struct in structs.STRUCTS.items() if name != "split"}
    starts |= {"calibration": design.calibration, "trip": structs.Trip(design.model.mass_kg)}
    causalities = {"calibration": "parameter"} | dict.fromkeys(INPUT_STRUCTS, "input")
    variables = []
    for name, start in starts.items():
        causality, optional = causalities.get(name, "output"), _OPTIONAL.get(type(start), 0)
        variables += [
            _Variable(f"{name}.{s.name}", s, causality, getattr(start, s.name), optional)
            for s in structs.signals(start)
        ]
    if design.vehicle.battery:  # any charge in range could be a true one
        at = [variable.name for variable in variables].index("budget.soc_percent")
        signal = replace(variables[at].signal, low=-1, meaning="The charge now; -1 for not known")
        variables[at] = replace(variables[at], signal=signal, start=-1.0)
    period = Signal("plan_period_s", False, "s", 0.001, 3600, "Time between two plan calls")
    variables.append(_Variable(period.name, period, "parameter", structs.PLAN_PERIOD_S))
    for call in ("plan", "control"):
        status = Signal(f"{call}_status", True, "", 0, max(Status), f"Of the last {call} call")
        variables.append(_Variable(status.name, status, "output", 0))
    return variables


def _road_csv(road: Preview) -> str:
    arrays, text = road.arrays(), io.StringIO()
    if road.max_speed_mps is not None:
        arrays["max_speed_mps"] = arrays["max_speed_mps"].clip(max=structs.FASTEST_MPS)
    table = np.column_stack(list(arrays.values()))
    np.savetxt(text, table, "%.9g", ",", header=",".join(arrays), comments="")
    return text.getvalue()


def _zipped(files: Files) -> bytes:
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as bundle:
        for path, content in sorted(files.items()):
            entry = zipfile.ZipInfo(path)  # dated 1980, so that equal inputs give equal bytes
            entry.external_attr = 0o644 << 16
            bundle.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return archive.getvalue()
