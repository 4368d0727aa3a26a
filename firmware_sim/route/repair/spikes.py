"""Removing peaks and pits that no road has: a tunnel drawn over its mountain, a bridge's valley."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from codegen.units import Array
from firmware_sim.route.repair.gaps import CLIFF_GRADE, DOUBTFUL_GAP_M
from firmware_sim.route.repair.noise import noise_m
from firmware_sim.route.series import runs
from firmware_sim.route.survey import Doubt, Finding, Repair, counted, places

# A spike is out of reach from both sides at this grade. A steep climb is so from one side only.
SPIKE_GRADE = 0.15
WIDEST_SPIKE_M = 25_000.0
_LEAST_EXCESS_M = 5.0
_NOISE_MARGIN = 6.0  # standard deviations
_PASSES = 5
_CLIFF_M = 15.0
_WIDEST_PLATEAU_M = 5_000.0
_LEAST_FLANK_EXCESS_M = 15.0
_TUNNEL_GRADE = 0.06
_WIDE_FLOOR_M = 300.0
_WIDEST_MOAT_M = 2_000.0

Span = tuple[int, int]  # the indices of a spike's two feet


def tolerance_m(distance_m: Array, elevation_m: Array) -> float:
    """How far noise may carry a height."""
    return _LEAST_EXCESS_M + _NOISE_MARGIN * noise_m(distance_m, elevation_m)


def remove_spikes(distance_m: Array, elevation_m: Array) -> tuple[Array, list[Finding]]:
    """Each is replaced by an even grade from foot to foot."""
    if len(distance_m) < 3:
        return elevation_m, []
    margin_m = tolerance_m(distance_m, elevation_m)
    heights = elevation_m.copy()
    for _ in range(_PASSES):
        found = (_spans(f, distance_m, heights, margin_m) for f in (_peaks, _plateaus, _mountains))
        if not (spans := next(filter(None, found), None)):
            break
        _bridge(distance_m, heights, spans)
    starts, ends = runs(heights != elevation_m)
    if not len(starts):
        return elevation_m, []
    text = (
        f"removed {counted(len(starts), 'spike')} of up to "
        f"{np.abs(heights - elevation_m).max():.0f} m, at {places(distance_m[starts])}"
    )
    findings: list[Finding] = [Repair("spikes", text)]
    widths_m = distance_m[ends] - distance_m[starts - 1]
    if len(at_m := distance_m[starts - 1][widths_m > DOUBTFUL_GAP_M]):
        text = (
            f"From {places(at_m)}, up to {widths_m.max() / 1e3:.1f} km of heights that no road has "
            "were taken for a tunnel or a bridge, and became an even grade. If they were right, "
            "use --smooth 0."
        )
        findings.append(Doubt(text, at_m))
    return heights, findings


def _spans(
    find: Callable[[Array, Array, float], set[Span]],
    distance_m: Array,
    heights: Array,
    tolerance_m: float,
) -> list[Span]:
    """A pit is a peak upside down."""
    return [
        false
        for upright in (heights, -heights)
        for span in find(distance_m, upright, tolerance_m)
        for false in _moats(distance_m, upright, tolerance_m, *span)
        or [_widen_to_feet(distance_m, upright, *span)]
    ]


def _moats(
    distance_m: Array, heights: Array, tolerance_m: float, left: int, right: int
) -> list[Span]:
    """The dips beside a flat top, if the road beyond is at its height: then the top is true."""
    inner = heights[left : right + 1]
    top = left + np.flatnonzero(inner > inner.max() - tolerance_m)
    width_m = distance_m[right] - distance_m[left]
    if distance_m[top[-1]] - distance_m[top[0]] < max(_WIDE_FLOOR_M, width_m / 2):
        return []
    if (
        2 * len(top) <= top[-1] - top[0]
        or distance_m[top[-1]] - distance_m[top[0]] > _WIDEST_PLATEAU_M
    ):
        return []
    reach_m = max(width_m, _WIDEST_MOAT_M)
    first, last = np.searchsorted(distance_m, distance_m[[left, right]] + [-reach_m, reach_m])
    level = np.median(heights[top])
    spans = []
    for beside, rim in (
        (np.arange(left, first - 1, -1), top[0]),
        (np.arange(right, last), top[-1]),
    ):
        # Beyond the dip the road comes up to that height, and stays there.
        back = beside[np.append(heights[beside] >= level - tolerance_m / 10, True).argmax() :]
        stays = back[np.abs(distance_m[back] - distance_m[back[:1]]) <= _WIDE_FLOOR_M]
        if len(stays) < 2 or np.abs(heights[stays] - level).max() > tolerance_m:
            return []
        spans.append((int(min(back[0], rim)), int(max(back[0], rim))))
    return spans


def _excess(distance_m: Array, heights: Array) -> tuple[Array, Array]:
    """How far each point is above the highest that the road could have climbed to, each way."""
    ramp = SPIKE_GRADE * distance_m
    ahead = heights - ramp - np.minimum.accumulate(heights - ramp)
    back = heights + ramp - np.minimum.accumulate((heights + ramp)[::-1])[::-1]
    return ahead, back


def _peaks(distance_m: Array, heights: Array, tolerance_m: float) -> set[Span]:
    ahead, back = _excess(distance_m, heights)
    tops = np.flatnonzero(np.minimum(ahead, back) > tolerance_m)
    left_feet, right_feet = np.flatnonzero(ahead == 0), np.flatnonzero(back == 0)
    lefts = left_feet[np.searchsorted(left_feet, tops) - 1]
    rights = right_feet[np.searchsorted(right_feet, tops)]
    narrow = distance_m[rights] - distance_m[lefts] <= WIDEST_SPIKE_M
    return set(zip(lefts[narrow].tolist(), rights[narrow].tolist(), strict=True))


def _plateaus(distance_m: Array, heights: Array, tolerance_m: float) -> set[Span]:
    """A cliff up and then a like cliff down, which may be too far apart to count as a peak."""
    slope = np.diff(heights) / np.diff(distance_m)
    direction = np.sign(slope) * (np.abs(slope) > CLIFF_GRADE)
    bounds = np.flatnonzero(np.diff(direction, prepend=np.nan, append=np.nan))
    rises = np.diff(heights[bounds])
    cliffs = np.flatnonzero((direction[bounds[:-1]] != 0) & (abs(rises) > _CLIFF_M + tolerance_m))
    return {
        (int(bounds[up]), int(bounds[down + 1]))
        for up, down in pairwise(cliffs)
        if 0 < rises[up] / 2 < -rises[down] < 2 * rises[up]
        and distance_m[bounds[down]] - distance_m[bounds[up + 1]] <= _WIDEST_PLATEAU_M
    }


def _mountains(distance_m: Array, heights: Array, tolerance_m: float) -> set[Span]:
    """Two flanks that no road has, with a top too broad to be out of reach, above a tunnel."""
    flanks = []  # each with its foot and its rise
    for excess, step in zip(_excess(distance_m, heights), (-1, 1), strict=True):
        for start, end in zip(*runs(excess > 0), strict=True):
            shoulder = start + excess[start:end].argmax()
            if excess[shoulder] > _LEAST_FLANK_EXCESS_M + tolerance_m:
                foot = start - 1 if step < 0 else end
                flanks.append((int(shoulder), step, int(foot), heights[shoulder] - heights[foot]))
    spans = set()
    for (_, first, left, up_m), (_, second, right, down_m) in pairwise(sorted(flanks)):
        width_m = distance_m[right] - distance_m[left]
        if first > 0 or second < 0 or width_m > WIDEST_SPIKE_M:
            continue
        feet, inner = [left, right], slice(left, right + 1)
        above_m = heights[inner] - np.interp(distance_m[inner], distance_m[feet], heights[feet])
        if (
            abs(heights[right] - heights[left]) < _TUNNEL_GRADE * width_m
            and above_m.min() > -tolerance_m
            and above_m.max() < up_m + down_m
            # Two steps with a long road between them are two faults, not one mountain.
            and min(up_m, down_m) > _TUNNEL_GRADE / 3 * width_m
        ):
            spans.add((left, right))
    return spans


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
