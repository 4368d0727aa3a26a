"""The fuel of both baselines on a road's heights, to hold against another simulator's.

    python benchmarks/baselines.py VEHICLE ROUTE MASS_KG [SECONDS]

Both are set to 80 km/h, and the predictive one has the band from 72 to 85. With SECONDS, its set
speed is moved within that band until the trip takes so long.
"""

import sys
import time

import numpy as np
from lead import heights_of

import ecodrive
from codegen.design.design import design_controller
from codegen.design.options import Options
from firmware_sim.loop.baseline import drive_baseline
from firmware_sim.loop.drive import Drive
from firmware_sim.world.baselines.rules import BaselineName
from firmware_sim.world.world import World

SET_SPEEDS_KMH = np.linspace(79, 81, 9)


def main(vehicle_file: str, route: str, mass_kg: str, seconds: str | None = None) -> None:
    vehicle = ecodrive.load_vehicle(vehicle_file)
    design, road = design_controller(vehicle, Options()), heights_of(ecodrive.load_route(route))
    scenario = ecodrive.Scenario(plant_mass_kg=float(mass_kg))

    def driven(name: BaselineName, set_kmh: float = 80.0) -> Drive:
        mission = ecodrive.Mission(set_kmh, 72, 85, 85 - set_kmh if name == "predictive" else 0)
        return drive_baseline(World(design, road, mission, scenario, name))

    def grams(drive: Drive) -> float:
        return 1000 * drive.energy_j / vehicle.fuel_heating_value_j_kg

    driven("cruise")  # builds the library and the tables
    for name in ("cruise", "predictive"):
        start_s = time.process_time()
        drive = driven(name)
        km_s = road.length_m / 1000 / (time.process_time() - start_s)
        print(
            f"{name}: {grams(drive):.0f} g in {drive.duration_s:.1f} s, {drive.shifts} shifts, "
            f"{drive.rolls} rolls; {km_s:.0f} km for each CPU second"
        )
    if seconds:
        drives = [driven("predictive", kmh) for kmh in SET_SPEEDS_KMH]
        line = np.polyfit([d.duration_s for d in drives], [grams(d) for d in drives], 1)
        print(f"predictive: {np.polyval(line, float(seconds)):.0f} g in {seconds} s")


if __name__ == "__main__":
    main(*sys.argv[1:])
