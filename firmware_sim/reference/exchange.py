"""All that passes between the planner, which is the slow task, and the tracker, the fast one."""

from typing import NamedTuple

from codegen.interface.structs import Calibration

NO_GEAR = -1
NO_SET_SPEED = -1.0


class Settings(NamedTuple):
    """From the planner, with every plan call."""

    calibration: Calibration
    nominal_kg: float
    set_speed: float
    max_speed: float


class Plan(NamedTuple):
    """The near end of a plan, per `inertia_kg`. Work and braking add up from its start."""

    position: list[float]
    energy: list[float]
    upper: list[float]
    work: list[float]
    braking: list[float]
    inertia_kg: float
    gear: list[int]  # the gear schedule, by stage; 0 is an eco-roll


class Leader(NamedTuple):
    """The vehicle ahead."""

    gap_m: float
    speed_mps: float
    time_gap_s: float


class Estimates(NamedTuple):
    """What the tracker has learnt of the truck."""

    mass_kg: float
    disturbance_n: float  # a resistance that the model does not know; positive holds back
    gear: int  # 0 in an eco-roll; NO_GEAR if a gear schedule would not be followed
    may_eco_roll: bool
    leader: Leader | None
