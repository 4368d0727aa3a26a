"""Points on the Earth, as rows of x, y and z in metres, and the steps between them."""

import numpy as np

from codegen.units import Array

EARTH_RADIUS_M = 6_371_008.8


def to_points(latitude_rad: Array, longitude_rad: Array) -> Array:
    across = np.cos(latitude_rad)
    return EARTH_RADIUS_M * np.column_stack(
        [across * np.cos(longitude_rad), across * np.sin(longitude_rad), np.sin(latitude_rad)]
    )


def apart_m(points: Array, others: Array) -> Array:
    """Along great circles."""
    chord_m = np.linalg.norm(points - others, axis=-1)
    return 2 * EARTH_RADIUS_M * np.arcsin((chord_m / (2 * EARTH_RADIUS_M)).clip(max=1))


def steps_m(points: Array) -> Array:
    return apart_m(points[1:], points[:-1])


def along_m(points: Array) -> Array:
    return np.append(0.0, np.cumsum(steps_m(points)))


def coordinates_at(
    wanted_m: Array, distance_m: Array, latitude_deg: Array, longitude_deg: Array
) -> tuple[Array, Array]:
    """Linear between the points, and the short way across 180 degrees."""
    east = np.interp(wanted_m, distance_m, np.unwrap(longitude_deg, period=360))
    north = np.interp(wanted_m, distance_m, latitude_deg)
    return north, east - 360 * np.round(east / 360)
