"""A validated vehicle with its maps, in SI units. Generated folders store it as JSON."""

from dataclasses import dataclass
from typing import Literal

Column = tuple[float, ...]


@dataclass(frozen=True)
class TorqueCurve:
    """Torque over rising shaft speed, linear between points."""

    speed_rad_s: Column
    torque_nm: Column


@dataclass(frozen=True)
class PowerMap:
    """Scattered points of the power drawn: the fuel's heating value, or electric power."""

    speed_rad_s: Column
    torque_nm: Column
    power_w: Column


@dataclass(frozen=True)
class Machine:
    """One engine or motor, and how many of them share the load equally."""

    power_map: PowerMap
    max_torque: TorqueCurve
    min_torque: TorqueCurve  # negative: an engine's drag, or a motor's recuperation limit
    idle_rad_s: float
    min_rad_s: float
    max_rad_s: float
    count: int = 1
    retarder: TorqueCurve | None = None  # negative, at the engine shaft, on top of min_torque


@dataclass(frozen=True)
class Vehicle:
    """A truck: chassis, transmission and engine or motor."""

    name: str
    kind: Literal["diesel", "electric"]
    mass_kg: float
    frontal_area_m2: float
    drag_coefficient: float
    rolling_resistance: float
    air_density_kg_m3: float
    wheel_radius_m: float
    auxiliary_power_w: float
    max_brake_force_n: float
    actuator_lag_s: float
    energy_price_eur_kwh: float
    final_drive: float
    gear_ratios: Column
    efficiency: float
    machine: Machine

    @property
    def air_drag_kg_m(self) -> float:
        """Air drag in newtons is this times the squared speed."""
        return 0.5 * self.air_density_kg_m3 * self.drag_coefficient * self.frontal_area_m2
