"""Whole maps of power from what a data sheet gives: g/kWh or efficiency, and no drag curve.

Each function adds what it assumed to `assumed`.
"""

from dataclasses import replace

import numpy as np

from codegen.errors import InputError
from codegen.units import RPM, Array
from codegen.vehicle.map_checks import uncovered_point
from codegen.vehicle.map_columns import EFFICIENCY, POWER_LABELS
from codegen.vehicle.map_files import Points

# Of the map's highest torque. Below it, fuel per turn rises along a straight line with torque.
_PART_LOAD_SHARE = 0.6
_LOW_LOAD_SHARE = 0.25  # of peak torque; a map of fuel flow that ends above it was cut short
_PLAUSIBLE_DRAG_SHARES = (0.02, 0.25)  # of peak torque


def with_motoring(envelope: Points, motoring: Points, assumed: list[str]) -> Points:
    """The envelope with this drag curve, on the speeds of both."""
    own_speeds = envelope.columns[0]
    speeds = np.union1d(own_speeds, motoring.columns[0].clip(*own_speeds[[0, -1]]))
    highest, *own_drag = (np.interp(speeds, own_speeds, side) for side in envelope.columns[1:])
    drag = -np.abs(np.interp(speeds, *motoring.columns))
    if own_drag and (apart_nm := np.abs(own_drag[0] - drag).max()) >= 1:
        assumed.append(
            f"The drag is that of {motoring.path.name}. {envelope.path.name} has a drag curve too, "
            f"which differs by up to {apart_nm:.0f} Nm and is not used."
        )
    rows = envelope.rows[np.searchsorted(own_speeds, speeds)]
    return replace(envelope, columns=np.array([speeds, highest, drag]), rows=rows)


def whole_engine(
    fuel: Points, envelope: Points, range_rad_s: tuple[float, float], assumed: list[str]
) -> tuple[Points, Points]:
    """The fuel's power down to the drag curve, and the envelope with that curve."""
    is_flow, has_drag = fuel.content.label in POWER_LABELS, len(envelope.columns) == 3
    if is_flow and has_drag:
        has_low_load = fuel.columns[1].min() <= _LOW_LOAD_SHARE * envelope.columns[1].max()
        if not has_low_load or not uncovered_point(fuel, envelope, *range_rad_s):
            return fuel, envelope
    if not is_flow:
        fuel = _as_power(fuel.where(fuel.columns[1] > 0))
    fuel = fuel.where(fuel.columns[2] > 0)
    if not has_drag:
        drag = _drag_by_willans_line(fuel, envelope)
        envelope = replace(envelope, columns=np.vstack([envelope.columns, drag]))
        assumed.append(
            f"{envelope.path.name} has no drag curve. The drag is taken to be where the map's fuel "
            f"flow extends to nothing: {-drag.max():.0f} to {-drag.min():.0f} Nm. If you have a "
            "measured motoring curve, name it as engine.motoring."
        )
    speed, _, drag = envelope.columns
    fuel = fuel.where(fuel.columns[1] > np.interp(fuel.columns[0], speed, drag))
    assumed.append(
        f"Below the lowest torque of {fuel.path.name}, the fuel flow is taken to fall evenly to "
        "nothing at the drag curve."
    )
    speeds = np.unique(np.r_[speed, fuel.columns[0]].clip(*fuel.columns[0, [0, -1]]))
    return fuel.joined(np.array([speeds, np.interp(speeds, speed, drag), 0 * speeds])), envelope


def whole_motor(power: Points, envelope: Points, assumed: list[str]) -> tuple[Points, Points]:
    """The electric power in driving and generating, and the limits for both."""
    if len(envelope.columns) == 2:
        envelope = replace(envelope, columns=np.vstack([envelope.columns, -envelope.columns[1]]))
        assumed.append(
            f"{envelope.path.name} has no recuperation limit. It is taken to equal the drive limit."
        )
    if power.content is not EFFICIENCY:
        return power, envelope
    power = _as_power(power)
    speed, torque, drawn_w = power.columns
    if (torque > 0).all():
        power = power.joined(np.array([speed, -torque, drawn_w - 2 * speed * torque]))
        assumed.append(
            f"{power.path.name} has no generating half. The loss there is taken to equal the loss "
            "in driving at the same speed and torque."
        )
    assumed.append(
        f"Efficiency says nothing at rest or at no torque. Below {speed[0] / RPM:.0f} rpm and "
        f"{np.abs(torque).min():.3g} Nm, the loss is taken to stay as it is there."
    )
    speed, torque, drawn_w = power.where(power.columns[0] <= 1.05 * speed[0]).columns
    torque, first = np.unique(torque, return_index=True)
    loss_w = drawn_w[first] - speed[first] * torque
    return power.joined(np.array([0 * torque, torque, loss_w])), envelope


def _as_power(points: Points) -> Points:
    """Points without shaft power say nothing, and a 0 is how tables mark one that is missing."""
    points.refuse(points.columns[2] < 0, f"the {points.content.label} is negative. Correct it.")
    points = points.where(points.columns.prod(axis=0) != 0)
    speed, torque, value = points.columns
    if points.content is EFFICIENCY:
        value = value / 100 if np.median(value) > 1 else value  # the header need not say which
        points.refuse(value > 1, "the efficiency is above 100 %. Correct or delete the point.")
        value = np.where(torque > 0, 1 / value, value)
    return replace(points, columns=np.array([speed, torque, speed * torque * value]))


def _drag_by_willans_line(fuel: Points, envelope: Points) -> Array:
    """Fuel per turn is a multiple of torque plus drag, and drag grows evenly with speed."""
    speed, torque, power = fuel.columns
    part = (torque <= _PART_LOAD_SHARE * torque.max()) & (speed > 0)
    terms = np.column_stack([torque, np.ones_like(speed), speed])[part]
    (slope, *offset), _, rank, _ = np.linalg.lstsq(terms, power[part] / speed[part])
    if rank < 3 or slope <= 0:
        raise InputError(
            f"{envelope.path} has no column of lowest torque, and {fuel.path.name} has too little "
            "at part load to tell the drag from. Add a column min_torque_nm, or name a "
            "motoring curve as engine.motoring."
        )
    drag = (offset[0] + offset[1] * envelope.columns[0]) / slope
    return -drag.clip(*np.multiply(_PLAUSIBLE_DRAG_SHARES, envelope.columns[1].max()))
