"""Speed limits that keep a truck's lateral acceleration in bends. Banking is ignored."""

from dataclasses import replace

import numpy as np

from codegen.units import CREEP_SPEED_MPS, KMH, Array
from firmware_sim.route.road import Road, resampled

HIGHEST_BEND_MPS = 130 * KMH  # a bend that allows more gets no limit
# Each change of limit takes a stage of the controller's horizon, so a bend gets few.
_CELL_M = 5.0
_STEP_RATIO = 1.2
_ROUND_MPS = 0.5 * KMH
_SHORTEST_STEP_CELLS = 6
_SHORTEST_RISE_CELLS = 15  # between two bends
_ROUNDING = 1e-6  # of a road that was written with its limits, and is read again
_SAME_POINT_M = 0.01


def bend_speed_mps(curvature_per_m: Array, max_lateral_mps2: float) -> Array:
    with np.errstate(divide="ignore", over="ignore"):
        return np.sqrt(max_lateral_mps2 / curvature_per_m).clip(min=CREEP_SPEED_MPS)


def with_bends(
    road: Road, starts_m: Array, curvature_per_m: Array, max_lateral_mps2: float
) -> Road:
    """With that curvature, which holds from each start to the next, and with limits for it."""
    # In pieces that each have one curvature and one limit of the road's own.
    pieces_m = np.union1d(starts_m, road.distance_m)
    pieces_m = pieces_m[pieces_m < road.length_m]
    curvature = _held(pieces_m, starts_m, curvature_per_m)
    speed = bend_speed_mps(curvature, max_lateral_mps2)
    own = _held(pieces_m, road.distance_m, road.max_speed_mps).clip(max=HIGHEST_BEND_MPS)
    speed[speed * (1 + _ROUNDING) >= own] = np.inf
    if np.isfinite(speed).any():
        cells_m = _cells_m(road)
        steps = _in_steps(_extreme(np.minimum, cells_m, pieces_m, speed))
        changes_m = cells_m[1:][steps[1:] != steps[:-1]]
        road = resampled(road, np.union1d(road.distance_m, changes_m))
        highest = np.minimum(road.max_speed_mps, _held(road.distance_m, cells_m, steps))
        road = replace(
            road, max_speed_mps=highest, min_speed_mps=np.minimum(road.min_speed_mps, highest)
        )
    sharpest = _extreme(np.maximum, road.distance_m[:-1], pieces_m, curvature)
    return replace(
        road, curvature_per_m=np.append(sharpest, sharpest[-1]), max_lateral_mps2=max_lateral_mps2
    )


def _cells_m(road: Road) -> Array:
    """Where each begins: on a point of the road, if one is that close, to make no slivers."""
    cells_m = np.arange(0, road.length_m - _CELL_M / 2, _CELL_M)
    near_m = road.distance_m[np.searchsorted(road.distance_m, cells_m - _SAME_POINT_M)]
    return np.where(near_m < cells_m + _SAME_POINT_M, near_m, cells_m)


def _in_steps(speed: Array) -> Array:
    """From the slowest cell up, each step takes in the cells around it that are little faster."""
    from scipy.ndimage import grey_opening

    wanted = grey_opening(speed, _SHORTEST_RISE_CELLS, mode="nearest")
    order = np.argsort(wanted, kind="stable")[: np.isfinite(wanted).sum()].tolist()
    speeds, steps = wanted.tolist(), [0.0] * len(wanted)

    def is_free(cell: int) -> bool:
        return 0 <= cell < len(steps) and not steps[cell]

    for slowest in order:
        if steps[slowest]:
            continue
        level = max(speeds[slowest] // _ROUND_MPS * _ROUND_MPS, CREEP_SPEED_MPS)
        first = last = slowest
        while is_free(first - 1) and speeds[first - 1] <= _STEP_RATIO * level:
            first -= 1
        while is_free(last + 1) and speeds[last + 1] <= _STEP_RATIO * level:
            last += 1
        while last - first + 1 < _SHORTEST_STEP_CELLS and (is_free(first - 1) or is_free(last + 1)):
            first, last = first - is_free(first - 1), last + is_free(last + 1)
        steps[first : last + 1] = [level] * (last + 1 - first)
    stepped = np.array(steps)
    # What was left between two steps may still be short.
    return grey_opening(
        np.where(stepped > 0, stepped, np.inf), _SHORTEST_STEP_CELLS, mode="nearest"
    )


def _held(at_m: Array, starts_m: Array, values: Array) -> Array:
    return values[np.searchsorted(starts_m, at_m, "right") - 1]


def _extreme(which: np.ufunc, cells_m: Array, starts_m: Array, values: Array) -> Array:
    """Of the values that hold anywhere in each cell."""
    edges_m = np.union1d(cells_m, starts_m)
    return which.reduceat(_held(edges_m, starts_m, values), np.searchsorted(edges_m, cells_m))
