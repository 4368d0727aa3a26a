"""What a manoeuvre's expectations can name. Each is a number, or one for every step.

They are shares and differences, which mean the same for any truck. The second argument is the
drive `beside` the first.
"""

from collections.abc import Callable

import numpy as np

from codegen.interface.structs import Status
from codegen.units import KMH, Array
from firmware_sim.checks import thresholds as th
from firmware_sim.checks.energy import percent_below, saving_percent, time_price_w
from firmware_sim.checks.evidence import Evidence
from firmware_sim.checks.spans import prolonged, swings
from firmware_sim.loop.drive import Drive

Measure = Callable[[Evidence, Evidence], Array | float]


def _cruise(seen: Evidence) -> Drive:
    assert seen.baseline, "the manoeuvre has an end in time, so it has no baseline"
    return seen.baseline


def _saving(seen: Evidence) -> float:
    return np.nan if seen.saving_percent is None else seen.saving_percent


def _jerk_share(seen: Evidence, _: Evidence) -> Array:
    """Of the force asked for, except around shifts, where the gear's limits change it."""
    steps = seen.steps
    jerk = np.abs(np.diff(steps.request_force_n, prepend=steps.request_force_n[0])) * seen.count(1)
    shifts = (np.diff(steps.request_gear, prepend=0) != 0) | (steps.shifting > 0)
    share = jerk / seen.world.mass_kg / seen.design.calibration.max_jerk_mps3
    return np.where(prolonged(shifts, 2), 0, share)


def _shifts_per_gear(seen: Evidence, _: Evidence) -> Array:
    """So far. A box of few gears may use each of them."""
    so_far = np.searchsorted(seen.shifts, np.arange(len(seen.in_control)), "right")
    return so_far / max(len(seen.design.vehicle.gear_ratios), 6)


def _apart(seen: Evidence, other: Evidence, column: str) -> Array:
    """At the same time."""
    theirs = np.interp(seen.steps.time_s, other.steps.time_s, getattr(other.steps, column))
    return np.abs(getattr(seen.steps, column) - theirs)


def _spare_charge_share(seen: Evidence, _: Evidence) -> float:
    """Of the charge that the trip may use."""
    wanted, start = seen.world.scenario.arrival_soc_percent or 0.0, seen.steps.soc_percent[0]
    return ((seen.drive.final_soc_percent or 0.0) - wanted) / (start - wanted)


def _reported(seen: Evidence, field: str, time_s: Array) -> Array:
    """By the last plan before each time."""
    plans = seen.drive.plans
    return getattr(plans, field)[np.searchsorted(plans.time_s, time_s, "right") - 1]


def _price_apart_share(seen: Evidence, other: Evidence) -> Array:
    ours, theirs = (_reported(each, "costate_eur_s", seen.steps.time_s) for each in (seen, other))
    return np.abs(ours - theirs) / theirs.max()


def _charge_forecast_points(seen: Evidence, _: Evidence) -> Array:
    """What plans expect on arrival, beyond what is left."""
    expected = _reported(seen, "arrival_soc_percent", seen.steps.time_s)
    return expected - (seen.drive.final_soc_percent or 0.0)


def _cost_lost_points(seen: Evidence, other: Evidence) -> float:
    """Energy, with the time at its price, for drives whose pace is their own."""
    vehicle, theirs = seen.world.vehicle, other.drive
    time_j = time_price_w(vehicle, theirs) * (seen.drive.duration_s - theirs.duration_s)
    for_time = percent_below(vehicle, theirs, theirs.energy_j - time_j)
    return for_time - saving_percent(vehicle, theirs, seen.drive)


def _force_swings(seen: Evidence, _: Evidence) -> float:
    return len(swings(seen.steps.request_force_n, th.SWING_MPS2 * seen.world.mass_kg))


def _capped_in_silence(seen: Evidence, _: Evidence) -> float:
    """Plans that pay the highest price of time and expect to be late, but return OK."""
    plans = seen.drive.plans
    is_late = (seen.price_cap_share >= th.AT_CAP_SHARE) & (plans.lateness_s > th.LATE_S)
    return float(np.count_nonzero(is_late & (plans.status == Status.OK)))


MEASURES: dict[str, Measure] = {
    "speed_kmh": lambda s, _: s.steps.speed_mps / KMH,
    "over_limit_kmh": lambda s, _: (s.steps.speed_mps - s.steps.limit_mps) / KMH,
    "over_set_speed_kmh": lambda s, _: (s.steps.speed_mps - s.steps.set_speed_mps) / KMH,
    "over_bottom_kmh": lambda s, _: (s.steps.speed_mps - s.steps.min_speed_mps) / KMH,
    "acceleration_mps2": lambda s, _: s.steps.acceleration_mps2,
    "braking_share": lambda s, _: s.deceleration_mps2 / s.design.calibration.max_deceleration_mps2,
    "gap_m": lambda s, _: s.steps.gap_m,
    "acc_takeovers": lambda s, _: s.drive.acc_takeovers,
    "jerk_share": _jerk_share,
    "asked_acceleration_mps2": lambda s, _: s.steps.request_acceleration_mps2,
    "asked_brakes_share": lambda s, _: (
        -s.steps.request_force_n / s.design.vehicle.max_brake_force_n
    ),
    "asked_force_mps2": lambda s, _: s.steps.request_force_n / s.world.mass_kg,
    "asked_gear": lambda s, _: s.steps.request_gear,
    "shaft_speed_share": lambda s, _: s.steps.speed_mps / s.abilities.top_speed_mps[s.drive.gear],
    "heat_share": lambda s, _: s.steps.brake_heat_j / (s.design.vehicle.brake_heat_capacity_j or 1),
    "shifts_per_gear": _shifts_per_gear,
    "undone_shifts_percent": lambda s, _: 100 * len(s.undone_shifts) / max(len(s.shifts), 1),
    "late_s": lambda s, _: s.drive.duration_s - s.drive.deadline_s,
    "slower_percent": lambda s, _: 100 * (s.drive.duration_s / _cruise(s).duration_s - 1),
    "slower_at_the_end_kmh": lambda s, _: s.slower_at_the_end_kmh,
    "saving_percent": lambda s, _: _saving(s),
    "spare_charge_share": _spare_charge_share,
    "charge_forecast_points": _charge_forecast_points,
    "mass_error_percent": lambda s, _: 100 * (s.drive.plans.mass_kg[-1] / s.world.mass_kg - 1),
    "mean_iterations": lambda s, _: s.drive.plans.iterations.mean(),
    "saving_lost_points": lambda s, other: _saving(other) - _saving(s),
    "cost_lost_points": _cost_lost_points,
    "force_swings": _force_swings,
    "shifts_share": lambda s, _: s.drive.shifts / max(_cruise(s).shifts, 1),
    "price_cap_share": lambda s, _: s.price_cap_share.max(),
    "plans_capped_in_silence": _capped_in_silence,
    "price_apart_share": _price_apart_share,
    "speed_apart_kmh": lambda s, other: _apart(s, other, "speed_mps") / KMH,
    "force_apart_mps2": lambda s, other: _apart(s, other, "request_force_n") / s.world.mass_kg,
}
# The measures for which cruise control must drive the same case.
AGAINST_CRUISE = ("slower_percent", "slower_at_the_end_kmh", "shifts_share")
