"""One point for each distance."""

from dataclasses import replace

import numpy as np

from firmware_sim.route.survey import Repair, Survey, counted

_SAME_DISTANCE_M = 1e-3


def merge_duplicates(survey: Survey) -> Survey:
    """Heights are averaged and stop times added. The last row's speeds apply on leaving."""
    is_first = np.diff(np.round(survey.distance_m / _SAME_DISTANCE_M), prepend=-1) > 0
    if is_first.all():
        return survey
    first = np.flatnonzero(is_first)
    last = np.append(first[1:], len(is_first)) - 1
    given = ~np.isnan(survey.elevation_m)
    with np.errstate(invalid="ignore"):  # a point without any height stays a gap
        elevation = np.add.reduceat(np.where(given, survey.elevation_m, 0), first) / (
            np.add.reduceat(given.astype(float), first)
        )
    # Rows at one place are how a table says that the truck stands, which needs no repair.
    repeated = int((~is_first[1:] & ~survey.halts[1:] & ~survey.halts[:-1]).sum())
    text = f"merged {counted(repeated, 'point')} at the same distance as the one before"
    return replace(
        survey,
        rows=survey.rows[first],
        distance_m=survey.distance_m[first],
        elevation_m=elevation,
        latitude_rad=survey.latitude_rad[first],
        longitude_rad=survey.longitude_rad[first],
        curvature_per_m=None if survey.curvature_per_m is None else survey.curvature_per_m[last],
        min_speed_mps=survey.min_speed_mps[last],
        max_speed_mps=survey.max_speed_mps[last],
        halts=np.logical_or.reduceat(survey.halts, first),
        dwell_s=np.add.reduceat(survey.dwell_s, first),
        findings=(*survey.findings, *[Repair("duplicates", text)] * bool(repeated)),
    )
