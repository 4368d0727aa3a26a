"""The monitors that fail a drive that may still be safe."""

import numpy as np

from codegen.interface.structs import Status
from codegen.units import KMH
from firmware_sim.checks import thresholds as th
from firmware_sim.checks.arrival import arrival, warned_of_delay
from firmware_sim.checks.energy import excess_energy_j, percent_below
from firmware_sim.checks.evidence import Evidence
from firmware_sim.checks.findings import Finding, Watch, first_of, worst
from firmware_sim.checks.spans import count_within, lasting, prolonged, runs, trailing_mean


def late(seen: Evidence) -> Watch:
    if not (due := arrival(seen)):
        return Watch(False)
    if due.late_percent <= due.limit_percent:
        return Watch(True)
    text = f"by {seen.drive.duration_s - due.due_s:.1f} s, {due.late_percent:.2f} %"
    return Watch(True, Finding(float(seen.drive.distance_m[-1]), text, due.late_percent / 100))


def late_without_warning(seen: Evidence) -> Watch:
    """Whatever excuses the delay. It needs plans after the last surprise to know of it."""
    drive, goal = seen.drive, seen.world.goal
    if not (goal and drive.finished) or seen.surprised[-1]:
        return Watch(False)
    place_m = goal.position_m or seen.world.road.length_m
    late_s = float(np.interp(place_m, drive.distance_m, drive.time_s)) - drive.deadline_s
    if late_s <= th.UNWARNED_LATE_S or warned_of_delay(seen):
        return Watch(True)
    return Watch(True, Finding(place_m, f"no LATE for {late_s:.0f} s", late_s))


def false_alarm(seen: Evidence) -> Watch:
    """A caller that hands over to the driver for nothing will soon stop listening."""
    steps, span = seen.steps, seen.count(th.FALSE_ALARM_S)
    doubtful = (steps.faulty > 0) | seen.blind | seen.without_news | ~seen.in_control
    armed = ~prolonged(doubtful, seen.count(th.SETTLING_S))
    bad_input = armed & (steps.status == Status.BAD_INPUT)
    so_far_s = bad_input.cumsum() / seen.count(1)
    cannot_hold = armed & (steps.status == Status.CANNOT_HOLD_LIMIT)
    if cannot_hold.any():
        cannot_hold &= steps.speed_mps < seen.upper_bound_mps(th.GENTLE_MPS2, 30.0) - KMH
        cannot_hold &= ~seen.descent_within(th.HEAT_APPROACH_M)  # the brakes set a limit there
    return first_of(
        worst(
            seen, armed, so_far_s > th.FALSE_ALARM_S, so_far_s * bad_input, "BAD_INPUT for {:.1f} s"
        ),
        worst(seen, armed, lasting(cannot_hold, span), 0 * so_far_s, "CANNOT_HOLD_LIMIT under it"),
    )


def off_the_band(seen: Evidence) -> Watch:
    steps, able, span = seen.steps, seen.abilities, seen.count(5)
    armed = seen.in_control & ~seen.surprised & ~seen.spares_brakes
    if not (steps.speed_mps < steps.min_speed_mps - th.UNDER_BAND_KMH * KMH).any():
        return Watch(armed)
    upper_bound = seen.upper_bound_mps(th.COASTING_MPS2, 100.0)
    is_limited = upper_bound < seen.world.mission.max_speed_kmh * KMH - 0.01
    lower_bound = np.minimum(
        steps.min_speed_mps, upper_bound - is_limited * th.UNDER_LIMIT_KMH * KMH
    )
    is_seen = steps.gap_m <= th.RADAR_RANGE_M  # it need not catch up with a slower vehicle
    lower_bound = np.where(is_seen, np.minimum(lower_bound, steps.leader_speed_mps), lower_bound)
    under = (lower_bound - steps.speed_mps) / KMH
    available_n = np.interp(steps.speed_mps, able.speed_mps, able.lasting_force_n)
    if seen.design.vehicle.battery:
        available_n = np.minimum(available_n, steps.max_force_n)
    available_n = np.minimum(available_n, steps.grip_force_n)
    pulls = (steps.force_n >= th.PULLING_SHARE * available_n) | (steps.shifting > 0)
    tries = prolonged(pulls, seen.count(2))
    tries |= trailing_mean(steps.acceleration_mps2, span) > th.GAINING_MPS2
    armed &= ~seen.is_behind_a_vehicle & (steps.false_target == 0)
    slow = lasting((under > th.UNDER_BAND_KMH) & armed & ~tries, seen.count(th.UNDER_BAND_S))
    return worst(seen, armed, slow, under, "{:.1f} km/h under it")


def excess_consumption(seen: Evidence) -> Watch:
    excess = excess_energy_percent(seen)
    if excess is None or excess <= th.EXCESS_CONSUMPTION_PERCENT:
        return Watch(excess is not None)
    text = f"{excess:.2f} % more energy than the baseline"
    return Watch(True, Finding(seen.world.road.length_m, text, excess))


def excess_energy_percent(seen: Evidence) -> float | None:
    """Over the baseline's. None if too little of the drive can be compared with it.

    A drive at another pace, or with surprises, is compared on each stretch between them.
    """
    ours, baseline, vehicle = seen.drive, seen.baseline, seen.world.vehicle
    if not (baseline and ours.finished):
        return None
    if seen.is_comparable and ours.deadline_s >= baseline.duration_s:
        return -(seen.saving_percent or 0.0)
    calm = ~seen.surprised & ~seen.spares_brakes
    for change in seen.world.scenario.deadline:
        calm[seen.after(change.at_km, change.after_s) :][:1] = False
    stretches = ours.distance_m[np.array(runs(calm), int).reshape(-1, 2)]
    if np.diff(stretches).sum() < th.JUDGED_SHARE * seen.world.road.length_m:
        return None
    excess_j = excess_energy_j(vehicle, baseline, ours, stretches)
    return -percent_below(vehicle, baseline, baseline.energy_j + excess_j)


def hunting_gears(seen: Evidence) -> Watch:
    has_choice = len(seen.design.vehicle.gear_ratios) > 1 and not seen.world.scenario.self_shifting
    counts = count_within(seen.undone_shifts, seen.count(th.HUNTING_S), len(seen.in_control))
    armed, hunts = seen.in_control & has_choice, counts >= th.HUNTING_SHIFTS
    return worst(seen, armed, hunts, counts, "{:.0f} shifts undone in a minute")


def short_of_charge(seen: Evidence) -> Watch:
    short = charge_shortfall_percent(seen)
    if short is None or short <= th.CHARGE_SHORT_PERCENT:
        return Watch(short is not None)
    return Watch(True, Finding(float(seen.drive.distance_m[-1]), f"by {short:.2f} points", short))


def charge_shortfall_percent(seen: Evidence) -> float | None:
    """Under the wanted charge, or under the most that can be kept if it has said LOW_CHARGE.

    A truck that does not arrive brings none of it.
    """
    wanted, left = seen.world.scenario.arrival_soc_percent, seen.drive.final_soc_percent
    if not wanted or left is None or not (seen.drive.finished or seen.stalled):
        return None
    if seen.stalled:
        return wanted
    if wanted - left > th.CHARGE_SHORT_PERCENT and Status.LOW_CHARGE in seen.drive.plans.status:
        wanted = min(wanted, seen.slowest.final_soc_percent or 0.0)
    return wanted - left
