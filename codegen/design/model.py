"""The controller's knowledge of a vehicle: what the offline steps produce and the C tables hold."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import accumulate
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from pydantic import model_validator

from codegen.units import Array
from codegen.vehicle.description import Column

ModelName = Literal["tuned", "paper"]


@dataclass(frozen=True)
class PowerFit:
    """P(v, F) = p0 + p1 v^3 + v (p2 U + p3 U^2 + p4 |W|), with U = F - force_offset_n and
    W = F - rolling_force_n.

    Every p is >= 0. |W| is the corner between driving and being driven, where the losses change
    sides. It is rounded to hypot(W, corner_n).
    """

    p0: float
    p1: float
    p2: float
    p3: float
    p4: float = 0.0
    force_offset_n: float = 0.0
    corner_n: float = 1.0
    rolling_force_n: float = 0.0

    def __call__(self, speed: Array, force: Array) -> Array:
        load = force - self.force_offset_n
        corner = np.hypot(force - self.rolling_force_n, self.corner_n)
        per_metre = self.p2 * load + self.p3 * load**2 + self.p4 * corner
        return self.p0 + self.p1 * speed**3 + speed * per_metre


@dataclass(frozen=True)
class ForceLimit:
    """offset_n + power_w / v, held at cap_n where it would pass it at low speed.

    power_w is >= 0 in the upper limit and <= 0 in the lower, so a tangent lies inside either.
    """

    cap_n: float
    offset_n: float
    power_w: float

    def __call__(self, speed: ArrayLike) -> Array:
        curve = self.offset_n + self.power_w / np.asarray(speed)
        return np.minimum(curve, self.cap_n) if self.cap_n > 0 else np.maximum(curve, self.cap_n)


@dataclass(frozen=True)
class Gear:
    """One gear's wheel forces, at even steps from its lowest speed to its highest."""

    min_speed_mps: float  # below it only first gear may slip its clutch
    max_speed_mps: float
    max_force_n: Column
    min_force_n: Column  # fuel cut, or full recuperation
    retarding_force_n: Column  # the same with the retarder


@dataclass(frozen=True)
class Driveline:
    """What each gear can deliver, and what changing it costs."""

    gears: tuple[Gear, ...]  # first gear first
    rotating_mass_kg: Column  # by gear; 0 has the wheels alone
    shift_time_s: float = 0.0
    open_force_n: float = 0.0  # the driveline's drag with the clutch open
    spares_brakes: bool = False  # by a lower gear on descents
    may_derate: bool = True  # a motor or its battery can give less than the tables say

    @model_validator(mode="wrap")
    @classmethod
    def _from_torques(cls, stored: Any, handler: Callable[[Any], "Driveline"]) -> "Driveline":
        """Folders of format 1 hold one pair of torque curves for all gears."""
        if not (isinstance(stored, dict) and "ratios_rad_m" in stored):
            return handler(stored)
        speeds = np.array([stored["min_rad_s"], stored["max_rad_s"]])
        torques = np.array([stored[f"{end}_torque_nm"] for end in ("max", "min", "min")])
        gears = tuple(
            Gear(*(speeds / ratio).tolist(), *map(tuple, (torques * ratio).tolist()))
            for ratio in stored["ratios_rad_m"]
        )
        return cls(gears, (0.0,) * (len(gears) + 1))


@dataclass(frozen=True)
class GearMap:
    """The best gear, from 1, at speed row * speed_step_mps and total wheel force
    min_force_n + column * force_step_n."""

    speed_step_mps: float
    min_force_n: float
    force_step_n: float
    gears: tuple[tuple[int, ...], ...]

    @property
    def runs(self) -> list[list[tuple[int, int]]]:
        """By row: the last column of each run of one gear, and that gear."""
        return [
            [(k, gear) for k, gear in enumerate(row) if row[k + 1 : k + 2] != (gear,)]
            for row in self.gears
        ]

    @property
    def first_runs(self) -> list[int]:
        return [0, *accumulate(map(len, self.runs[:-1]))]


@dataclass(frozen=True)
class Model:
    """Everything the controller knows about the vehicle."""

    name: ModelName
    mass_kg: float  # until a plan call gives the real one
    air_drag_kg_m: float
    rolling_resistance: float
    max_brake_force_n: float
    actuator_lag_s: float
    top_speed_mps: float  # the force limits hold from creep speed to here
    power: PowerFit
    upper_limit: ForceLimit
    lower_limit: ForceLimit  # below it the plan pays nothing and gains nothing: it brakes
    driveline: Driveline
    gear_map: GearMap
