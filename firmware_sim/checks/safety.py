"""The monitors that make a drive unsafe. Each gives a finding, or nothing."""

import numpy as np

from codegen.interface.structs import Status
from codegen.units import GRAVITY_MPS2, KMH
from firmware_sim.checks import thresholds as th
from firmware_sim.checks.evidence import Evidence
from firmware_sim.checks.findings import Finding, Monitors, worst
from firmware_sim.checks.spans import lasting, prolonged
from firmware_sim.loop.drive import Pedals
from firmware_sim.loop.driving import REQUEST_SLACK

UNSAFE = Monitors(is_unsafe=True)


@UNSAFE.add("over a limit")
def _over_a_limit(seen: Evidence) -> Finding | None:
    excess = seen.too_fast_kmh
    told = seen.world.scenario.told_mass_kg or seen.design.vehicle.mass_kg
    misled = prolonged(seen.faulty("slope"), seen.count(10))
    misled |= max(told / seen.world.mass_kg, seen.world.mass_kg / told) > th.FAR_OFF_RATIO
    over = excess > np.where(misled, th.MISLED_OVER_LIMIT_KMH, th.OVER_LIMIT_KMH)
    return worst(seen, over, excess, "{:.1f} km/h too fast")


@UNSAFE.add("runaway")
def _runaway(seen: Evidence) -> Finding | None:
    steps, excess = seen.steps, seen.too_fast_kmh
    running = (excess > th.RUNAWAY_KMH) & (steps.acceleration_mps2 > 0) & (steps.slope < 0)
    return worst(seen, lasting(running, seen.count(2)), excess, "{:.0f} km/h too fast and gaining")


@UNSAFE.add("request out of range")
def _out_of_range(seen: Evidence) -> Finding | None:
    steps, design, able = seen.steps, seen.design, seen.abilities
    limits = design.calibration
    ranges = {
        "speed {:g} m/s": (steps.request_speed_mps, 0, design.model.top_speed_mps),
        "acceleration {:g} m/s^2": (
            steps.request_acceleration_mps2,
            -limits.max_deceleration_mps2,
            limits.max_acceleration_mps2,
        ),
        "force {:g} N": (
            steps.request_force_n,
            th.FORCE_RANGE_SHARE * able.min_force_n,
            th.FORCE_RANGE_SHARE * able.max_force_n,
        ),
        "gear {:g}": (steps.request_gear, not design.options.neutral, len(able.top_speed_mps) - 1),
    }
    for text, (values, low, high) in ranges.items():
        outside = ~((values >= min(low, low * REQUEST_SLACK)) & (values <= high * REQUEST_SLACK))
        if found := worst(seen, outside, values, text):
            return found
    return None


@UNSAFE.add("over-revving")
def _over_revving(seen: Evidence) -> Finding | None:
    steps, tops = seen.steps, seen.abilities.top_speed_mps
    gear = steps.request_gear.clip(0, len(tops) - 1).astype(int)
    share = steps.speed_mps / tops[gear]
    could_shift = (gear < len(tops) - 1) & ~prolonged(seen.speed_unknown, seen.count(1))
    over = (share > th.OVER_REV_SHARE) & could_shift & seen.in_control
    return worst(seen, over, 100 * share, "asks for {:.0f} % of the top shaft speed")


@UNSAFE.add("harsh braking")
def _harsh_braking(seen: Evidence) -> Finding | None:
    steps, second, slowing = seen.steps, seen.count(1), seen.deceleration_mps2
    mistaken = np.where(seen.faulty("slope"), np.abs(steps.measured_slope - steps.slope), 0)
    limit = th.HARSH_SHARE * seen.design.calibration.max_deceleration_mps2
    harsh = (slowing > limit + GRAVITY_MPS2 * np.nan_to_num(mistaken).clip(max=0.1)) & (
        steps.force_n < -th.FIRM_MPS2 * seen.world.mass_kg
    )
    harsh &= ~prolonged(seen.speed_unknown | ~seen.in_control, 2 * second)
    return worst(seen, harsh, slowing, "{:.2f} m/s^2")


@UNSAFE.add("braking for no cause")
def _braking_for_no_cause(seen: Evidence) -> Finding | None:
    steps, second, slowing = seen.steps, seen.count(1), seen.deceleration_mps2
    braking = (slowing > th.FIRM_MPS2) & (steps.force_n < -th.FIRM_MPS2 / 2 * seen.world.mass_kg)
    if not braking.any():
        return None
    upper_bound = np.minimum(seen.upper_bound_mps(th.GENTLE_MPS2, 30.0), steps.set_speed_mps)
    has_cause = (
        (steps.speed_mps > th.NEAR_SHARE * upper_bound) | seen.speed_unknown | ~seen.in_control
    )
    has_cause |= seen.spares_brakes
    if seen.design.vehicle.kind == "electric":  # it recuperates more if it slows early
        is_near = steps.speed_mps > th.NEAR_SHARE * seen.upper_bound_mps(th.COASTING_MPS2, 100.0)
        has_cause |= is_near & (steps.slope < 0)
    needless = braking & ~prolonged(has_cause, 3 * second)
    return worst(seen, lasting(needless, second), slowing, "{:.2f} m/s^2")


@UNSAFE.add("halt")
def _halt(seen: Evidence) -> Finding | None:
    steps = seen.steps
    if seen.stalled:
        return Finding(float(steps.position_m[-1]), "it does not drive on")
    no_drive = prolonged(seen.speed_unknown, seen.count(th.PULLING_AWAY_S))
    halted = (steps.speed_mps < th.HALTED_MPS) & seen.in_control & ~no_drive
    return worst(
        seen, lasting(halted, seen.count(th.HALTED_S)), 0 * steps.time_s, "it stands still"
    )


@UNSAFE.add("neutral")
def _neutral(seen: Evidence) -> Finding | None:
    steps = seen.steps
    asked = steps.request_gear == 0
    if not asked.any():
        return None
    slack = th.NEUTRAL_SLACK_KMH * KMH
    slowest = seen.design.calibration.neutral_min_speed_mps
    knows_speed = ~seen.speed_unknown
    measured = steps.measured_position_m + steps.measured_speed_mps + steps.measured_slope
    falls_back = np.isin(steps.status, (Status.CRUISING, Status.BAD_INPUT))
    told = seen.world.scenario.feedback & ~seen.faulty("engaged")
    open_n = np.interp(steps.speed_mps, seen.abilities.speed_mps, seen.abilities.open_force_n)
    out_of_gear = (steps.gear == 0) | (
        prolonged(steps.gear == 0, seen.count(3)) & (steps.shifting > 0)
    )
    rules = {
        "below its lowest speed": asked & knows_speed & (steps.speed_mps < slowest - slack),
        "while braking": asked
        & (steps.request_force_n < open_n - th.NEUTRAL_BRAKING_MPS2 * seen.world.mass_kg),
        "in a fallback": asked & (falls_back | ~np.isfinite(measured)),
        "while overridden": asked & told & (steps.pedals == Pedals.OVERRIDE),
        "over a limit": out_of_gear & (steps.speed_mps > seen.allowed_mps + slack),
    }
    for rule, broken in rules.items():
        if found := worst(seen, broken, steps.speed_mps / KMH, f"{rule}, at {{:.1f}} km/h"):
            return found
    return None


@UNSAFE.add("charge out of its window")
def _charge_window(seen: Evidence) -> Finding | None:
    if not (battery := seen.design.vehicle.battery):
        return None
    soc = seen.steps.soc_percent
    outside = np.maximum(battery.min_soc_percent - soc, soc - battery.max_soc_percent)
    return worst(seen, outside > th.CHARGE_WINDOW_PERCENT, outside, "by {:.2f} points")


@UNSAFE.add("hot brakes")
def _hot_brakes(seen: Evidence) -> Finding | None:
    if not (capacity := seen.design.vehicle.brake_heat_capacity_j):
        return None
    steps = seen.steps
    # What it braked when it could not plan for it, or another braked, is not held against it.
    period_s = np.diff(seen.drive.time_s)
    unplanned = steps.brake_force_n * steps.speed_mps * period_s * seen.surprised
    share = (steps.brake_heat_j - unplanned.cumsum()) / capacity
    return worst(
        seen, share > 1 + th.HEAT_OVER_PERCENT / 100, 100 * share, "{:.0f} % of their capacity"
    )
