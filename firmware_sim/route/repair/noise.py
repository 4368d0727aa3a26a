"""How much measured heights scatter about the road."""

import numpy as np

from codegen.units import Array

# Roads bend gently: within a few hundred metres their grade does not swing to and fro by this much.
ZIGZAG_GRADE = 0.02
_SPARSE_M = 300.0  # points further apart than this describe hills, whatever their shape
_DENSEST_M = 5.0
_NOISY_SHARE = 0.01
_FEWEST_ZIGZAGS = 8  # a lone spike makes two
_MEDIAN_TO_DEVIATION = 1.4826


def is_noisy(distance_m: Array, elevation_m: Array) -> bool:
    bends = _bends(distance_m, elevation_m)
    sharp = np.abs(bends) > ZIGZAG_GRADE
    zigzags = (sharp[:-1] & sharp[1:] & (bends[:-1] * bends[1:] < 0)).sum()
    # A fast logger repeats each height until the next comes, and the repeats hide the steps.
    points = min(len(bends), distance_m[-1] / _DENSEST_M)
    return bool(zigzags >= max(_FEWEST_ZIGZAGS, _NOISY_SHARE * points))


def noise_m(distance_m: Array, elevation_m: Array) -> float:
    """The standard deviation of the heights' noise, which spikes do not sway."""
    if len(distance_m) <= 20:  # one spike would pass for the noise
        return 0.0
    return _MEDIAN_TO_DEVIATION * float(np.median(np.abs(scatter_m(distance_m, elevation_m))))


def scatter_m(distance_m: Array, elevation_m: Array) -> Array:
    """Each inner point's offset from the line through its neighbours.

    It is scaled so that for white noise on a straight road it has the noise's own variance.
    """
    before, after = 1 / np.diff(distance_m)[:-1], 1 / np.diff(distance_m)[1:]
    return _bends(distance_m, elevation_m) / np.sqrt(before**2 + after**2 + (before + after) ** 2)


def _bends(distance_m: Array, elevation_m: Array) -> Array:
    """The change of grade at each inner point that has close neighbours, and 0 at the others."""
    steps = np.diff(distance_m)
    dense = steps[:-1] + steps[1:] <= 2 * _SPARSE_M
    return np.diff(np.diff(elevation_m) / steps) * dense
