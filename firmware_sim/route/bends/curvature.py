"""A road's curvature from its coordinates, with their noise taken out.

The heading, summed along the line, is a sideways offset. Its second derivative is the curvature,
and its noise is that of the points. It is fitted by least squares with a penalty on each change of
curvature, reweighted to be mild where the change stands out from the noise (trend filtering).
So the window is long on a noisy straight, and short at a real bend.
"""

import numpy as np

from codegen.units import Array
from firmware_sim.route.bends.line import Line, line_through
from firmware_sim.route.bends.noise import (
    FEWEST_POINTS,
    noise_m,
    rounding_noise_m,
    with_outliers_m,
    with_slow_noise_m,
)
from firmware_sim.route.series import runs
from firmware_sim.route.sphere import steps_m, to_points

TIGHTEST_RADIUS_M = 10.0  # about that of a truck's turning circle
_CLOSEST_M = 5.0
_CLOSEST_DEVIATIONS = 6.0  # a shorter step has no heading to speak of
# How far the road is taken to stray from a drawn corner, at least and at most, and from a chord.
_CORNER_STRAY_M = (0.5, 1.5)
_CHORD_STRAY_M = 10.0
_CUT_M = 1.0
_STRAIGHT_PER_M = 1 / 2000
_STRAY_DEVIATIONS = 3.0
_ALIKE_SHARE = 1 / 3
_LONG_STEP = 1.5
# The fit's variances are in units of that which noise gives a change of curvature. The numbers
# weigh false bends against flattened ones, on the synthetic roads of benchmarks/bends.py.
_REWEIGHTINGS = 20
_NEIGHBOURS = 7
_FIRST_VARIANCE, _LEAST_VARIANCE, _CLEAR_VARIANCE = 0.1, 1e-6, 1e-3
_GAIN, _POWER = 0.04, 0.75
_RELIEF = 15.0


def curvature_along(
    distance_m: Array, latitude_deg: Array, longitude_deg: Array
) -> tuple[Array, Array]:
    """Rising distances, and the curvature without its sign that holds from each to the next."""
    points = to_points(np.radians(latitude_deg), np.radians(longitude_deg))
    rounding = rounding_noise_m(latitude_deg, longitude_deg)
    fresh = np.append(True, steps_m(points) > 0)  # a fast logger repeats each position
    distance_m, points = distance_m[fresh], points[fresh]
    line = line_through(distance_m, points, _CLOSEST_M)
    if (spacing_m := _CLOSEST_DEVIATIONS * max(np.median(noise_m(line)), rounding)) > _CLOSEST_M:
        line = line_through(distance_m, points, spacing_m)
    if not len(line.turns_rad):
        return np.zeros(1), np.zeros(1)
    noise = with_outliers_m(line, with_slow_noise_m(line, distance_m, points))
    line, noise = _with_straights(line, noise.clip(min=rounding))
    curvature = _fitted(line, noise) if len(noise) >= FEWEST_POINTS else line.curvature_per_m
    starts_m = np.append(0.0, (line.distance_m[1:-2] + line.distance_m[2:-1]) / 2)
    return starts_m, _with_kinks_cut(line, curvature).clip(max=1 / TIGHTEST_RADIUS_M)


def _with_kinks_cut(line: Line, curvature: Array) -> Array:
    """A slight, sharp turn is cut within the lane, as where points were added to a drawn line."""
    eased = np.abs(curvature)
    turned = np.append(0.0, np.cumsum(curvature * line.shares_m))
    for side in (-1, 1):
        bent = side * curvature > _STRAIGHT_PER_M
        starts, ends = runs(bent)
        cut = np.maximum((turned[ends] - turned[starts]) ** 2 / (8 * _CUT_M), _STRAIGHT_PER_M)
        eased[bent] = np.minimum(eased[bent], np.repeat(cut, ends - starts))
    return eased


def _with_straights(line: Line, noise: Array) -> tuple[Line, Array]:
    """With points on the long steps beside a corner, so that it is not spread out over them.

    An arc of length L that turns by an angle A strays by L A / 8 from its corner, or its chord.
    """
    steps, curvature = line.steps_m, line.curvature_per_m
    length_per_stray = 8 / np.abs(line.turns_rad).clip(min=1e-9)
    least, most = (
        length_per_stray * (stray + _STRAY_DEVIATIONS * noise[1:-1]) for stray in _CORNER_STRAY_M
    )
    reach = np.minimum(steps[:-1], steps[1:]).clip(least, most)
    along = np.append(0.0, np.cumsum(steps))
    around = np.pad(curvature, 1)
    added = []
    for side, step, other in ((-1, steps[:-1], around[:-2]), (1, steps[1:], around[2:])):
        # A step is a chord of the bend if its other end bends alike, and it is not too far off.
        alike = other * curvature > _ALIKE_SHARE * curvature**2
        is_chord = alike & (step**2 * np.abs(curvature) / 8 < _CHORD_STRAY_M)
        inset = np.minimum(reach, 0.45 * step)  # short of the point from the other end
        added.append((along[1:-1] + side * inset)[~is_chord & (step > _LONG_STEP * reach)])
    new = np.union1d(along, np.concatenate(added))
    turns = np.zeros(len(new))
    turns[np.searchsorted(new, along[1:-1])] = line.turns_rad
    distance_m, noise = (np.interp(new, along, values) for values in (line.distance_m, noise))
    return Line(distance_m, np.diff(new), turns[1:-1]), noise


def _fitted(line: Line, noise: Array) -> Array:
    """Solved for the residuals, as the offsets themselves grow too large to keep their digits."""
    from scipy.linalg import solveh_banded
    from scipy.ndimage import convolve1d

    change, variance, measured = line.change_weights, noise**2, line.curvature_per_m
    count = change.shape[1]
    # The lower bands of the covariance that noise gives the changes of curvature.
    bands = np.zeros((4, count))
    for band in range(4):
        for tap in range(band, 4):
            shared = (change[tap] * variance[tap:][:count])[: count - band]
            bands[band, : count - band] += shared * change[tap - band, band:]

    def solved(allowed: Array) -> Array:
        total = np.vstack([bands[0] * (1 + allowed), bands[1:]])
        return solveh_banded(total, np.diff(measured), lower=True)

    allowed = np.full(count, _FIRST_VARIANCE)  # of each true change
    for _ in range(_REWEIGHTINGS):
        found = bands[0] * (allowed * solved(allowed)) ** 2
        allowed = _GAIN * convolve1d(found, np.ones(_NEIGHBOURS), mode="constant") ** _POWER
        allowed += _LEAST_VARIANCE
    # The penalty flattens real bends too, so it is eased where one was found.
    pull = solved(allowed * (1 + _RELIEF * allowed / (allowed + _CLEAR_VARIANCE)))
    residual = variance * sum(np.pad(change[tap] * pull, (tap, 3 - tap)) for tap in range(4))
    moves = np.array([residual[tap:][: len(measured)] for tap in range(3)])
    return measured - (line.bend_weights * moves).sum(axis=0)
