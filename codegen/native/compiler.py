"""Compiling a controller's sources into a shared library, cached by content."""

import codecs
import importlib.util
import os
import platform
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from functools import cache
from pathlib import Path

import platformdirs

from codegen.errors import InputError
from codegen.files.output import Files, as_bytes, digest, put_files
from codegen.native.acados import acados_flags

# Neither of the last two changes a result, even of an operation on a NaN, which the input checks
# rely on. They let roots and comparisons vectorise.
PLAIN_FLAGS = ("-O2", "-fno-math-errno", "-fno-trapping-math")
VECTOR_FLAGS = ("-O3", "-march=native", *PLAIN_FLAGS[1:])
LIBRARY_ENDING = {"darwin": "dylib", "win32": "dll"}.get(sys.platform, "so")
SHOWN_ERROR_LINES = 12


def host_compiler() -> list[str]:
    """The command in CC, or else the first usual compiler on the PATH, or else Zig."""
    if named := split_command(os.environ.get("CC", ""), windows=sys.platform == "win32"):
        if shutil.which(named[0]) is None:
            raise InputError(f"The C compiler {named[0]!r}, named by CC, was not found.")
        return named
    for usual in ("cc", "gcc", "clang"):
        if shutil.which(usual):
            return [usual]
    if zig := zig_compiler():
        return zig
    raise InputError(
        "No C compiler was found. Install gcc or clang, name one in CC, or pip install ziglang."
    )


def zig_compiler() -> list[str]:
    """From its Python package or the PATH. Empty if there is none."""
    if importlib.util.find_spec("ziglang"):
        return [sys.executable, "-m", "ziglang", "cc"]
    return ["zig", "cc"] if shutil.which("zig") else []


def windows_compiler() -> list[str]:
    """Zig, for 64-bit Windows and its own C library alone. Empty if there is no Zig.

    Linking MinGW's start-up code too would have Zig compile it first, for two minutes.
    """
    if not (zig := zig_compiler()):
        return []
    said = subprocess.run([*zig[:-1], "env"], capture_output=True, errors="replace").stdout
    if not (folder := re.search(r'lib_dir"?\s*[:=]\s*"(.+)"', said)):
        raise InputError("Zig does not say where its headers are. Check that zig env runs.")
    # Zig escapes backslashes and the bytes beyond ASCII as Python does.
    headers = Path(os.fsdecode(codecs.escape_decode(folder[1].encode())[0])).absolute()
    target = "-target", "x86_64-windows-gnu", "-s", "-nostdlib", "-lucrtbase", "-lkernel32"
    return [*zig, *target, "-isystem", str(headers / "libc/include/any-windows-any")]


def split_command(text: str, windows: bool) -> list[str]:
    """A program's path may have spaces without quotes, and on Windows backslashes."""
    if shutil.which(text):
        return [text]
    try:
        return shlex.split(text.replace("\\", "\\\\") if windows else text)
    except ValueError as error:
        raise InputError(f"CC is {text!r}, which has a quote that is not closed.") from error


def run_compiler(command: Sequence[str], folder: Path) -> None:
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    if done.returncode:
        said = "\n".join(done.stderr.strip().splitlines()[:SHOWN_ERROR_LINES])
        raise InputError(f"The C compiler {_name(command)} failed.\n{said}".strip())


def _name(command: Sequence[str]) -> str:
    return "zig" if "ziglang" in command[:3] else command[0]


def c_files(files: Files, *folders: str) -> list[str]:
    return sorted(name for name in files if name.endswith(".c") and name.startswith(folders))


def build_library(
    files: Files,
    uses_acados: bool,
    flags: Sequence[str] = PLAIN_FLAGS,
    compiler: Sequence[str] = (),
    ending: str = LIBRARY_ENDING,
) -> Path:
    compiler = compiler or host_compiler()
    command = [*compiler, *flags, "-shared", "-fPIC", "-Iinclude", "-Isrc"]
    command += [*c_files(files, "src/", "host/"), *(acados_flags() if uses_acados else [])]
    command += [] if ending == "dll" else ["-lm"]
    sources = {
        name: as_bytes(content)
        for name, content in sorted(files.items())
        if name.startswith(("include/", "src/", "host/")) and name.endswith((".c", ".h"))
    }
    return cached_build(compiler, command, sources, ending)


def cached_build(
    compiler: Sequence[str], command: Sequence[str], sources: Files, ending: str
) -> Path:
    """The name holds a hash of the inputs, as a process never reloads a library of one name."""
    key = digest(repr((command, _identity(*compiler), sources)).encode())
    library = _cache_folder() / f"controller-{key[:24]}.{ending}"
    if not library.exists():
        with tempfile.TemporaryDirectory(dir=library.parent) as scratch:
            put_files(Path(scratch), sources)
            # A DLL holds the name that it was built under, which must not depend on this machine.
            built = Path(scratch, f"controller.{ending}" if ending == "dll" else library.name)
            run_compiler([*command, "-o", built.name], Path(scratch))
            if not built.exists():
                raise InputError(f"The C compiler {_name(compiler)} wrote no library. Check CC.")
            built.replace(library)
    return library


@cache
def _identity(*compiler: str) -> tuple[str, str]:
    """The compiler's version, and this machine, for which -march=native compiles."""
    version = subprocess.run([*compiler, "--version"], capture_output=True, errors="replace")
    return version.stdout, platform.node()


@cache
def _cache_folder() -> Path:
    folder = Path(os.environ.get("ECODRIVE_CACHE") or platformdirs.user_cache_dir("ecodrive"))
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(
            f"Cannot write the library cache {folder}: {error.strerror}. "
            "Name another folder in ECODRIVE_CACHE."
        ) from error
    return folder.resolve()
