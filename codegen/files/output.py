"""Writing a result folder whole or not at all, without ever losing a user's file.

A result is made in a hidden work folder, and takes the folder's place by renames. The names in the
work folder say how far that got, so the next command can finish what a killed one began.
"""

import errno
import hashlib
import itertools
import json
import os
import shutil
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath

from codegen.errors import InputError
from codegen.files.lock import locked

Files = Mapping[str, str | bytes]  # contents by relative path, with forward slashes

# Lists what we wrote, with hashes, so that the next run can tell our files from anyone else's.
LEDGER = ".ecodrive-files"
WORK = ".ecodrive-work"
PATIENCE_S = 60.0

# The folders that check_folder has accepted, and whose result is still to come.
_promised: set[Path] = set()


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def check_folder(folder: Path) -> None:
    """Refuse a folder that holds anyone else's files. Call this before long work.

    The next write_folder then keeps what has appeared meanwhile, and does not refuse the result.
    """
    with _explained(folder) as place:
        if place.exists() or work_folder(place).exists():
            with _turn(place):
                _refuse_foreign(folder)
        _promised.add(place)


def write_folder(folder: Path, files: Files) -> None:
    """Replace our earlier output by these files. It stays until all of them are on disk."""
    contents = {name: as_bytes(content) for name, content in sorted(files.items())}
    ledger = {name: digest(content) for name, content in contents.items()}
    contents[LEDGER] = as_bytes(json_text(ledger))
    with _explained(folder) as place, _turn(place) as work:
        if place not in _promised:
            _refuse_foreign(folder)
        _promised.discard(place)
        (work / "draft").mkdir()
        with suppress(OSError):
            shutil.copystat(place, work / "draft")  # who may read the folder
        put_files(work / "draft", contents)
        (work / "draft").rename(work / "new")


def work_folder(folder: Path) -> Path:
    """Beside the folder. Inside it, if it is a mounted volume or nothing can be made beside it."""
    place = folder.resolve()
    if place.exists() and (_is_mounted(place) or not os.access(place.parent, os.W_OK)):
        return place / WORK
    return place.with_name(f"{WORK}-{digest(os.fsencode(place.name))[:12]}")


def _is_mounted(place: Path) -> bool:
    """ismount misses a bind mount, but a rename out of one is refused even with no such file."""
    try:
        (place / f"{WORK}-none").rename(place.parent / f"{WORK}-none")
    except OSError as error:
        if error.errno == errno.EXDEV:
            return True
    return os.path.ismount(place)


@contextmanager
def _explained(folder: Path) -> Iterator[Path]:
    """Gives the folder's real path, and turns the system's errors into the user's."""
    try:
        for place in (folder, *folder.parents):
            if os.path.lexists(place) and not place.is_dir():
                raise InputError(f"{place} is a file, not a folder. Choose another folder.")
        nearest = next(place for place in (folder, *folder.parents) if place.exists())
        if not os.access(nearest, os.W_OK):
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
        yield folder.resolve()
    except TimeoutError as error:
        raise InputError(
            f"Another command is writing to {folder}. Let it end, or choose another folder."
        ) from error
    except OSError as error:
        raise InputError(f"Cannot write to {folder}: {error.strerror}.") from error


@contextmanager
def _turn(place: Path) -> Iterator[Path]:
    """Gives the work folder, to one process at a time, and with no write half done."""
    work = work_folder(place)
    with locked(work / "lock", PATIENCE_S):
        _settle(place, work)
        try:
            yield work
        finally:
            _settle(place, work)


def _settle(place: Path, work: Path) -> None:
    """Put a whole result in its place, and drop a partial one. It may be cut off at any point."""
    new, old = work / "new", work / "old"
    if new.exists():
        if place.exists() and not old.exists():
            _vacate(place, work)
        _merge(new, place)
    if old.exists():
        # What is not ours goes back, even if it came after the last look at the folder.
        for name in _foreign(old):
            _move(old / name, place, name)
        old.rename(work / "spent")
    for name in ("draft", "spent"):
        if (work / name).exists():
            shutil.rmtree(work / name)


def _vacate(place: Path, work: Path) -> None:
    """In one rename, unless the folder itself must stay: then entry by entry."""
    leaving = work / "leaving"
    is_ours = place.stat().st_uid == (work / "new").stat().st_uid
    if is_ours and not leaving.exists() and not Path.cwd().is_relative_to(place):
        with suppress(OSError):
            place.rename(work / "old")
            return
    leaving.mkdir(exist_ok=True)
    for path in sorted(place.iterdir()):
        if path != work:
            _move(path, leaving, path.name)
    leaving.rename(work / "old")


def _merge(new: Path, place: Path) -> None:
    if not place.exists():
        new.rename(place)
        return
    for path in sorted(new.iterdir()):
        if os.path.lexists(place / path.name):
            _move(place / path.name, place, path.name)
        path.rename(place / path.name)
    new.rmdir()


def _move(path: Path, folder: Path, name: str) -> None:
    """To that name in the folder, or if it is taken, to the first free one like it."""
    *parents, last = PurePosixPath(name).parts
    for parent in parents:
        folder = next(p for p in _like(folder / parent) if p.is_dir() or not os.path.lexists(p))
        folder.mkdir(exist_ok=True)
    if path.is_dir() and not path.is_symlink() and not any(path.iterdir()):
        with suppress(OSError):  # an empty folder needs no other name than a folder's that is there
            (folder / last).mkdir(exist_ok=True)
            path.rmdir()
            return
    target = next(each for each in _like(folder / last) if not os.path.lexists(each))
    path.rename(target)
    if target.name != last:
        print(f"warning: {name} was changed meanwhile, and is kept as {target}", file=sys.stderr)


def _like(path: Path) -> Iterator[Path]:
    yield path
    yield from (path.with_name(f"{path.name}.kept-{number}") for number in itertools.count(1))


def _foreign(folder: Path) -> list[str]:
    """The files that we did not write or that were edited since, and the empty folders."""
    try:
        written = dict(json.loads((folder / LEDGER).read_text("utf-8")))
        written[LEDGER] = digest((folder / LEDGER).read_bytes())
    except (OSError, ValueError, TypeError):
        written = {}

    def is_foreign(name: str, path: Path) -> bool:
        if path.is_symlink():
            return True
        if path.is_dir():
            return not any(path.iterdir()) and not any(n.startswith(f"{name}/") for n in written)
        return not (
            path.is_file() and name in written and written[name] == digest(path.read_bytes())
        )

    found = {path.relative_to(folder).as_posix(): path for path in folder.rglob("*")}
    return sorted(
        name
        for name, path in found.items()
        if name.split("/")[0] != WORK and is_foreign(name, path)
    )


def _refuse_foreign(folder: Path) -> None:
    paths = {name: folder / name for name in _foreign(folder)}
    if foreign := [name for name, path in paths.items() if path.is_symlink() or not path.is_dir()]:
        more = f" and {len(foreign) - 3} more" if len(foreign) > 3 else ""
        raise InputError(
            f"{folder} holds files that ecodrive did not write, or that were edited since: "
            f"{', '.join(foreign[:3])}{more}. Move them away or choose another folder."
        )


def put_files(folder: Path, files: Files) -> None:
    """Write files into a scratch folder, with no checks."""
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(as_bytes(content))


def nested(subfolder: str, files: Files) -> dict[str, str | bytes]:
    """The same files, one folder down."""
    return {f"{subfolder}/{name}": content for name, content in files.items()}


def json_text(document: object) -> str:
    return json.dumps(document, indent=2, allow_nan=False) + "\n"


def as_bytes(content: str | bytes) -> bytes:
    return content.encode("utf-8", "replace") if isinstance(content, str) else content
