"""The one description of the itinerary's structs. Its header, its range checks, its binding and the
tables in the docs are made from it."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Any

from codegen.errors import InputError
from codegen.interface.structs import FARTHEST_M, FASTEST_MPS, LONGEST_S, _choice, _field, signals

HOUR_S = 3600.0
DAY_S = 24 * HOUR_S
USUAL_CHARGERS = 32  # that the C has room for, unless ECODRIVE_MAX_CHARGERS is defined
MAX_CHARGERS = 250  # as a byte numbers the places


@dataclass(frozen=True, slots=True)
class ItinerarySettings:
    """The rules on driving time, which are the EU's by default, and what to keep in hand."""

    max_driving_s: float = _field(4.5 * HOUR_S, "s", 600, LONGEST_S, "Driving between two breaks")
    break_s: float = _field(2700.0, "s", 0, DAY_S, "A whole break")
    first_part_s: float = _field(900.0, "s", 0, DAY_S, "The first part of a split break")
    second_part_s: float = _field(1800.0, "s", 0, DAY_S, "Its second part")
    max_daily_driving_s: float = _field(
        9 * HOUR_S, "s", 600, LONGEST_S, "Driving between two daily rests"
    )
    daily_rest_s: float = _field(11 * HOUR_S, "s", 0, DAY_S, "A daily rest")
    reserve_percent: float = _field(
        5.0, "%", 0, 50, "Charge to keep above the bottom of the battery's window"
    )
    soc_margin_percent: float = _field(
        1.0, "%", 0, 20, "Planned on top of the reserve and of the charge wanted on arrival"
    )
    driving_margin_s: float = _field(120.0, "s", 0, 300, "Planned short of each limit on driving")
    min_gain_s: float = _field(180.0, "s", 0, DAY_S, "What other stops must gain to be taken")
    time_price_eur_h: float = _field(
        50.0, "EUR/h", 1, 1e6, "What an hour costs, against the chargers' prices"
    )

    def __post_init__(self) -> None:
        for signal in signals(self):
            if not signal.low <= (value := getattr(self, signal.name)) <= signal.high:
                raise InputError(
                    f"The itinerary's {signal.name} is {value:g}; "
                    f"expected {signal.low:g} to {signal.high:g}."
                )
        if not self.first_part_s <= self.second_part_s <= self.break_s <= self.daily_rest_s:
            raise InputError(
                "Of the itinerary's first_part_s, second_part_s, break_s and daily_rest_s, "
                "each must be at least as long as the one before."
            )


@dataclass(frozen=True, slots=True)
class Progress:
    """The battery and the driver's clocks now."""

    soc_percent: float = _field(0.0, "%", 0, 100, "The battery's charge; 0 without one")
    arrival_soc_percent: float = _field(0.0, "%", 0, 100, "Charge wanted on arrival; 0 for none")
    driven_s: float = _field(0.0, "s", 0, LONGEST_S, "Driving since the last break")
    driven_today_s: float = _field(0.0, "s", 0, LONGEST_S, "Driving since the last daily rest")
    has_first_part: int = _field(0, "", 0, 1, "1 if the first part of the next break is taken")


@dataclass(frozen=True, slots=True)
class Charger:
    """A place where the truck may stop."""

    position_m: float = _field(0.0, "m", 0, FARTHEST_M, "On the axis of the road's distances")
    power_w: float = _field(0.0, "W", 0, 1e7, "The most that it gives; 0 for a rest area")
    lost_s: float = _field(360.0, "s", 0, DAY_S, "What a stop takes beyond its charging or break")
    price_eur_kwh: float = _field(0.0, "EUR/kWh", 0, 100, "All 0 for the least time")
    stay_s: float = _field(0.0, "s", 0, LONGEST_S, "Above 0, the truck must stop, for so long")


@dataclass(frozen=True, slots=True)
class Wait:
    """A short halt that the road demands, as at a light or a toll. It counts as driving."""

    position_m: float = _field(0.0, "m", 0, FARTHEST_M, "On the axis of the road's distances")
    duration_s: float = _field(0.0, "s", 0, LONGEST_S, "Time at rest")


class Rest(IntEnum):
    """What a stop counts as for the driver."""

    NONE = 0
    FIRST_PART = 1
    BREAK = 2
    DAILY = 3


@dataclass(frozen=True, slots=True)
class Leg:
    """The drive to the next stop, and that stop. The last leg ends at the arrival."""

    charger: int = _field(-1, "", -1, LONGEST_S, "Its index among those given; -1 for the arrival")
    position_m: float = _field(0.0, "m", 0, FARTHEST_M, "Where it ends")
    set_speed_mps: float = _field(0.0, "m/s", 0, FASTEST_MPS, "The trip's, or less to save charge")
    driving_s: float = _field(0.0, "s", 0, LONGEST_S, "Its driving time, with the road's waits")
    lowest_soc_percent: float = _field(0.0, "%", -1e4, 100, "The least charge on the way")
    arrival_soc_percent: float = _field(0.0, "%", -1e4, 100, "The charge at its end")
    departure_soc_percent: float = _field(0.0, "%", -1e4, 100, "The charge to leave with")
    duration_s: float = _field(0.0, "s", 0, LONGEST_S, "Of the stop, with its lost time")
    rest: int = _choice(Rest, "What the stop counts as")


@dataclass(frozen=True, slots=True)
class Section:
    """The road from one place to the next, as the truck drives it without a stop."""

    set_speed_mps: float = _field(0.0, "m/s", 0, FASTEST_MPS, "That it is driven at")
    elapsed_s: float = _field(0.0, "s", 0, LONGEST_S, "Driving time from the truck to its end")
    drop_percent: float = _field(0.0, "%", -1e4, 1e4, "The charge that it takes")
    peak_percent: float = _field(0.0, "%", 0, 1e4, "The most that it has taken at any point")
    room_percent: float = _field(0.0, "%", -1e4, 100, "Entered with no more, nothing is refused")
    refused_share: float = _field(0.0, "", 0, 1, "Of any charge above that, what its descents lose")
    top_percent: float = _field(0.0, "%", 0, 100, "The most to charge to at its end")


@dataclass(frozen=True, slots=True)
class ItineraryReport:
    """What an itinerary comes to."""

    legs: int = _field(0, "", 0, MAX_CHARGERS + 1, "One more than its stops")
    sections: int = _field(0, "", 0, MAX_CHARGERS + 1, "One more than the chargers ahead")
    has_changed: int = _field(0, "", 0, 1, "1 if it stops at other places than the last one")
    total_time_s: float = _field(0.0, "s", 0, LONGEST_S, "Until the arrival")
    energy_j: float = _field(0.0, "J", -1e13, 1e13, "Of fuel, or from the battery")
    short_percent: float = _field(0.0, "%", 0, 1e4, "The most that the charge falls short by")
    overrun_s: float = _field(0.0, "s", 0, LONGEST_S, "The most that a limit on driving is passed")
    gap_from_m: float = _field(0.0, "m", 0, FARTHEST_M, "Where the first gap begins, if any")
    gap_to_m: float = _field(0.0, "m", 0, FARTHEST_M, "Where it ends")
    drain_bias_n: float = _field(0.0, "J/m", 0, 1e6, "Drain beyond the model's, as it has learnt")
    halting_s: float = _field(0.0, "s", 0, LONGEST_S, "Driving time that braking for a stop adds")
    launching_s: float = _field(0.0, "s", 0, LONGEST_S, "The same for pulling away")
    stop_percent: float = _field(0.0, "%", 0, 100, "The charge that the two take")


# By the name that each has in C, between the prefix and _t.
ITINERARY_INPUTS: dict[str, Any] = {
    "itinerary_settings": ItinerarySettings,
    "progress": Progress,
    "charger": Charger,
    "wait": Wait,
}
ITINERARY_STRUCTS = ITINERARY_INPUTS | {
    "leg": Leg,
    "section": Section,
    "itinerary_report": ItineraryReport,
}
