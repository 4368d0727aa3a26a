"""Putting leaders and false targets on a loop_t."""

import math
from collections.abc import Generator
from contextlib import closing
from typing import Any

from codegen.units import KMH
from firmware_sim.native import new, simulator
from firmware_sim.world.course import with_creep_zones, with_zones
from firmware_sim.world.scenario import FalseTarget
from firmware_sim.world.traffic.cases import Leader
from firmware_sim.world.traffic.sumo import STEP_S, Sumo
from firmware_sim.world.world import World


def enter(loop: Any, leader: Leader) -> Any:
    """In place of any other. Returns what owns its speeds."""
    made = new(
        "leader_t",
        count=len(leader.times_s),
        times_s=leader.times_s,
        speeds_mps=leader.speeds_mps,
        speed_mps=leader.speeds_mps[0],
        power_w_kg=leader.power_w_kg,
        refill_m=leader.refill_m,
    )
    ffi, library = simulator()
    road = loop.orders.road or loop.plant.road
    library.leader_enter(made, ffi.addressof(loop.plant), road, leader.gap_m)
    loop.leader = made[0]
    return made


def false_target(loop: Any, target: FalseTarget) -> dict[str, Any]:
    return {
        "is_on": True,
        "from_s": loop.plant.time_s,
        "from_m": loop.plant.position_m + target.gap_m,
        "speed_mps": target.speed_kmh * KMH,
        "jump_s": target.jump_s or math.inf,
    }


def sumo_script(loop: Any, world: World) -> Generator[tuple[float, float], None, None]:
    """Takes the leader from SUMO at each of its steps. Between them, the loop moves it on."""
    plant, scenario = loop.plant, world.scenario
    lorry_mps, due_s = scenario.leader_speed_kmh * KMH, 0.0
    road = with_creep_zones(with_zones(world.road, [jam.zone for jam in scenario.traffic]))
    with closing(Sumo(road, lorry_mps, scenario.seed, plant.speed_mps)) as sumo:
        while True:
            # The loop's steps need not fall on SUMO's.
            ahead_s = plant.time_s - due_s
            if due_s:
                sumo.step(plant.position_m - plant.speed_mps * ahead_s)
            loop.leader.is_present = (seen := sumo.leader()) is not None
            if seen:
                gap_m = seen.gap_m + (seen.speed_mps - plant.speed_mps) * ahead_s
                loop.leader.position_m = plant.position_m + gap_m
                loop.leader.speed_mps = seen.speed_mps
                loop.leader.acceleration_mps2 = seen.acceleration_mps2
            due_s += STEP_S
            yield math.inf, due_s
