"""The verdict on a simulation: the monitors' own figures, each beside its limit."""

from dataclasses import dataclass, replace

import numpy as np

from codegen.interface.structs import Status
from codegen.units import KMH
from firmware_sim.checks import thresholds as th
from firmware_sim.checks.agreement import Agreement
from firmware_sim.checks.arrival import arrival, warned_of_delay
from firmware_sim.checks.energy import saving_percent
from firmware_sim.checks.evidence import Evidence
from firmware_sim.checks.monitors import UNSAFE
from firmware_sim.checks.quality import charge_shortfall_percent
from firmware_sim.checks.requests import out_of_range
from firmware_sim.checks.safety import excess_heat_percent
from firmware_sim.loop.drive import Drive
from firmware_sim.route.bends.limits import bend_speed_mps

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


def checks_alone(seen: Evidence, compared: Drive | None = None) -> list[Check]:
    """Of a drive without the reference, which alone can say how many fallbacks a fault needs."""
    found = [*conduct_checks(seen), *budget_checks(seen), *arrival_checks(seen)]
    if not seen.world.scenario.spoils_inputs:
        found.append(_fallback_check(compared or seen.drive, 0))
    return found


def host_checks(seen: Evidence, on_host: Drive) -> list[Check]:
    """Of a drive on another processor, beside the same drive on this machine."""
    assert seen.baseline
    vehicle, found = seen.world.vehicle, []
    if seen.drive.finished and on_host.finished:
        ours, hosts = (saving_percent(vehicle, seen.baseline, x) for x in (seen.drive, on_host))
        apart = abs(ours - hosts)
        found.append(Check("saving off the host's", apart, th.OFF_THE_HOST_POINTS, "points"))
    if not seen.world.scenario.spoils_inputs:  # or else rounding may move a fault by a call
        beyond = _fallback_check(seen.drive, on_host.fallbacks)
        found.append(replace(beyond, name="fallbacks, beside the host's"))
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
    """The monitors of safety. Those without a figure of their own count what they found."""
    end_m, over = float(seen.drive.distance_m[-1]), seen.too_fast_kmh
    over_m = float(seen.steps.position_m[over.argmax()])
    bad_m = seen.steps.position_m[out_of_range(seen).any(axis=0)].tolist()
    return [
        Check("road left undriven", seen.world.road.length_m - end_m, 0, "m", end_m),
        Check("requests out of limits", len(bad_m), 0, position_m=min(bad_m, default=None)),
        Check("over a limit", float(over.max()), th.CALM_OVER_LIMIT_KMH, "km/h", over_m),
        *_bend_checks(seen),
        *(
            Check(each.cause, 1, 0, position_m=each.position_m)
            for each in UNSAFE(seen)
            if each.cause not in ("over a limit", "request out of range", "hot brakes")
        ),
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
    ours, found = seen.drive, []
    if seen.world.vehicle.brake_heat_capacity_j:
        over, name = excess_heat_percent(seen), "over the brakes' heat capacity"
        peak_m = float(ours.steps.position_m[over.argmax()])
        found.append(Check(name, float(over.max()), th.HEAT_OVER_PERCENT, "%", peak_m))
    if (short := charge_shortfall_percent(seen)) is not None:
        name, wanted = "short of the charge", seen.world.scenario.arrival_soc_percent or 0.0
        is_missed = wanted - (ours.final_soc_percent or 0.0) > th.CHARGE_SHORT_PERCENT
        if is_missed and (seen.slowest.final_soc_percent or 0.0) < wanted:
            is_said = Status.LOW_CHARGE in ours.plans.status
            found.append(Check("unreachable charges not reported", int(not is_said), 0))
            name = "short of the slowest cruise's charge" if is_said and ours.finished else name
        found.append(Check(name, short, th.CHARGE_SHORT_PERCENT, "%", float(ours.distance_m[-1])))
    return found


def slowed_by(seen: Evidence) -> list[str]:
    """The budgets that the plans say outranked the deadline, if the drive did use them up."""
    said = np.bitwise_or.reduce(seen.drive.plans.slowed_by.astype(int))
    used = {"charge": seen.spares_charge, "heat": seen.spares_brakes.any()}
    return [name for name, bit in BUDGETS.items() if said & bit and used[name]]


def arrival_checks(seen: Evidence) -> list[Check]:
    """A deadline that is missed with an excuse has no check named "late"."""
    if not (due := arrival(seen)):
        return []
    slower_kmh = seen.slower_at_the_end_kmh
    slower = Check("slower than cruise at the end", slower_kmh, th.SLOWER_AT_THE_END_KMH, "km/h")
    # The pace that a budget or a vehicle ahead sets lasts to the end.
    is_excused = seen.spares_charge or seen.ends_hot or seen.is_behind_a_vehicle[-1]
    found = [slower] if slower.passed or not is_excused else []
    if due.excuse == "flat out" and seen.world.scenario.deadline:
        found.append(Check("impossible deadlines not reported", int(not warned_of_delay(seen)), 0))
    name = f"later than {due.excuse}" if due.excuse else "late"
    return [*found, Check(name, due.late_percent, due.limit_percent, "%")]
