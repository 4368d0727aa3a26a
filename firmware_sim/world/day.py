"""All that describes a day: a world, the places to stop at, the rules and the driver's clocks."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from codegen.errors import InputError
from codegen.interface.itinerary import Charger, ItinerarySettings, Progress, Rest, Wait
from codegen.interface.preview import Preview
from codegen.interface.structs import LONGEST_S
from codegen.units import Array
from codegen.vehicle.battery import Battery
from firmware_sim.route.chargers import Site
from firmware_sim.route.road import Road, Stop
from firmware_sim.world.course import whole_preview
from firmware_sim.world.scenario import SAME_PLACE_M
from firmware_sim.world.world import World

# Without a table the driver may rest anywhere, which is tried at this many places.
OPEN_ROAD_PLACES = 60
CHARGING_STEPS = 4000


@dataclass(frozen=True)
class Tachograph:
    """The driver's clocks."""

    driven_s: float = 0.0  # since the last break
    today_s: float = 0.0
    has_first_part: bool = False

    @classmethod
    def after(cls, driven_min: float, driven_today_min: float | None) -> Self:
        today_min = driven_min if driven_today_min is None else driven_today_min
        if not 0 <= driven_min <= LONGEST_S / 600:
            raise InputError(f"`driven_min` is {driven_min:g}; expected the minutes since a break.")
        if not driven_min <= today_min <= LONGEST_S / 600:
            raise InputError(
                f"`driven_today_min` is {today_min:g}; expected the minutes since the daily rest, "
                f"which include the {driven_min:g} of `driven_min`."
            )
        return cls(60 * driven_min, 60 * today_min)

    def driving(self, time_s: float) -> Self:
        return replace(self, driven_s=self.driven_s + time_s, today_s=self.today_s + time_s)

    def rest_s(self, rest: Rest, rules: ItinerarySettings) -> float:
        """The least time that counts as this rest."""
        break_s = rules.second_part_s if self.has_first_part else rules.break_s
        return (0.0, rules.first_part_s, break_s, rules.daily_rest_s)[rest]

    def counts(self, time_s: float, rules: ItinerarySettings) -> Rest:
        rest = max(each for each in Rest if self.rest_s(each, rules) <= time_s)
        return Rest.NONE if rest == Rest.FIRST_PART and self.has_first_part else rest

    def resting(self, rest: Rest) -> Self:
        if rest < Rest.BREAK:
            return replace(self, has_first_part=self.has_first_part or rest == Rest.FIRST_PART)
        return type(self)(today_s=self.today_s * (rest == Rest.BREAK))


@dataclass(frozen=True)
class Halt:
    """One stop of a day. Its charges are 0 without a battery."""

    site: Site
    driving_s: float  # since the stop before
    duration_s: float  # with the lost time
    arrival_soc_percent: float
    departure_soc_percent: float
    rest: Rest
    set_speed_mps: float  # on the way there


@dataclass(frozen=True)
class Schedule:
    """A day as planned or as driven. The last halt is the arrival, and takes no time."""

    halts: tuple[Halt, ...]
    energy_j: float

    @property
    def stops(self) -> tuple[Halt, ...]:
        return self.halts[:-1]

    @property
    def driving_s(self) -> float:
        return sum(halt.driving_s for halt in self.halts)

    @property
    def total_time_s(self) -> float:
        return self.driving_s + sum(halt.duration_s for halt in self.halts)


@dataclass(frozen=True, eq=False)
class Day:
    """`table` is None if the user has none, and may hold other routes' rows."""

    world: World
    table: Sequence[Site] | None = None
    rules: ItinerarySettings = field(default_factory=ItinerarySettings)
    clocks: Tachograph = field(default_factory=Tachograph)

    @property
    def battery(self) -> Battery | None:
        return self.world.vehicle.battery

    @property
    def start_soc_percent(self) -> float:
        given = self.world.scenario.start_soc_percent
        return (self.battery.max_soc_percent if given is None else given) if self.battery else 0.0

    @property
    def wanted_soc_percent(self) -> float:
        return self.world.scenario.arrival_soc_percent or 0.0

    @property
    def reserve_percent(self) -> float:
        return self.battery.min_soc_percent + self.rules.reserve_percent if self.battery else 0.0

    @cached_property
    def sites(self) -> list[Site]:
        """In order. A stop of the road that is long enough to be a rest is one of them."""
        road = self.world.road
        if self.table is None:
            places = np.linspace(0, road.length_m, OPEN_ROAD_PLACES + 2)[1:-1].round()
            sites = [Site(place) for place in places.tolist()]
        else:
            sites = [s for s in self.table if s.is_on(road) and s.distance_m < self._last_m]
        for stop in road.stops:
            if stop.dwell_s >= self._long_s and stop.distance_m < self._last_m:
                near = [s for s in sites if abs(s.distance_m - stop.distance_m) <= SAME_PLACE_M]
                there = next((s for s in near if s.power_w and not s.stay_s), None)
                sites = [site for site in sites if site is not there]
                there = there or Site(0, lost_s=0, name="The route's own stop")
                sites.append(replace(there, distance_m=stop.distance_m, stay_s=stop.dwell_s))
        return sorted(sites, key=lambda site: site.distance_m)

    @property
    def _long_s(self) -> float:
        return max(self.rules.first_part_s, ItinerarySettings().first_part_s)

    @property
    def _last_m(self) -> float:
        return self.world.road.length_m - 1

    @cached_property
    def warnings(self) -> list[str]:
        road, vehicle, found = self.world.road, self.world.vehicle, []
        ours = [site for site in self.table or () if site.is_on(road)]
        if self.table is None:
            step_km = road.length_m / (OPEN_ROAD_PLACES + 1) / 1000
            found.append(f"With no table, {road.name} has a rest area every {step_km:.1f} km.")
        elif not ours:
            found.append(f"No row of the table of chargers is for the route {road.name}.")
        if beyond := sum(site.distance_m > road.length_m + SAME_PLACE_M for site in ours):
            found.append(
                f"{road.name} ends at km {road.length_m / 1000:.1f}, before {beyond} of the "
                f"table's {len(ours)} places."
            )
        if vehicle.kind != "diesel" and not self.battery:
            found.append(
                f"{vehicle.name} has no [battery] section, so only its breaks are planned."
            )
        return [*road.warnings, *found]

    @property
    def is_priced(self) -> bool:
        return bool(self.battery) and any(site.price_eur_kwh is not None for site in self.sites)

    def price_eur_kwh(self, site: Site | None = None) -> float:
        """The vehicle's own, where the table has none."""
        if site and site.price_eur_kwh is not None:
            return site.price_eur_kwh
        return self.world.calibration.energy_price_eur_kwh

    def chargers(self, sites: Sequence[Site]) -> list[Charger]:
        is_priced = self.is_priced
        return [
            Charger(s.distance_m, s.power_w, s.lost_s, is_priced * self.price_eur_kwh(s), s.stay_s)
            for s in sites
        ]

    def progress(self, soc_percent: float, clocks: Tachograph) -> Progress:
        times = clocks.driven_s, clocks.today_s, int(clocks.has_first_part)
        return Progress(min(max(soc_percent, 0), 100), self.wanted_soc_percent, *times)

    @cached_property
    def waits(self) -> list[Wait]:
        stops = self.world.road.stops
        return [Wait(s.distance_m, s.dwell_s) for s in stops if s.dwell_s < self._long_s]

    def preview_at(self, position_m: float) -> Preview:
        """With the traffic that is known by that place."""
        stops = tuple(Stop(wait.position_m, wait.duration_s) for wait in self.waits)
        road = replace(self.world.limited_road(position_m), stops=stops)
        return whole_preview(road, self.world.trip.max_speed_mps)

    def road_with(self, places_m: Sequence[float]) -> Road:
        """With halts at these places. The time at a site is not driven through, step by step."""
        dwells = dict.fromkeys([*places_m, *(s.distance_m for s in self.world.road.stops)], 0.0)
        dwells |= {wait.position_m: wait.duration_s for wait in self.waits}
        return replace(self.world.road, stops=tuple(Stop(*row) for row in sorted(dwells.items())))


def charging_curve(battery: Battery, power_w: float, soc_percent: float) -> tuple[Array, Array]:
    """Charges from this one up, and the time to each, at the lower of the two powers."""
    levels = np.linspace(soc_percent, max(battery.max_soc_percent, soc_percent), CHARGING_STEPS)
    taken_w = np.minimum(battery.charge_limit_w((levels[1:] + levels[:-1]) / 2), power_w)
    stored_w = np.maximum(-battery.drain_w(-taken_w), 1.0)
    return levels, np.r_[0, np.cumsum(np.diff(levels) / 100 * battery.capacity_j / stored_w)]
