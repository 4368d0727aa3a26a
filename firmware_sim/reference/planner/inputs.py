"""One plan's inputs, with each bad field left out."""

from dataclasses import dataclass, replace
from typing import TypeVar

from codegen.design import tuning
from codegen.design.model import Model
from codegen.interface.structs import STRUCTS, Budget, Calibration, State, Trip, signals
from codegen.units import CREEP_SPEED_MPS
from firmware_sim.reference.exchange import Estimates, Leader
from firmware_sim.reference.model.physics import MIN_SPEED_MPS, Physics

Struct = TypeVar("Struct", State, Trip, Budget)
SIGNALS = {struct: signals(struct) for struct in STRUCTS.values()}


@dataclass(frozen=True)
class PlanInputs:
    calibration: Calibration
    physics: Physics
    state: State
    set_speed: float
    min_speed: float
    max_speed: float
    arrival_m: float | None
    arrival_energy: float
    time_left_s: float
    gear: int  # that is in, if the gear schedule would be followed
    may_eco_roll: bool
    leader: Leader | None
    keeps_time: bool  # or else the price of time stays as it is

    @property
    def energy(self) -> float:
        return max(self.state.speed_mps, MIN_SPEED_MPS) ** 2 / 2


def accept(given: Struct, otherwise: Struct) -> tuple[Struct, set[str]]:
    """The good fields of one struct and the rest of another, and the names of the rest."""
    bad = {s.name for s in SIGNALS[type(given)] if not s.low <= getattr(given, s.name) <= s.high}
    return replace(given, **{name: getattr(otherwise, name) for name in bad}) if bad else given, bad


def inputs_of(
    model: Model,
    calibration: Calibration,
    state: State,
    trip: Trip,
    has_time: bool,
    estimates: Estimates,
) -> PlanInputs:
    """The band's upper end wins. A set speed too low to plan for is left to the fast task."""
    max_speed = min(trip.max_speed_mps, model.top_speed_mps)
    is_set = trip.set_speed_mps >= CREEP_SPEED_MPS
    wanted = trip.set_speed_mps if is_set else state.speed_mps
    set_speed = min(max(wanted, CREEP_SPEED_MPS), max_speed)
    min_speed = trip.min_speed_mps if is_set and trip.min_speed_mps <= max_speed else set_speed
    has_arrival = trip.arrival_position_m >= state.position_m + tuning.MIN_STAGE_M
    return PlanInputs(
        calibration=calibration,
        physics=Physics(model, calibration, estimates.mass_kg, estimates.disturbance_n),
        state=state,
        set_speed=set_speed,
        min_speed=max(min_speed, tuning.MIN_BAND_SHARE * set_speed),
        max_speed=max_speed,
        arrival_m=trip.arrival_position_m if has_arrival else None,
        arrival_energy=max(trip.arrival_speed_mps, CREEP_SPEED_MPS) ** 2 / 2,
        time_left_s=trip.time_left_s,
        gear=estimates.gear,
        may_eco_roll=estimates.may_eco_roll,
        leader=estimates.leader,
        keeps_time=is_set and (has_time or not has_arrival),
    )
