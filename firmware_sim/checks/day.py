"""The verdict on a day: the reserve, the driving time, the arrival, and the plan's time."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from codegen.design.tuning import MIN_BAND_SHARE
from codegen.units import KMH
from firmware_sim.checks import thresholds as th
from firmware_sim.checks.verdict import Check
from firmware_sim.loop.drive import Drive
from firmware_sim.world.day import Day, Schedule


def day_checks(day: Day, driven: Schedule, drive: Drive, planned: Schedule | None) -> list[Check]:
    """`planned` is the first itinerary, if the day could be expected to follow it."""
    found = _clock_checks(day, driven)
    if day.battery:
        soc, end_m = (
            np.append(drive.steps.soc_percent, driven.halts[-1].arrival_soc_percent),
            drive.distance_m,
        )
        # A truck that starts under its reserve, at a charger, has not used it.
        soc[end_m <= 0] = 100
        under = day.reserve_percent - float(soc.min())
        found.append(
            Check(
                "under the reserve", under, th.CHARGE_SHORT_PERCENT, "%", float(end_m[soc.argmin()])
            )
        )
        if day.wanted_soc_percent:
            short = day.wanted_soc_percent - float(soc[-1])
            found.append(
                Check("short of the charge", short, th.CHARGE_SHORT_PERCENT, "%", float(end_m[-1]))
            )
    if planned and drive.finished:
        late = 100 * (driven.total_time_s / planned.total_time_s - 1)
        found.append(Check("later than planned", late, th.LATE_ITINERARY_PERCENT, "%"))
    return found


def _clock_checks(day: Day, driven: Schedule) -> list[Check]:
    """From the lengths of the stops, whatever they were planned as."""
    clocks, rules, over = day.clocks, day.rules, []
    for halt in driven.halts:
        clocks = clocks.driving(halt.driving_s)
        if halt.driving_s:
            times = (
                clocks.driven_s - rules.max_driving_s,
                clocks.today_s - rules.max_daily_driving_s,
            )
            over.append((*times, halt.site.distance_m))
        clocks = clocks.resting(clocks.counts(halt.duration_s - halt.site.lost_s + 1e-6, rules))
    worst = [max(over, key=lambda row: row[k]) for k in (0, 1)]
    return [
        Check("driving past a break", worst[0][0] / 60, 0, "min", worst[0][2]),
        Check("driving past the daily limit", worst[1][1] / 60, 0, "min", worst[1][2]),
    ]


@dataclass(frozen=True)
class Mishap:
    """The truck stranded, or its driver ran over his time."""

    cause: str
    position_m: float
    told_m: float  # of the news that led to it. Wind and mass count as told from the start
    was_avoidable: bool
    warned_m: float | None  # where the itinerary first said so after that


def mishaps(day: Day, driven: Schedule, drive: Drive, warnings_m: Sequence[float]) -> list[Mishap]:
    """Judged from the places that the truck passed and the scenario's truth, not from its plans."""
    found = [_overrun(day, driven, drive), None if drive.finished else _stranding(day, driven)]
    return [
        replace(each, warned_m=min((m for m in warnings_m if m >= each.told_m), default=None))
        for each in found
        if each
    ]


def _overrun(day: Day, driven: Schedule, drive: Drive) -> Mishap | None:
    """It was avoidable if a place lay between the news of the last jam and the overrun."""
    if (worst := max(_clock_checks(day, driven), key=lambda check: check.value)).passed:
        return None
    ended_s = np.interp(worst.position_m or 0.0, drive.distance_m, drive.time_s)
    at_m = float(np.interp(ended_s - 60 * worst.value, drive.time_s, drive.distance_m))
    jams = [jam for jam in day.world.scenario.traffic if 1000 * jam.from_km < at_m]
    told_m = max((1000 * jam.known_at_km for jam in jams), default=0.0)
    passed = any(told_m + th.NOTICE_M < site.distance_m < at_m for site in day.sites)
    return Mishap("overrun", at_m, told_m, passed, None)


def _stranding(day: Day, driven: Schedule) -> Mishap:
    """It was avoidable if the truck, once told, did not fill up at the last charger that worked,
    or did not slow to the bottom of its band."""
    at_m, told_m, working_m = driven.halts[-1].site.distance_m, 0.0, -math.inf
    for site in (each for each in day.sites if each.power_w and each.distance_m < at_m):
        changes = [c for c in day.world.scenario.charger if c.is_at(site.distance_m)]
        if known := [min(c.known_at_m, site.distance_m) for c in changes if c.power_kw == 0]:
            told_m = max(told_m, min(known))
        else:
            told_m, working_m = 0.0, site.distance_m
    left = {halt.site.distance_m: halt.departure_soc_percent for halt in driven.stops}
    unfilled = working_m > told_m + th.NOTICE_M and left.get(working_m, 0) < th.FILLED_PERCENT
    slowest_mps = max(day.world.trip.min_speed_mps, MIN_BAND_SHARE * day.world.trip.set_speed_mps)
    too_fast = driven.halts[-1].set_speed_mps > slowest_mps + KMH
    return Mishap("stranded", at_m, told_m, unfilled or too_fast, None)
