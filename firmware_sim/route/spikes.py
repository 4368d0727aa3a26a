"""Removing peaks and pits that no road has: a tunnel drawn over its mountain, a bridge's valley."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from codegen.units import Array
from firmware_sim.route.noise import scatter_m
from firmware_sim.route.survey import Repair, counted, places

# A spike is out of reach from both sides at this grade. A steep climb is so from one side only.
SPIKE_GRADE = 0.15
WIDEST_SPIKE_M = 25_000.0
_LEAST_EXCESS_M = 5.0
_NOISE_MARGIN = 6.0  # standard deviations
_MEDIAN_TO_DEVIATION = 1.4826
_PASSES = 5
_CLIFF_GRADE = 0.35  # steeper than any street
_CLIFF_M = 15.0
_WIDEST_PLATEAU_M = 5_000.0
# A receiver's first and last heights can be far off, with no second flank to give them away.
_END_POINTS = 5

Span = tuple[int, int]  # the indices of a spike's two feet


def remove_spikes(distance_m: Array, elevation_m: Array) -> tuple[Array, list[Repair]]:
    """Each is replaced by an even grade from foot to foot."""
    if len(distance_m) < 3:
        return elevation_m, []
    noise_m = 0.0
    if len(distance_m) > 20:  # with fewer points, one spike would pass for the noise
        noise_m = _MEDIAN_TO_DEVIATION * np.median(np.abs(scatter_m(distance_m, elevation_m)))
    tolerance_m = _LEAST_EXCESS_M + _NOISE_MARGIN * noise_m
    heights = elevation_m.copy()
    for _ in range(_PASSES):
        spans = _spans(_peaks, distance_m, heights, tolerance_m)
        spans = spans or _spans(_plateaus, distance_m, heights, tolerance_m)
        if not spans:
            break
        _bridge(distance_m, heights, spans)
    _level_ends(distance_m, heights, _CLIFF_M + tolerance_m)
    changed = heights != elevation_m
    starts = np.flatnonzero(np.diff(changed, prepend=False) & changed)
    if not len(starts):
        return elevation_m, []
    text = (
        f"removed {counted(len(starts), 'spike')} of up to "
        f"{np.abs(heights - elevation_m).max():.0f} m, at {places(distance_m[starts])}"
    )
    return heights, [Repair("spikes", text)]


def _spans(
    find: Callable[[Array, Array, float], set[Span]],
    distance_m: Array,
    heights: Array,
    tolerance_m: float,
) -> list[Span]:
    """A pit is a peak upside down."""
    return [
        _widen_to_feet(distance_m, upright, *span)
        for upright in (heights, -heights)
        for span in find(distance_m, upright, tolerance_m)
    ]


def _peaks(distance_m: Array, heights: Array, tolerance_m: float) -> set[Span]:
    ramp = SPIKE_GRADE * distance_m
    # How far each point is above the highest that the road could have climbed to, each way.
    ahead = heights - ramp - np.minimum.accumulate(heights - ramp)
    back = heights + ramp - np.minimum.accumulate((heights + ramp)[::-1])[::-1]
    tops = np.flatnonzero(np.minimum(ahead, back) > tolerance_m)
    left_feet, right_feet = np.flatnonzero(ahead == 0), np.flatnonzero(back == 0)
    lefts = left_feet[np.searchsorted(left_feet, tops) - 1]
    rights = right_feet[np.searchsorted(right_feet, tops)]
    narrow = distance_m[rights] - distance_m[lefts] <= WIDEST_SPIKE_M
    return set(zip(lefts[narrow].tolist(), rights[narrow].tolist(), strict=True))


def _plateaus(distance_m: Array, heights: Array, tolerance_m: float) -> set[Span]:
    """A cliff up and then a like cliff down, which may be too far apart to count as a peak."""
    slope = np.diff(heights) / np.diff(distance_m)
    direction = np.sign(slope) * (np.abs(slope) > _CLIFF_GRADE)
    bounds = np.flatnonzero(np.diff(direction, prepend=np.nan, append=np.nan))
    rises = np.diff(heights[bounds])
    cliffs = np.flatnonzero((direction[bounds[:-1]] != 0) & (abs(rises) > _CLIFF_M + tolerance_m))
    return {
        (int(bounds[up]), int(bounds[down + 1]))
        for up, down in pairwise(cliffs)
        if 0 < rises[up] / 2 < -rises[down] < 2 * rises[up]
        and distance_m[bounds[down]] - distance_m[bounds[up + 1]] <= _WIDEST_PLATEAU_M
    }


def _widen_to_feet(distance_m: Array, heights: Array, left: int, right: int) -> Span:
    """Follow each flank down for as long as it flattens, so that no steep stump is left."""
    width_m = distance_m[right] - distance_m[left]

    def foot(start: int, step: int) -> int:
        index, steeper = start, SPIKE_GRADE
        while 0 <= index + step < len(heights):
            if abs(distance_m[index + step] - distance_m[start]) > width_m / 2:
                break
            run_m = abs(distance_m[index + step] - distance_m[index])
            grade = (heights[index] - heights[index + step]) / run_m
            if not 0 < grade < steeper:
                break
            index, steeper = index + step, grade
        return index

    return foot(left, -1), foot(right, 1)


def _bridge(distance_m: Array, heights: Array, spans: list[Span]) -> None:
    """Narrowest first, as the sound road between two pits also looks like a peak."""
    done = np.zeros(len(heights), dtype=bool)
    for _, left, right in sorted((distance_m[r] - distance_m[le], le, r) for le, r in spans):
        if done[left : right + 1].any():
            continue
        feet, inner = [left, right], slice(left + 1, right)
        heights[inner] = np.interp(distance_m[inner], distance_m[feet], heights[feet])
        done[inner] = True


def _level_ends(distance_m: Array, heights: Array, least_m: float) -> None:
    reach = min(_END_POINTS, len(heights) // 10)
    for along, view in ((distance_m, heights), (distance_m[::-1], heights[::-1])):
        rises, steps = (np.abs(np.diff(values[: reach + 1])) for values in (view, along))
        for cliff in np.flatnonzero((rises > least_m) & (rises > _CLIFF_GRADE * steps))[-1:]:
            view[: cliff + 1] = view[cliff + 1]
