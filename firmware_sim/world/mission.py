"""What the driver sets, and when the truck is due."""

from dataclasses import astuple, dataclass
from typing import Self

from codegen.design.model import Model
from codegen.errors import InputError
from codegen.interface.structs import Trip
from codegen.units import KMH

LOWEST_CRUISE_KMH = 10.0
HIGHEST_SPEED_KMH = 200.0
NARROWEST_BAND_KMH = 2.0


@dataclass(frozen=True)
class Goal:
    """When to arrive, at what speed, and where, if not at the road's end."""

    duration_s: float
    final_speed_mps: float
    position_m: float | None = None


@dataclass(frozen=True)
class Mission:
    """The baseline cruises at cruise_kmh, and coasts up to overspeed_kmh faster before it brakes.

    The controller has the band from min_speed_kmh to max_speed_kmh, and the baseline's trip time.
    """

    cruise_kmh: float = 80.0
    min_speed_kmh: float = 60.0
    max_speed_kmh: float = 90.0
    overspeed_kmh: float = 0.0

    def __post_init__(self) -> None:
        cruise, low, high = self.cruise_kmh, self.min_speed_kmh, self.max_speed_kmh
        if not LOWEST_CRUISE_KMH <= cruise <= HIGHEST_SPEED_KMH:
            raise InputError(
                f"`cruise_kmh` is {cruise:g}; expected {LOWEST_CRUISE_KMH:g} to "
                f"{HIGHEST_SPEED_KMH:g} km/h."
            )
        if not (0 <= low <= cruise <= high <= HIGHEST_SPEED_KMH):
            raise InputError(
                f"`cruise_kmh` {cruise:g} must lie between `min_speed_kmh` {low:g} and "
                f"`max_speed_kmh` {high:g}, and those between 0 and {HIGHEST_SPEED_KMH:g} km/h."
            )
        if high - low < NARROWEST_BAND_KMH:
            raise InputError(
                f"`min_speed_kmh` and `max_speed_kmh` must be at least "
                f"{NARROWEST_BAND_KMH:g} km/h apart."
            )
        if not 0 <= self.overspeed_kmh <= high - cruise:
            raise InputError(
                f"`overspeed_kmh` is {self.overspeed_kmh:g}; expected 0 to {high - cruise:g} km/h, "
                "so that the baseline stays under `max_speed_kmh` too."
            )

    @classmethod
    def suiting(cls, model: Model) -> Self:
        """The defaults, scaled down for a vehicle that cannot go as fast."""
        usual = cls()
        share = min(1.0, model.top_speed_mps / KMH / usual.max_speed_kmh)
        return cls(*(share * speed for speed in astuple(usual)))

    def trip(self, model: Model) -> Trip:
        """Without an arrival time."""
        if self.cruise_kmh * KMH > model.top_speed_mps:
            raise InputError(
                f"`cruise_kmh` {self.cruise_kmh:g} is above this vehicle's top speed of "
                f"{model.top_speed_mps / KMH:.1f} km/h."
            )
        return Trip(
            mass_kg=model.mass_kg,
            set_speed_mps=self.cruise_kmh * KMH,
            min_speed_mps=self.min_speed_kmh * KMH,
            max_speed_mps=min(self.max_speed_kmh * KMH, model.top_speed_mps),
        )
