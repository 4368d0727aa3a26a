"""The demo's day: the bundled electric truck with a battery, on the bundled motorway and back."""

from dataclasses import replace
from itertools import cycle

import numpy as np

from codegen.design.design import design_controller
from codegen.design.options import Options
from codegen.generated import bare_controller
from codegen.vehicle import schema
from codegen.vehicle.battery_loading import load_battery
from codegen.vehicle.loading import load_vehicle
from firmware_sim.experiments.day.driving import DrivenDay, simulate_day
from firmware_sim.route.chargers import Site
from firmware_sim.route.loading import BUNDLED_ROUTE, load_route
from firmware_sim.route.road import Road

BATTERY_KWH = 600.0
LENGTH_M = 600e3
SPACING_M = 50e3
# In turn. The last one before the break is weak, so that the choice of the stop matters.
POWERS_W = (1000e3, 350e3, 150e3, 700e3)


def example_day() -> DrivenDay:
    battery = load_battery(schema.Battery.model_validate({"capacity_kwh": BATTERY_KWH}))
    truck = replace(load_vehicle("electric"), battery=battery)
    design = design_controller(truck, Options(100, solver="standalone", itinerary=True))
    once, distance = load_route(BUNDLED_ROUTE), np.arange(0, LENGTH_M + 1, 100.0)
    folded = once.length_m - np.abs(distance % (2 * once.length_m) - once.length_m)
    heights = np.interp(folded, once.distance_m, once.elevation_m)
    road = Road("motorway, to and fro", distance, heights, 0 * distance, np.inf + distance)
    places = np.arange(SPACING_M, LENGTH_M, SPACING_M).tolist()
    sites = [Site(*row) for row in zip(places, cycle(POWERS_W))]
    return simulate_day(bare_controller(design), road, sites)
