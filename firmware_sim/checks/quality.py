"""The monitors that fail a drive that may still be safe."""

import numpy as np

from codegen.interface.structs import Status
from codegen.units import KMH
from firmware_sim.checks.evidence import Evidence
from firmware_sim.checks.findings import Finding, Monitors, worst
from firmware_sim.checks.spans import lasting, prolonged, trailing_mean
from firmware_sim.checks.verdict import DISTURBED_LATE_PERCENT, LATE_S

# Without a deadline, the controller only aims at about the pace of cruise control.
UNTIMED_LATE_PERCENT = 3.0
THIRST_PERCENT = 0.3
UNDER_BAND_KMH = 2.0
UNDER_BAND_S = 10.0
# The band's bottom gives way to a limit, to stay this far under it.
UNDER_LIMIT_KMH = 10.0
# A limit is a cause to be slow from as far away as coasting down to it would take.
COASTING_MPS2 = 0.1
# It tries to get back into the band if it gains speed, or pulls with this share of what it has.
GAINING_MPS2 = 0.05
PULLING_SHARE = 0.75
HUNTING_SHIFTS = 3
HUNTING_S = 60.0
CHARGE_SHORT_PERCENT = 0.5

FAILED = Monitors(is_unsafe=False)


@FAILED.add("late")
def _late(seen: Evidence) -> Finding | None:
    drive, baseline = seen.drive, seen.baseline
    if not (drive.finished and baseline):
        return None
    due_s, percent = drive.deadline_s, DISTURBED_LATE_PERCENT
    if not seen.goal:
        due_s, percent = seen.cruising_s, UNTIMED_LATE_PERCENT
    slack_s = max(due_s * percent / 100, LATE_S)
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
    if not (steps.speed_mps < steps.min_speed_mps - UNDER_BAND_KMH * KMH).any():
        return None
    ceiling = seen.ceiling_mps(COASTING_MPS2, 100.0)
    is_limited = ceiling < seen.case.mission.max_speed_kmh * KMH - 0.01
    floor = np.minimum(steps.min_speed_mps, ceiling - is_limited * UNDER_LIMIT_KMH * KMH)
    under = (floor - steps.speed_mps) / KMH
    most_n = np.interp(steps.speed_mps, able.speed_mps, able.lasting_force_n)
    if seen.design.vehicle.battery:
        most_n = np.minimum(most_n, steps.max_force_n)
    pulls = (steps.force_n >= PULLING_SHARE * most_n) | (steps.shifting > 0)
    tries = prolonged(pulls, seen.count(2))
    tries |= trailing_mean(steps.acceleration_mps2, span) > GAINING_MPS2
    excused = tries | ~seen.in_control | seen.surprised | seen.spares_brakes
    slow = lasting((under > UNDER_BAND_KMH) & ~excused, seen.count(UNDER_BAND_S))
    return worst(seen, slow, under, "{:.1f} km/h under it")


@FAILED.add("thirsty")
def _thirsty(seen: Evidence) -> Finding | None:
    saving = seen.saving_percent
    if saving is None or not seen.is_comparable or saving >= -THIRST_PERCENT:
        return None
    return Finding(
        seen.case.road.length_m, f"{-saving:.2f} % more energy than the baseline", -saving
    )


@FAILED.add("hunting gears")
def _hunting_gears(seen: Evidence) -> Finding | None:
    undone = seen.undone_shifts
    times = seen.steps.time_s[undone]
    counts = np.arange(1, len(times) + 1) - np.searchsorted(times, times - HUNTING_S)
    if counts.max(initial=0) < HUNTING_SHIFTS:
        return None
    place = float(seen.steps.position_m[undone[counts.argmax()]])
    return Finding(place, f"{counts.max()} shifts undone in a minute", counts.max())


@FAILED.add("short of charge")
def _short_of_charge(seen: Evidence) -> Finding | None:
    wanted, drive = seen.case.scenario.arrival_soc_percent, seen.drive
    if not (wanted and drive.finished):
        return None
    short = wanted - float(seen.steps.soc_percent[-1])
    warned = (drive.plans.status == Status.LOW_CHARGE).any()
    if short <= CHARGE_SHORT_PERCENT or (warned and not seen.could_keep_charge):
        return None
    return Finding(float(drive.distance_m[-1]), f"by {short:.2f} points", short)
