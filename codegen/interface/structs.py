"""The one description of the controller's plain structs and statuses.

The C header, init's range check, the Python binding, the A2L file, the FMU's variables and the
tables in the docs are all made from it.
"""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum
from functools import cache
from typing import Any, Self

from codegen.errors import InputError

FARTHEST_M = 1.6e7  # float32 holds every whole metre up to here
FASTEST_MPS = 70.0
LONGEST_S = 1.0e7
PLAN_PERIOD_S = 5.0  # in the simulator and the FMU; the controller takes any


@dataclass(frozen=True)
class Signal:
    """One field of a struct."""

    name: str
    is_integer: bool
    unit: str
    low: float
    high: float
    meaning: str


def _field(default: float, unit: str, low: float, high: float, meaning: str) -> Any:
    return dataclasses.field(default=default, metadata={"signal": (unit, low, high, meaning)})


def _choice(kind: type[IntEnum], meaning: str) -> Any:
    names = ", ".join(f"{each.value} {each.name.lower().replace('_', ' ')}" for each in kind)
    return _field(0, "", 0, max(kind).value, f"{meaning}: {names}")


def signals(struct: Any) -> tuple[Signal, ...]:
    """The fields of one of the classes below, or of an instance, in order."""
    return _signals(struct if isinstance(struct, type) else type(struct))


@cache
def _signals(struct: Any) -> tuple[Signal, ...]:
    return tuple(
        Signal(field.name, field.type is int, *field.metadata["signal"])
        for field in dataclasses.fields(struct)
    )


class Actuation(IntEnum):
    """Which of a request's three forms the truck follows."""

    FIND_OUT = 0
    FORCE = 1
    ACCELERATION = 2
    SPEED = 3


@dataclass(frozen=True, slots=True)
class Calibration:
    """Values that an engineer tunes."""

    energy_price_eur_kwh: float = _field(
        0.15, "EUR/kWh", 0.001, 10, "Price of fuel or battery energy"
    )
    acceleration_weight: float = _field(
        0.0, "EUR s^4/m^3", 0, 10, "Cost per metre of squared acceleration"
    )
    jerk_weight: float = _field(
        0.5, "EUR s^4/m", 0, 1e5, "Cost per metre of the squared change of acceleration per metre"
    )
    max_acceleration_mps2: float = _field(1.0, "m/s^2", 0.2, 3, "Comfort limit on speeding up")
    max_deceleration_mps2: float = _field(1.0, "m/s^2", 0.2, 5, "Comfort limit on slowing down")
    max_jerk_mps3: float = _field(
        1.0, "m/s^3", 0.1, 20, "Comfort limit on jerk; keeping a speed limit may take 1 m/s^3"
    )
    step_size: float = _field(
        1.0, "", 0.05, 1, "Beta: how far the linearisation moves towards each solution"
    )
    costate_gain: float = _field(
        0.7, "", 0, 1, "Share of the costate's Newton step that is taken; 0 holds the costate"
    )
    shift_delay_s: float = _field(
        1.5, "s", 0, 60, "How long another gear must be better before a shift that is not forced"
    )
    shift_margin: float = _field(
        0.1, "", 0, 1, "Share of force by which a shift for economy must be clear; the hysteresis"
    )
    control_period_s: float = _field(0.1, "s", 0.001, 0.25, "Time between two control calls")
    max_iterations: int = _field(100, "", 1, 200, "Cap on the QP solver's iterations per plan call")
    shift_cost_eur: float = _field(
        0.0005, "EUR", 0, 10, "Wear and discomfort of a shift or an eco-roll, beyond its fuel"
    )
    neutral_min_speed_mps: float = _field(
        50 / 3.6, "m/s", 0, FASTEST_MPS, "No eco-roll below this speed, nor below 5 m/s"
    )
    position_gate_m: float = _field(10.0, "m", 1, 200, "A position further off has jumped")
    position_noise_m: float = _field(0.6, "m", 0, 20, "Scatter of the measured position")
    position_timeout_s: float = _field(1.5, "s", 0.5, 30, "No new position for so long is a fault")
    speed_gate_mps: float = _field(1.0, "m/s", 0.2, 5, "A speed further off is not believed")
    observer_filter_s: float = _field(
        1.5, "s", 0.5, 10, "Time constant of the force observer: 3 dead times or more"
    )
    acceleration_noise_mps2: float = _field(0.02, "m/s^2", 0.002, 1, "Noise behind that filter")
    mass_uncertainty: float = _field(0.6, "", 0.01, 1, "Standard deviation of the trip's mass")
    engage_below_share: float = _field(
        0.86, "", 0.6, 0.95, "Share of its highest speed below which a gear may be chosen"
    )
    upshift_share: float = _field(0.92, "", 0.7, 0.98, "Share of it from which to shift up")
    last_upshift_share: float = _field(0.97, "", 0.8, 0.98, "The same, at the latest")
    lugging_share: float = _field(
        0.75, "", 0.5, 1, "Share of its lowest speed to which a gear that gains speed may lug"
    )
    actuation: int = _choice(Actuation, "Which request the truck follows")
    speed_loop_s: float = _field(
        2.0, "s", 0.5, 10, "Time constant of the truck's own cruise control"
    )
    max_time_price_eur_h: float = _field(
        1000.0, "EUR/h", 0, 1e5, "The most that it pays to win time back"
    )

    def changed(self, values: Mapping[str, float]) -> Self:
        """With other values for some fields, by name."""
        kinds = {signal.name: signal.is_integer for signal in signals(self)}
        for name in values.keys() - kinds.keys():
            raise InputError(f"The calibration has no {name!r}. It has {', '.join(kinds)}.")
        typed: dict[str, Any] = {
            name: int(value) if kinds[name] and value % 1 == 0 else float(value)
            for name, value in values.items()
        }
        return dataclasses.replace(self, **typed)

    def __post_init__(self) -> None:
        for signal in signals(self):
            value = getattr(self, signal.name)
            if not signal.low <= value <= signal.high or (signal.is_integer and value % 1):
                kind = "a whole number" if signal.is_integer else "a value"
                raise InputError(
                    f"The calibration's {signal.name} is {value:g}; "
                    f"expected {kind} from {signal.low:g} to {signal.high:g}."
                )


@dataclass(frozen=True, slots=True)
class State:
    """The vehicle now."""

    position_m: float = _field(0.0, "m", 0, FARTHEST_M, "On the axis of the road's distances")
    speed_mps: float = _field(0.0, "m/s", -1, FASTEST_MPS, "Measured speed")
    acceleration_mps2: float = _field(0.0, "m/s^2", -20, 20, "Filtered acceleration, or 0")
    slope: float = _field(0.0, "", -0.5, 0.5, "Sine of the road's angle here, positive uphill")


@dataclass(frozen=True, slots=True)
class Trip:
    """What the driver and the dispatcher ask for. Any of it may change between plan calls."""

    mass_kg: float = _field(40000.0, "kg", 500, 500000, "Total mass")
    set_speed_mps: float = _field(
        80 / 3.6, "m/s", 0, FASTEST_MPS, "Cruise set speed; under 2.5 it asks for no drive"
    )
    min_speed_mps: float = _field(60 / 3.6, "m/s", 0, FASTEST_MPS, "Lower bound of the speed band")
    max_speed_mps: float = _field(
        90 / 3.6, "m/s", 2.5, FASTEST_MPS, "Upper bound of the speed band"
    )
    arrival_position_m: float = _field(
        0.0, "m", 0, FARTHEST_M, "Where the trip ends; 0, or any place passed, for no arrival time"
    )
    arrival_speed_mps: float = _field(
        0.0, "m/s", 0, FASTEST_MPS, "Speed to arrive at; under 8 km/h counts as 8"
    )
    time_left_s: float = _field(
        0.0, "s", -LONGEST_S, LONGEST_S, "Driving time until the arrival, without waits at stops"
    )


@dataclass(frozen=True, slots=True)
class Feedback:
    """What the truck really does with the requests."""

    engaged: int = _field(1, "", 0, 1, "1 while requests are obeyed, 0 while they are overridden")
    gear: int = _field(-1, "", -1, 255, "The gear that is in or coming in; 0 neutral, -1 unknown")
    shifting: int = _field(0, "", 0, 1, "1 while a shift cuts the drive")


@dataclass(frozen=True, slots=True)
class Budget:
    """What must last the whole trip, beside its time."""

    soc_percent: float = _field(50.0, "%", 0, 100, "The battery's charge now")
    arrival_soc_percent: float = _field(0.0, "%", 0, 100, "Charge wanted on arrival; 0 for none")
    brake_heat_j: float = _field(
        -1.0, "J", -1, 1e10, "Heat in the service brakes; -1 leaves it to the controller's estimate"
    )


@dataclass(frozen=True, slots=True)
class Traffic:
    """The vehicle ahead, and what the adaptive cruise control (ACC) allows."""

    present: int = _field(0, "", 0, 1, "1 while the radar has a vehicle ahead")
    gap_m: float = _field(0.0, "m", 0, 1000, "From bumper to bumper")
    speed_mps: float = _field(0.0, "m/s", -1, FASTEST_MPS, "Its speed over the ground")
    time_gap_s: float = _field(2.0, "s", 0, 10, "The ACC's set gap")
    max_acceleration_mps2: float = _field(
        3.0, "m/s^2", -20, 1e9, "What the ACC allows now; 3 or more for no limit"
    )


@dataclass(frozen=True, slots=True)
class PlanReport:
    """What a plan call found."""

    horizon_m: float = _field(0.0, "m", 0, FARTHEST_M, "Length of road that was planned")
    lateness_s: float = _field(
        0.0, "s", -LONGEST_S, LONGEST_S, "Predicted arrival less the deadline, before the step"
    )
    costate_eur_s: float = _field(0.0, "EUR/s", 0, 1000, "Price of time in this plan")
    stages: int = _field(0, "", 0, 10000, "Stages in use")
    iterations: int = _field(0, "", 0, 200, "QP iterations")
    mass_kg: float = _field(0.0, "kg", 0, 500000, "The mass that was planned with")
    arrival_soc_percent: float = _field(
        0.0, "%", -1000, 100, "Charge to expect on arrival; 0 without a battery"
    )
    slowed_by: int = _field(0, "", 0, 3, "What outranks the deadline: 1 charge, 2 heat, 3 both")


class Mode(IntEnum):
    """What the fast task is doing. Of those that apply, the last rules."""

    TRACKING = 0
    CRUISING = 1
    OVERRIDDEN = 2
    HALTING = 3
    SPEED_LOST = 4


class Limiter(IntEnum):
    """What holds a request below the demand."""

    NONE = 0
    COMFORT = 1
    SPEED_LIMIT = 2
    NO_DRIVE = 3
    TRAFFIC = 4


@dataclass(frozen=True, slots=True)
class Request:
    """What the powertrain and the brakes should do now."""

    speed_mps: float = _field(
        0.0, "m/s", 0, FASTEST_MPS, "Set speed that makes a cruise control give that acceleration"
    )
    acceleration_mps2: float = _field(
        0.0, "m/s^2", -5, 3, "Acceleration that the force should give"
    )
    force_n: float = _field(0.0, "N", -1e7, 1e7, "Total wheel force, negative when braking")
    gear: int = _field(1, "", 0, 255, "Gear, from 1. 0 is neutral, if generated with --neutral")
    mode: int = _choice(Mode, "Mode")
    limiter: int = _choice(Limiter, "Limiter that rules")


@dataclass(frozen=True, slots=True)
class Split:
    """A force, as the units share it. Torques are at the shaft of all machines together."""

    machine_force_n: float = _field(0.0, "N", -1e7, 1e7, "Of the engine or motor, at the wheels")
    retarder_force_n: float = _field(0.0, "N", -1e7, 0, "Of the retarder, at the wheels")
    brake_force_n: float = _field(0.0, "N", 0, 1e7, "Of the service brakes, positive")
    machine_torque_nm: float = _field(0.0, "Nm", -1e6, 1e6, "Net, as on the full-load curve")
    min_torque_nm: float = _field(0.0, "Nm", -1e6, 1e6, "At fuel cut, or at full recuperation")
    retarder_torque_nm: float = _field(0.0, "Nm", -1e6, 0, "Of the retarder")
    shaft_speed_rad_s: float = _field(0.0, "rad/s", 0, 1e6, "In that gear; 0 in neutral")


class Status(IntEnum):
    """What every call returns. The numbers are those of the C enum."""

    OK = 0
    LATE = 1
    CRUISING = 2
    BAD_INPUT = 3
    NO_PREVIEW = 4
    ITERATION_LIMIT = 5
    SOLVER_FAILED = 6
    BAD_CALIBRATION = 7
    NOT_INITIALISED = 8
    CANNOT_HOLD_LIMIT = 9
    BUSY = 10
    LOW_CHARGE = 11
    OVERRIDDEN = 12

    @property
    def has_plan(self) -> bool:
        return self in (Status.OK, Status.LATE, Status.LOW_CHARGE)


STATUS_MEANINGS = {
    Status.OK: "All is well",
    Status.LATE: "The plan is good and as fast as allowed, but misses the arrival time",
    Status.CRUISING: "No plan covers this place, so the request is that of plain cruise control",
    Status.BAD_INPUT: "An input is missing, out of range or not believed; the rest was used",
    Status.NO_PREVIEW: "The road does not cover the next metre",
    Status.ITERATION_LIMIT: "The QP needed more than max_iterations",
    Status.SOLVER_FAILED: "The QP solver broke down, or could not be set up",
    Status.BAD_CALIBRATION: "A calibration value is outside its limits",
    Status.NOT_INITIALISED: "There has been no successful init",
    Status.CANNOT_HOLD_LIMIT: "The truck is over a limit, and braking does not cure it at once",
    Status.BUSY: "The plan needs more slices",
    Status.LOW_CHARGE: "The plan is good, but no allowed speed keeps the charge wanted on arrival",
    Status.OVERRIDDEN: "The caller has said that requests are not obeyed",
}

# The C has a macro for each member, such as ECODRIVE_MODE_CRUISING.
CHOICES = (Actuation, Mode, Limiter)
# By the name that each has in C, between the prefix and _t. Call logs rely on this order, so a
# new struct comes last.
STRUCTS: dict[str, Any] = {
    "calibration": Calibration,
    "state": State,
    "trip": Trip,
    "plan_report": PlanReport,
    "request": Request,
    "feedback": Feedback,
    "budget": Budget,
    "traffic": Traffic,
    "split": Split,
}
