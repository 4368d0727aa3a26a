"""How large the files that describe a vehicle may be."""

from contextlib import suppress
from pathlib import Path

from codegen.errors import InputError
from codegen.files.tabular.files import read_bytes

MAX_VEHICLE_FILE_BYTES = 100_000
MAX_TEXT_TABLE_BYTES = 20_000_000
MAX_JOB_FILE_BYTES = 2_000_000
MAX_JOB_XML_BYTES = 20_000_000  # one file holds all of the job
MAX_JOB_XML_ELEMENTS = 200_000


def limited_bytes(path: Path, max_bytes: int, kind: str) -> bytes:
    """The whole file. `kind` says what it is, as in "a vehicle file"."""
    size = 0
    with suppress(OSError):  # which read_bytes explains
        size = path.stat().st_size
    data = read_bytes(path) if size <= max_bytes else b""
    if max(size, len(data)) > max_bytes:  # a pipe has no size to ask for
        raise InputError(
            f"{path} is larger than the limit of {max_bytes / 1e6:g} MB for {kind}. Check that "
            "it is the right file, and keep fewer rows in its tables."
        )
    return data
