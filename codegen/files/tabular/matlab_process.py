"""A program that turns a MATLAB file on its input into NumPy's .npz on its output.

Its arguments are the limits of nesting, bytes, rows and numbers.
"""

import io
import math
import sys
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

_MEMORY_PER_BYTE = 20


def matrices(name: str, value: Any, depth_left: int) -> Iterator[tuple[str, np.ndarray]]:
    """Real matrices, by the name of their variable or field, from within any structures."""
    if depth_left < 0:
        raise ValueError("its structures are nested deeper than the limit")
    if not isinstance(value, np.ndarray):
        return
    if value.dtype.kind in "fiub" and value.ndim == 2 and value.size > 1:
        yield name, value
    elif value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            yield from matrices(field, value[field].item(), depth_left - 1)
    elif value.dtype.kind == "O" and value.size == 1:
        yield from matrices(name, value.item(), depth_left - 1)


def check_shapes(shapes: list[tuple[int, ...]], rows: int, cells: int) -> None:
    if any(length > rows for shape in shapes for length in shape):
        sys.exit(f"it has more than the limit of {rows:,} rows")
    if sum(map(math.prod, shapes)) > cells:
        sys.exit(f"it has more than the limit of {cells:,} numbers")


def main(depth: int, size_bytes: int, rows: int, cells: int) -> None:
    from scipy.io import loadmat, whosmat

    # A few bytes can claim a matrix of any size. Not every system has this limit.
    with suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (_MEMORY_PER_BYTE * size_bytes,) * 2)
    with suppress(TypeError):  # an object, such as a table, has no shape to list
        listed = whosmat(sys.stdin.buffer)
        check_shapes([shape for _, shape, kind in listed if kind != "sparse"], rows, cells)
    variables = loadmat(sys.stdin.buffer)
    named = ((name, value) for name, value in variables.items() if not name.startswith("__"))
    found = [matrix for name, value in named for matrix in matrices(name, value, depth)]
    check_shapes([values.shape for _, values in found], rows, cells)  # also within structures
    packed = io.BytesIO()
    np.savez(
        packed, *(values.astype(float) for _, values in found), names=[name for name, _ in found]
    )
    sys.stdout.buffer.write(packed.getbuffer())


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
