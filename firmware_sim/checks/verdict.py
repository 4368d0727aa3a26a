"""The verdict on a drive: the monitors' findings, or a simulation's figures beside their limits."""

from dataclasses import dataclass, replace

import numpy as np

from codegen.interface.structs import Status
from codegen.units import KMH
from firmware_sim.checks import thresholds as th
from firmware_sim.checks.agreement import Agreement
from firmware_sim.checks.evidence import Evidence
from firmware_sim.checks.findings import Finding
from firmware_sim.checks.quality import FAILED, late_slack_s
from firmware_sim.checks.safety import UNSAFE
from firmware_sim.loop.baseline import drive_baseline
from firmware_sim.loop.drive import Drive, Pedals
from firmware_sim.route.bends.limits import bend_speed_mps
from firmware_sim.world.mission import LOWEST_CRUISE_KMH, Mission
from firmware_sim.world.world import World

# The bits of a report's slowed_by.
BUDGETS = {"charge": 1, "heat": 2}


@dataclass(frozen=True)
class Check:
    """It passes if the value is at most the limit."""

    name: str
    value: float
    limit: float
    unit: str = ""
    position_m: float | None = None  # of the worst value, or the first case; None for a whole trip

    @property
    def passed(self) -> bool:
        return self.value <= self.limit


def findings(seen: Evidence) -> tuple[Finding, ...]:
    """What the monitors make of a drive in a campaign or a manoeuvre."""
    return *UNSAFE(seen), *FAILED(seen)


def checks(seen: Evidence, compared: Drive, agreement: Agreement) -> list[Check]:
    """Of a simulation. `compared` is the drive that the reference followed."""
    assert compared.twin
    # Where the scenario spoils the controller's inputs, the reference says how many are due.
    due = compared.twin.fallbacks if seen.world.scenario.spoils_inputs else 0
    return [
        *conduct_checks(seen),
        _fallback_check(compared, due),
        *_agreement_checks(agreement, compared, str(seen.design.options.precision)),
        *budget_checks(seen),
        *(replace(check, position_m=seen.world.road.length_m) for check in arrival_checks(seen)),
    ]


def checks_alone(seen: Evidence) -> list[Check]:
    """Of a drive without the reference, which alone can say how many fallbacks a fault needs."""
    found = [*conduct_checks(seen), *budget_checks(seen), *arrival_checks(seen)]
    if not seen.world.scenario.spoils_inputs:
        found.append(_fallback_check(seen.drive, 0))
    return found


def _fallback_check(drive: Drive, due: int) -> Check:
    places = drive.fallbacks_m
    return Check("fallbacks", len(places), due, position_m=min(places, default=None))


def _agreement_checks(agreement: Agreement, ours: Drive, precision: str) -> list[Check]:
    if agreement.selftest_result is not None:
        return [Check("recorded self-test's result", agreement.selftest_result, 0)]
    speed_limit, energy_limit = th.AGREEMENT[precision]
    assert ours.twin
    apart_m = float(ours.distance_m[np.abs(ours.speed_mps - ours.twin.speed_mps).argmax()])
    apart_kmh, other_gear_m = agreement.max_speed_error_kmh, agreement.first_other_gear_m
    return [
        Check("speed off the reference", apart_kmh, speed_limit, "km/h", apart_m),
        Check("energy off the reference", agreement.energy_error_percent, energy_limit, "%"),
        Check("gears off the reference", agreement.other_gears, 0, position_m=other_gear_m),
    ]


def conduct_checks(seen: Evidence) -> list[Check]:
    end_m, over = float(seen.drive.distance_m[-1]), seen.steps.speed_mps - seen.calm_allowed_mps
    over_kmh, over_m = float(over.max()) / KMH, float(seen.steps.position_m[over.argmax()])
    bad_m = min(
        seen.steps.position_m[seen.steps.pedals == Pedals.BAD_REQUEST].tolist(), default=None
    )
    return [
        Check("road left undriven", seen.world.road.length_m - end_m, 0, "m", end_m),
        Check("requests out of limits", seen.drive.bad_requests, 0, position_m=bad_m),
        Check("over a limit", over_kmh, th.CALM_OVER_LIMIT_KMH, "km/h", over_m),
        *_bend_checks(seen),
    ]


def _bend_checks(seen: Evidence) -> list[Check]:
    """The limit allows for the slack of any speed limit, in the tightest bend."""
    road, steps = seen.world.road, seen.steps
    if road.curvature_per_m is None or not road.max_lateral_mps2:
        return []
    here = np.searchsorted(road.distance_m[1:-1], steps.position_m, "right")
    lateral = steps.speed_mps**2 * road.curvature_per_m[here]
    peak_mps2, peak_m = float(lateral.max()), float(steps.position_m[lateral.argmax()])
    limit_mps2 = road.max_lateral_mps2
    if tightest := road.curvature_per_m.max():
        allowed_mps = bend_speed_mps(tightest, limit_mps2) + th.CALM_OVER_LIMIT_KMH * KMH
        limit_mps2 = round(float(allowed_mps**2 * tightest), 3)
    return [Check("lateral acceleration", peak_mps2, limit_mps2, "m/s²", peak_m)]


def budget_checks(seen: Evidence) -> list[Check]:
    world, ours, found = seen.world, seen.drive, []
    if capacity_j := world.vehicle.brake_heat_capacity_j:
        allowed_j = max(capacity_j, world.scenario.start_brake_heat_j)
        over = 100 * (ours.peak_brake_heat_j / allowed_j - 1)
        peak_m = float(ours.steps.position_m[ours.steps.brake_heat_j.argmax()])
        found.append(
            Check("over the brakes' heat capacity", over, th.HEAT_OVER_PERCENT, "%", peak_m)
        )
    wanted, left = world.scenario.arrival_soc_percent, ours.final_soc_percent
    if wanted and left is not None:
        short = Check("short of the charge", wanted - left, th.CHARGE_SHORT_PERCENT, "%")
        if not short.passed:
            slowest = _held_at(world.mission.min_speed_kmh * KMH, world)
            if (reachable := slowest.final_soc_percent or 0.0) < wanted:
                unsaid = int(Status.LOW_CHARGE not in ours.plans.status)
                found.append(Check("unreachable charges not reported", unsaid, 0))
                missed = reachable - left
                short = Check("short of the slowest cruise's charge", missed, short.limit, "%")
        found.append(replace(short, position_m=float(ours.distance_m[-1])))
    return found


def slowed_by(seen: Evidence) -> list[str]:
    """The budgets that the plans say outranked the deadline, if the drive did use them up."""
    said = np.bitwise_or.reduce(seen.drive.plans.slowed_by.astype(int))
    battery, wanted = seen.world.vehicle.battery, seen.world.scenario.arrival_soc_percent or 0.0
    used = {
        "charge": battery and seen.uses_charge_down_to(max(wanted, battery.min_soc_percent)),
        "heat": seen.spares_brakes[0],
    }
    return [name for name, bit in BUDGETS.items() if said & bit and used[name]]


def arrival_checks(seen: Evidence) -> list[Check]:
    """A deadline that is impossible, or that a budget outranks, has no check named "late"."""
    if not (seen.baseline and seen.drive.finished):
        return []
    ours, due_s = seen.drive, seen.baseline.duration_s
    percent = th.CALM_LATE_PERCENT if seen.world.scenario.is_as_modelled else th.LATE_PERCENT
    limit = round(100 * late_slack_s(due_s, percent) / due_s, 3)
    late = Check("late", 100 * (ours.duration_s / ours.deadline_s - 1), limit, "%")
    slower_kmh = seen.slower_at_the_end_kmh
    slower = Check("slower than cruise at the end", slower_kmh, th.SLOWER_AT_THE_END_KMH, "km/h")
    if not (late.passed and slower.passed) and slowed_by(seen):
        return [check for check in (slower, late) if check.passed]
    earliest_s = _flat_out_arrival_s(seen.world, ours)
    if ours.deadline_s * (1 + limit / 100) >= earliest_s:
        return [slower, late]
    return [
        slower,
        Check("impossible deadlines not reported", int(Status.LATE not in ours.plans.status), 0),
        Check("later than flat out", 100 * (ours.duration_s / earliest_s - 1), limit, "%"),
    ]


def _flat_out_arrival_s(world: World, ours: Drive) -> float:
    """As fast as allowed from where the deadline last moved. 0 if it never does."""
    if not world.scenario.deadline:
        return 0.0
    place = 1000 * max(change.at_km for change in world.scenario.deadline)
    fastest = _held_at(world.trip.max_speed_mps, world)
    so_far, its_own = (np.interp(place, d.distance_m, d.time_s) for d in (ours, fastest))
    return float(so_far + fastest.duration_s - its_own)


def _held_at(speed_mps: float, world: World) -> Drive:
    """Cruise control at one edge of the band."""
    kmh = max(speed_mps / KMH * (1 - 1e-9), LOWEST_CRUISE_KMH)
    return drive_baseline(replace(world, mission=Mission(kmh, 0.0, kmh), baseline="cruise"))
