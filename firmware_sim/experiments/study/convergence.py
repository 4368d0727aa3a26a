"""How repeated QPs at one place and one costate approach the optimum."""

from dataclasses import dataclass, replace

import numpy as np

from codegen.generated import Controller
from codegen.interface.structs import State
from codegen.units import CREEP_SPEED_MPS, KMH
from firmware_sim.experiments.optimum.conic import conic_optimum
from firmware_sim.reference.controller import ReferenceController
from firmware_sim.reference.planner.bounds.cruise_filter import follow
from firmware_sim.world.world import World

ITERATIONS = 12
# The conic problem's force limits are tangents too, so it is solved about its own last answer.
CONIC_ROUNDS = 4


@dataclass(frozen=True)
class Convergence:
    """By iteration, from the cruise filter's guess at 0."""

    excess_cost_percent: list[float]
    speed_error_kmh: list[float]


def sqp_convergence(
    controller: Controller, world: World, iterations: int = ITERATIONS
) -> Convergence:
    """The generated C against a conic solver that has the time term exact."""
    fixed = replace(world.design.calibration, costate_gain=0.0)
    speed = world.trip.set_speed_mps
    state = State(speed_mps=max(world.start_speed_mps, CREEP_SPEED_MPS))
    trip = replace(world.trip, arrival_position_m=world.road.length_m, arrival_speed_mps=speed)
    reference, instance = ReferenceController(world.design, fixed), controller.start(fixed)
    reference.plan(state, trip, world.preview_at(0))
    assert reference.problem
    first = reference.problem
    energies = [first.guess]
    for _ in range(iterations):
        if instance.plan(state, trip, world.preview_at(0))[0].has_plan:
            energies.append(instance.trajectory()[1] ** 2 / 2)

    best = first.guess
    for _ in range(CONIC_ROUNDS):
        wanted = best.clip(*first.envelope)
        drivable = follow(first.physics, first.road, first.guess[0], wanted)
        best = conic_optimum(replace(first, guess=drivable))
    least = first.cost(best)
    return Convergence(
        [100 * (first.cost(energy) - least) / abs(least) for energy in energies],
        [float(np.abs(np.sqrt(2 * e) - np.sqrt(2 * best)).max()) / KMH for e in energies],
    )
