"""The model for one kilogram of truck. Energy is v^2 / 2, and forces are accelerations."""

from dataclasses import dataclass
from typing import TypeVar

from codegen.design.model import ForceLimit, Model
from codegen.interface.structs import Calibration, Trip
from codegen.units import CREEP_SPEED_MPS, GRAVITY_MPS2, KWH, Array

LEAST_SPEED_MPS = CREEP_SPEED_MPS / 2
TYPICAL_SHIFTS = 11
LEAST_ENERGY = LEAST_SPEED_MPS**2 / 2
PLANNED_BRAKING_SHARE = 0.8

Number = TypeVar("Number", float, Array)


def road_resistance(slope: Number, rolling_resistance: float) -> Number:
    return GRAVITY_MPS2 * (slope + rolling_resistance * (1 - slope * slope) ** 0.5)


@dataclass(frozen=True)
class Physics:
    """Per kilogram of the mass and the rotating parts together. Costs are in euros."""

    mass_kg: float
    inertia_kg: float
    unexplained: float  # a resistance that the model does not know
    gap_s: float  # that each shift, or each rise of force in its place, loses
    drag: float
    rolling_resistance: float
    brake: float
    max_acceleration: float
    max_deceleration: float
    upper: ForceLimit
    lower: ForceLimit
    idle_eur_s: float
    # A metre costs spin_price E + force_price U + force_weight U^2, with U = f - force_offset,
    # and corner_price hypot(f - rolling_force, corner_width).
    spin_price: float
    force_price: float
    force_weight: float
    force_offset: float
    corner_price: float
    corner_width: float
    rolling_force: float
    acceleration_weight: float
    jerk_weight: float

    def resistance(self, slope: Number) -> Number:
        """Grade, rolling and the unexplained force."""
        weight_share = self.mass_kg / self.inertia_kg
        return weight_share * road_resistance(slope, self.rolling_resistance) + self.unexplained

    def force_price_at(self, force: Number) -> Number:
        """The cost of one more unit of force over a metre."""
        load = force - self.rolling_force
        corner = self.corner_price * load / (load * load + self.corner_width**2) ** 0.5
        return self.force_price + 2 * self.force_weight * (force - self.force_offset) + corner

    def level_force_price(self, speed: float) -> float:
        """The same while holding a speed on a level road."""
        return self.force_price_at(self.resistance(0.0) + self.drag * speed**2 / 2)

    def level_time_price(self, speed: float) -> float:
        """The price of a second at which this speed is the cheapest on a level road."""
        return speed**3 * (self.spin_price + self.drag * self.level_force_price(speed))


def physics_of(
    model: Model, calibration: Calibration, trip: Trip, unexplained_n: float = 0.0
) -> Physics:
    mass, power = trip.mass_kg + model.driveline.rotating_mass_kg[-1], model.power
    price = calibration.energy_price_eur_kwh / KWH

    def per_mass(limit: ForceLimit) -> ForceLimit:
        return ForceLimit(limit.cap_n / mass, limit.offset_n / mass, limit.power_w / mass)

    shifts = min((len(model.driveline.gears) - 1) / TYPICAL_SHIFTS, 1.0)
    return Physics(
        mass_kg=trip.mass_kg,
        inertia_kg=mass,
        unexplained=unexplained_n / mass,
        gap_s=shifts * model.driveline.shift_time_s + model.actuator_lag_s / 2,
        drag=2 * model.air_drag_kg_m / mass,
        rolling_resistance=model.rolling_resistance,
        brake=model.max_brake_force_n / mass,
        max_acceleration=calibration.max_acceleration_mps2,
        max_deceleration=PLANNED_BRAKING_SHARE * calibration.max_deceleration_mps2,
        upper=per_mass(model.upper_limit),
        lower=per_mass(model.lower_limit),
        idle_eur_s=price * power.p0,
        spin_price=2 * price * power.p1,
        force_price=price * power.p2 * mass,
        force_weight=price * power.p3 * mass**2,
        force_offset=power.force_offset_n / mass,
        corner_price=price * power.p4 * mass,
        corner_width=power.corner_n / mass,
        rolling_force=power.rolling_force_n / mass,
        acceleration_weight=calibration.acceleration_weight,
        jerk_weight=calibration.jerk_weight,
    )
