"""Where acados is installed, and how to build against it."""

import importlib.util
import sys
from pathlib import Path

from codegen.design.options import Solver
from codegen.errors import InputError


def available_solvers() -> list[Solver]:
    return ["acados", "standalone"] if importlib.util.find_spec("acados") else ["standalone"]


def acados_folder() -> Path:
    """Where the wheel keeps acados's include/ and lib/."""
    found = importlib.util.find_spec("acados")
    if found is None or found.origin is None:
        raise InputError(
            "The acados solver needs the comma-deps-acados package, which is installed with "
            "ecodrive on Linux and on Apple silicon. Elsewhere use `solver='standalone'`."
        )
    return Path(found.origin).parent / "install"


def acados_flags() -> list[str]:
    """To compile against acados, and to link it so that no LD_LIBRARY_PATH is needed."""
    include, lib = acados_folder() / "include", acados_folder() / "lib"
    headers = [include, include / "blasfeo/include", include / "hpipm/include"]
    return [
        "-Isrc/ocp",
        *(flag for folder in headers for flag in ("-isystem", str(folder))),
        *(f"-L{lib}", "-lacados", "-lhpipm", "-lblasfeo"),
        # libacados has no run path of its own, and only the old kind of ours passes down to it.
        *(() if sys.platform == "darwin" else ("-Wl,--disable-new-dtags",)),
        *("-Xlinker", "-rpath", "-Xlinker", str(lib)),
    ]
