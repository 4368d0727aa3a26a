"""The force-limit linear programs: the largest offset + power / v inside the true limit."""

from typing import Literal

import numpy as np
from scipy.optimize import linprog

from codegen.design.model import ForceLimit
from codegen.errors import InputError
from codegen.units import CREEP_SPEED_MPS, KMH, Array
from codegen.vehicle.powertrain import Powertrain

GRID_POINTS = 400
CHORD_POINTS = 5
# The constant cap covers the speeds at which the true limit stays this close to its first value.
# A lower cap can free the curve from an early droop, but costs steep grades, so it must gain area.
FLAT_SHARES = (0.99, 0.95, 0.9, 0.8)
WORTHWHILE_GAIN = 1.03


def fit_force_limit(
    powertrain: Powertrain, top_speed_mps: float, side: Literal["upper", "lower"]
) -> ForceLimit:
    """An inner approximation at every speed from creep to top speed, not only on a grid.

    The grid holds every corner of every gear's curve. Between two neighbours the fit is convex,
    so if it is inside a gear's chord at both ends, it is inside throughout.
    """
    sign = 1.0 if side == "upper" else -1.0  # the lower limit is the upper one mirrored
    speeds = _corner_speeds(powertrain, top_speed_mps)
    ends = np.stack([speeds[:-1], speeds[1:]], axis=1)
    force = powertrain.max_force if side == "upper" else powertrain.min_force
    usable = powertrain.usable(ends.mean(axis=1)[:, None], powertrain.gears)
    if not usable.any(axis=1).all():
        gap = ends[~usable.any(axis=1)][0, 0] / KMH
        raise InputError(
            f"{powertrain.vehicle.name}: no gear keeps the engine between min_rpm and max_rpm at "
            f"{gap:.1f} km/h. Widen that range or add the missing gear ratio."
        )
    between = np.linspace(speeds[:-1], speeds[1:], CHORD_POINTS, axis=1)
    by_gear = _chords_under(sign * force(between[:, None, :], powertrain.gears[:, None]))
    best = np.where(usable, by_gear.min(axis=2), -np.inf).argmax(axis=1)
    limit = by_gear[np.arange(len(ends)), best]

    fits = [_capped_curve_under(ends, limit, share) for share in FLAT_SHARES]
    areas = np.array([fit(ends.mean(axis=1)) @ np.diff(speeds) for fit in fits])
    chosen = fits[int(np.argmax(WORTHWHILE_GAIN * areas >= areas.max()))]
    return ForceLimit(sign * chosen.cap_n, sign * chosen.offset_n, sign * chosen.power_w)


def _capped_curve_under(ends: Array, limit: Array, flat_share: float) -> ForceLimit:
    falling = limit.min(axis=1) < flat_share * limit[0, 0]
    corner = int(falling.argmax()) if falling.any() else len(ends) - 1
    cap = float(limit[:corner].min(initial=limit[0, 0]))
    offset, power = _largest_curve_under(ends[corner:].ravel(), limit[corner:].ravel())
    return ForceLimit(cap, offset, power)


def _chords_under(curves: Array) -> Array:
    """The two ends of a line under each short curve, which is sampled along the last axis.

    A torque curve is concave between its corners, but a loss map's own corners can bend the force
    the other way. Such a dip is at most twice as deep as it is at the middle.
    """
    chords = np.linspace(curves[..., 0], curves[..., -1], CHORD_POINTS, axis=-1)
    return curves[..., [0, -1]] - 2 * (chords - curves).max(axis=-1, keepdims=True)


def _largest_curve_under(speeds: Array, limit: Array) -> tuple[float, float]:
    """Maximise the area under offset + power / v, subject to staying at or below the limit."""
    area = np.array([speeds[-1] - speeds[0], np.log(speeds[-1] / speeds[0])])
    rows = np.column_stack([np.ones_like(speeds), 1 / speeds])
    offset, power = linprog(-area, rows, limit, bounds=[(None, None), (0, None)]).x
    # The solver meets its constraints only to a tolerance.
    overshoot = max(0.0, float((rows @ [offset, power] - limit).max()))
    return float(offset) - overshoot, float(power)


def _corner_speeds(powertrain: Powertrain, top_speed_mps: float) -> Array:
    machine = powertrain.machine
    shaft = [machine.min_rad_s, *np.unique(powertrain.max_shaft_speed(powertrain.gears))]
    shaft += [*machine.max_torque.speed_rad_s, *machine.min_torque.speed_rad_s]
    corners = np.divide.outer(shaft, powertrain.ratios_rad_m).ravel()
    even = np.linspace(CREEP_SPEED_MPS, top_speed_mps, GRID_POINTS)
    return np.union1d(even, corners.clip(CREEP_SPEED_MPS, top_speed_mps))
