"""A generated controller: its files, its folder and its running instances."""

import json
import os
import re
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from functools import partial
from importlib.metadata import version
from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from codegen.design.design import Design
from codegen.emit.checksum import table_bytes
from codegen.emit.sources import controller_sources, integration_files
from codegen.errors import InputError
from codegen.files.output import Files, as_bytes, digest, json_text, write_folder
from codegen.interface.log import Recording
from codegen.interface.preview import Preview
from codegen.interface.structs import Calibration
from codegen.native.binding import CompiledController
from codegen.native.compiler import PLAIN_FLAGS, build_library

# Of the folder: its manifest, its design and the private layout of its C. An earlier design lacks
# only fields that have defaults.
FORMAT_VERSION = 3
# Raise it with any change to the controller's answers, which the reference then no longer shares
# with stored folders. Formats 1 and 2 do not state it: theirs is the format's number.
ALGORITHM_VERSION = 3
MANIFEST = "manifest.json"
DESIGN = "host/design.json"
BINDING = "host/binding.h"
_DESIGN_JSON = TypeAdapter(Design)
_VERSION = TypeAdapter(int)

Start = Callable[[Calibration | None], CompiledController]


@dataclass(frozen=True, eq=False)
class Controller:
    """`files` holds the folder's contents by relative path."""

    design: Design
    files: Files
    format_version: int = FORMAT_VERSION
    algorithm_version: int = ALGORITHM_VERSION

    @property
    def has_todays_algorithm(self) -> bool:
        """Only then can the reference say what it should answer."""
        return self.algorithm_version == ALGORITHM_VERSION

    @property
    def has_todays_layout(self) -> bool:
        """Only then can today's C reach into its private state."""
        return self.has_todays_algorithm and self.format_version == FORMAT_VERSION

    @property
    def calls(self) -> list[str]:
        """Those of its public header, without the prefix."""
        name = self.design.options.name
        header = as_bytes(self.files.get(f"include/{name}.h", "")).decode(errors="replace")
        return re.findall(rf"^{name}_status_t {name}_(\w+)\(", header, re.MULTILINE)

    @property
    def build_id(self) -> str | None:
        """As its binary has it. A folder of format 1 or 2 has none."""
        source = as_bytes(self.files.get(f"src/{self.design.options.name}_build_id.c", ""))
        found = re.search(r'"(@\(#\).*)"', source.decode(errors="replace"))
        return found[1] if found else None

    def library(self, flags: Sequence[str] = PLAIN_FLAGS) -> Path:
        """Compile it for this machine, or find it in the cache."""
        return build_library(self.files, self.design.options.uses_acados, flags)

    def start(
        self, calibration: Calibration | None = None, flags: Sequence[str] = PLAIN_FLAGS
    ) -> CompiledController:
        """A new instance, after init."""
        return self.starter(self.library(flags))(calibration)

    def starter(self, library: Path) -> Start:
        """For many instances of one build, without a search of the cache for each."""
        declarations = as_bytes(self.files[BINDING]).decode(errors="replace")
        return partial(CompiledController, library, declarations, self.design.options.name)

    def write(self, folder: str | os.PathLike[str]) -> None:
        """Refuses a folder that holds anyone else's files."""
        write_folder(Path(folder), self.files)


def bare_controller(design: Design) -> Controller:
    """Enough to compile and run."""
    return Controller(design, controller_sources(design))


def packaged_controller(
    design: Design, selftest: Recording, fmu_road: Preview | None = None
) -> Controller:
    """With all that an integrator gets. It is compiled once, so it is known to build."""
    bare = bare_controller(design)
    instance = bare.start()
    vehicle = design.vehicle
    manifest = {
        "format_version": FORMAT_VERSION,
        "algorithm_version": ALGORITHM_VERSION,
        "calls": bare.calls,
        "build_id": bare.build_id,
        "generator": f"ecodrive {version('ecodrive')}",
        "vehicle": vehicle.name,
        "options": asdict(design.options),
        "input_sha256": {
            name: digest(json.dumps(asdict(part)).encode())
            for name, part in (("vehicle", vehicle), ("maps", vehicle.machine))
        },
        "fit_quality": asdict(design.quality),
        "sizes": {"state_bytes": instance.state_bytes, "table_bytes": table_bytes(design)},
    }
    described: Files = {
        MANIFEST: json_text(manifest),
        DESIGN: _DESIGN_JSON.dump_json(design) + b"\n",
    }
    return Controller(
        design,
        {**bare.files, **integration_files(design, bare.files, selftest, fmu_road), **described},
    )


def open_controller(folder: str | os.PathLike[str]) -> Controller:
    """Read a generated folder as it now is, with any edits to its C."""
    root = Path(folder)
    try:
        manifest = json.loads((root / MANIFEST).read_bytes())
        if (found := manifest["format_version"]) not in range(1, FORMAT_VERSION + 1):
            raise InputError(
                f"{root / MANIFEST} has format version {found!r}, but this ecodrive reads "
                f"versions up to {FORMAT_VERSION}. Upgrade ecodrive."
            )
        algorithm = _VERSION.validate_python(manifest["algorithm_version"] if found > 2 else found)
        design = _DESIGN_JSON.validate_json((root / DESIGN).read_bytes())
        files = {
            path.relative_to(root).as_posix(): path.read_bytes()
            for path in sorted(root.rglob("*"))
            if path.is_file() and not path.name.startswith(".")
        }
        files[BINDING] = (root / BINDING).read_bytes()
    except OSError as error:
        raise InputError(
            f"{root} is not a whole generated controller: cannot read {error.filename}. "
            "Make one with ecodrive generate."
        ) from error
    except (json.JSONDecodeError, UnicodeError, ValidationError, KeyError, TypeError) as error:
        raise InputError(
            f"{root}: {MANIFEST} or {DESIGN} is damaged. Generate the controller again."
        ) from error
    return Controller(design, files, found, algorithm)
