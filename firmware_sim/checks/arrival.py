"""When a drive is due. Each excuse moves that by the time that its cause takes, and no more."""

from dataclasses import dataclass

import numpy as np

from codegen.interface.structs import Status
from codegen.units import KMH
from firmware_sim.checks import thresholds as th
from firmware_sim.checks.evidence import Evidence
from firmware_sim.checks.spans import Mask, runs
from firmware_sim.loop.drive import Drive
from firmware_sim.loop.driving import drive_by_rules
from firmware_sim.world.baselines.rules import baseline_driver
from firmware_sim.world.mission import LOWEST_CRUISE_KMH

HALVINGS = 8  # in the search for the speed that keeps a charge


@dataclass(frozen=True)
class Arrival:
    due_s: float
    late_percent: float
    limit_percent: float
    excuse: str = ""  # what sets due_s, if the deadline does not


def arrival(seen: Evidence) -> Arrival | None:
    """None for a drive that did not arrive, or has nothing to be timed against."""
    ours, world = seen.drive, seen.world
    if not (ours.finished and seen.baseline):
        return None
    due_s = ours.deadline_s
    percent = th.CALM_LATE_PERCENT if world.scenario.is_as_modelled else th.LATE_PERCENT
    if not world.goal:
        due_s = drive_by_rules(baseline_driver("cruise"), world).duration_s
        percent = th.UNTIMED_LATE_PERCENT
    limit = round(max(percent, 100 * th.LATE_S / max(due_s, th.LATE_S)), 3)

    def against(time_s: float, excuse: str = "") -> Arrival:
        return Arrival(time_s, 100 * (ours.duration_s / max(time_s, th.LATE_S) - 1), limit, excuse)

    if against(due_s).late_percent <= limit:
        return against(due_s)
    earliest_s = _after_surprises_s(seen, seen.surprised)
    surprises_s = max(earliest_s - due_s, 0.0)
    surprises_s = max(surprises_s, _for_traffic_s(seen, due_s))
    budgets_s = _for_heat_s(seen, seen.baseline)
    if seen.spares_charge:
        budgets_s += max(_keeping_the_charge_s(seen) - due_s, 0.0)
    if budgets_s:
        return against(due_s + surprises_s + budgets_s, "its budgets require")
    return against(due_s + surprises_s, "flat out" if surprises_s else "")


def warned_of_delay(seen: Evidence) -> bool:
    return bool(np.isin(seen.drive.plans.status, (Status.LATE, Status.LOW_CHARGE)).any())


def _for_traffic_s(seen: Evidence, due_s: float) -> float:
    """What it cannot win back after the ACC last held it, but no more than the ACC cost it."""
    steps, held = seen.steps, seen.drive.held_by_acc
    if not held.any():
        return 0.0
    lost_s = np.diff(seen.drive.time_s) @ (held * (1 - steps.speed_mps / steps.limit_mps).clip(0))
    return float(np.clip(_after_surprises_s(seen, held) - due_s, 0.0, lost_s))


def _after_surprises_s(seen: Evidence, surprised: Mask) -> float:
    """The arrival at the top of the band from the last surprise or new deadline on, or else 0."""
    steps, changes = seen.steps, seen.world.scenario.deadline
    news = [end - 1 for _, end in runs(surprised)]
    news += [seen.after(change.at_km, change.after_s) for change in changes]
    if not news:
        return 0.0
    last = min(max(news), len(steps.time_s) - 1)
    plans, mission = seen.drive.plans, seen.world.mission
    # At the highest price of time it gives up the deadline, but must lose no more.
    is_capped = (seen.price_cap_share >= th.AT_CAP_SHARE) & (plans.status == Status.LATE)
    gave_up = is_capped[plans.time_s >= steps.time_s[last]].any()
    fastest = seen.cruising_at(mission.cruise_kmh if gave_up else mission.max_speed_kmh)
    passes_s, speed = (
        np.interp(steps.position_m[last], fastest.distance_m, values)
        for values in (fastest.time_s, fastest.speed_mps)
    )
    catching_up_s = max(speed - steps.speed_mps[last], 0) ** 2 / (2 * th.CATCHING_UP_MPS2)
    rest_s = fastest.duration_s - passes_s + catching_up_s / max(speed, 10 * KMH)
    return float(steps.time_s[last] + rest_s)


def _for_heat_s(seen: Evidence, baseline: Drive) -> float:
    """The time lost while it spared its brakes. Little, if the baseline kept its own cool too."""
    ours, lost_s = seen.drive, 0.0
    for start, end in runs(seen.spares_brakes):
        theirs = np.interp(ours.distance_m[[start, end]], baseline.distance_m, baseline.time_s)
        lost_s += max(float(ours.time_s[end] - ours.time_s[start] - (theirs[1] - theirs[0])), 0.0)
    if baseline.peak_brake_heat_j > (seen.design.vehicle.brake_heat_capacity_j or np.inf):
        return lost_s
    return min(lost_s, baseline.duration_s * th.HEAT_LATE_PERCENT / 100)


def _keeping_the_charge_s(seen: Evidence) -> float:
    """The time of the fastest cruise control that brings as much of the wanted charge.

    It may go under the band, as the controller may where limits and climbs keep it there anyway.
    """
    most = seen.lowest_charge_percent + th.CHARGE_SHORT_PERCENT
    wanted = min(seen.drive.final_soc_percent or 0.0, most)
    low, high = LOWEST_CRUISE_KMH, seen.world.mission.max_speed_kmh
    tried = []
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        cruise = seen.cruising_at(middle)
        kept = min(cruise.final_soc_percent or 0.0, wanted) if cruise.finished else -np.inf
        tried.append((kept, -cruise.duration_s))
        low, high = (middle, high) if kept >= wanted else (low, middle)
    return -max(tried)[1] * (1 + th.CHARGE_LATE_PERCENT / 100)
