"""A road seen from above, as straight steps and the turns between them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from codegen.units import Array
from firmware_sim.route.sphere import along_m

_SHORTEST_STEP_M = 1.0  # the means of two runs coincide where the road doubles back


@dataclass(frozen=True, eq=False)
class Line:
    distance_m: Array  # of each point, along the road
    steps_m: Array
    turns_rad: Array  # to the left, at each inner point

    @cached_property
    def shares_m(self) -> Array:
        """The length of road that each inner point stands for."""
        return (self.steps_m[:-1] + self.steps_m[1:]) / 2

    @cached_property
    def curvature_per_m(self) -> Array:
        return self.turns_rad / self.shares_m

    @cached_property
    def bend_weights(self) -> Array:
        """What a sideways move of three points in a row does to the curvature at the middle one."""
        before, after = 1 / self.steps_m[:-1], 1 / self.steps_m[1:]
        return np.array([before, -before - after, after]) / self.shares_m

    @cached_property
    def change_weights(self) -> Array:
        """Likewise for four points, and the change of curvature between the middle two."""
        bend = self.bend_weights
        return np.pad(bend[:, 1:], ((1, 0), (0, 0))) - np.pad(bend[:, :-1], ((0, 1), (0, 0)))


def line_through(distance_m: Array, points: Array, spacing_m: float) -> Line:
    """Points that are closer than the spacing are merged into their mean."""
    along, merged = _merged(distance_m, points, distance_m, spacing_m)
    # Noise lengthens the way through close points. That through their means is nearer the truth.
    progress_m = np.interp(distance_m, along, along_m(merged))
    along, merged = _merged(distance_m, points, progress_m, spacing_m)
    moves = np.diff(merged, axis=0)
    up = merged[1:-1] / np.linalg.norm(merged[1:-1], axis=1, keepdims=True)
    left = (np.cross(moves[:-1], moves[1:]) * up).sum(axis=1)
    turns = np.arctan2(left, (moves[:-1] * moves[1:]).sum(axis=1))
    return Line(along, np.linalg.norm(moves, axis=1).clip(min=_SHORTEST_STEP_M), turns)


def _merged(
    distance_m: Array, points: Array, progress_m: Array, spacing_m: float
) -> tuple[Array, Array]:
    following = np.searchsorted(progress_m, progress_m + spacing_m).tolist()
    firsts = [0]
    while following[firsts[-1]] < len(following):
        firsts.append(following[firsts[-1]])
    counts = np.diff(firsts, append=len(points))
    along = np.add.reduceat(distance_m, firsts) / counts
    return along, np.add.reduceat(points, firsts) / counts[:, None]
