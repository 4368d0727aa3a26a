"""Comparing energies fairly, and saying where they went. Each takes the plant's own vehicle."""

from dataclasses import dataclass

import numpy as np

from codegen.errors import InputError
from codegen.units import GRAVITY_MPS2, KWH, Array
from codegen.vehicle.description import Vehicle
from firmware_sim.checks import thresholds as th
from firmware_sim.loop.drive import Drive
from firmware_sim.native import simulator
from firmware_sim.world.plant.truck import truck_of

LITRES_M3 = 1000.0
# The marginal efficiency is taken between these shares of full load.
LIGHT_LOAD, HEAVY_LOAD = 0.1, 0.8


@dataclass(frozen=True)
class Tariff:
    """The price of a litre of fuel or a kWh from the battery, and that kWh's CO2.

    Without a price, the calibration's counts. Without the CO2, an electric truck has none stated.
    """

    price: float | None = None
    grid_co2_g_kwh: float | None = None

    def __post_init__(self) -> None:
        for argument, value in vars(self).items():
            if value is not None and not 0 <= value < 1e9:
                raise InputError(f"`{argument}` is {value:g}; expected a number from 0 up.")


def saving_percent(vehicle: Vehicle, baseline: Drive, ours: Drive) -> float:
    """Energy alone. A lower final speed is charged at what it would cost to make up, and a
    higher one earns nothing."""
    missing_j = vehicle.mass_kg * (baseline.final_speed_mps**2 - ours.final_speed_mps**2) / 2
    drawn_per_joule = _marginal_energy(vehicle, float(baseline.steps.set_speed_mps[0]))
    return percent_below(vehicle, baseline, ours.energy_j + drawn_per_joule * max(missing_j, 0.0))


def excess_energy_j(vehicle: Vehicle, baseline: Drive, ours: Drive, stretches_m: Array) -> float:
    """Over the baseline's on those stretches, each a row of its start and its end.

    The speed that a truck gains on a stretch is set against its energy there, and so is the time
    that it gains, at what the air drag makes a second cost at the set speed.
    """

    def over_each(drive: Drive, so_far: Array) -> Array:
        return np.diff(np.interp(stretches_m, drive.distance_m, so_far))

    def spent_j(drive: Drive) -> Array:
        drawn_j = np.r_[0, (drive.power_w * np.diff(drive.time_s)).cumsum()]
        return over_each(drive, drawn_j - marginal * vehicle.mass_kg * drive.speed_mps**2 / 2)

    marginal = _marginal_energy(vehicle, float(baseline.steps.set_speed_mps[0]))
    gained_s = over_each(baseline, baseline.time_s) - over_each(ours, ours.time_s)
    hurry_j = th.HURRY_FACTOR * time_price_w(vehicle, baseline) * gained_s.clip(min=0)
    return float((spent_j(ours) - spent_j(baseline) - hurry_j).sum())


def time_price_w(vehicle: Vehicle, drive: Drive) -> float:
    """The energy that the air drag takes for each second gained at the set speed."""
    steps, set_mps = drive.steps, float(drive.steps.set_speed_mps[0])
    air_n = steps.resistance_n - _rolling_n(vehicle) - vehicle.mass_kg * GRAVITY_MPS2 * steps.slope
    drag_kg_m = float(air_n.sum() / max((steps.speed_mps**2).sum(), 1.0))
    return 2 * _marginal_energy(vehicle, set_mps) * drag_kg_m * set_mps**3


def percent_below(vehicle: Vehicle, other: Drive, energy_j: float) -> float:
    """Of the other drive's energy. Downhill that can be nil or negative, so the rolling
    resistance's work is the least that is divided by."""
    min_work_j = max(_rolling_n(vehicle) * float(other.distance_m[-1]), 1.0)
    return 100 * (other.energy_j - energy_j) / max(abs(other.energy_j), min_work_j)


def energy_flow_kwh(vehicle: Vehicle, drive: Drive) -> dict[str, float]:
    """The parts add up to the energy drawn."""
    steps, way_m = drive.steps, np.diff(drive.distance_m)
    rolling_j = _rolling_n(vehicle) * np.sqrt(1 - steps.slope**2) @ way_m
    height_j = vehicle.mass_kg * GRAVITY_MPS2 * steps.slope @ way_m
    speed_j = vehicle.mass_kg * (drive.final_speed_mps**2 - drive.speed_mps[0] ** 2) / 2
    in_gear_n = (steps.min_force_n - steps.force_n).clip(min=0)
    parts = {
        "air drag": steps.resistance_n @ way_m - rolling_j - height_j,
        "rolling": rolling_j,
        "brakes and retarder": np.where(steps.shifting, steps.brake_force_n, in_gear_n) @ way_m,
        "height and speed gained": height_j + speed_j,
    }
    parts["powertrain and auxiliaries"] = drive.energy_j - sum(parts.values())
    return {name: float(joules) / KWH for name, joules in parts.items()}


def consumption(
    vehicle: Vehicle, drive: Drive, tariff: Tariff, usual_price_kwh: float
) -> dict[str, float]:
    """In the units of a fleet. The cost is in the currency of the price."""
    kwh, per_100_km = drive.energy_j / KWH, 1e5 / max(float(drive.distance_m[-1]), 1.0)
    figures, bought = {"energy_kwh_100km": kwh * per_100_km}, kwh
    if vehicle.kind == "diesel":
        fuel_kg = drive.energy_j / vehicle.fuel_heating_value_j_kg
        bought = LITRES_M3 * fuel_kg / vehicle.fuel_density_kg_m3
        figures["fuel_l"], figures["fuel_l_100km"] = bought, bought * per_100_km
        figures["co2_kg"] = fuel_kg * vehicle.fuel_co2_kg_kg
    elif tariff.grid_co2_g_kwh is not None:
        figures["co2_kg"] = kwh * tariff.grid_co2_g_kwh / 1000
    figures["cost"] = kwh * usual_price_kwh if tariff.price is None else bought * tariff.price
    return figures


def _marginal_energy(vehicle: Vehicle, speed_mps: float) -> float:
    """Joules drawn for one more at the wheels, in the highest gear for that speed."""
    truck, lib = truck_of(vehicle), simulator()[1]
    usable = (
        gear for gear in range(truck.gears, 0, -1) if lib.truck_usable(truck, gear, speed_mps)
    )
    gear = next(usable, truck.gears)
    full_n = lib.truck_max_force(truck, gear, speed_mps)
    light_w, heavy_w = (
        lib.truck_power(truck, gear, speed_mps, load * full_n) for load in (LIGHT_LOAD, HEAVY_LOAD)
    )
    if full_n <= 0:
        return float(truck.marginal_power)
    return float((heavy_w - light_w) / ((HEAVY_LOAD - LIGHT_LOAD) * full_n * speed_mps))


def _rolling_n(vehicle: Vehicle) -> float:
    return vehicle.mass_kg * GRAVITY_MPS2 * vehicle.rolling_resistance
