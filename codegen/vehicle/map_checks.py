"""Whether a map and its torque envelope can describe a real machine."""

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from codegen.errors import InputError
from codegen.units import RPM, Array
from codegen.vehicle.map_files import Points

# Measured points stop a hair short of the envelope. This is a share of the map's extent.
COVERAGE_TOLERANCE = 0.02
# Under load: the least that is typical, and the most at any one point.
ENGINE_EFFICIENCY = (0.15, 0.65)
MOTOR_EFFICIENCY = (0.5, 1.01)
_MOST_LOST_SHARE = 0.6  # of the torque, in one stage of a transmission
_LOADED_SHARE = 0.2  # of peak power; below it a map's rounding swamps the efficiency


def check_envelope(envelope: Points) -> None:
    highest, lowest = envelope.columns[1], envelope.columns[2:]
    envelope.refuse(
        (highest < 0) | (highest.max() <= 0),
        "the highest torque must be positive. Check the order of the columns.",
    )
    envelope.refuse(
        lowest.max(axis=0, initial=0) > 0,
        "the drag or recuperation torque is positive, but must be negative or 0. Change its sign.",
    )


def check_coverage(power_map: Points, envelope: Points, low_rad_s: float, top_rad_s: float) -> None:
    """Between two speeds, the envelope must lie within the hull of the map's points."""
    if uncovered := uncovered_point(power_map, envelope, low_rad_s, top_rad_s):
        raise InputError(
            f"{power_map.path} does not cover the torque envelope of {envelope.path.name}: it has "
            f"no points near {uncovered[0] / RPM:.0f} rpm and {uncovered[1]:.0f} Nm. Extend the "
            "map to both torque curves, or narrow the curves or the range of speeds."
        )


def uncovered_point(
    power_map: Points, envelope: Points, low_rad_s: float, top_rad_s: float
) -> tuple[float, float] | None:
    """The speed and torque at which the envelope is farthest outside the map, if it is outside."""
    speed, highest, lowest = envelope.columns
    # The hull is convex, so the envelope's corners are all that need testing.
    corners = np.unique(speed.clip(low_rad_s, top_rad_s))
    outline = np.hstack([[corners, np.interp(corners, speed, side)] for side in (highest, lowest)])
    extent = np.array([top_rad_s, highest.max() - lowest.min()])
    try:
        faces = ConvexHull(power_map.columns[:2].T / extent).equations
    except (QhullError, ValueError) as error:
        raise InputError(
            f"{power_map.path} does not cover the torque envelope: its points lie on one line. "
            "Give several torques at each of several speeds."
        ) from error
    outside = ((outline.T / extent) @ faces[:, :2].T + faces[:, 2]).max(axis=1)
    rad_s, nm = outline[:, outside.argmax()].tolist()
    return (rad_s, nm) if outside.max() > COVERAGE_TOLERANCE else None


def check_efficiency(power_map: Points, envelope: Points, plausible: tuple[float, float]) -> None:
    """An implausible efficiency is nearly always a wrong unit or a wrong column."""
    speed, torque, drawn_w = power_map.columns
    shaft_w = speed * torque
    loaded = _loaded(power_map, envelope, shaft_w)
    if not loaded.any():
        return
    least, most = plausible
    efficiency = shaft_w / drawn_w.clip(min=1e-6)
    typical = float(np.median(efficiency[loaded]))
    if not least <= typical <= most:
        raise InputError(
            f"{power_map.path}: the efficiency under load comes to {100 * typical:.3g} %, but "
            f"{100 * least:.0f} to {min(100 * most, 100):.0f} % is plausible. "
            "Check the unit of each column."
        )
    power_map.refuse(
        loaded & (efficiency > most),
        f"the efficiency is above {min(100 * most, 100):.0f} %. Correct or delete the point.",
    )


def check_recuperation(power_map: Points, envelope: Points) -> None:
    speed, torque, drawn_w = power_map.columns
    taken_w = -speed * torque
    loaded = _loaded(power_map, envelope, taken_w)
    power_map.refuse(
        loaded & (-drawn_w > MOTOR_EFFICIENCY[1] * taken_w),
        "the motor generates more power than its shaft takes in. Correct or delete the point.",
    )
    if loaded.any() and np.median(drawn_w[loaded]) > 0:
        raise InputError(
            f"{power_map.path}: the power is positive at negative torque, but must be negative "
            "when the motor generates. Change its sign."
        )


def check_losses(losses: Points) -> None:
    speed, torque, loss = losses.columns
    losses.refuse(loss < 0, "the torque loss is negative. It is positive in overrun too.")
    spread = np.ptp(losses.columns[:2], axis=1, keepdims=True)
    if not spread.all() or abs(np.corrcoef(speed, torque)[0, 1]) > 1 - 1e-9:
        raise InputError(
            f"{losses.path}: its points lie on one line. Give the loss at several torques for "
            "each of several speeds."
        )
    loaded = np.abs(torque) >= _LOADED_SHARE * np.abs(torque).max()
    lost = float(np.median(loss[loaded] / np.abs(torque[loaded])))
    if lost > _MOST_LOST_SHARE:
        raise InputError(
            f"{losses.path}: the loss under load comes to {100 * lost:.3g} % of the torque. "
            "Check the order and the units of the columns."
        )


def _loaded(power_map: Points, envelope: Points, shaft_w: Array) -> np.ndarray:
    """Maps are padded outside the envelope, so those points count only if there are no others."""
    speed, torque, _ = power_map.columns
    highest, lowest = (np.interp(speed, envelope.columns[0], side) for side in envelope.columns[1:])
    inside = (lowest <= torque) & (torque <= highest) & (shaft_w > 0)
    points = inside if inside.any() else shaft_w > 0
    return points & (shaft_w >= _LOADED_SHARE * shaft_w.max(where=points, initial=0))
