"""Imports VECTO's jobs, compares them with VECTO's results, and prints the tables of docs/vecto.md.

    python benchmarks/vecto.py FOLDER

FOLDER holds jobs/, routes/ and vecto-results/: other people's files, not part of the project.
"""

import csv
import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from codegen.design.design import design_controller
from codegen.design.options import Options
from codegen.units import GRAVITY_MPS2, KMH, KWH
from codegen.vehicle.description import Vehicle
from codegen.vehicle.powertrain import Powertrain
from codegen.vehicle.vecto.importing import import_job
from codegen.vehicle.vecto.standards import Cycle
from firmware_sim.loop.baseline import drive_baseline
from firmware_sim.loop.drive import Drive
from firmware_sim.route.loading import load_route
from firmware_sim.world.mission import Mission
from firmware_sim.world.scenario import Scenario
from firmware_sim.world.world import World

DECLARED = "jobs/vecto2-40t-declaration/40t_Long_Haul_Truck.vecto"
ENGINEERING = "jobs/vecto2-40t-overspeed/Vecto2.2/40t Truck_Overspeed/40t_Long_Haul_Truck.vecto"
ELECTRIC = "jobs/vecto3-e2-electric/long-haul-only.vecto"
FULL_LOAD_RUN, FULL_LOAD_KG = "vecto-results/long-haul-40t.vmod", 25_400
CYCLES: dict[str, tuple[Cycle, str]] = {
    "Long_Haul.vdri": ("long-haul", "vecto-long-haul-108km.vdri"),
    "Regional_Delivery.vdri": ("regional", "vecto-regional-26km.vdri"),
}
# The cycles' highest target, and the overspeed that the jobs give their drivers.
WITH_OVERSPEED = Mission(85, 0, 90, overspeed_kmh=5)
WITHOUT_OVERSPEED = Mission(85, 0, 85)


class Comparison(NamedTuple):
    run: str
    vecto: float
    ours: float

    @property
    def error_percent(self) -> float:
        return 100 * (self.ours / self.vecto - 1)


def replays(folder: Path) -> Iterator[Comparison]:
    """Fuel in g/km along each recorded run."""
    declared = import_job(folder / DECLARED, FULL_LOAD_KG).vehicle
    yield _replay("Long Haul, 40,000 kg", declared, folder / FULL_LOAD_RUN, "FC-WHTCc [g/h]")
    truck = import_job(folder / ENGINEERING).vehicle
    for path in sorted((folder / ENGINEERING).parent.glob("*.vmod")):
        *_, kmh, _, percent = path.stem.split("_")
        yield _replay(f"0 to {kmh} km/h on -{percent} %", truck, path, "FC-Map [g/h]")


def diesel_drives(folder: Path) -> Iterator[Comparison]:
    """Fuel in g/km of cruise control on each of the declaration's runs."""
    for run in _rows((folder / DECLARED).with_suffix(".vsum")):
        cycle, route = CYCLES[run["Cycle [-]"]]
        truck = import_job(folder / DECLARED, float(run["Loading [kg]"]), cycle).vehicle
        drive = _cruise(truck, folder / "routes" / route, WITH_OVERSPEED, Scenario())
        grams = 1e3 * drive.energy_j / truck.fuel_heating_value_j_kg
        name = (
            f"{run['Cycle [-]'].removesuffix('.vdri').replace('_', ' ')}, {truck.mass_kg:,.0f} kg"
        )
        yield Comparison(name, float(run["FC-Final [g/km]"]), 1e3 * grams / drive.distance_m[-1])


def electric_drive(folder: Path) -> Comparison:
    """The battery's energy in Wh/km."""
    run = _rows((folder / ELECTRIC).with_name("expected.csv"))[0]
    truck = import_job(folder / ELECTRIC).vehicle
    start = Scenario(start_soc_percent=float(run["REESS Start SoC [%]"]))
    drive = _cruise(truck, folder / "routes/vecto-long-haul-100km.vdri", WITHOUT_OVERSPEED, start)
    assert truck.battery
    used_kwh = float(truck.battery.drain_w(drive.power_w) @ np.diff(drive.time_s)) / KWH
    ours = 1e6 * used_kwh / drive.distance_m[-1]
    return Comparison("Long Haul, 9,590 kg", 1e3 * float(run["EC_el_final [kWh/km]"]), ours)


def _replay(name: str, truck: Vehicle, path: Path, fuel_column: str) -> Comparison:
    """With VECTO's speed, acceleration, grade and gear. In a shift the engine keeps its speed."""
    names = ("v_act [km/h]", "acc [m/s²]", "grad [%]", "Gear [-]", fuel_column)
    kmh, acceleration, grade, gear, grams_h = np.array(
        [[float(row[name]) for name in names] for row in _rows(path)]
    ).T
    powertrain, speed, angle = Powertrain(truck), kmh * KMH, np.arctan(grade / 100)
    road = GRAVITY_MPS2 * (np.sin(angle) + truck.rolling_resistance * np.cos(angle))
    force = truck.mass_kg * road + powertrain.air_drag_n(speed)
    force += (truck.mass_kg + powertrain.rotating_mass_kg(0)) * acceleration
    moving, pulling = speed[gear > 0], force[gear > 0]
    gears = gear[gear > 0].astype(int)
    # VECTO starts in a high gear with a slipping clutch, which our truck does only in first.
    gears = np.where(powertrain.usable(moving, gears), gears, powertrain.best_gear(moving, pulling))
    spin_j = truck.machine.inertia_kg_m2 * powertrain.shaft_speed(moving, gears) ** 2 / 2
    pulling += np.diff(spin_j, prepend=spin_j[0]) / moving.clip(min=0.1)
    last = (np.cumsum(gear > 0) - 1).clip(min=0)
    unloaded = Powertrain(replace(truck, losses=None)).power(moving[last], 0.0, gears[last])
    power = np.where(speed > 0, unloaded, powertrain.idle_power_w)
    power[gear > 0] = powertrain.power(moving, pulling, gears)
    km = speed.sum() / 1e3
    grams = 1e3 * power.sum() / truck.fuel_heating_value_j_kg
    return Comparison(name, grams_h.sum() / 3600 / km, grams / km)


def _cruise(truck: Vehicle, route: Path, mission: Mission, scenario: Scenario) -> Drive:
    return drive_baseline(
        World(design_controller(truck, Options()), load_route(route), mission, scenario)
    )


def _rows(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))


def main(folder: Path) -> None:
    for title, comparisons in (
        ("Replayed, g/km", replays(folder)),
        ("Driven, g/km", diesel_drives(folder)),
        ("Driven, Wh/km", [electric_drive(folder)]),
    ):
        print(f"\n| {title} | VECTO | ecodrive | Difference |\n|---|---:|---:|---:|")
        for each in comparisons:
            print(
                f"| {each.run} | {each.vecto:.1f} | {each.ours:.1f} | {each.error_percent:+.1f} % |"
            )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
