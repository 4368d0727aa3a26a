"""What a manoeuvre expects of a drive, and whether the drive meets it."""

import math
from dataclasses import dataclass

import numpy as np

from codegen.interface.structs import Status
from firmware_sim.checks.evidence import Evidence
from firmware_sim.checks.measures import MEASURES
from firmware_sim.world.scenario import Episode


class Expectation(Episode):
    """Of a measure or a status, all through the episode or `once` in it."""

    measure: str | None = None
    at_least: float = -math.inf
    at_most: float = math.inf
    status: str | None = None
    plan_status: str | None = None
    once: bool = False


@dataclass(frozen=True)
class Check:
    wanted: str
    found: str
    passed: bool
    position_m: float | None = None  # where it first fails, if it fails at one place

    def __str__(self) -> str:
        return f"{'ok' if self.passed else 'FAILED'}: {self.wanted}: {self.found}"


def judged(expected: Expectation, seen: Evidence, other: Evidence) -> Check:
    """`other` is the drive that some measures compare with."""
    inside = seen.during(expected)
    places_m = seen.steps.position_m[inside]
    if expected.measure:
        values = np.atleast_1d(MEASURES[expected.measure](seen, other))
        values, places_m = (values[inside], places_m) if len(values) > 1 else (values, places_m[:0])
        meets = (values >= expected.at_least) & (values <= expected.at_most)
        bounds = (("at least", expected.at_least), ("at most", expected.at_most))
        limits = " and ".join(f"{word} {bound:g}" for word, bound in bounds if math.isfinite(bound))
        wanted = f"{expected.measure} {limits}"
        extremes = (values.min(), values.max()) if len(values) else ()
        found = " to ".join(dict.fromkeys(f"{value:.3g}" for value in extremes))
    else:
        status, values = (
            Status[expected.status or expected.plan_status or ""],
            seen.steps.status[inside],
        )
        if expected.plan_status:
            plans = seen.drive.plans
            made = np.interp(plans.time_s, seen.steps.time_s, inside) > 0.5
            values, places_m = plans.status[made], plans.position_m[made]
        meets = values == status
        wanted = f"{'plan' if expected.plan_status else 'control'} calls return {status.name}"
        found = ", ".join(Status(int(value)).name for value in np.unique(values))
    passed = meets.any() if expected.once else meets.all() and len(values) > 0
    # What should happen once is missed from the episode's start.
    place_m = float(places_m[meets.argmin()]) if len(places_m) and not passed else None
    return Check(wanted + _when(expected), found or "it does not get there", bool(passed), place_m)


def _when(expected: Expectation) -> str:
    parts = {
        "at some time": expected.once,
        f"from km {expected.from_km:.3g}": expected.from_km,
        f"after {expected.after_s:g} s": expected.after_s,
        f"for {expected.for_s} s": expected.for_s,
        f"up to km {expected.to_km}": expected.to_km,
    }
    return "".join(f", {text}" for text, is_given in parts.items() if is_given)
