"""The checks that a drive must pass."""

from dataclasses import dataclass

import numpy as np

from codegen.design.design import Design
from codegen.interface.structs import Status
from codegen.units import KMH, Array
from firmware_sim.checks.agreement import Agreement
from firmware_sim.loop.baseline import drive_at
from firmware_sim.loop.drive import Drive
from firmware_sim.route.road import Road
from firmware_sim.world.mission import Mission
from firmware_sim.world.scenario import Scenario

# Against the reference: km/h and percent of energy.
AGREEMENT = {"float64": (0.1, 0.05), "float32": (0.5, 0.1)}
LATE_PERCENT = 0.1
DISTURBED_LATE_PERCENT = 0.3
LATE_S = 1.0  # on a trip so short that the share is less
SPEED_SLACK_KMH = 1.0
# A truck that the driver leaves above the band must come down at least this fast.
SETTLING_MPS2, SETTLING_DELAY_S = 0.3, 2.0
CHARGE_SHORT_PERCENT, CHARGE_SPARE_PERCENT = 0.5, 1.0
HEAT_OVER_PERCENT = 5.0
HEAT_USED_SHARE = 0.5
# The bits of a report's slowed_by.
BUDGETS = {"charge": 1, "heat": 2}


@dataclass(frozen=True)
class Check:
    """It passes if the value is at most the limit."""

    name: str
    value: float
    limit: float
    unit: str = ""

    @property
    def passed(self) -> bool:
        return self.value <= self.limit


def agreement_checks(agreement: Agreement, precision: str) -> list[Check]:
    if agreement.selftest_result is not None:
        return [Check("recorded self-test's result", agreement.selftest_result, 0)]
    speed_limit, energy_limit = AGREEMENT[precision]
    return [
        Check("speed off the reference", agreement.max_speed_error_kmh, speed_limit, "km/h"),
        Check("energy off the reference", agreement.energy_error_percent, energy_limit, "%"),
        Check("gears off the reference", agreement.other_gears, 0),
    ]


def conduct_checks(road: Road, scenario: Scenario, ours: Drive) -> list[Check]:
    over_kmh = float((ours.steps.speed_mps - _allowed_mps(scenario, ours)).max()) / KMH
    return [
        Check("road left undriven", road.length_m - float(ours.distance_m[-1]), 0, "m"),
        Check("requests out of limits", ours.bad_requests, 0),
        Check("over a limit", over_kmh, SPEED_SLACK_KMH, "km/h"),
    ]


def fallback_check(scenario: Scenario, ours: Drive, reference: Drive) -> Check:
    """Where the scenario spoils the controller's inputs, the reference says how many are due."""
    return Check("fallbacks", ours.fallbacks, reference.fallbacks if scenario.spoils_inputs else 0)


def budget_checks(
    design: Design, road: Road, mission: Mission, scenario: Scenario, ours: Drive
) -> list[Check]:
    checks, capacity_j = [], design.vehicle.brake_heat_capacity_j
    if capacity_j:
        most_j = max(capacity_j, scenario.start_brake_heat_j)
        over = 100 * (ours.peak_brake_heat_j / most_j - 1)
        checks.append(Check("over the brakes' heat capacity", over, HEAT_OVER_PERCENT, "%"))
    wanted = scenario.arrival_soc_percent
    if wanted and ours.final_soc_percent is not None:
        short = Check(
            "short of the charge", wanted - ours.final_soc_percent, CHARGE_SHORT_PERCENT, "%"
        )
        if not short.passed:
            slowest = drive_at(mission.min_speed_kmh * KMH, design, road, scenario)
            if (reachable := slowest.final_soc_percent or 0.0) < wanted:
                unsaid = int(Status.LOW_CHARGE not in ours.plans.status)
                checks.append(Check("unreachable charges not reported", unsaid, 0))
                missed = reachable - ours.final_soc_percent
                short = Check("short of the slowest cruise's charge", missed, short.limit, "%")
        checks.append(short)
    return checks


def slowed_by(design: Design, scenario: Scenario, ours: Drive) -> list[str]:
    """The budgets that the plans say outranked the deadline, if the drive did use them up."""
    said = np.bitwise_or.reduce(ours.plans.slowed_by.astype(int))
    battery, capacity_j = design.vehicle.battery, design.vehicle.brake_heat_capacity_j
    wanted = max(scenario.arrival_soc_percent or 0.0, battery.min_soc_percent if battery else 0.0)
    used = {
        "charge": battery and (ours.final_soc_percent or 0.0) <= wanted + CHARGE_SPARE_PERCENT,
        "heat": capacity_j and ours.peak_brake_heat_j >= HEAT_USED_SHARE * capacity_j,
    }
    return [name for name, bit in BUDGETS.items() if said & bit and used[name]]


def arrival_checks(
    design: Design, road: Road, mission: Mission, scenario: Scenario, ours: Drive, baseline: Drive
) -> list[Check]:
    """A deadline that is impossible, or that a budget outranks, has no check named "late"."""
    limit = LATE_PERCENT if scenario.is_as_modelled else DISTURBED_LATE_PERCENT
    limit = max(limit, round(100 * LATE_S / baseline.duration_s, 3))
    late = Check("late", 100 * (ours.duration_s / ours.deadline_s - 1), limit, "%")
    slower_kmh = (baseline.final_speed_mps - ours.final_speed_mps) / KMH
    slower = Check("slower than cruise at the end", slower_kmh, SPEED_SLACK_KMH, "km/h")
    if not (late.passed and slower.passed) and slowed_by(design, scenario, ours):
        return [check for check in (slower, late) if check.passed]
    earliest_s = _earliest_arrival_s(design, road, mission, scenario, ours)
    if ours.deadline_s * (1 + limit / 100) >= earliest_s:
        return [slower, late]
    return [
        slower,
        Check("impossible deadlines not reported", int(Status.LATE not in ours.plans.status), 0),
        Check("later than flat out", 100 * (ours.duration_s / earliest_s - 1), limit, "%"),
    ]


def _earliest_arrival_s(
    design: Design, road: Road, mission: Mission, scenario: Scenario, ours: Drive
) -> float:
    """As fast as allowed from where the deadline last moved. 0 if it never does."""
    if not scenario.deadline:
        return 0.0
    place = 1000 * max(change.at_km for change in scenario.deadline)
    fastest = drive_at(mission.trip(design.model).max_speed_mps, design, road, scenario)
    so_far, its_own = (np.interp(place, d.distance_m, d.time_s) for d in (ours, fastest))
    return float(so_far + fastest.duration_s - its_own)


def _allowed_mps(scenario: Scenario, ours: Drive) -> Array:
    """The limit in force, with time to come down to a top that the driver has just lowered."""
    steps = ours.steps
    moments = [0.0] * (scenario.start_speed_kmh is not None) + [
        np.interp(1000 * change.at_km, ours.distance_m, ours.time_s) + change.after_s
        for change in scenario.band
    ]
    allowed = steps.limit_mps
    for moment in moments:
        since_s = steps.time_s - moment
        shed_mps = SETTLING_MPS2 * (since_s - SETTLING_DELAY_S).clip(min=0)
        settling = np.interp(moment, ours.time_s, ours.speed_mps) - shed_mps
        allowed = np.maximum(allowed, np.where(since_s >= 0, settling, 0))
    return allowed
