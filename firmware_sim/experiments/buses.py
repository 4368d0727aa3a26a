"""Putting a world on the buses."""

import math
from dataclasses import replace

import numpy as np

from codegen.errors import InputError, check_choice
from codegen.generated import Controller
from codegen.interface.bus import BusName
from firmware_sim.world.bus import Bus
from firmware_sim.world.scenario import Fault
from firmware_sim.world.world import World

_DRAWS_STREAM = 1939


def check_bus(controller: Controller, bus: BusName | None, processor: object = None) -> None:
    if bus is not None:
        if processor:
            raise InputError(
                "The simulated buses reach only this machine's build. Leave out `bus`, or "
                "`target` and `port`."
            )
        check_choice("bus", bus, BusName)
        if controller.design.options.bus != bus:
            raise InputError(
                f"This controller has no {bus} adapter. Generate it again with `bus='{bus}'`."
            )


def on_the_bus(world: World, bus: Bus) -> World:
    """The bus takes the place of the scenario's own actuation and its coarse, late signals."""
    direct = {"actuation": "force", "own_cruise_control": False, "signals": []}
    return world.with_scenario(bus=bus, **direct)


def on_a_drawn_bus(world: World, seed: int, number: int) -> World:
    """A campaign's drive, with faults of the bus beside those that it has."""
    random = np.random.default_rng([seed, number, _DRAWS_STREAM])
    bus = Bus(
        lost_percent=random.choice([0, 2, 2, 5]),
        repeated_percent=random.choice([0, 2]),
        horizon_km=round(random.uniform(2, 7), 1),
        path_km=random.choice([None, 1.0, 3.0, 10.0]),  # type: ignore[arg-type]
        position_noise_m=random.choice([0, 1, 3]),
        map_intel=bool(random.random() < 0.3),
        foreign_sender=bool(random.random() < 0.5),
        stored_route=world.has_deadline or world.charge_share is not None,
    )
    faults, names = list(world.scenario.faults), world.faults
    if random.random() < 0.15:
        silent = ("speed_mps", "position_m")[: random.integers(1, 3)]
        place_km = round(random.uniform(0.05, 0.8) * world.road.length_m / 1000, 3)
        when = {"from_km": place_km, "for_s": round(random.uniform(0.2, 10), 2)}
        faults += [Fault(input=name, kind="set", value=-math.inf, **when) for name in silent]
        names += ("silent bus" if len(silent) > 1 else "silent CCVS1",)
    return replace(on_the_bus(world, bus).with_scenario(faults=faults), faults=names)
