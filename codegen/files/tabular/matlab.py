"""The rows of a MATLAB file: its longest vectors side by side, or else its longest matrix."""

import io
import math
import struct
import subprocess
import sys
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryFile

import numpy as np

from codegen.errors import InputError
from codegen.files.tabular.cells import Row
from codegen.files.tabular.files import MAX_BYTES, MAX_CELLS, MAX_DEPTH, MAX_ROWS, check_size
from codegen.units import Array

MATLAB_SIGNATURE = b"MATLAB"
_HEADER_BYTES = 128
_COMPRESSED = 15
_STEP_BYTES = 16_384  # which unpack to 17 MB at most
_MOST_VARIABLES = 10_000
_MOST_COLUMNS = 1000
_MOST_SECONDS = 20
_ADVICE = "In MATLAB, save plain vectors with save -v7, or write a CSV file with writetable."


@dataclass(frozen=True, eq=False)
class _Rows:
    """Numbered as MATLAB does, below a row 0 of names if there are any."""

    names: list[str]
    values: Array

    def __iter__(self) -> Iterator[Row]:
        if self.names:
            yield Row(0, self.names)
        for number, row in enumerate(self.values, start=1):
            yield Row(number, ["" if math.isnan(value) else value for value in row.tolist()])


def read_matlab(path: Path, data: bytes) -> _Rows:
    if data.startswith(b"MATLAB 7.3"):
        raise InputError(f"{path} is in MATLAB's 7.3 format, which is not read. {_ADVICE}")
    _check_unpacked_size(path, data)
    arrays = [
        (name, array if array.shape[0] >= array.shape[1] else array.T)
        for name, array in _load(path, data)
    ]
    count = max((len(array) for _, array in arrays), default=0)
    longest = [(name, array) for name, array in arrays if len(array) == count]
    if count < 2 or sum(array.shape[1] for _, array in longest) > _MOST_COLUMNS:
        raise InputError(
            f"{path} has no vectors of numbers, or over {_MOST_COLUMNS}; a table or timeseries "
            f"object is not read. {_ADVICE}"
        )
    names = [
        name if array.shape[1] == 1 else f"column {column + 1} of {name}"
        for name, array in longest
        for column in range(array.shape[1])
    ]
    return _Rows(names if len(longest) > 1 else [], np.hstack([array for _, array in longest]))


def _check_unpacked_size(path: Path, data: bytes) -> None:
    tag = struct.Struct("<II" if data[126:128] == b"IM" else ">II")
    at, total = _HEADER_BYTES, 0
    for _ in range(_MOST_VARIABLES + 1):
        if at + tag.size > len(data):
            return
        kind, size = tag.unpack_from(data, at)
        at += tag.size + size
        if kind == _COMPRESSED:
            packed, unpacker = memoryview(data)[at - size : at], zlib.decompressobj()
            for start in range(0, len(packed), _STEP_BYTES):
                try:
                    total += len(unpacker.decompress(packed[start : start + _STEP_BYTES]))
                except zlib.error as error:
                    raise InputError(f"{path} is damaged: {error}. Save it again.") from error
                check_size(path, total, " once unpacked")
                if unpacker.eof:
                    break
        elif not size:
            return  # SciPy says what is wrong
    raise InputError(f"{path} has more than the limit of {_MOST_VARIABLES:,} variables. {_ADVICE}")


def _load(path: Path, data: bytes) -> list[tuple[str, Array]]:
    """In a process of its own, as a damaged file can crash SciPy's reader."""
    script = Path(__file__).with_name("matlab_process.py")
    limits = MAX_DEPTH, MAX_BYTES, MAX_ROWS, MAX_CELLS
    command = [sys.executable, "-P", str(script), *map(str, limits)]
    try:
        with TemporaryFile() as file:  # which the reader can seek in, and so need not hold
            file.write(data)
            file.seek(0)
            done = subprocess.run(command, stdin=file, capture_output=True, timeout=_MOST_SECONDS)
    except subprocess.TimeoutExpired as error:
        raise InputError(f"{path} was not read within {_MOST_SECONDS} s. {_ADVICE}") from error
    if done.returncode:
        said = done.stderr.decode(errors="replace").strip().rpartition("\n")[2][:200]
        raise InputError(f"{path} is not a readable MATLAB file ({said or 'damaged'}). {_ADVICE}")
    with np.load(io.BytesIO(done.stdout)) as archive:
        names = archive["names"].tolist()
        return [(name, archive[f"arr_{rank}"]) for rank, name in enumerate(names)]
