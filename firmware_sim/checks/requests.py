"""Monitors of the requests themselves, obeyed or not. Each makes a drive unsafe."""

import numpy as np

from codegen.units import Array
from firmware_sim.checks import thresholds as th
from firmware_sim.checks.evidence import Evidence
from firmware_sim.checks.findings import Watch, first_of, worst
from firmware_sim.checks.spans import Mask, change_over, count_within, lasting, prolonged, swings
from firmware_sim.loop.drive import Pedals
from firmware_sim.loop.driving import REQUEST_SLACK

FIELDS = {
    "request_speed_mps": "speed {:g} m/s",
    "request_acceleration_mps2": "acceleration {:g} m/s^2",
    "request_force_n": "force {:g} N",
    "request_gear": "gear {:g}",
}


def out_of_range(seen: Evidence) -> Mask:
    """A row for each of FIELDS."""
    design, able, limits = seen.design, seen.abilities, seen.design.calibration
    low, high = np.array(
        [
            (0, design.model.top_speed_mps),
            (-limits.max_deceleration_mps2, limits.max_acceleration_mps2),
            (th.FORCE_RANGE_SHARE * able.min_force_n, th.FORCE_RANGE_SHARE * able.max_force_n),
            (not design.options.neutral, len(able.top_speed_mps) - 1),
        ]
    ).T[..., None]
    values = np.array([getattr(seen.steps, field) for field in FIELDS])
    return ~((values >= np.minimum(low, low * REQUEST_SLACK)) & (values <= high * REQUEST_SLACK))


def request_out_of_range(seen: Evidence) -> Watch:
    return first_of(
        *(
            worst(seen, True, outside, getattr(seen.steps, field), text)
            for outside, (field, text) in zip(out_of_range(seen), FIELDS.items(), strict=True)
        )
    )


def contradiction(seen: Evidence) -> Watch:
    """The force, the acceleration and the speed must ask for the same motion."""
    steps, span = seen.steps, seen.count(th.APART_S)
    asked, force_n = steps.request_acceleration_mps2, steps.request_force_n
    # At rest the brakes hold the truck, and no force says what it would do.
    armed = (steps.speed_mps > 1) & ~prolonged(
        seen.faulty("slope", "speed_mps", "mass_kg"), seen.count(th.SETTLING_S)
    )
    armed &= ~prolonged(seen.brakes_spent, seen.count(th.SETTLING_S))
    # It may believe the nominal mass and gains, or have learnt the true ones.
    resistance_mps2 = steps.resistance_n / seen.world.mass_kg
    brakes = steps.max_brake_force_n / max(seen.world.vehicle.max_brake_force_n, 1.0)
    gains = 1.0, np.where(force_n > 0, seen.world.scenario.drive_gain, brakes)
    given = np.array([gain * force_n / mass_kg for gain in gains for mass_kg in seen.masses_kg])
    given -= resistance_mps2
    apart = np.maximum(given.min(axis=0) - asked, asked - given.max(axis=0))
    allowed = th.APART_MPS2 + th.APART_SHARE * np.abs(force_n) / seen.masses_kg[0]
    by_speed = (steps.request_speed_mps - steps.speed_mps) / th.SPEED_LEAD_S
    opposed = np.minimum(np.abs(by_speed), np.abs(asked))
    is_opposed = (by_speed * asked < 0) & (force_n * asked > 0) & (opposed > th.APART_MPS2)
    return first_of(
        worst(
            seen,
            armed,
            lasting(armed & (apart > allowed), span),
            apart,
            "force and acceleration are {:.2f} m/s^2 apart",
        ),
        worst(
            seen,
            armed,
            lasting(armed & is_opposed, span),
            opposed,
            "speed and acceleration pull opposite ways, by {:.2f} m/s^2 each",
        ),
    )


def jerk(seen: Evidence) -> Watch:
    """Of the force asked for, beyond what a change of the grade explains."""
    steps, span = seen.steps, seen.count(th.JERK_S)
    tops = seen.abilities.top_speed_mps[seen.drive.gear]
    heading_mps = steps.speed_mps + th.GOVERNOR_LEAD_S * steps.acceleration_mps2.clip(min=0)
    is_governed = (heading_mps > th.GOVERNED_SHARE * tops) & (steps.request_force_n >= 0)
    is_governed &= change_over(steps.request_force_n, span) < 0
    armed = ~prolonged(_force_is_cut(seen), span) & ~is_governed & ~seen.brakes_spent
    grades_n = [np.abs(change_over(steps.resistance_n, each)) for each in (span, seen.count(1))]
    by_grade = th.JERK_SHARE * np.maximum(*grades_n) / seen.world.mass_kg
    change = np.abs(change_over(steps.request_force_n, span)) / seen.masses_kg[1] - by_grade
    if seen.world.scenario.follows == "acceleration":
        asked = np.abs(change_over(steps.request_acceleration_mps2, span))
        change = np.maximum(change, asked * seen.world.mass_kg / seen.masses_kg[1] - by_grade)
    jerk_mps3 = change / (span * seen.world.calibration.control_period_s)
    limit = th.JERK_SHARE * max(seen.design.calibration.max_jerk_mps3, th.LIMITER_JERK_MPS3)
    return worst(seen, armed, jerk_mps3 > limit, jerk_mps3, "{:.1f} m/s^3")


def chatter(seen: Evidence) -> Watch:
    """A request that swings to and fro, where the road does not."""
    steps, armed, mass_kg = seen.steps, ~_force_is_cut(seen), seen.world.mass_kg
    signals = {
        "force": (steps.request_force_n, steps.request_force_n - steps.resistance_n),
        "acceleration": (
            mass_kg * steps.request_acceleration_mps2,
            mass_kg * steps.request_acceleration_mps2 + steps.resistance_n,
        ),
    }
    if seen.world.scenario.follows == "speed":
        by_speed_n = mass_kg * steps.request_speed_mps / seen.world.scenario.speed_loop_s
        signals["speed"] = (by_speed_n, by_speed_n)
    watches = [Watch(armed)]
    for name, both_n in signals.items():
        for most, size_mps2, within_s in th.CHATTER:
            counts = _swing_counts(seen, armed, both_n[0], size_mps2, within_s)
            if counts.max() >= most:  # a level force on a rippled road is no chatter, nor is this
                counts = np.minimum(
                    counts, _swing_counts(seen, armed, both_n[1], size_mps2, within_s)
                )
                text = f"{{:.0f}} swings of the {name} over {size_mps2:g} m/s^2 in {within_s:g} s"
                watches.append(worst(seen, armed, counts >= most, counts, text))
    return first_of(*watches)


def _swing_counts(
    seen: Evidence, armed: Mask, force_n: Array, size_mps2: float, within_s: float
) -> Array:
    moved_n = np.where(armed, np.nan_to_num(change_over(force_n, 1), posinf=0, neginf=0), 0)
    found = swings(moved_n.cumsum(), size_mps2 * seen.world.mass_kg)
    # Each shift takes the force away and gives it back.
    shifts = np.flatnonzero(change_over(seen.steps.gear, 1))
    swung, shifted = (count_within(at, seen.count(within_s), len(armed)) for at in (found, shifts))
    return swung - 2 * shifted


def _force_is_cut(seen: Evidence) -> Mask:
    """Another gear brings other limits of force, and a driver's pedals another starting point."""
    steps = seen.steps
    changes = (change_over(steps.request_gear, 1) != 0) | (change_over(steps.gear, 1) != 0)
    by_driver = np.isin(steps.pedals, (Pedals.OVERRIDE, Pedals.STOP, Pedals.LET_GO))
    return prolonged(changes | by_driver | seen.faulty("gear", "engaged"), 1)
