"""What a driver does without an itinerary, on the same sections and with the same margins.

He drives to the last place in reach of his battery and of his time, and charges to 80 %: further
if the next charger needs it or his break lasts, and no further than the arrival needs. He takes
a rest at a stop if it would fall due within the hour.
"""

import numpy as np

from codegen.interface.itinerary import Rest
from codegen.native.itinerary import Answer
from firmware_sim.route.chargers import Site
from firmware_sim.world.day import Day, Halt, Schedule, Tachograph, charging_curve

USUAL_PERCENT = 80.0
SOON_S = 3600.0


class _Driver:
    """Place 0 is the start, then come the day's sites, and then the arrival."""

    def __init__(self, day: Day, answer: Answer) -> None:
        self.day, self.sections, self.report = day, answer.sections, answer.report
        self.sites = [Site(0), *day.sites, Site(day.world.road.length_m, lost_s=0)]
        self.last = len(self.sections)

    def time_s(self, start: int, end: int) -> float:
        began_s = self.sections[start - 1].elapsed_s - self.report.launching_s if start else 0.0
        return (
            self.sections[end - 1].elapsed_s - began_s + self.report.halting_s * (end < self.last)
        )

    def carry(self, start: int, end: int, level: float) -> tuple[float, float]:
        """The charge at the end, and the least that it has to spare on the way."""
        day = self.day
        soc, spare = level - self.report.stop_percent * (start > 0), 100.0
        for section in self.sections[start:end]:
            soc -= section.refused_share * max(soc - section.room_percent, 0)
            spare = min(spare, soc - section.peak_percent - day.reserve_percent)
            soc -= section.drop_percent
        if not day.battery or self.sites[end].distance_m == self.sites[start].distance_m:
            return soc, 0.0
        spare = min(spare, soc - day.wanted_soc_percent) if end == self.last else spare
        return soc, spare - day.rules.soc_margin_percent

    def next_charger(self, place: int) -> int:
        return next((k for k in range(place, self.last) if self.sites[k].power_w), self.last)

    def time_left_s(self, clocks: Tachograph) -> tuple[float, float]:
        rules = self.day.rules
        return (
            rules.max_driving_s - rules.driving_margin_s - clocks.driven_s,
            rules.max_daily_driving_s - rules.driving_margin_s - clocks.today_s,
        )

    def next_stop(self, place: int, level: float, clocks: Tachograph) -> int | None:
        bound = next((k for k in range(place + 1, self.last) if self.sites[k].stay_s), self.last)
        in_reach = [
            end
            for end in range(place + 1, bound + 1)
            if self.time_s(place, end) <= min(self.time_left_s(clocks))
            and self.carry(place, self.next_charger(end), level)[1] >= -0.5
            and self.carry(place, end, level)[1] >= -1e-6
        ]
        # He rests where he can charge, if that is not much earlier and he will have to charge.
        if in_reach and in_reach[-1] < bound and self.carry(place, self.last, level)[1] < 0:
            near = [k for k in in_reach if self.time_s(k, in_reach[-1]) < SOON_S]
            in_reach = [k for k in near if self.sites[k].power_w] or in_reach
        return in_reach[-1] if in_reach else None

    def rest_at(self, place: int, clocks: Tachograph) -> Rest:
        ahead_s = max(self.time_s(place, place + 1), min(SOON_S, self.time_s(place, self.last)))
        break_in_s, daily_in_s = self.time_left_s(clocks)
        if daily_in_s < ahead_s:
            return Rest.DAILY
        return Rest.BREAK if break_in_s < ahead_s else Rest.NONE

    def stay(self, place: int, soc: float, least_s: float) -> tuple[float, float]:
        """Its time, and the charge that he leaves with."""
        battery, power_w = self.day.battery, self.sites[place].power_w
        if not (battery and power_w):
            return least_s, soc
        curve = levels, times = charging_curve(battery, power_w, soc)
        top = max(self.sections[place - 1].top_percent, soc)

        def needed(end: int) -> float:
            low, high = soc, top
            for _ in range(20):
                middle = (low + high) / 2
                low, high = (
                    (low, middle) if self.carry(place, end, middle)[1] >= 0 else (middle, high)
                )
            return high

        level = max(min(USUAL_PERCENT, needed(self.last)), needed(self.next_charger(place + 1)))
        if not self.day.is_priced or least_s >= self.day.rules.daily_rest_s:
            level = max(level, min(float(np.interp(least_s, times, levels)), top))
        return max(least_s, float(np.interp(level, *curve))), level


def by_the_rule(day: Day, answer: Answer) -> Schedule | None:
    """None if it leaves him short of charge or of time."""
    driver, halts = _Driver(day, answer), list[Halt]()
    place, level, clocks = 0, day.start_soc_percent, day.clocks
    while place < driver.last:
        if (end := driver.next_stop(place, level, clocks)) is None:
            return None
        site, driving_s = driver.sites[end], driver.time_s(place, end)
        soc, clocks = driver.carry(place, end, level)[0], clocks.driving(driving_s)
        stay_s, level, rest = 0.0, soc, Rest.NONE
        if end < driver.last:
            least_s = max(clocks.rest_s(driver.rest_at(end, clocks), day.rules), site.stay_s)
            stay_s, level = driver.stay(end, soc, least_s)
            rest = clocks.counts(stay_s, day.rules)
        speed = min(section.set_speed_mps for section in answer.sections[place:end])
        halts.append(Halt(site, driving_s, site.lost_s + stay_s, soc, level, rest, speed))
        place, clocks = end, clocks.resting(rest)
    return Schedule(tuple(halts), energy_of(day, halts, answer))


def energy_of(day: Day, halts: list[Halt], answer: Answer) -> float:
    """A battery's follows from its charges, with all that it refuses on descents."""
    if not day.battery:
        return answer.report.energy_j
    taken = sum(halt.departure_soc_percent - halt.arrival_soc_percent for halt in halts)
    used = day.start_soc_percent + taken - halts[-1].arrival_soc_percent
    return used / 100 * day.battery.capacity_j
