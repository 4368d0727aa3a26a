"""A baseline's drive, which also shows whether the truck can drive the road at all."""

from dataclasses import replace

import numpy as np

from codegen.errors import InputError, check_choice
from codegen.units import GRAVITY_MPS2, KMH
from codegen.vehicle.description import Vehicle
from firmware_sim.loop.drive import Drive
from firmware_sim.loop.driving import OnProgress, check_charges, drive_by_rules
from firmware_sim.route.road import Road
from firmware_sim.world.baselines.rules import BaselineName, baseline_driver
from firmware_sim.world.plant.truck import strongest_force_n
from firmware_sim.world.scenario import Scenario
from firmware_sim.world.world import World

# A shorter ramp can be taken with a run-up.
SUSTAINED_M = 100.0
SHORTEST_ROAD_M = 100.0
BOTTOMLESS_PERCENT = -1e6


def drive_baseline(world: World, on_progress: OnProgress = None) -> Drive:
    """Its battery does not run out, so that it sets a deadline: its charge may end below empty."""
    vehicle, road = world.vehicle, world.road
    assert world.baseline
    check_choice("baseline", world.baseline, BaselineName)
    check_road(vehicle, road, world.scenario)
    check_charges(vehicle, world.scenario)
    driver = baseline_driver(world.baseline, world.mission.overspeed_kmh * KMH)
    if vehicle.battery:
        bottomless = replace(vehicle.battery, min_soc_percent=BOTTOMLESS_PERCENT)
        truck = replace(world.design.vehicle, battery=bottomless)
        world = replace(world, design=replace(world.design, vehicle=truck))
    baseline = drive_by_rules(driver, world, on_progress)
    if not baseline.finished and baseline.held_by_acc[-1]:
        raise InputError(
            f"Scenario {world.scenario.name!r}: the vehicle ahead still blocks {road.name} at km "
            f"{baseline.distance_m[-1] / 1000:.2f} after {baseline.duration_s / 60:,.0f} minutes. "
            "Let it drive on, or end its episode with for_s."
        )
    if not baseline.finished:
        raise _too_steep(vehicle, road, baseline.distance_m[-1], baseline.steps.slope[-1])
    return baseline


def check_road(vehicle: Vehicle, road: Road, scenario: Scenario) -> None:
    if road.length_m < SHORTEST_ROAD_M:
        raise InputError(
            f"{road.name} is only {road.length_m:g} m long; a drive needs {SHORTEST_ROAD_M:g} m. "
            "Check the unit of its distances."
        )
    for event, place_km in scenario.starts_km():
        if place_km * 1000 >= road.length_m:
            raise InputError(
                f"Scenario {scenario.name!r}: its {event} begins at km {place_km:g}, but "
                f"{road.name} ends at km {road.length_m / 1000:.1f}. Move it, or use a longer road."
            )
    ahead = np.interp(road.distance_m + SUSTAINED_M, road.distance_m, road.elevation_m)
    slope = ((ahead - road.elevation_m) / SUSTAINED_M).clip(-1, 1)
    rolling = vehicle.rolling_resistance * np.sqrt(1 - slope**2)
    needed_n = vehicle.mass_kg * GRAVITY_MPS2 * (slope + rolling)
    if (too_steep := needed_n > strongest_force_n(vehicle)).any():
        first = too_steep.argmax()
        raise _too_steep(vehicle, road, road.distance_m[first], slope[first])


def _too_steep(vehicle: Vehicle, road: Road, place_m: float, slope: float) -> InputError:
    return InputError(
        f"{vehicle.name} at {vehicle.mass_kg:,.0f} kg cannot climb the grade of "
        f"{100 * slope:.1f} % at km {place_m / 1000:.2f} of {road.name}. If the heights are "
        "wrong there, see ecodrive route and --smooth."
    )
