"""What the steps of the fast task share."""

from dataclasses import dataclass


@dataclass(slots=True)
class Motion:
    """The truck now. Its acceleration is (force - resistance) / inertia."""

    speed: float
    has_speed: bool
    settled_speed: float  # that the force already asked for will still bring it to
    heading: float  # the speed that the measured acceleration gives, one actuator lag ahead
    resistance_n: float
    mass_kg: float
    inertia_kg: float
    rising_n: float  # by so much the resistance will have grown behind the actuator's lag
    drag_n: float  # the disturbance, if that holds the truck back
    nominal_resistance_n: float  # of a truck of the nominal mass, with no disturbance
    nominal_inertia_kg: float
    doubted: float  # the part of the disturbance that the truck has not confirmed
    allowed: float  # the acceleration that the ACC allows

    def force_for(self, acceleration: float) -> float:
        return self.resistance_n + self.inertia_kg * acceleration

    def acceleration_by(self, force_n: float) -> float:
        return (force_n - self.resistance_n) / self.inertia_kg


@dataclass(slots=True)
class UpperBound:
    speed: float  # to keep under, one actuator lag ahead
    acceleration: float
    lowest: float  # within the look-ahead time


@dataclass(slots=True)
class Demand:
    """What is wanted of the truck, now and a few seconds later."""

    force_n: float
    later_force_n: float
    later_speed: float
    scheduled_gear: int


def clamp(value: float, low: float, high: float) -> float:
    """`high` wins where the two cross."""
    value = low if value < low else value
    return high if value > high else value


def has_lasted(time_s: float, span_s: float, period_s: float) -> bool:
    return time_s + period_s / 4 >= span_s
