"""Where a table says a thing twice, one column is checked against the other."""

import numpy as np

from codegen.units import Array
from firmware_sim.route.formats import columns as known
from firmware_sim.route.formats.values import Values
from firmware_sim.route.sphere import along_m, apart_m, steps_m, to_points
from firmware_sim.route.survey import Doubt, places

# The nearest mistake of a unit is miles for kilometres, at 1.6.
LENGTH_RATIO = 1.25
_STRETCH_M = 100.0  # long beside a receiver's noise, and short beside most bends
_LONG_STRETCHES = 10
_SPARSE_M = 200.0  # points further apart may cut off much of a winding road
_SPARSE_RATIO = 3.0
_LEAST_SHARE = 0.5  # of the rows, for a column to be a witness
_GRADE_STRETCH_M = 500.0
_GRADE_SLACK = 0.005  # a sensor's offset
_HEIGHT_SLACK_M = 3.0
_RISE_SHARE = 0.5


def fault_in_distance(values: Values) -> str:
    """Why the coordinates should place the rows, and not the distance. Empty if they need not."""
    located = ~np.isnan(values[known.LATITUDE])
    if located.mean() < _LEAST_SHARE or located.sum() < 2:
        return ""
    points = to_points(values[known.LATITUDE][located], values[known.LONGITUDE][located])
    length_m, distance = along_m(points)[-1], values[known.DISTANCE]
    if length_m < _STRETCH_M:
        return ""
    if (missing := np.isnan(distance)).any():
        return f"is missing in row {values.rows[missing.argmax()]}"
    if (falls := np.diff(distance) < 0).any():
        # Rows that are out of order make no road by their coordinates either.
        in_order_m = along_m(points[np.argsort(distance[located], kind="stable")])[-1]
        shuffled = in_order_m < length_m - min(_STRETCH_M, np.median(steps_m(points)))
        return "" if shuffled else f"falls in row {values.rows[falls.argmax() + 1]}"
    if ratio := _mismatch(distance[located], points):
        return f"grows by {1000 * ratio:,.0f} m for each km between the coordinates"
    return "never grows" if distance[0] == distance[-1] else ""


def doubt_length(values: Values, distance_m: Array) -> list[Doubt]:
    """The distance that was taken, against the coordinates and against speed times time."""
    ratios = {}
    if (located := ~np.isnan(values[known.LATITUDE])).sum() > 1:
        points = to_points(values[known.LATITUDE][located], values[known.LONGITUDE][located])
        ratios["its coordinates"] = _mismatch(distance_m[located], points)
    if known.DISTANCE in values:
        speed, steps = values[known.SPEED], np.diff(distance_m)
        driven = np.diff(values[known.TIME]) * (speed[:-1] + speed[1:]) / 2
        usual = driven < _SPARSE_M  # which leaves out pauses and blanks
        if driven[usual].sum() > _STRETCH_M:
            ratio = steps[usual].sum() / driven[usual].sum()
            ratios["its speed and time"] = ratio * (not 1 / LENGTH_RATIO < ratio < LENGTH_RATIO)
    return [
        Doubt(
            f"The road is {distance_m[-1] / 1e3:,.2f} km long, but by {witness} it would be about "
            f"{distance_m[-1] / ratio / 1e3:,.2f} km. Check the units of those columns.",
            distance_m[:1],
        )
        for witness, ratio in ratios.items()
        if ratio
    ]


def _mismatch(distance_m: Array, points: Array) -> float:
    """The ratio of the distance to that between the points, or 0 if they agree.

    A winding road is longer than its long chords, and a noisy or rounded line than its short ones.
    So the distance is too long only by short chords, and too short only by long ones.
    """
    steps = steps_m(points)
    if not steps.any():
        return 0.0
    step_m = float(np.median(steps[steps > 0]))
    close, far = (
        _ratios(distance_m, points, stretch_m)
        for stretch_m in (_STRETCH_M, _LONG_STRETCHES * max(step_m, _STRETCH_M))
    )
    longest = LENGTH_RATIO if step_m < _SPARSE_M else _SPARSE_RATIO
    if close and far and (min(close) > longest or max(*close, *far) < 1 / LENGTH_RATIO):
        return close[0] or close[1]
    return 0.0


def _ratios(distance_m: Array, points: Array, stretch_m: float) -> tuple[float, ...]:
    """The usual one, which a jump does not sway, and the overall one, for a coarse odometer."""
    marks = np.union1d(_firsts(along_m(points), stretch_m), [len(points) - 1])
    chords = apart_m(points[marks[1:]], points[marks[:-1]])
    if not (moved := chords > _STRETCH_M / 2).any():
        return ()
    usual = np.median(np.diff(distance_m[marks])[moved] / chords[moved])
    return float(usual), float(np.ptp(distance_m) / chords.sum())


def fault_in_heights(values: Values) -> str:
    """Why the grades should give the road, and not the heights. Empty if they need not."""
    heights, grades = values[known.ELEVATION], values[known.GRADE]
    given = heights[~np.isnan(heights)]
    if len(given) < 2:
        return "" if np.isnan(grades).all() else "is empty"
    is_flat = not np.ptp(given) and np.nan_to_num(grades).any()
    return f"is {given[0]:g} m all the way" if is_flat else ""


def doubt_rises(values: Values, distance_m: Array, advice: str) -> list[Doubt]:
    """The heights against the grades. A grade may be that up to its row, or from it on."""
    heights, grades = values[known.ELEVATION], values[known.GRADE]
    given = np.flatnonzero(~np.isnan(heights))
    if len(given) < 2 or np.isnan(grades).mean() > _LEAST_SHARE or not np.nan_to_num(grades).any():
        return []
    marks = np.union1d(given[_firsts(distance_m[given], _GRADE_STRETCH_M)], given[-1:])
    lengths, rises = np.diff(distance_m[marks]), np.diff(heights[marks])
    readings = []
    for held in (grades[:-1], grades[1:]):
        summed = np.diff(np.append(0, np.cumsum(np.nan_to_num(held) * np.diff(distance_m)))[marks])
        off_m = (np.abs(summed - rises) - _HEIGHT_SLACK_M - _GRADE_SLACK * lengths).clip(min=0)
        if off_m.sum() <= _RISE_SHARE / 2 * np.maximum(np.abs(summed), np.abs(rises)).sum():
            return []
        readings.append((summed, off_m))
    summed, off_m = readings[0]
    at_m = distance_m[marks[[off_m.argmax()]]]
    text = (
        f"The heights and the grades disagree, most at {places(at_m)}: the heights climb about "
        f"{rises.clip(min=0).sum():,.0f} m, and the grades {summed.clip(min=0).sum():,.0f} m. The "
        f"heights were taken. Check the units and signs, or {advice}."
    )
    return [Doubt(text, at_m)]


def _firsts(distance_m: Array, stretch_m: float) -> np.ndarray:
    return np.unique(distance_m // stretch_m, return_index=True)[1]
