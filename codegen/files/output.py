"""Writing an output folder without ever losing a user's file."""

import hashlib
import json
import tempfile
from collections.abc import Mapping
from pathlib import Path

from codegen.errors import InputError

Files = Mapping[str, str | bytes]  # contents by relative path, with forward slashes

# Lists what we wrote, with hashes, so that the next run can tell our files from anyone else's.
LEDGER = ".ecodrive-files"


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def foreign_files(folder: Path) -> list[str]:
    """The files in a folder that we did not write, or that were edited since."""
    try:
        written = dict(json.loads((folder / LEDGER).read_text("utf-8")))
        written[LEDGER] = digest((folder / LEDGER).read_bytes())
    except (OSError, ValueError, TypeError):
        written = {}
    found = {path.relative_to(folder).as_posix(): path for path in folder.rglob("*")}
    return sorted(
        name
        for name, path in found.items()
        if path.is_symlink()
        or (path.is_file() and (name not in written or written[name] != digest(path.read_bytes())))
    )


def check_folder(folder: Path) -> None:
    """Refuse a folder that write_folder would refuse. Call this before long work."""
    for place in (folder, *folder.parents):
        if place.exists() and not place.is_dir():
            raise InputError(f"{place} is a file, not a folder. Choose another folder.")
    if foreign := foreign_files(folder):
        more = f" and {len(foreign) - 3} more" if len(foreign) > 3 else ""
        raise InputError(
            f"{folder} holds files that ecodrive did not write, or that were edited since: "
            f"{', '.join(foreign[:3])}{more}. Move them away or choose another folder."
        )


def write_folder(folder: Path, files: Files) -> None:
    """Make the folder hold exactly these files. Earlier output stays until all are on disk."""
    check_folder(folder)
    contents = {name: as_bytes(content) for name, content in sorted(files.items())}
    ledger = {name: digest(content) for name, content in contents.items()}
    contents[LEDGER] = as_bytes(json_text(ledger))
    try:
        folder.mkdir(parents=True, exist_ok=True)
        earlier = list(folder.iterdir())
        with tempfile.TemporaryDirectory(dir=folder) as scratch:
            new, old = Path(scratch, "new"), Path(scratch, "old")
            put_files(new, contents)
            old.mkdir()
            for path in earlier:
                path.rename(old / path.name)
            for path in list(new.iterdir()):
                path.rename(folder / path.name)
    except OSError as error:
        raise InputError(f"Cannot write to {folder}: {error.strerror}.") from error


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
