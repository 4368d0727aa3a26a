"""A baseline's drive, which also shows whether the truck can drive the road at all."""

from dataclasses import replace
from typing import get_args

import numpy as np

from codegen.design.design import Design
from codegen.errors import InputError
from codegen.units import GRAVITY_MPS2, KMH
from codegen.vehicle.description import Vehicle
from firmware_sim.loop.drive import Drive
from firmware_sim.loop.driving import OnProgress, check_charges, drive_by_rules
from firmware_sim.route.road import Road
from firmware_sim.world.baselines.rules import BaselineName, baseline_driver
from firmware_sim.world.mission import LOWEST_CRUISE_KMH, Mission
from firmware_sim.world.plant.truck import strongest_force_n
from firmware_sim.world.scenario import Scenario

# A shorter ramp can be taken with a run-up.
SUSTAINED_M = 100.0
SHORTEST_ROAD_M = 100.0
BOTTOMLESS_PERCENT = -1e6


def drive_baseline(
    design: Design,
    road: Road,
    mission: Mission,
    scenario: Scenario,
    name: BaselineName = "cruise",
    on_progress: OnProgress = None,
) -> Drive:
    """Its battery does not run out, so that it sets a deadline: its charge may end below empty."""
    if name not in get_args(BaselineName):
        raise InputError(f"--baseline is {name!r}; expected {' or '.join(get_args(BaselineName))}.")
    vehicle = scenario.true_vehicle(design.vehicle)
    _check_road(vehicle, road, scenario)
    check_charges(vehicle, scenario)
    if vehicle.battery:
        bottomless = replace(vehicle.battery, min_soc_percent=BOTTOMLESS_PERCENT)
        design = replace(design, vehicle=replace(design.vehicle, battery=bottomless))
    driver = baseline_driver(name, mission.overspeed_kmh * KMH)
    baseline = drive_by_rules(driver, design, road, mission, scenario, on_progress=on_progress)
    if not baseline.finished:
        raise _too_steep(vehicle, road, baseline.distance_m[-1], baseline.steps.slope[-1])
    return baseline


def drive_at(speed_mps: float, design: Design, road: Road, scenario: Scenario) -> Drive:
    """Cruise control at one edge of the band."""
    kmh = max(speed_mps / KMH * (1 - 1e-9), LOWEST_CRUISE_KMH)
    return drive_baseline(design, road, Mission(kmh, 0.0, kmh), scenario)


def _check_road(vehicle: Vehicle, road: Road, scenario: Scenario) -> None:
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
