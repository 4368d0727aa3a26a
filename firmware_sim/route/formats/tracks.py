"""A route from the points of a GPX, KML, TCX or GeoJSON file."""

import math
from array import array
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from codegen.errors import InputError
from codegen.files.tabular.files import check_rows
from firmware_sim.route.repair.gaps import blank_voids
from firmware_sim.route.repair.positions import Fixes, follow_track
from firmware_sim.route.survey import Survey, check_length, counted

_FIELDS = 6


@dataclass
class Points:
    """A file's points as they are found, packed, as objects would be many times the file."""

    path: Path
    format: str
    noun: str = "track"
    name: str = ""
    tracks: int = 0
    values: "array[float]" = field(default_factory=lambda: array("d"))

    def __len__(self) -> int:
        return len(self.values) // _FIELDS

    def add(
        self, row: int, latitude: float, longitude: float, height: float, time_s: float = math.nan
    ) -> None:
        self.values.extend((row, self.tracks, latitude, longitude, height, time_s))
        check_rows(self.path, len(self))

    def suggest_name(self, name: str) -> None:
        self.name = self.name or " ".join(name.split())[:200]


def survey_points(points: Points) -> Survey:
    path = points.path
    lines, tracks, latitude, longitude, elevation, time = (
        np.asarray(points.values).reshape(-1, _FIELDS).T
    )
    if np.isnan(elevation).all():
        raise InputError(
            f"{path} has no elevation: none of its {len(lines):,} points has a height. "
            "Export it with heights, or add them from an elevation model."
        )
    rows = lines.astype(np.int64)
    position = np.radians(latitude), np.radians(longitude)
    unknown = np.zeros(len(rows), dtype=bool)
    track = follow_track(
        path, Fixes(rows, tracks, *position, blank_voids(elevation), time, standing=unknown)
    )
    check_length(path, track.distance_m[-1])
    blank = np.full(len(track.distance_m), np.nan)
    count = len(np.unique(tracks))
    return Survey(
        path=path,
        name=points.name or path.stem,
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
        notes=(f"{points.format}, {counted(count, points.noun)}",),
        findings=tuple(track.findings),
    )
