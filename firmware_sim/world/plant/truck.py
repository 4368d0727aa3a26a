"""A vehicle as the C's truck_t: tables sampled from its powertrain."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from codegen.units import Array
from codegen.vehicle.battery import Battery
from codegen.vehicle.description import Vehicle
from codegen.vehicle.powertrain import Powertrain
from firmware_sim.native import new, simulator

GOVERNOR_SHARE = 1.02  # of a gear's highest speed, above which there is no drive
FASTEST_AIR_MPS = 63.5
# A diesel's power may jump at fuel cut, and the table holds the side on which it burns.
BEFORE_FUEL_CUT = 1 - 1e-9


@dataclass(frozen=True)
class Flaws:
    """How engine and brakes depart from a vehicle file. truck.h describes the fields."""

    dead_time_s: float = 0.0
    drive_gain: float = 1.0
    brake_gain: float = 1.0
    brake_fade: float = 0.0
    brake_lag_s: float | None = None  # the vehicle's one lag, unless given


FLAWLESS = Flaws()


def truck_of(vehicle: Vehicle, flaws: Flaws = FLAWLESS) -> Any:
    """A truck_t. Mass, brakes, battery, lag and shift time are in no table of the powertrain."""
    unsampled: dict[str, Any] = dict.fromkeys(
        ("mass_kg", "max_brake_force_n", "actuator_lag_s", "shift_time_s"), 1
    )
    return new(
        "truck_t",
        **_sampled(replace(vehicle, battery=None, **unsampled)),
        battery=new("battery_t", **(_battery(vehicle.battery) if vehicle.battery else {})),
        mass_kg=vehicle.mass_kg,
        rolling_resistance=vehicle.rolling_resistance,
        max_brake_force_n=vehicle.max_brake_force_n,
        shift_time_s=vehicle.shift_time_s,
        actuator_lag_s=vehicle.actuator_lag_s,
        brake_lag_s=vehicle.actuator_lag_s if flaws.brake_lag_s is None else flaws.brake_lag_s,
        dead_time_s=flaws.dead_time_s,
        drive_gain=flaws.drive_gain,
        brake_gain=flaws.brake_gain,
        brake_fade=flaws.brake_fade,
        brake_heat_capacity_j=vehicle.brake_heat_capacity_j or math.inf,
        brake_cooling_w=vehicle.brake_cooling_w or 0.0,
    )


def strongest_force_n(vehicle: Vehicle) -> float:
    """At the wheels, in first gear."""
    truck = truck_of(vehicle)
    return max(truck.gear[1].max_force_n.value)


@lru_cache(maxsize=8)
def _sampled(vehicle: Vehicle) -> dict[str, Any]:
    powertrain, machine, points = Powertrain(vehicle), vehicle.machine, simulator()[1].TABLE_SPEEDS
    air = np.linspace(0, FASTEST_AIR_MPS, points)
    speed = np.linspace(0, GOVERNOR_SHARE * powertrain.top_speed_mps, points)
    gears = [_gear(powertrain, gear) for gear in powertrain.gears.tolist()]
    moving = air.clip(min=air[1])
    return {
        "wheel_mass_kg": float(powertrain.rotating_mass_kg(0)),
        "engine_inertia_kg_m2": machine.count * machine.inertia_kg_m2,
        "idle_rad_s": machine.idle_rad_s,
        "idle_power_w": powertrain.idle_power_w,
        "marginal_power": _marginal_power(vehicle),
        "is_diesel": powertrain.is_diesel,
        "gears": len(gears),
        "gear": new("gear_t", [{}, *gears]),
        "air_drag_kg_m": new("curve_t", **_curve(air, powertrain.air_drag_n(moving) / moving**2)),
        "open_force_n": new("curve_t", **_curve(speed, powertrain.open_force(speed))),
    }


def _gear(powertrain: Powertrain, gear: int) -> dict[str, Any]:
    ffi, lib = simulator()
    ratio = float(powertrain.ratio(gear))
    lowest = powertrain.machine.min_rad_s / ratio
    highest = float(powertrain.max_shaft_speed(gear)) / ratio
    speed = np.linspace(max(lowest, 1e-6), GOVERNOR_SHARE * highest, lib.TABLE_SPEEDS)
    speed[0] *= 1 + 1e-9  # where the clutch has closed
    high, low = powertrain.max_force(speed, gear), powertrain.min_force(speed, gear)
    rated_low, rated_high = powertrain.continuous_range(speed, gear)
    overrun = np.linspace(BEFORE_FUEL_CUT, 0, lib.OVERRUN_LOADS, endpoint=False)
    pulling = np.linspace(0, 1, lib.TABLE_LOADS - lib.OVERRUN_LOADS)
    points = speed[:, None], np.c_[np.outer(low, overrun), np.outer(high, pulling)], gear
    is_rated = powertrain.machine.continuous is not None
    return {
        "ratio_rad_m": ratio,
        "lowest_mps": lowest,
        "highest_mps": highest,
        "max_force_n": _curve(speed, high),
        "min_force_n": _curve(speed, low),
        "retarder_force_n": _curve(speed, powertrain.retarder_force(speed, gear)),
        "continuous_high_n": _curve(speed, rated_high),
        "continuous_low_n": _curve(speed, rated_low),
        "power_w": powertrain.power(*points),
        "overload_1_s": powertrain.overload_rate(*points) if is_rated else ffi.NULL,
    }


def _battery(battery: Battery) -> dict[str, Any]:
    soc = np.linspace(0, 100, simulator()[1].TABLE_SPEEDS)
    return {
        "capacity_j": battery.capacity_j,
        "min_soc_percent": battery.min_soc_percent,
        "max_soc_percent": battery.max_soc_percent,
        "loss_per_w": battery.loss_per_w,
        "charge_w": _curve(soc, np.interp(soc, battery.soc_percent, battery.max_charge_w)),
        "discharge_w": _curve(soc, np.interp(soc, battery.soc_percent, battery.max_discharge_w)),
    }


def _marginal_power(vehicle: Vehicle) -> float:
    points = vehicle.machine.power_map
    mechanical = np.multiply(points.speed_rad_s, points.torque_nm)
    return float(np.polyfit(mechanical, points.power_w, 1)[0])


def _curve(place: Array, value: Array) -> dict[str, Any]:
    per_step = (len(place) - 1) / (place[-1] - place[0])
    return {"first": place[0], "per_step": per_step, "value": value.tolist()}
