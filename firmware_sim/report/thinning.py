"""Choosing the points of a long line that show its shape."""

import numpy as np
from numpy.typing import NDArray

from codegen.units import Array

MOST_POINTS = 30_000  # of one line: 0.3 MB of a page
FIRST_POINTS = 2000


def telling_points(
    x: Array, y: Array, tolerance: float, *, stepped: bool = False
) -> NDArray[np.intp]:
    """Their indices, with the first and last. `x` does not fall, and `y` is finite.

    A stepped line keeps every change. Any other gains points where it is furthest off, as in
    Douglas and Peucker's method, until it is within the tolerance or has MOST_POINTS. So a spike of
    one sample in a day's drive survives.
    """
    last = len(y) - 1
    if stepped and len(changes := np.flatnonzero(np.diff(y)) + 1) < MOST_POINTS:
        return np.unique(np.r_[0, changes, last])
    kept = np.unique(np.linspace(0, last, FIRST_POINTS).astype(np.intp))
    # A truck at rest has many values at one place.
    rising = x + np.linspace(0, 1e-6 * (np.ptp(x) or 1), len(x))
    while (room := MOST_POINTS - len(kept)) > 0:
        error = np.abs(y - np.interp(rising, rising[kept], y[kept]))
        worst = np.maximum.reduceat(error, kept)
        if worst.max() <= tolerance:
            break
        # The large errors first, so that noise does not use up the points.
        is_due = worst > max(tolerance, worst.max() / 4)
        lengths = np.diff(kept, append=last + 1)
        added = np.flatnonzero(error == np.repeat(np.where(is_due, worst, -1), lengths))
        kept = np.union1d(kept, added[np.argsort(-error[added])[:room]])
    return kept
