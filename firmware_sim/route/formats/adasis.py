"""The road that a truck drove, from the ADASIS v2 frames in its CAN log."""

from itertools import pairwise, product
from pathlib import Path
from typing import Any

import numpy as np

from codegen.errors import InputError
from codegen.files.can_log import CanLog
from codegen.units import Array

POSITION, SEGMENT, PROFILE = 1, 2, 4
CURVATURE, SLOPE_IN_STEPS, SLOPE_LINEAR = 1, 3, 4
WRAP_M, FIRST_PATH, UNKNOWN, ZERO = 8191, 8, 1023, 511
BEHIND_M = 700  # an offset up to this far behind the truck does not lie ahead
LONGEST_STEP_M = 200  # between two positions of a drive
FEWEST_POSITIONS = 10
SPACING_M = 10.0
NEIGHBOURS = 8  # types may have identifiers of their own, within a block of so many
LIMITS_KMH = np.r_[np.nan, 5, 7, np.arange(10, 125, 5), 130, 140, 150, np.inf, np.inf, np.nan]
CURVATURE_ORIGINS = np.array([0, 32, 80, 136, 196, 258, 321, 384.5])
KMH_MPH = 1.609344

Numbers = np.ndarray[Any, np.dtype[np.uint64]]
Points = dict[float, tuple[float, bool]]  # by place: a value, and whether it is linear from there


def driven_road(path: Path, log: CanLog) -> tuple[dict[str, Array], str]:
    """A table's columns, and a note. The identifier and the byte order are found by trying."""
    identifier, order = _find_map(path, log)
    ours = (log.identifier // NEIGHBOURS == identifier // NEIGHBOURS) & (log.length == 8)
    frames, time_s = log.data[ours].view(f"{order}u8").ravel(), log.time_s[ours]
    fixes = np.flatnonzero(_is_position(frames) & (log.identifier[ours] == identifier))
    offset, paths = _field(frames, 3, 13), _field(frames, 18, 6)
    steps = (np.diff(offset[fixes]) + WRAP_M // 2) % WRAP_M - WRAP_M // 2
    turns = (np.diff(paths[fixes]) != 0) | (np.abs(steps) > LONGEST_STEP_M)
    # Offsets say nothing of the way from one path to the next, so the speed before it does.
    back = np.maximum(np.arange(len(steps)) - FEWEST_POSITIONS, 0)
    way, clock = np.r_[0, np.where(turns, 0, steps).cumsum()], time_s[fixes]
    speed = (way[:-1] - way[back]) / np.maximum(clock[:-1] - clock[back], 1e-3)
    places = np.r_[0.0, np.where(turns, speed.clip(min=0) * np.diff(clock), steps).cumsum()]

    tracks: tuple[Points, ...] = {}, {}, {}
    edges = [0, *(np.flatnonzero(turns) + 1).tolist(), len(fixes)]
    since: dict[int, int] = {}  # of each path, the frame at which the truck last left it
    for first, end in pairwise(edges):
        index, last = int(paths[fixes[first]]), int(fixes[end - 1])
        told = np.flatnonzero(paths[: last + 1] == index)
        told = told[told >= since.get(index, 0)]
        near = first + (np.searchsorted(fixes[first:end], told) - 1).clip(min=0)
        ahead = (offset[told] - offset[fixes[near]] + BEHIND_M) % WRAP_M - BEHIND_M
        until_m = places[end] if end < len(fixes) else np.inf
        own = _points(frames[told], places[near] + ahead)
        for track, points in zip(tracks, own, strict=True):
            start_m = max((x for x in points if x <= places[first]), default=places[first])
            track |= {max(x, places[first]): v for x, v in points.items() if start_m <= x < until_m}
        since[index] = last
    if not tracks[0]:
        raise InputError(f"{path} has ADASIS positions, but no slopes. Log PROFILE SHORT too.")
    length_m = float(places.max())
    distance = np.unique(
        np.r_[np.arange(0, length_m, SPACING_M), list(tracks[1]), length_m].round()
    )
    distance = distance[distance <= length_m]
    middles = distance + np.diff(distance, append=distance[-1]) / 2
    columns = {"distance_m": distance, "grade_percent": _sampled(tracks[0], middles)}
    if tracks[1]:
        in_mph = _field(frames[_field(frames, 0, 3) == 6], 59, 1).any()
        limits = _sampled(tracks[1], distance + 0.5) * (KMH_MPH if in_mph else 1)
        columns["max_speed_kmh"] = np.minimum(limits, 250)
    if tracks[2]:
        columns["curvature_per_m"] = _sampled(tracks[2], middles)
    reversal = ", with the bytes reversed" * (order == "<")
    return columns, f"ADASIS v2 on identifier 0x{identifier:X}{reversal}"


def _field(frames: Numbers, first: int, length: int) -> Any:
    return (frames >> np.uint64(64 - first - length) & np.uint64(2**length - 1)).astype(np.int64)


def _is_position(frames: Numbers) -> Any:
    is_placed = (_field(frames, 18, 6) >= FIRST_PATH) & (_field(frames, 3, 13) < WRAP_M)
    return (_field(frames, 0, 3) == POSITION) & (_field(frames, 24, 2) == 0) & is_placed


def _find_map(path: Path, log: CanLog) -> tuple[int, str]:
    """Where positions count up and move on, as nothing else does for long."""
    scores = {}
    for identifier, order in product(np.unique(log.identifier).tolist(), "><"):
        frames = log.data[(log.identifier == identifier) & (log.length == 8)]
        fixes = frames.view(f"{order}u8").ravel()
        fixes = fixes[_is_position(fixes)]
        steps = np.diff(_field(fixes, 3, 13)) % WRAP_M
        is_next = (np.diff(_field(fixes, 16, 2)) % 4 == 1) & (np.diff(_field(fixes, 18, 6)) == 0)
        moves = np.count_nonzero(is_next & (steps > 0) & (steps < LONGEST_STEP_M))
        if moves >= max(FEWEST_POSITIONS, len(fixes) / 20):
            scores[identifier, order] = moves
    if not scores:
        raise InputError(
            f"{path} has {len(log.time_s):,} frames, but no ADASIS v2 positions of a truck that "
            "moves, so it holds no road. Log the map's bus too, or give decoded signals as MDF4."
        )
    return max(scores, key=lambda key: scores[key])


def _points(frames: Numbers, places: Array) -> list[Points]:
    """Slopes in percent, limits and curvatures, each in the order of their places."""
    slopes, limits, bends = Points(), Points(), Points()
    bits = (0, 3), (3, 13), (24, 5), (34, 10), (44, 10), (54, 10), (48, 5)
    fields = (_field(frames, *each).tolist() for each in bits)
    for place, kind, offset, profile, apart, *values, code in zip(places, *fields, strict=True):
        if offset == WRAP_M:
            continue
        if kind == SEGMENT and not np.isnan(LIMITS_KMH[code]):
            limits[place] = LIMITS_KMH[code], False
        pairs = [(place, values[0]), *[(place + apart, values[1])] * (0 < apart < UNKNOWN)]
        for at, value in (pair for pair in pairs if kind == PROFILE and pair[1] != UNKNOWN):
            if profile in (SLOPE_IN_STEPS, SLOPE_LINEAR):
                slopes[at] = 0.1 * (value - ZERO), profile == SLOPE_LINEAR
            elif profile == CURVATURE:
                band = abs(value - ZERO) // 64
                size = 2**band * (abs(value - ZERO) - CURVATURE_ORIGINS[band]) / 1e5
                bends[at] = np.copysign(size, value - ZERO), True
    return [dict(sorted(points.items())) for points in (slopes, limits, bends)]


def _sampled(points: Points, at: Array) -> Array:
    places, values, is_linear = np.array([(x, *v) for x, v in sorted(points.items())]).T
    before = (np.searchsorted(places, at, "right") - 1).clip(min=0)
    if not is_linear.any():
        return values[before]
    return np.where(is_linear[before], np.interp(at, places, values), values[before])
