"""Charge and brake heat on real roads: python benchmarks/budgets.py DATA_FOLDER

The folder holds the real trucks and routes that docs/validation.md lists. It takes a minute.
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

import ecodrive
from codegen.design.design import design_controller
from codegen.design.options import Options
from codegen.generated import bare_controller
from codegen.units import KMH, KWH
from codegen.vehicle import schema
from codegen.vehicle.battery_loading import load_battery
from ecodrive import Mission, Road, Scenario, Status
from firmware_sim.experiments.optimum.dynamic_programming import quickest_trip
from firmware_sim.loop.baseline import drive_baseline
from firmware_sim.loop.driving import drive
from firmware_sim.world.world import World

START_PERCENT, WANTED_PERCENT = 95.0, 25.0
BRAKES = {"brake_heat_capacity_j": 40e6, "brake_cooling_w": 60e3}


def generated(vehicle, horizon=400):
    return bare_controller(design_controller(vehicle, Options(horizon, solver="standalone")))


def with_battery(vehicle, kwh):
    return replace(vehicle, battery=load_battery(schema.Battery(capacity_kwh=float(kwh))))


def drives(controller, road, **keys):
    """Cruise control's, and the controller's to its deadline."""
    given = World(controller.design, road, Mission(), Scenario(**keys))
    cruise = drive_baseline(given)
    return cruise, drive(controller.start(), given.with_goal(cruise.goal))


def descent(length_m, grade):
    """With 3 km of level road before and after it."""
    distance = np.arange(0.0, length_m + 6001, 50)
    height = grade * (distance - 3000).clip(0, length_m)
    return Road(
        f"{length_m / 1000:g} km of {grade:.0%}", distance, height, 0 * distance, distance + np.inf
    )


def reversed_road(road):
    distance = road.length_m - road.distance_m[::-1]
    return Road(
        f"{road.name}, downhill", distance, road.elevation_m[::-1], 0 * distance, distance + np.inf
    )


def charge_on_arrival(vehicle, kwh, road):
    truck = with_battery(vehicle, kwh)
    whole, short = generated(truck), generated(truck, 50)
    charges = {"start_soc_percent": START_PERCENT, "arrival_soc_percent": WANTED_PERCENT}
    print(f"\n{vehicle.name}, {kwh} kWh, from {START_PERCENT:g} % with {WANTED_PERCENT:g} % wanted")
    print(
        "| Case | Cruise control (%) | Controller (%) | Time (s) | Quickest (s) | Longer by (%) |"
    )
    for case, controller, keys in (
        ("As modelled", whole, {}),
        ("5 km/h of head wind", whole, {"head_wind_kmh": 5.0}),
        ("10 % heavier", whole, {"plant_mass_kg": 1.1 * truck.mass_kg}),
        ("A horizon of 15 km", short, {}),
    ):
        cruise, ours = drives(controller, road, **charges, **keys)
        spent_j = (START_PERCENT - ours.final_soc_percent) / 100 * kwh * KWH
        best = quickest_trip(controller.design, road, Scenario(**charges, **keys), cruise, spent_j)
        print(
            f"| {case} | {cruise.final_soc_percent:.1f} | {ours.final_soc_percent:.2f} | "
            f"{ours.duration_s:.0f} | {best.duration_s:.0f} | "
            f"{100 * (ours.duration_s / best.duration_s - 1):.2f} |"
        )

    _, ours = drives(whole, road, **charges | {"arrival_soc_percent": 45.0})
    plans, first = ours.plans, np.argmax(ours.plans.status == Status.LOW_CHARGE)
    print(
        f"With 45 % wanted: {Status(plans.status[first]).name} at km "
        f"{plans.position_m[first] / 1000:.2f}, expecting {plans.arrival_soc_percent[first]:.1f} %;"
        f" it arrives with {ours.final_soc_percent:.1f} %"
    )
    spare = with_battery(vehicle, 2 * kwh)
    ours = drives(generated(spare), road, start_soc_percent=70.0, arrival_soc_percent=10.0)[1]
    plain = drives(generated(vehicle), road)[1]
    print(f"With charge to spare: {100 * (ours.energy_j / plain.energy_j - 1):+.3f} % of energy")


def descents(cases):
    print("\n| Truck, road | Heat (MJ) | Slowest (km/h) | Over a limit (km/h) ", end="")
    print("| Time (s) | Baseline's (s) | Most charge (%) |")
    for vehicle, road in cases:
        cruise, ours = drives(generated(vehicle), road)
        over_kmh = (ours.steps.speed_mps - ours.steps.limit_mps).max() / KMH
        charge = f"{ours.steps.soc_percent.max():.2f}" if vehicle.battery else ""
        print(
            f"| {vehicle.name}, {road.name} | {ours.peak_brake_heat_j / 1e6:.1f} | "
            f"{ours.speed_mps.min() / KMH:.0f} | {max(over_kmh, 0):.2f} | {ours.duration_s:.0f} | "
            f"{cruise.duration_s:.0f} | {charge} |"
        )


def main(data):
    diesel, electric = (
        ecodrive.load_vehicle(data / f"vehicles/{kind}-40t.toml") for kind in ("diesel", "electric")
    )
    motorway = ecodrive.load_route(data / "routes/gothenburg-118km.csv")
    charge_on_arrival(electric, 280, motorway)
    charge_on_arrival(ecodrive.load_vehicle("electric"), 200, motorway)
    roads = descent(7000, -0.06), reversed_road(ecodrive.load_route(data / "routes/mont-cenis.gpx"))
    full = with_battery(electric, 280)
    trucks = replace(diesel, **BRAKES), full, replace(full, name=f"{full.name}, 40 MJ", **BRAKES)
    descents([(truck, road) for truck in trucks for road in roads])


if __name__ == "__main__":
    main(Path(sys.argv[1]))
