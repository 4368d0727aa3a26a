"""The monitors that fail a drive that may still be safe."""

import numpy as np

from codegen.interface.structs import Status
from codegen.units import KMH
from firmware_sim.checks import thresholds as th
from firmware_sim.checks.evidence import Evidence
from firmware_sim.checks.findings import Finding, Monitors, worst
from firmware_sim.checks.spans import lasting, prolonged, trailing_mean

FAILED = Monitors(is_unsafe=False)


def late_slack_s(due_s: float, percent: float) -> float:
    return max(due_s * percent / 100, th.LATE_S)


@FAILED.add("late")
def _late(seen: Evidence) -> Finding | None:
    drive, baseline = seen.drive, seen.baseline
    if not (drive.finished and baseline):
        return None
    due_s, percent = drive.deadline_s, th.LATE_PERCENT
    if not seen.world.goal:
        due_s, percent = seen.cruising_s, th.UNTIMED_LATE_PERCENT
    slack_s = late_slack_s(due_s, percent)
    if drive.duration_s <= due_s + slack_s or seen.is_slowed_by_budget:
        return None
    due_s = max(due_s, seen.earliest_arrival_s)
    if drive.duration_s <= due_s + slack_s:
        return None
    late_s = drive.duration_s - due_s
    return Finding(
        float(drive.distance_m[-1]),
        f"by {late_s:.1f} s, {100 * late_s / due_s:.2f} %",
        late_s / due_s,
    )


@FAILED.add("off the band")
def _off_the_band(seen: Evidence) -> Finding | None:
    steps, able, span = seen.steps, seen.abilities, seen.count(5)
    if not (steps.speed_mps < steps.min_speed_mps - th.UNDER_BAND_KMH * KMH).any():
        return None
    upper_bound = seen.upper_bound_mps(th.COASTING_MPS2, 100.0)
    is_limited = upper_bound < seen.world.mission.max_speed_kmh * KMH - 0.01
    lower_bound = np.minimum(
        steps.min_speed_mps, upper_bound - is_limited * th.UNDER_LIMIT_KMH * KMH
    )
    under = (lower_bound - steps.speed_mps) / KMH
    available_n = np.interp(steps.speed_mps, able.speed_mps, able.lasting_force_n)
    if seen.design.vehicle.battery:
        available_n = np.minimum(available_n, steps.max_force_n)
    pulls = (steps.force_n >= th.PULLING_SHARE * available_n) | (steps.shifting > 0)
    tries = prolonged(pulls, seen.count(2))
    tries |= trailing_mean(steps.acceleration_mps2, span) > th.GAINING_MPS2
    excused = tries | ~seen.in_control | seen.surprised | seen.spares_brakes
    slow = lasting((under > th.UNDER_BAND_KMH) & ~excused, seen.count(th.UNDER_BAND_S))
    return worst(seen, slow, under, "{:.1f} km/h under it")


@FAILED.add("thirsty")
def _excess_consumption(seen: Evidence) -> Finding | None:
    saving = seen.saving_percent
    if saving is None or not seen.is_comparable or saving >= -th.EXCESS_CONSUMPTION_PERCENT:
        return None
    return Finding(
        seen.world.road.length_m, f"{-saving:.2f} % more energy than the baseline", -saving
    )


@FAILED.add("hunting gears")
def _hunting_gears(seen: Evidence) -> Finding | None:
    undone = seen.undone_shifts
    times = seen.steps.time_s[undone]
    counts = np.arange(1, len(times) + 1) - np.searchsorted(times, times - th.HUNTING_S)
    if counts.max(initial=0) < th.HUNTING_SHIFTS:
        return None
    place = float(seen.steps.position_m[undone[counts.argmax()]])
    return Finding(place, f"{counts.max()} shifts undone in a minute", counts.max())


@FAILED.add("short of charge")
def _short_of_charge(seen: Evidence) -> Finding | None:
    wanted, drive = seen.world.scenario.arrival_soc_percent, seen.drive
    if not (wanted and drive.finished):
        return None
    short = wanted - float(seen.steps.soc_percent[-1])
    warned = (drive.plans.status == Status.LOW_CHARGE).any()
    if short <= th.CHARGE_SHORT_PERCENT or (warned and not seen.could_keep_charge):
        return None
    return Finding(float(drive.distance_m[-1]), f"by {short:.2f} points", short)
