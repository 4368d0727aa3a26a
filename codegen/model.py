"""The controller's knowledge of a vehicle: what the offline steps produce and the C tables hold."""

from dataclasses import dataclass
from typing import Literal

from codegen.vehicle.description import Column

ModelName = Literal["tuned", "paper"]


@dataclass(frozen=True)
class PowerFit:
    """P(v, F) = p0 + p1 v^3 + v (p2 U + p3 U^2) with U = F - force_offset_n, in watts.

    Every p is non-negative, and P rises with F everywhere above the lower force limit.
    """

    p0: float
    p1: float
    p2: float
    p3: float
    force_offset_n: float


@dataclass(frozen=True)
class ForceLimit:
    """offset_n + power_w / v, held at cap_n where it would pass it at low speed.

    power_w is >= 0 in the upper limit and <= 0 in the lower, so a tangent lies inside either.
    """

    cap_n: float
    offset_n: float
    power_w: float


@dataclass(frozen=True)
class Driveline:
    """What each gear can deliver: wheel force is the gear's ratio times a torque.

    The torques are those of all machines together, net of auxiliaries and transmission losses, at
    even steps of shaft speed from min_rad_s to max_rad_s.
    """

    ratios_rad_m: Column  # shaft speed over road speed, first gear first
    min_rad_s: float
    max_rad_s: float
    max_torque_nm: Column
    min_torque_nm: Column  # fuel cut, or full recuperation


@dataclass(frozen=True)
class GearMap:
    """The best gear, from 1, at speed row * speed_step_mps and total wheel force
    min_force_n + column * force_step_n."""

    speed_step_mps: float
    min_force_n: float
    force_step_n: float
    gears: tuple[tuple[int, ...], ...]


@dataclass(frozen=True)
class Model:
    """Everything the controller knows about the vehicle."""

    name: ModelName
    air_drag_kg_m: float
    rolling_resistance: float
    max_brake_force_n: float
    actuator_lag_s: float
    power: PowerFit
    upper_limit: ForceLimit
    lower_limit: ForceLimit  # below it the plan pays nothing and gains nothing: it brakes
    driveline: Driveline
    gear_map: GearMap
