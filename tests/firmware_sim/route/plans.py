"""Roads of known curvature as seen from above, and the ways in which files spoil them."""

import numpy as np

DEGREE_M = 111_195.08
STEP_M = 0.5


def traced(curvature):
    """East and north in metres, from the curvature at every step."""
    heading = 0.3 + np.cumsum(curvature) * STEP_M
    return np.cumsum([np.sin(heading), np.cos(heading)], axis=1) * STEP_M


def bend(radius_m, angle_rad=np.pi / 2, straight_m=1000):
    """A straight, a clothoid, an arc, a clothoid and a straight. The arc turns half of the way."""
    part_m = angle_rad * radius_m / 2
    along = np.arange(0, 2 * straight_m + 3 * part_m, STEP_M)
    return traced(np.interp(along, straight_m + part_m * np.arange(4), [0, 1, 1, 0]) / radius_m)


def motorway(length_m):
    """It winds with radii down to 900 m."""
    return traced(np.sin(np.arange(0, length_m, STEP_M) / 600) / 900)


def logged(plan, spacing_m, noise_m=0.0, seed=0, memory=0.0):
    """Each error keeps that share of the one before."""
    from scipy.signal import lfilter

    rng = np.random.default_rng(seed)
    every = round(spacing_m / STEP_M)
    points = plan[:, rng.integers(every) :: every]
    fresh = rng.normal(0, noise_m, points.shape)
    return points + lfilter([np.sqrt(1 - memory**2)], [1, -memory], fresh)


def planned(plan, tolerance_m):
    """The few points that Douglas and Peucker's method keeps."""
    chord, offsets = plan[:, -1] - plan[:, 0], plan - plan[:, :1]
    off_m = np.abs(chord[0] * offsets[1] - chord[1] * offsets[0]) / np.hypot(*chord)
    if off_m.max() <= tolerance_m:
        return plan[:, [0, -1]]
    at = off_m.argmax()
    halves = planned(plan[:, : at + 1], tolerance_m), planned(plan[:, at:], tolerance_m)
    return np.hstack([halves[0], halves[1][:, 1:]])


def filled(plan, spacing_m):
    """With even points along its straight lines."""
    along = np.append(0, np.cumsum(np.hypot(*np.diff(plan))))
    return np.array([np.interp(np.arange(0, along[-1], spacing_m), along, axis) for axis in plan])


def as_table(plan, decimals=7, longitude_deg=8.0):
    """Near the equator, where a degree is as long eastward as northward."""
    east = (longitude_deg + plan[0] / DEGREE_M + 180) % 360 - 180
    rows = zip(2 + plan[1] / DEGREE_M, east, strict=True)
    return "lat,lon,h_m\n" + "".join(f"{n:.{decimals}f},{e:.{decimals}f},100\n" for n, e in rows)
