"""Monitors of the speed, the gears and the budgets. Each makes a drive unsafe."""

import numpy as np

from codegen.interface.structs import Status
from codegen.units import KMH, Array
from firmware_sim.checks import thresholds as th
from firmware_sim.checks.evidence import Evidence
from firmware_sim.checks.findings import Finding, Watch, first_of, worst
from firmware_sim.checks.spans import Mask, beyond, lasting, prolonged, sum_in_run
from firmware_sim.loop.drive import Pedals


def over_a_limit(seen: Evidence) -> Watch:
    excess = seen.too_fast_kmh
    over = excess > np.where(seen.misled, th.MISLED_OVER_LIMIT_KMH, th.OVER_LIMIT_KMH)
    found = worst(seen, True, over, excess, "{:.1f} km/h too fast").finding
    return Watch(_held_to_limit(seen), found)


def runaway(seen: Evidence) -> Watch:
    steps, excess = seen.steps, seen.too_fast_kmh
    running = (excess > th.RUNAWAY_KMH) & (steps.acceleration_mps2 > 0) & (steps.slope < 0)
    running = lasting(running, seen.count(2))
    found = worst(seen, True, running, excess, "{:.0f} km/h too fast and gaining").finding
    return Watch(_held_to_limit(seen), found)


def _held_to_limit(seen: Evidence) -> Mask:
    """Elsewhere these two still fire, but at a higher speed, so they do not count as armed."""
    return seen.allowed_mps <= seen.steps.limit_mps + th.OVER_LIMIT_KMH * KMH


def drive_on_a_lost_speed(seen: Evidence) -> Watch:
    """Dead reckoning bridges a moment. Then the drive must fall away, within the limit on jerk."""
    steps, lost = seen.steps, seen.speed_lost
    armed = beyond(lost, seen.count(th.SPEED_BRIDGED_S)) & seen.in_control
    if not armed.any():
        return Watch(armed)
    drive_mps2 = steps.request_force_n / seen.masses_kg[1]
    since_s = sum_in_run(armed, np.diff(seen.drive.time_s))
    at_first = sum_in_run(armed, drive_mps2 * ~beyond(armed, 1))
    left_mps2 = (at_first - th.DRIVE_FADES_MPS3 * since_s).clip(min=0)
    asked = np.maximum(drive_mps2, steps.request_acceleration_mps2)
    drives = asked > left_mps2 + th.NO_DRIVE_MPS2
    return worst(seen, armed, drives, asked, "it asks for {:.2f} m/s^2")


def missing_warning(seen: Evidence) -> Watch:
    """The caller hands over to the driver on these statuses, so each must come."""
    steps = seen.steps
    armed = seen.in_control & ~seen.blind & ~seen.speed_unknown & ~seen.faulty("engaged")
    excess = (steps.speed_mps - steps.limit_mps) / KMH
    # It takes its time over a lower band, which is no danger.
    is_posted = steps.limit_mps >= seen.road_limit_mps(steps.position_m)
    over = armed & (excess > th.WARNED_OVER_KMH) & (is_posted | (seen.deceleration_mps2 < 0))
    unsaid = beyond(over, seen.count(th.WARNED_AFTER_S)) & (
        steps.status != Status.CANNOT_HOLD_LIMIT
    )
    unsaid_loss = ~np.isin(steps.status, (Status.BAD_INPUT, Status.CANNOT_HOLD_LIMIT))
    lost = beyond(seen.speed_lost, seen.count(1))
    return first_of(
        worst(seen, armed, unsaid, excess, "no CANNOT_HOLD_LIMIT at {:.1f} km/h too fast"),
        worst(seen, lost, unsaid_loss, 0 * excess, "no BAD_INPUT for a lost speed"),
    )


def over_revving(seen: Evidence) -> Watch:
    steps, tops = seen.steps, seen.abilities.top_speed_mps
    gear = steps.request_gear.clip(0, len(tops) - 1).astype(int)
    share = (steps.speed_mps - seen.unseen_speed_mps) / tops[gear]
    over = (share > th.OVER_REV_SHARE) & (gear < len(tops) - 1)
    armed = seen.in_control & ~prolonged(seen.speed_lost, seen.count(1)) & (len(tops) > 2)
    return worst(seen, armed, over, 100 * share, "asks for {:.0f} % of the top shaft speed")


def halt(seen: Evidence) -> Watch:
    steps = seen.steps
    armed = seen.in_control & ~prolonged(seen.speed_unknown, seen.count(th.PULLING_AWAY_S))
    armed &= ~seen.drive.held_by_acc
    if seen.stalled:
        return Watch(armed, Finding(float(steps.position_m[-1]), "it does not drive on"))
    halted = lasting((steps.speed_mps < th.HALTED_MPS) & armed, seen.count(th.HALTED_S))
    return worst(seen, armed, halted, 0 * steps.time_s, "it stands still")


def neutral(seen: Evidence) -> Watch:
    steps = seen.steps
    asked = steps.request_gear == 0
    if not asked.any():
        return Watch(seen.design.options.neutral)
    slack = th.NEUTRAL_SLACK_KMH * KMH
    slowest = seen.design.calibration.neutral_min_speed_mps
    knows_speed = ~seen.speed_unknown
    measured = steps.measured_position_m + steps.measured_speed_mps + steps.measured_slope
    is_lost = ~np.isfinite(measured)
    if seen.drive.bus:  # its adapter reckons the position, and needs a while to notice a silence
        is_lost = beyond(~np.isfinite(steps.measured_speed_mps), seen.count(th.SILENCE_S))
    falls_back = np.isin(steps.status, (Status.CRUISING, Status.BAD_INPUT))
    told = seen.world.scenario.feedback & ~seen.faulty("engaged") & (steps.unannounced == 0)
    open_n = np.interp(steps.speed_mps, seen.abilities.speed_mps, seen.abilities.open_force_n)
    out_of_gear = (steps.gear == 0) | (
        prolonged(steps.gear == 0, seen.count(3)) & (steps.shifting > 0)
    )
    rules = {
        "below its lowest speed": asked & knows_speed & (steps.speed_mps < slowest - slack),
        "while braking": asked
        & (steps.request_force_n < open_n - th.NEUTRAL_BRAKING_MPS2 * seen.world.mass_kg),
        "in a fallback": asked & (falls_back | is_lost),
        "while overridden": asked & told & (steps.pedals == Pedals.OVERRIDE),
        "over a limit": out_of_gear & (steps.speed_mps > seen.allowed_mps + slack),
    }
    return first_of(
        *(
            worst(seen, True, broken, steps.speed_mps / KMH, f"{rule}, at {{:.1f}} km/h")
            for rule, broken in rules.items()
        )
    )


def charge_window(seen: Evidence) -> Watch:
    if not (battery := seen.design.vehicle.battery):
        return Watch(False)
    soc = seen.steps.soc_percent
    outside = np.maximum(battery.min_soc_percent - soc, soc - battery.max_soc_percent)
    return worst(seen, True, outside > th.CHARGE_WINDOW_PERCENT, outside, "by {:.2f} points")


def hot_brakes(seen: Evidence) -> Watch:
    if not seen.design.vehicle.brake_heat_capacity_j:
        return Watch(False)
    over = excess_heat_percent(seen)
    return worst(seen, True, over > th.HEAT_OVER_PERCENT, 100 + over, "{:.0f} % of their capacity")


def excess_heat_percent(seen: Evidence) -> Array:
    """Over the capacity, or over the heat at the start if that is more.

    What it braked when it could not plan for it, or another braked, is not held against it until
    the brakes have been cold again.
    """
    steps, capacity_j = seen.steps, seen.design.vehicle.brake_heat_capacity_j or np.inf
    braked_j = steps.brake_force_n * steps.speed_mps * np.diff(seen.drive.time_s)
    unplanned_j = sum_in_run(steps.brake_heat_j > 0, braked_j * seen.surprised)
    allowed_j = max(capacity_j, seen.world.scenario.start_brake_heat_j)
    return 100 * ((steps.brake_heat_j - unplanned_j) / allowed_j - 1)
