"""The points of a FIT activity or course, as Garmin's and other receivers write them."""

import io
import math
import warnings
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Any

from codegen.errors import InputError
from firmware_sim.route.formats.tracks import Points

MAX_FIT_BYTES = 20_000_000  # several days at a point a second
_SEMICIRCLE_DEG = 180 / 2**31


def is_fit(data: bytes) -> bool:
    return data[8:12] == b".FIT" and data[0] in (12, 14)


def read_fit_points(path: Path, data: bytes, encoding: str | None) -> Points:
    if len(data) > MAX_FIT_BYTES:
        raise InputError(
            f"{path} is larger than the limit of {MAX_FIT_BYTES // 10**6} MB for FIT. Split it, "
            "or export it as GPX."
        )
    points = Points(path, "FIT", heights_in="each record's altitude and enhanced_altitude")
    for kind, fields in _messages(path, data):
        if kind == "course" and isinstance(fields.get("name"), str):
            points.suggest_name(fields["name"])
        elif kind == "record":
            stamp = fields.get("timestamp")
            points.add(
                len(points) + 1,
                _number(fields.get("position_lat")) * _SEMICIRCLE_DEG,
                _number(fields.get("position_long")) * _SEMICIRCLE_DEG,
                _number(fields.get("enhanced_altitude", fields.get("altitude"))),
                stamp.timestamp() if isinstance(stamp, datetime) else _number(stamp),
            )
            points.note_odometer(_number(fields.get("distance")))
    if not len(points):
        raise InputError(f"{path} is a FIT file without records. Give an activity or a course.")
    return points


def _messages(path: Path, data: bytes) -> Iterator[tuple[str, dict[str, Any]]]:
    import fitdecode

    try:
        with warnings.catch_warnings(action="ignore"):  # about fields that are not needed
            for frame in fitdecode.FitReader(io.BytesIO(data), check_crc=fitdecode.CrcCheck.RAISE):
                if isinstance(frame, fitdecode.FitDataMessage):
                    yield frame.name, {f.name: f.value for f in frame.fields if f.value is not None}
    except Exception as error:  # fitdecode lets through whatever a damaged message causes
        raise InputError(
            f"{path} is a damaged FIT file ({error}). Copy it again, or export it as GPX."
        ) from error


def _number(value: Any) -> float:
    return float(value) if isinstance(value, int | float) else math.nan
