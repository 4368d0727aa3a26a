"""A route from the points of a GPX, KML, TCX, GeoJSON, NMEA or FIT file."""

import math
from array import array
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from codegen.errors import InputError
from codegen.files.tabular.files import check_rows, unpacked_name
from codegen.units import Array
from firmware_sim.route.formats.cross_checks import LENGTH_RATIO
from firmware_sim.route.formats.unused import doubt_unused
from firmware_sim.route.repair.gaps import blank_voids
from firmware_sim.route.repair.positions import Fixes, follow_track
from firmware_sim.route.sphere import steps_m, to_points
from firmware_sim.route.survey import Doubt, Finding, Survey, check_length, counted

_FIELDS = 6


@dataclass
class Points:
    """A file's points as they are found, packed, as objects would be many times the file."""

    path: Path
    format: str
    noun: str = "track"
    heights_in: str = ""  # where they are looked for
    name: str = ""
    tracks: int = 0
    values: "array[float]" = field(default_factory=lambda: array("d"))
    # The points that only shape the line between two that have heights, by index.
    shaping: "array[int]" = field(default_factory=lambda: array("q"))
    odometer_m: tuple[float, float] | None = None  # its lowest and highest reading
    unused: dict[str, None] = field(default_factory=dict)  # names of properties, in order
    notes: list[str] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.values) // _FIELDS

    @property
    def has_heights(self) -> bool:
        return not all(map(math.isnan, self.values[4::_FIELDS]))

    def add(
        self, row: int, latitude: float, longitude: float, height: float, time_s: float = math.nan
    ) -> None:
        self.values.extend((row, self.tracks, latitude, longitude, height, time_s))
        check_rows(self.path, len(self))

    def suggest_name(self, name: str) -> None:
        self.name = self.name or " ".join(name.split())[:200]

    def note_odometer(self, reading_m: float) -> None:
        if not math.isnan(reading_m):
            low, high = self.odometer_m or (reading_m, reading_m)
            self.odometer_m = min(low, reading_m), max(high, reading_m)


def best_points(candidates: Sequence[Points]) -> Points | None:
    """The first kind of points that has heights, or else the first that there is."""
    present = [points for points in candidates if len(points)]
    best = next((points for points in present if points.has_heights), next(iter(present), None))
    for other in present:
        if best and other is not best:
            best.notes.append(f"not used: the {counted(len(other), 'point')} of its {other.noun}")
    return best


def survey_points(points: Points) -> Survey:
    path = points.path
    lines, tracks, latitude, longitude, elevation, time = (
        np.asarray(points.values).reshape(-1, _FIELDS).T
    )
    if np.isnan(elevation).all():
        where = points.heights_in and f" in {points.heights_in}"
        raise InputError(
            f"{path} has no elevation: none of its {len(lines):,} points has a height{where}. "
            "Export it with heights, or add them from an elevation model."
        )
    rows = lines.astype(np.int64)
    position = np.radians(latitude), np.radians(longitude)
    elevation = _with_shaping_heights(points, position, blank_voids(elevation))
    unknown = np.zeros(len(rows), dtype=bool)
    track = follow_track(path, Fixes(rows, tracks, *position, elevation, time, standing=unknown))
    check_length(path, track.distance_m[-1])
    blank = np.full(len(track.distance_m), np.nan)
    count = len(np.unique(tracks))
    return Survey(
        path=path,
        name=points.name or unpacked_name(path).stem,
        rows=rows[track.kept],
        distance_m=track.distance_m,
        elevation_m=track.elevation_m,
        latitude_rad=position[0][track.kept],
        longitude_rad=position[1][track.kept],
        min_speed_mps=blank,
        max_speed_mps=blank,
        halts=np.zeros(len(blank), dtype=bool),
        dwell_s=np.zeros_like(blank),
        measured=True,
        logged=True,
        notes=(f"{points.format}, {counted(count, points.noun)}", *points.notes),
        findings=(*points.findings, *track.findings, *_doubts(points, track.distance_m)),
    )


def _with_shaping_heights(points: Points, position: tuple[Array, Array], heights: Array) -> Array:
    if not points.shaping:
        return heights
    along = np.append(0, np.cumsum(np.nan_to_num(steps_m(to_points(*position)))))
    shaping = np.isin(np.arange(len(heights)), points.shaping)
    return np.where(shaping, np.interp(along, along[~shaping], heights[~shaping]), heights)


def _doubts(points: Points, distance_m: Array) -> list[Doubt]:
    doubts = doubt_unused(points.unused, "For speed limits, give the route as a table")
    low, high = points.odometer_m or (0.0, 0.0)
    if high > low and not 1 / LENGTH_RATIO < (high - low) / distance_m[-1] < LENGTH_RATIO:
        text = (
            f"The coordinates give a road of {distance_m[-1] / 1e3:,.2f} km, but the file's own "
            f"distance is {(high - low) / 1e3:,.2f} km. Check that no part of the track is missing."
        )
        doubts.append(Doubt(text, distance_m[:1]))
    return doubts
