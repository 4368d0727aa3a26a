"""The wandering of a receiver at rest, which is no distance driven."""

import numpy as np

from codegen.units import Array
from firmware_sim.route.series import Indices, Mask, covered, runs
from firmware_sim.route.sphere import apart_m, steps_m

SAME_PLACE_M = 2.0
WANDER_M = 50.0
_CRAWL_MPS = 0.7
# No road doubles back so often within so few short steps.
_REVERSALS = 5
_REVERSAL_STEPS = 20
_REVERSAL_COSINE = -0.2
_DETOUR = 1.3  # a path that is no longer than this many times its short cut is road
_LEAST_DETOUR_M = 10.0
_LOOK_AHEAD = 512


def moving(points: Array) -> Indices:
    """The points that are clear of the last one kept."""
    keep = np.ones(len(points), dtype=bool)
    anchor = 0
    for index in (np.flatnonzero(steps_m(points) < 2 * SAME_PLACE_M) + 1).tolist():
        anchor = index - 1 if keep[index - 1] else anchor
        offset = points[index] - points[anchor]
        keep[index] = offset @ offset >= SAME_PLACE_M**2
    return np.flatnonzero(keep)


def wandering(points: Array, time_s: Array, standing: Mask) -> Mask:
    """The points to drop, where the speed is 0, the clock runs on or the track zigzags."""
    steps = steps_m(points)
    slow = np.append(False, (steps < _CRAWL_MPS * np.diff(time_s)) & (steps < WANDER_M))
    starts, ends = runs(slow | standing | _zigzags(points, steps))
    drop = np.zeros(len(points), dtype=bool)
    for start, end in zip(np.maximum(starts - 1, 0).tolist(), ends.tolist(), strict=True):
        stretch = points[start : end + 1]
        kept = _short_cut(points[start:end])
        direct_m = steps_m(np.vstack([stretch[kept], stretch[-1:]])).sum()
        detour = steps[start:end].sum() > direct_m + _LEAST_DETOUR_M + (_DETOUR - 1) * min(
            direct_m, WANDER_M
        )
        if detour or standing[start + 1 : end].any():
            drop[start:end] = True
            drop[start + kept] = False
    return drop


def _zigzags(points: Array, steps: Array) -> Mask:
    moves = np.diff(points, axis=0)
    backward = (moves[:-1] * moves[1:]).sum(axis=1) < _REVERSAL_COSINE * steps[:-1] * steps[1:]
    turns = np.flatnonzero(backward & (np.maximum(steps[:-1], steps[1:]) < WANDER_M)) + 1
    firsts, lasts = turns[: 1 - _REVERSALS], turns[_REVERSALS - 1 :]
    close = lasts - firsts <= _REVERSAL_STEPS
    # The wandering goes on for a few short steps before its first turn and after its last.
    near = covered(len(points), firsts[close] - _REVERSALS, lasts[close] + _REVERSALS + 1)
    return near & np.append(True, steps < WANDER_M)


def _short_cut(points: Array) -> Indices:
    """From each point kept, go on to where the track last leaves its surroundings."""
    kept, last_near = [0], 0
    while last_near + 1 < len(points):
        ahead = points[last_near + 1 : last_near + 1 + _LOOK_AHEAD]
        near = np.flatnonzero(apart_m(ahead, points[kept[-1]]) < WANDER_M)
        if len(near):
            last_near += int(near[-1]) + 1
        else:
            last_near += 1
            kept.append(last_near)
    return np.array(kept)
