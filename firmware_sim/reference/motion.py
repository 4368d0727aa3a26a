"""What the steps of the fast task share."""

from dataclasses import dataclass

NO_GEAR = -1
NO_SET_SPEED = -1.0
STANDING_MPS = 0.3
LEAD_S = 2.5


@dataclass(slots=True)
class Motion:
    """The truck now. Its acceleration is (force - resistance) / inertia."""

    speed: float
    settled_speed: float  # that the force already asked for will still bring it to
    resistance_n: float
    mass_kg: float
    inertia_kg: float
    rising_n: float = 0.0  # by so much the resistance will have grown behind the actuator's lag
    drag_n: float = 0.0  # the part of it that is not explained, if that holds the truck back


@dataclass(slots=True)
class Need:
    """What a gear is wanted for, now and a few seconds later."""

    force_n: float
    later_force_n: float
    later_speed: float
    advice: int
    may_roll: bool = False
    gap_s: float = 0.0  # for which a shift lets the road slow the truck


def clamp(value: float, low: float, high: float) -> float:
    """`high` wins where the two cross."""
    value = low if value < low else value
    return high if value > high else value


def has_lasted(time_s: float, span_s: float, period_s: float) -> bool:
    return time_s + period_s / 4 >= span_s
