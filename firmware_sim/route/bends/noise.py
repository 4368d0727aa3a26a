"""How much measured positions scatter about the road."""

import numpy as np

from codegen.units import Array
from firmware_sim.route.bends.line import Line, line_through
from firmware_sim.route.sphere import EARTH_RADIUS_M

LEAST_NOISE_M = 0.1
FEWEST_POINTS = 8  # to tell noise from the road's own shape
_MOST_NOISE_M = 10.0
_WINDOW_POINTS = 201
_MEDIAN_TO_DEVIATION = 1.4826
# Of three turns in a row, noise makes left, right, left or its mirror every second time.
# A winding road does so in one case of twenty.
_NOISY_ZIGZAGS = 0.3
# A receiver's steps are alike. A planner puts its points where the road needs them.
_UNEVEN_STEPS = 1.25
_COARSE_M = (20.0, 40.0, 60.0)
_FEWEST_MEANS = 60  # the scatter of fewer is too much a matter of chance
_GENTLE_PER_M = 1 / 600
_OUTLIER_DEVIATIONS = 4.0
_RETURN_SHARE = 0.25  # of its turn, which each neighbour turns the other way
_CHANCE_GROWTH, _MOST_GROWTH = 1.5, 8.0


def noise_m(line: Line) -> Array:
    """The deviation at each point, from the changes of curvature around it, which arcs lack."""
    if len(line.distance_m) < FEWEST_POINTS:
        return np.full_like(line.distance_m, LEAST_NOISE_M)
    unevenness = _running_median(np.abs(np.diff(np.log(line.steps_m)))[1:])
    drawn = (_zigzags(line) < _NOISY_ZIGZAGS) & (unevenness > np.log(_UNEVEN_STEPS))
    return _at_points(np.where(drawn, 0.0, _scatter_m(line)))


def with_slow_noise_m(line: Line, distance_m: Array, points: Array) -> Array:
    """A receiver errs alike at close points, which shows only between the means of several."""
    noise = noise_m(line)
    steps_m = np.pad(_running_median(line.steps_m), (0, 1), "edge")
    own = density = noise**2 * steps_m
    for spacing_m in _COARSE_M:
        coarse = line_through(distance_m, points, spacing_m)
        if len(coarse.distance_m) >= _FEWEST_MEANS:
            # Where the means wind and hardly zigzag, their scatter is the road's own shape.
            gentle = _running_median(np.abs(coarse.curvature_per_m[1:])) < _GENTLE_PER_M
            is_noise = gentle | (_zigzags(coarse) > _NOISY_ZIGZAGS)
            power = _at_points(_scatter_m(coarse) * is_noise) ** 2
            power *= np.median(coarse.steps_m)
            density = np.maximum(density, np.interp(line.distance_m, coarse.distance_m, power))
    # What has grown up to these spacings grows on beyond them.
    density = density * (density / own / _CHANCE_GROWTH).clip(1, _MOST_GROWTH)
    return np.where(noise > LEAST_NOISE_M, np.sqrt(density / steps_m), noise)


def with_outliers_m(line: Line, noise: Array) -> Array:
    """A measured point that stands out alone, as a reflection makes it, is as uncertain as that."""
    turns = np.pad(line.turns_rad, 2)
    before, own, after = turns[:-2], turns[1:-1], turns[2:]
    alone = np.maximum(before * own, after * own) < -_RETURN_SHARE * own**2
    offset_m = np.pad(np.abs(line.curvature_per_m / line.bend_weights[1]), 1)
    outlying = alone & (noise > LEAST_NOISE_M) & (offset_m > _OUTLIER_DEVIATIONS * noise)
    return np.where(outlying, offset_m, noise)


def rounding_noise_m(latitude_deg: Array, longitude_deg: Array) -> float:
    """That of coordinates with few decimals, which make a staircase of a straight road."""
    degrees = np.append(latitude_deg, longitude_deg)
    for decimals in range(7):
        if np.abs(degrees - degrees.round(decimals)).max() < 1e-10:
            unit_m = EARTH_RADIUS_M * np.radians(10.0**-decimals)
            return unit_m / np.sqrt(12)
    return 0.0


def _scatter_m(line: Line) -> Array:
    scatter = np.diff(line.curvature_per_m) / np.linalg.norm(line.change_weights, axis=0)
    return _MEDIAN_TO_DEVIATION * _running_median(np.abs(scatter))


def _zigzags(line: Line) -> Array:
    from scipy.ndimage import uniform_filter1d

    flips = line.turns_rad[:-1] * line.turns_rad[1:] < 0
    twice = (flips & np.append(flips[1:], False)).astype(float)
    return uniform_filter1d(twice, _WINDOW_POINTS, mode="mirror")


def _running_median(values: Array) -> Array:
    from scipy.ndimage import median_filter

    if len(values) <= _WINDOW_POINTS:
        return np.full_like(values, np.median(values))
    return median_filter(values, _WINDOW_POINTS, mode="mirror")


def _at_points(noise: Array) -> Array:
    return np.pad(noise, (1, 2), "edge").clip(LEAST_NOISE_M, _MOST_NOISE_M)
