"""Smoothing measured heights with a spline whose stiffness follows the noise along the road.

The spline minimises the integral of (h - measured)^2 + (window / 4)^4 h''^2. It damps noise like a
moving average over the window, but leaves straight and parabolic stretches, and so hills, alone.
"""

from collections.abc import Iterator

import numpy as np

from codegen.units import Array
from firmware_sim.route.repair.noise import is_noisy, scatter_m
from firmware_sim.route.survey import Repair

GRID_M = 10.0
NOISE_GRADE = 0.001  # the RMS grade that noise may leave behind: a sixth of rolling resistance
# Noisy heights that still show more than this are more likely wrong than the road is steep.
SUSPECT_GRADE = 0.10
WIDEST_WINDOW_M = 3_000.0
_NOISE_SPAN_M = 2_000.0
_BLOCK_CELLS = 5
_SPARSE_M = 100.0  # beyond this spacing, more and more of the scatter is the road's own shape
# Of white noise of density D, a window w leaves a grade of variance D * _GRADE_GAIN / w^3.
_GRADE_GAIN = 4**3 / (8 * np.sqrt(2))
_WIDENING = 1.2
_WIDENINGS = 15
_LEAST_HILL_M = 25.0
_HILL_SPAN_M = 5_000.0
_CLEAR_BEND = 4.0  # standard deviations of the curvature that noise leaves
_NARROWEST_SHARE = 0.3
_TAPER = 1.0  # metres of window per metre of road


def smooth(
    distance_m: Array, elevation_m: Array, window_m: float | None
) -> tuple[Array, list[Repair]]:
    """Over the given window, or else over what the noise calls for, if there is any."""
    if window_m == 0 or (window_m is None and not is_noisy(distance_m, elevation_m)):
        return elevation_m, []
    edges = np.linspace(0, distance_m[-1], max(round(distance_m[-1] / GRID_M), 5) + 1)
    step_m = float(edges[1])
    measured = _cell_means(edges, distance_m, elevation_m)
    if window_m is None:
        windows = _noise_windows(edges, distance_m, elevation_m)
        windows = _widen_where_steep(measured, _spare_summits(measured, windows, step_m), step_m)
        if _suspects(measured, windows, step_m).any():
            windows = _widen_where_steep(measured, _taper(windows, step_m), step_m)
        typical, widest = np.median(windows), windows.max()
        text = f"smoothed noisy heights over {typical:.0f} m, in places up to {widest:.0f} m"
    else:
        windows, text = np.full_like(measured, window_m), f"smoothed over {window_m:g} m"
    cells = _spline(measured, windows, step_m)
    ends = 1.5 * cells[[0, -1]] - 0.5 * cells[[1, -2]]
    centres = np.concatenate([edges[:1], edges[1:] - step_m / 2, edges[-1:]])
    smoothed = np.interp(distance_m, centres, np.concatenate([ends[:1], cells, ends[1:]]))
    return smoothed, [Repair("smoothing", text)]


def _cell_means(edges: Array, distance_m: Array, elevation_m: Array) -> Array:
    """The exact mean of the linear profile in each cell, so that no measurement is skipped."""
    along = np.union1d(edges, distance_m)
    heights = np.interp(along, distance_m, elevation_m)
    areas = np.diff(along) * (heights[:-1] + heights[1:]) / 2
    return np.add.reduceat(areas, np.searchsorted(along, edges[:-1])) / np.diff(edges)


def _noise_windows(edges: Array, distance_m: Array, elevation_m: Array) -> Array:
    """For each cell, the window that brings the noise around it down to NOISE_GRADE."""
    # An elevation model errs alike at close points, which shows only between means of several.
    blocks = edges[::_BLOCK_CELLS]
    means = _cell_means(np.append(blocks[:-1], edges[-1]), distance_m, elevation_m)
    density = np.maximum(
        _noise_density(edges, distance_m, elevation_m),
        _noise_density(edges, (blocks[:-1] + blocks[1:]) / 2, means),
    )
    return np.cbrt(density * _GRADE_GAIN / NOISE_GRADE**2).clip(GRID_M, WIDEST_WINDOW_M)


def _noise_density(edges: Array, distance_m: Array, elevation_m: Array) -> Array:
    """The variance of the heights times their spacing, around each cell."""
    spacing = (distance_m[2:] - distance_m[:-2]) / 2
    power = scatter_m(distance_m, elevation_m) ** 2 * spacing * spacing.clip(max=_SPARSE_M)
    in_cell = np.histogram(distance_m[1:-1], len(edges) - 1, (0, edges[-1]), weights=power)[0]
    return _running_mean(in_cell, round(_NOISE_SPAN_M / edges[1])) / edges[1]


def _spare_summits(measured: Array, windows: Array, step_m: float) -> Array:
    """Narrower windows at the tops of real hills, as far as their bend stands out from noise."""
    heights = _spline(measured, windows, step_m)
    narrowed = windows.copy()
    for top in _summits(heights, step_m):
        curvature = abs(heights[top - 1] - 2 * heights[top] + heights[top + 1]) / step_m**2
        clarity = curvature * windows[top] / 4 / NOISE_GRADE
        share = max(_CLEAR_BEND / max(clarity, _CLEAR_BEND), _NARROWEST_SHARE)
        half = round(windows[top] / 3 / step_m)
        around = slice(max(top - half, 0), top + half + 1)
        narrowed[around] = share * windows[around]
    return narrowed


def _summits(heights: Array, step_m: float) -> Iterator[int]:
    """The highest cells of their neighbourhoods, from which the road falls a good way each way."""
    reach = round(_HILL_SPAN_M / step_m)
    is_top = (heights == _running_max(heights, reach // 4))[1:-1] & (heights[1:-1] > heights[:-2])
    for top in np.flatnonzero(is_top) + 1:
        feet = heights[max(top - reach, 0) : top].min(), heights[top : top + reach].min()
        if heights[top] - max(feet) > _LEAST_HILL_M:
            yield int(top)


def _widen_where_steep(measured: Array, windows: Array, step_m: float) -> Array:
    for _ in range(_WIDENINGS):
        suspect = _suspects(measured, windows, step_m)
        if not (suspect & (windows < WIDEST_WINDOW_M)).any():
            break
        span = round(float(np.median(windows[suspect])) / step_m)
        nearby = _running_mean(_running_max(suspect.astype(float), span), span)
        windows = (windows * _WIDENING**nearby).clip(max=WIDEST_WINDOW_M)
    return windows


def _suspects(measured: Array, windows: Array, step_m: float) -> np.ndarray:
    return np.abs(np.gradient(_spline(measured, windows, step_m), step_m)) > SUSPECT_GRADE


def _taper(windows: Array, step_m: float) -> Array:
    """Widened to narrow gradually, as a stiff stretch meets a limp one in a cliff."""
    ramp = _TAPER * step_m * np.arange(len(windows))
    ahead = np.maximum.accumulate(windows + ramp) - ramp
    back = np.maximum.accumulate((windows - ramp)[::-1])[::-1] + ramp
    return np.maximum(ahead, back)


def _spline(measured: Array, windows: Array, step_m: float) -> Array:
    from scipy.linalg import solveh_banded  # clean roads need not wait for SciPy's import

    stiffness = (windows[1:-1] / 4 / step_m) ** 4
    # The upper bands of I + D' diag(stiffness) D, where D takes second differences.
    bands = np.zeros((3, len(measured)))
    bands[0, 2:] = stiffness
    bands[1, 1:] = np.convolve(stiffness, [-2, -2])
    bands[2] = 1 + np.convolve(stiffness, [1, 4, 1])
    trend = np.linspace(measured[0], measured[-1], len(measured))  # solving about it keeps digits
    return trend + solveh_banded(bands, measured - trend)


def _running_mean(values: Array, span: int) -> Array:
    from scipy.ndimage import uniform_filter1d

    return uniform_filter1d(values, span | 1)


def _running_max(values: Array, span: int) -> Array:
    from scipy.ndimage import maximum_filter1d

    return maximum_filter1d(values, span | 1)
