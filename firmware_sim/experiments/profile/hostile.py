"""Calls that make a plan as much work as we know how to, for the longest slice."""

import numpy as np

from codegen.design.design import Design
from codegen.interface.log import Record
from codegen.interface.preview import Preview
from codegen.interface.structs import Budget, State, Trip
from codegen.units import CREEP_SPEED_MPS

POINTS = 20_000


def hostile_calls(design: Design) -> list[Record]:
    """Each road is planned cold, and again from another speed with another mass."""
    random, model, reach_m = np.random.default_rng(0), design.model, design.grid.longest_reach_m
    top = model.top_speed_mps
    calls = []
    for road in _roads(random, reach_m, top):
        calls.append(Record("drop_plan"))
        for position_m, speed_mps, load in ((0.0, 0.8 * top, 2.0), (70.0, 0.0, 0.4)):
            speeds = 0.7 * top, 0.65 * top, top
            arrival = 3 * reach_m, top, 0.0
            state = State(position_m, speed_mps)
            trip = Trip(load * model.mass_kg, *speeds, *arrival)
            calls.append(Record("set_budget", (Budget(random.uniform(20, 100), 90.0),)))
            calls += [Record("control", (state,)), Record("plan", (state, trip, road))]
            calls.append(Record("control", (state,)))
    return calls


def _roads(random: np.random.Generator, reach_m: float, top_mps: float) -> list[Preview]:
    far = np.linspace(0, 4 * reach_m, POINTS)
    dense = np.r_[np.arange(POINTS - 1) / 10, 4 * reach_m]
    limits = random.uniform(CREEP_SPEED_MPS, top_mps, POINTS)
    uneven = np.r_[0, np.cumsum(random.exponential(1, POINTS - 1) ** 3) / 25]
    zones = limits[(uneven // 11).astype(int)]
    holed = np.where(random.random(POINTS) < 0.05, np.nan, 0.1 * uneven)
    corrupt = np.where(np.arange(POINTS) == POINTS // 10, np.nan, far)
    return [
        Preview(far, 0.12 * far),  # at full load all the way
        Preview(far, -0.12 * far),  # and on the brakes
        Preview(far, 30 * np.sin(far / 300), limits / 2, limits),  # a new limit at every point
        Preview(far, 10 * np.sin(far / 400)),  # where gears and eco-rolls have the most choice
        Preview(dense, np.sin(dense / 20), limits / 2, limits),
        Preview(uneven, holed, zones / 2, zones),  # a zone to a stage, each to be searched for
        Preview(corrupt, 0 * far),
    ]
