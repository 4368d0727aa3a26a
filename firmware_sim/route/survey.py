"""A route as its file gives it, and the record of what is then done to it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from codegen.errors import InputError
from codegen.files.tabular.table import RowNumbers
from codegen.units import Array

MIN_LENGTH_M = 10.0
MAX_LENGTH_M = 5_000_000.0


@dataclass(frozen=True)
class Repair:
    """One kind of change to what the file said."""

    kind: Literal[
        "columns",
        "duplicates",
        "jumps",
        "tracks",
        "drift",
        "pauses",
        "gaps",
        "spikes",
        "smoothing",
        "speeds",
    ]
    description: str


@dataclass(frozen=True, eq=False)
class Doubt:
    """A warning that the road may be wrong. Its text names the places and what to do."""

    text: str
    at_m: Array


Finding = Repair | Doubt


@dataclass(frozen=True, eq=False)
class Survey:
    """One entry per point of the file, in SI units, with NaN where it gives no value."""

    path: Path
    name: str
    rows: RowNumbers
    distance_m: Array  # from 0, never falling
    elevation_m: Array
    latitude_rad: Array
    longitude_rad: Array
    min_speed_mps: Array
    max_speed_mps: Array  # 0 where the next row's applies on leaving a stop
    halts: NDArray[np.bool_]
    dwell_s: Array
    measured: bool  # heights that were summed from grades have no noise or spikes to remove
    logged: bool  # by a receiver or a planner, which may write 0 for a height that it lacks
    notes: tuple[str, ...]  # how the file was understood
    findings: tuple[Finding, ...]  # so far
    curvature_per_m: Array | None = None  # from a column, without its sign
    unused_columns: tuple[str, ...] = ()


def refuse_rows(path: Path, rows: RowNumbers, faulty: np.ndarray, complaint: str) -> None:
    """Raise for the first row that is faulty, if any is."""
    if faulty.any():
        raise InputError(f"{path}, row {rows[faulty.argmax()]}: {complaint}")


def check_length(path: Path, length_m: float) -> None:
    if not length_m <= MAX_LENGTH_M:
        raise InputError(
            f"{path}: the route is {length_m / 1e3:,.6g} km long, over the limit of "
            f"{MAX_LENGTH_M / 1e3:,.0f} km. Check the unit of distance, or split the route."
        )
    if length_m < MIN_LENGTH_M:
        raise InputError(
            f"{path}: the route is {length_m:.3g} m long, but needs two or more points over at "
            f"least {MIN_LENGTH_M:.0f} m. Check the unit of distance, or add points."
        )


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def places(distances_m: Array) -> str:
    """The first few positions, for a message."""
    listed = ", ".join(f"{distance / 1e3:.2f}" for distance in distances_m[:5])
    return f"km {listed}{', ...' if len(distances_m) > 5 else ''}"
