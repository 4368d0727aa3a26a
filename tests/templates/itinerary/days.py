"""Seeded days for the itinerary's C, and a check of its answers that shares no code with it."""

from dataclasses import dataclass, field, replace
from functools import cache, cached_property

import numpy as np

from codegen.design.design import design_controller
from codegen.design.options import Options
from codegen.generated import bare_controller
from codegen.interface.itinerary import Charger, ItinerarySettings, Progress
from codegen.interface.preview import Preview
from codegen.interface.structs import State, Trip
from codegen.native.itinerary import CompiledItinerary, ItineraryLibrary
from codegen.vehicle import schema
from codegen.vehicle.battery_loading import load_battery
from tests.builders import vehicle

SPEED = 80 / 3.6
FULL = Progress(100.0)
NO_BREAKS = ItinerarySettings(max_driving_s=1e6, max_daily_driving_s=1e6)


@cache
def truck(kwh=600):
    """A diesel for 0."""
    if not kwh:
        return vehicle("diesel")
    return replace(vehicle("electric"), battery=load_battery(schema.Battery(capacity_kwh=kwh)))


@cache
def planner(kwh=600):
    options = Options(50, solver="standalone", itinerary=True)
    return bare_controller(design_controller(truck(kwh), options))


@cache
def library(kwh, chargers):
    return ItineraryLibrary(planner(kwh).files, "ecodrive", chargers)


def level(length_m):
    return Preview(np.array([0.0, length_m]), np.zeros(2))


@dataclass(frozen=True)
class Day:
    road: Preview
    chargers: list
    progress: Progress = FULL
    kwh: int = 600
    settings: ItinerarySettings = field(default_factory=ItinerarySettings)
    min_speed_mps: float = 60 / 3.6

    @property
    def trip(self):
        end_m = float(self.road.distance_m[-1])
        return Trip(min_speed_mps=self.min_speed_mps, arrival_position_m=end_m)

    def start(self):
        room = max(len(self.chargers), 32)
        return CompiledItinerary(library(self.kwh, room), self.settings)

    @cached_property
    def answer(self):
        return self.plan(self.start())

    def plan(self, itinerary, position_m=0.0, waits=()):
        given = self.trip, self.progress, self.road, self.chargers, waits
        return itinerary.plan(State(position_m, SPEED), *given)


def drawn(seed, most=40, is_level=False, kwh=None):
    """400 to 900 km of hills, with chargers of 150 to 1,000 kW and rest areas at uneven steps."""
    rng = np.random.default_rng(seed)
    length_m, count = 1000.0 * rng.integers(400, 901), rng.integers(min(10, most), most + 1)
    distance = np.linspace(0, length_m, int(length_m // 250) + 1)
    waves = [(rng.uniform(0, 0.015), rng.uniform(0.5, 1.5) * m) for m in (1e3, 6e3, 25e3)]
    heights = sum(grade * m * np.sin(distance / m + rng.uniform(0, 7)) for grade, m in waves)
    places = np.round((np.arange(count) + rng.uniform(0.1, 1, count)) * length_m / (count + 0.5))
    powers = rng.choice([0, 150e3, 350e3, 400e3, 700e3, 1000e3], count)
    powers[1:][(powers[1:] == 0) & (powers[:-1] == 0)] = 150e3
    lost = rng.choice([240.0, 360.0, 600.0], count)
    driven_s = float(rng.choice([0, 0, rng.uniform(0, 9000)]))
    progress = Progress(
        rng.uniform(60, 96),
        rng.choice([0.0, 20.0, 40.0]),
        driven_s,
        driven_s + 9000.0 * (rng.random() < 0.1),
        int(driven_s > 0 and rng.random() < 0.3),
    )
    return Day(
        Preview(distance, heights * (not is_level)),
        [Charger(*map(float, row)) for row in zip(places, powers, lost, strict=True)],
        progress,
        kwh or int(rng.choice([400, 600])),
        NO_BREAKS if is_level else ItinerarySettings(),
    )


def charging_times(day, power_w):
    """The charges of the controller's table, and the time to each, by a fine sum."""
    battery, table = truck(day.kwh).battery, planner(day.kwh).design.budgets.charge_w
    levels, fine = np.linspace(0, 100, len(table)), (np.arange(100 * (len(table) - 1)) + 0.5)
    taken_w = np.minimum(np.interp(fine / 100, np.arange(len(table)), table), power_w)
    times = np.cumsum(battery.capacity_j / len(fine) / -battery.drain_w(-taken_w))
    return levels[:-1], np.r_[0, times[99::100]][:-1]


def broken_rules(day, answer):
    """Replays the legs over the sections, with a tachograph."""
    rules, sums, battery = day.settings, answer.report, truck(day.kwh).battery
    soc, driven, today = (
        day.progress.soc_percent,
        day.progress.driven_s,
        day.progress.driven_today_s,
    )
    has_part, total, elapsed, broken = day.progress.has_first_part, 0.0, 0.0, []
    stops = {leg.charger: leg for leg in answer.legs[:-1]}
    for k, section in enumerate(answer.sections):
        soc -= section.refused_share * max(soc - section.room_percent, 0)
        if battery and soc - section.peak_percent < battery.min_soc_percent + rules.reserve_percent:
            broken.append(f"the reserve before place {k}")
        soc -= section.drop_percent
        time_s = section.elapsed_s - elapsed + sums.halting_s * (k in stops)
        time_s += sums.launching_s * (k - 1 in stops)
        elapsed = section.elapsed_s
        driven, today, total = driven + time_s, today + time_s, total + time_s
        if driven > rules.max_driving_s or today > rules.max_daily_driving_s:
            broken.append(f"the driving time before place {k}")
        if k not in stops:
            continue
        leg, charger = stops[k], day.chargers[k]
        stay_s, total = leg.duration_s - charger.lost_s + 0.01, total + leg.duration_s
        if battery and leg.departure_soc_percent > soc + 0.01:
            curve = charging_times(day, max(charger.power_w, 1.0))
            # The C sums by Simpson's rule, which is a second or two off where the taper begins.
            if np.diff(np.interp([soc, leg.departure_soc_percent], *curve))[0] > stay_s + 2:
                broken.append(f"the charging time at place {k}")
        soc = leg.departure_soc_percent - sums.stop_percent
        if stay_s >= (rules.second_part_s if has_part else rules.break_s):
            driven, has_part, today = 0.0, False, today * (stay_s < rules.daily_rest_s)
        elif stay_s >= rules.first_part_s:
            has_part = True
    if battery and soc < day.progress.arrival_soc_percent:
        broken.append("the charge on arrival")
    return broken + ["the total"] * (abs(total - sums.total_time_s) > 0.5)
