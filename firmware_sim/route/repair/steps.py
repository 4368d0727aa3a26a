"""Steps in measured heights, where a sensor drifted or the recording broke off."""

import numpy as np

from codegen.units import Array
from firmware_sim.route.series import Indices, runs
from firmware_sim.route.survey import Repair, counted, places

_BESIDE_M = 100.0
_BESIDE_POINTS = (3, 200)
_KERB_GRADE = 0.25
# At a crawl, the last digit of a height is enough to make a step.
_CRAWL_STEP_M = 2.0
_CRAWL_KERB_GRADE = 0.125
_KERB_M = 15.0
_KERB_LENGTH_M = 30.0
_EASED_GRADE = 0.02


def close_joins(distance_m: Array, heights: Array, arrive: Indices, leave: Indices) -> Array:
    """The heights without what they gain from each arrival to its departure.

    A barometer keeps its drift, so the later heights are shifted. A receiver comes back to the true
    height, which shows in the road on both sides, and then they stay.
    """
    known = np.flatnonzero(~np.isnan(heights))
    shifts = np.zeros(len(heights))
    before = np.searchsorted(known, arrive, side="right")
    after = np.searchsorted(known, leave)
    along, level = distance_m[known], heights[known]
    # Each side ends at the next join, whose step is not the road's either.
    bounds = zip(np.append(0, after)[:-1], np.append(before, len(known))[1:], strict=True)
    for last, first, (low, high) in zip(before - 1, after, bounds, strict=True):
        if last < 0 or first == len(known) or level[first] == level[last]:
            continue
        counts = (
            last + 1 - np.searchsorted(along, along[last] - _BESIDE_M),
            np.searchsorted(along, along[first] + _BESIDE_M) - first,
        )
        back, ahead = np.clip(counts, *_BESIDE_POINTS)
        left = np.arange(min(max(last + 1 - back, low), last), last + 1)
        right = np.arange(first, max(min(first + ahead, high), first + 1))
        if min(len(left), len(right)) < _BESIDE_POINTS[0] and along[first] > along[last]:
            continue  # in a crawl, the road's own rise cannot be told from drift
        grade, lasting_m = _parallel_lines(along, level, left, right)
        step_m = level[first] - level[last] - grade * (along[first] - along[last])
        if abs(lasting_m - step_m) < abs(lasting_m):
            shifts[known[first]] = step_m
    return heights - np.cumsum(shifts)


def _parallel_lines(
    along: Array, level: Array, left: Indices, right: Indices
) -> tuple[float, float]:
    """The common grade of the best lines through two sets of points, and their offset."""
    run, rise = (
        np.concatenate([values[side] - values[side].mean() for side in (left, right)])
        for values in (along, level)
    )
    grade = float(run @ rise / max(run @ run, 1.0))
    means = [(level[side] - grade * along[side]).mean() for side in (left, right)]
    return grade, float(means[1] - means[0])


def ease_kerbs(distance_m: Array, heights: Array) -> tuple[Array, list[Repair]]:
    """Spread the few low, sudden steps of heights that are otherwise too clean to smooth."""
    steps_m = np.diff(distance_m)
    grades = np.where(steps_m < _CRAWL_STEP_M, _CRAWL_KERB_GRADE, _KERB_GRADE)
    starts, ends = runs(np.abs(np.diff(heights)) > grades * steps_m)
    rises = np.abs(heights[ends] - heights[starts])
    kerbs = (rises < _KERB_M) & (distance_m[ends] - distance_m[starts] < _KERB_LENGTH_M)
    if not kerbs.any():
        return heights, []
    eased = heights.copy()
    reach_m = np.maximum(rises[kerbs] / _EASED_GRADE / 2, _KERB_LENGTH_M)
    lefts = np.searchsorted(distance_m, distance_m[starts[kerbs]] - reach_m)
    rights = np.searchsorted(distance_m, distance_m[ends[kerbs]] + reach_m, side="right") - 1
    for left, right in zip(lefts, rights, strict=True):
        feet = [left, right]
        eased[left:right] = np.interp(distance_m[left:right], distance_m[feet], eased[feet])
    if np.allclose(eased, heights, rtol=0, atol=1e-6):
        return heights, []
    where = places(distance_m[starts[kerbs]])
    text = f"spread {counted(kerbs.sum(), 'step')} in height of up to {rises[kerbs].max():.1f} m"
    return eased, [Repair("smoothing", f"{text}, at {where}")]
