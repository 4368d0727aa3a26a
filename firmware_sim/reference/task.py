"""One plan's inputs, with each bad field left out."""

from dataclasses import dataclass, replace
from typing import TypeVar

from codegen.design.model import Model
from codegen.interface.structs import STRUCTS, Budget, State, Trip, signals
from codegen.units import CREEP_SPEED_MPS
from firmware_sim.reference.physics import LEAST_SPEED_MPS, Physics
from firmware_sim.reference.reader import LEAST_LENGTH_M
from firmware_sim.reference.tracker import Estimates

Struct = TypeVar("Struct", State, Trip, Budget)
SIGNALS = {struct: signals(struct) for struct in STRUCTS.values()}


@dataclass(frozen=True)
class Task:
    physics: Physics
    state: State
    set_speed: float
    min_speed: float
    max_speed: float
    arrival_m: float | None
    arrival_energy: float
    time_left_s: float
    gear: int  # that is in, if advice on gears would be followed
    may_roll: bool
    keeps_time: bool  # or else the price of time stays as it is

    @property
    def energy(self) -> float:
        return max(self.state.speed_mps, LEAST_SPEED_MPS) ** 2 / 2


def accept(given: Struct, otherwise: Struct) -> tuple[Struct, set[str]]:
    """The good fields of one struct and the rest of another, and the names of the rest."""
    fields = SIGNALS[type(given)]
    bad = {s.name for s in fields if not s.low <= getattr(given, s.name) <= s.high}
    return replace(given, **{name: getattr(otherwise, name) for name in bad}), bad


def task_of(
    model: Model, physics: Physics, state: State, trip: Trip, has_time: bool, estimates: Estimates
) -> Task:
    """The band's top wins. A set speed too low to plan for is left to the fast task."""
    top = min(trip.max_speed_mps, model.top_speed_mps)
    is_set = trip.set_speed_mps >= CREEP_SPEED_MPS
    set_speed = min(max(trip.set_speed_mps if is_set else state.speed_mps, CREEP_SPEED_MPS), top)
    bottom = trip.min_speed_mps if is_set and trip.min_speed_mps <= top else set_speed
    has_arrival = trip.arrival_position_m >= state.position_m + LEAST_LENGTH_M
    return Task(
        physics=physics,
        state=state,
        set_speed=set_speed,
        min_speed=max(bottom, set_speed / 2),
        max_speed=top,
        arrival_m=trip.arrival_position_m if has_arrival else None,
        arrival_energy=max(trip.arrival_speed_mps, CREEP_SPEED_MPS) ** 2 / 2,
        time_left_s=trip.time_left_s,
        gear=estimates.gear,
        may_roll=estimates.may_roll,
        keeps_time=is_set and (has_time or not has_arrival),
    )
