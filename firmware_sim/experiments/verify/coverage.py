"""Branch coverage of the controller's own C, from gcov's listing."""

import re
import shutil
import subprocess
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from codegen.native.compiler import host_compiler

_SOURCE = re.compile(r"\s*-:\s*0:Source:(.*)")
_LINE = re.compile(r"\s*[^:\s]+:\s*(\d+):(.*)")
_BRANCH = re.compile(r"branch\s+(\d+) (?:taken (\d+)|never executed)")
# Not what acados generated, nor what only this machine needs.
_OWN = re.compile(r"(src|include)/[^/]+")


@dataclass(frozen=True)
class Line:
    """A line of C that branches."""

    file: str
    number: int
    text: str
    branches: int
    taken: int


def branching_lines(folder: Path) -> list[Line] | None:
    """From the counts in a build's folder. None without a tool that can read them.

    A function in a header counts once, however many sources include it.
    """
    objects = sorted(path.name for path in folder.glob("*.gcno"))
    for tool in _tools():
        command = [*tool, "-b", "-c", "-t", *objects]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
        if done.returncode == 0 and (lines := _parse(done.stdout)):
            return lines
    return None


def _tools() -> list[list[str]]:
    """A compiler's counts are read by the tool of its own version."""
    compiler = Path(host_compiler()[-1]).name
    own = [compiler.replace("gcc", "gcov")], [compiler.replace("clang", "llvm-cov"), "gcov"]
    tools = [tool for tool in own if tool[0] != compiler] + [["gcov"], ["llvm-cov", "gcov"]]
    return [tool for tool in tools if shutil.which(tool[0])]


def _parse(listing: str) -> list[Line]:
    taken = defaultdict[tuple[str, int, str], dict[str, bool]](dict)
    file, line = "", (0, "")
    for row in listing.splitlines():
        if source := _SOURCE.match(row):
            file = source[1].removeprefix("./")
        elif numbered := _LINE.match(row):
            line = int(numbered[1]), numbered[2].strip()
        elif (branch := _BRANCH.match(row)) and _OWN.fullmatch(file):
            branches = taken[file, *line]
            branches[branch[1]] = branches.get(branch[1], False) or int(branch[2] or 0) > 0
    return [Line(*key, len(each), sum(each.values())) for key, each in sorted(taken.items())]
