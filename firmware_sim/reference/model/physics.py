"""The model for one kilogram of truck. Energy is v^2 / 2, and forces are accelerations."""

import math
from collections.abc import Callable
from copy import copy
from typing import TypeVar

from codegen.design import tuning
from codegen.design.model import ForceLimit, Model
from codegen.interface.structs import Calibration
from codegen.units import CREEP_SPEED_MPS, GRAVITY_MPS2, KWH, Array

MIN_SPEED_MPS = CREEP_SPEED_MPS / 2
MIN_ENERGY = MIN_SPEED_MPS**2 / 2
CREEP_ENERGY = CREEP_SPEED_MPS**2 / 2

Number = TypeVar("Number", float, Array)


def _each(limit: ForceLimit, scale: Callable[[float], float]) -> ForceLimit:
    return ForceLimit(scale(limit.cap_n), scale(limit.offset_n), scale(limit.power_w))


class Physics:
    """Per kilogram of the mass and the rotating parts together. Costs are in euros."""

    def __init__(
        self, model: Model, calibration: Calibration, mass_kg: float, disturbance_n: float
    ) -> None:
        line, power = model.driveline, model.power
        mass = mass_kg + line.rotating_mass_kg[-1]
        self.mass_kg, self.inertia_kg = mass_kg, mass
        self.disturbance = disturbance_n / mass
        # That each shift, or each rise of force in its place, loses.
        shifts = min((len(line.gears) - 1) / tuning.TYPICAL_SHIFTS, 1.0)
        self.interruption_s = shifts * line.shift_time_s + model.actuator_lag_s / 2
        self.drag = 2 * model.air_drag_kg_m / mass
        self.rolling_resistance = model.rolling_resistance
        self.brake = model.max_brake_force_n / mass
        self.max_acceleration = calibration.max_acceleration_mps2
        self.max_deceleration = tuning.PLANNED_BRAKING_SHARE * calibration.max_deceleration_mps2
        self.upper = _each(model.upper_limit, lambda x: x / mass)
        self.lower = _each(model.lower_limit, lambda x: x / mass)
        self.eur_per_j = price = calibration.energy_price_eur_kwh / KWH
        self.idle_eur_s = price * power.p0
        # A metre costs spin_price E + force_price U + force_weight U^2, with U = f - force_offset,
        # and corner_price hypot(f - rolling_force, corner_width).
        self.spin_price = 2 * price * power.p1
        self.force_price = price * power.p2 * mass
        self.force_weight = price * power.p3 * mass**2
        self.force_offset = power.force_offset_n / mass
        self.corner_price = price * power.p4 * mass
        self.corner_width = power.corner_n / mass
        self.rolling_force = power.rolling_force_n / mass
        self.acceleration_weight = calibration.acceleration_weight
        self.jerk_weight = calibration.jerk_weight

    def gentle(self, force_share: float, max_acceleration: float) -> "Physics":
        """A copy that speeds up with less, and may slow down at any rate."""
        other = copy(self)
        other.upper = _each(self.upper, lambda x: force_share * x)
        other.max_acceleration = max_acceleration
        other.brake = other.max_deceleration = math.inf
        return other

    def resistance(self, slope: Number) -> Number:
        """Grade, rolling and the disturbance."""
        road = GRAVITY_MPS2 * (slope + self.rolling_resistance * (1 - slope * slope) ** 0.5)
        return self.mass_kg / self.inertia_kg * road + self.disturbance

    def level_force(self, speed: float) -> float:
        """That holds a speed on a level road."""
        return self.resistance(0.0) + self.drag * speed**2 / 2

    def force_price_at(self, force: Number) -> Number:
        """The cost of one more unit of force over a metre."""
        load = force - self.rolling_force
        corner = self.corner_price * load / (load * load + self.corner_width**2) ** 0.5
        return self.force_price + 2 * self.force_weight * (force - self.force_offset) + corner

    def level_time_price(self, speed: float) -> float:
        """The price of a second at which this speed is the cheapest on a level road."""
        force_price = self.force_price_at(self.level_force(speed))
        return speed**3 * (self.spin_price + self.drag * force_price)
