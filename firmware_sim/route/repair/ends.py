"""A cold start: a receiver's first heights can be far off, and so can its last."""

import numpy as np
from numpy.polynomial import Polynomial

from codegen.units import Array
from firmware_sim.route.repair.gaps import DOUBTFUL_GAP_M
from firmware_sim.route.repair.noise import is_noisy
from firmware_sim.route.repair.spikes import SPIKE_GRADE, tolerance_m
from firmware_sim.route.survey import Doubt, Finding, Repair

_LEAST_ERROR_M = 10.0
_SETTLING_M = 1_500.0
_SETTLING_SHARE = 0.25  # of the route's length
_FEWEST_POINTS = 10
_SETTLED_POINTS = 5
_SETTLED_M = 1.0


def level_ends(distance_m: Array, elevation_m: Array) -> tuple[Array, list[Finding]]:
    """An end that is out of reach from the rest of the road takes the first sound height."""
    heights = elevation_m.copy()
    findings: list[Finding] = []
    if len(heights) < _FEWEST_POINTS:
        return heights, findings
    least_m = _LEAST_ERROR_M + tolerance_m(distance_m, heights)
    noisy = is_noisy(distance_m, heights)
    backward = distance_m[-1] - distance_m[::-1]
    for end, along, view in (("first", distance_m, heights), ("last", backward, heights[::-1])):
        settled = max(_settled(along, upright, least_m) for upright in (view, -view))
        if not settled:
            continue
        level = view[settled]
        if noisy:  # one height would carry its noise over the whole stretch
            near = slice(settled, max(np.searchsorted(along, 4 * along[settled]), settled + 2))
            level = Polynomial.fit(along[near], view[near], 1)(along[settled])
        error_m = np.abs(view[:settled] - level).max()
        view[:settled] = level
        stretch = f"the {end} {along[settled]:.0f} m, whose heights were up to {error_m:.0f} m off"
        findings.append(Repair("spikes", f"levelled {stretch}"))
        if along[settled] > DOUBTFUL_GAP_M:
            at_m = np.array([0.0 if end == "first" else distance_m[-1] - along[settled]])
            text = f"From km {at_m[0] / 1e3:.2f}, {stretch}, are taken as level."
            findings.append(Doubt(f"{text} If they were right, use --smooth 0.", at_m))
    return heights, findings


def _settled(along_m: Array, heights: Array, least_m: float) -> int:
    """The first sound point after heights that start too high, or 0."""
    ramp = heights + SPIKE_GRADE * along_m
    excess = ramp - np.minimum.accumulate(ramp[::-1])[::-1]
    if excess[0] <= least_m:
        return 0
    foot = int((excess == 0).argmax())
    reach_m = min(_SETTLING_M, _SETTLING_SHARE * along_m[-1])
    few = foot <= min(_SETTLED_POINTS, len(heights) // _FEWEST_POINTS)
    if few and excess[0] < SPIKE_GRADE * along_m[foot]:
        return 0  # a sparse table's first rows may be a true, steep hill
    if along_m[foot] > reach_m or foot + _SETTLED_POINTS > len(heights):
        return foot if few else 0
    # An error that dies away goes on for a while at a grade that a road could have.
    beyond = slice(foot, max(np.searchsorted(along_m, 4 * along_m[foot]), foot + _SETTLED_POINTS))
    along, level = along_m[beyond], heights[beyond]
    half = len(along) // 2
    road = Polynomial.fit(along[half - 1 :], level[half - 1 :], 1)
    dying = (level > road(along) + _SETTLED_M) & (along < 2 * along_m[foot])
    return foot + int(np.append(dying[:-1], False).argmin())
