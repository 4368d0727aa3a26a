"""Checking the road that comes out, whatever was done to get it."""

import numpy as np

from codegen.errors import InputError
from codegen.units import Array
from firmware_sim.route.options import MAX_SMOOTHING_M
from firmware_sim.route.repair.gaps import ROAD_HEIGHTS_M
from firmware_sim.route.repair.noise import noise_m
from firmware_sim.route.repair.smoothing import smooth
from firmware_sim.route.series import runs
from firmware_sim.route.survey import Doubt, Survey, places

# Grades that no truck road keeps up, by the length over which they are averaged.
STEEPEST_GRADES = {300.0: 0.12, 50.0: 0.18, 5.0: 0.30}
_SAME_PLACE_M = 500.0
_MOVED_M = 15.0
_MOVED_DEVIATIONS = 5.0
_ADVISED_WINDOWS_M = (100.0, 300.0, 1_000.0, 3_000.0, MAX_SMOOTHING_M)


def refuse_walls(survey: Survey, heights: Array, unsmoothed: Array) -> None:
    """Smoothing is advised only with a window that is known to give a road."""
    distance = survey.distance_m
    walls = np.abs(np.diff(heights)) >= np.diff(distance)
    if not walls.any():
        return
    wall = int(walls.argmax())
    advice = "Correct the heights there, or the units of height and distance"
    for window_m in _ADVISED_WINDOWS_M:
        if not _steep(distance, smooth(distance, unsmoothed, window_m)[0]).any():
            advice += f", or even it out with `smoothing_m={window_m:g}`"
            break
    raise InputError(
        f"{survey.path}, row {survey.rows[wall + 1]}: at {places(distance[[wall]])} the height "
        f"changes by more than the distance, from {heights[wall]:.1f} m to "
        f"{heights[wall + 1]:.1f} m. {advice}."
    )


def doubt_grades(distance_m: Array, heights: Array) -> list[Doubt]:
    if not (steep := _steep(distance_m, heights)).any():
        return []
    at_m = _beginnings(distance_m, steep)
    steepest = np.abs(np.diff(heights) / np.diff(distance_m))[steep[:-1]].max()
    text = (
        f"At {places(at_m)} the road is steeper than truck roads are, up to {100 * steepest:.1f} "
        "%. Check the heights there for a tunnel, a bridge or a wrong unit."
    )
    return [Doubt(text, at_m)]


def doubt_zeros(distance_m: Array, elevation_m: Array) -> list[Doubt]:
    """For a recorded or planned route. A table of distances may well be meant to be level."""
    if np.nan_to_num(elevation_m).any():
        return []
    text = (
        f"Every height from km 0.00 to {distance_m[-1] / 1e3:.2f} is 0, as exporters write when "
        "they have no real heights. Export it with heights, or add them from an elevation model."
    )
    return [Doubt(text, distance_m[:1])]


def doubt_heights(distance_m: Array, measured: Array, smoothed: Array) -> list[Doubt]:
    """Heights that no road has, and those that smoothing moved by more than their noise."""
    doubts = []
    if (beyond := (smoothed < ROAD_HEIGHTS_M[0]) | (smoothed > ROAD_HEIGHTS_M[1])).any():
        at_m = _beginnings(distance_m, beyond)
        farthest = smoothed[beyond][np.abs(smoothed[beyond]).argmax()]
        text = f"From {places(at_m)} the height reaches {farthest:,.0f} m, as no road does."
        doubts.append(Doubt(f"{text} Check its unit.", at_m))
    moved_m = np.abs(smoothed - measured)
    if (moved := moved_m > _MOVED_M + _MOVED_DEVIATIONS * noise_m(distance_m, measured)).any():
        at_m = _beginnings(distance_m, moved)
        text = (
            f"At {places(at_m)} smoothing moved the heights by up to {moved_m.max():.0f} m, so the "
            "grade there is a guess. Check the heights, or take them from an elevation model."
        )
        doubts.append(Doubt(text, at_m))
    return doubts


def _steep(distance_m: Array, heights: Array) -> np.ndarray:
    """The points from which the road is too steep for too long."""
    steep = np.zeros(len(distance_m), dtype=bool)
    for length_m, grade in STEEPEST_GRADES.items():
        rise = np.interp(distance_m + length_m, distance_m, heights) - heights
        steep |= np.abs(rise) > (grade + 1e-6) * length_m
    return steep


def _beginnings(distance_m: Array, mask: np.ndarray) -> Array:
    """Where each stretch begins, taking those that are close together as one."""
    starts, ends = runs(mask)
    apart = distance_m[starts[1:]] - distance_m[ends[:-1] - 1] > _SAME_PLACE_M
    return distance_m[starts[np.append(True, apart)]]
