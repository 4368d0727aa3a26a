"""Driving one manoeuvre, and holding it to its requirement."""

import math
import zlib
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from codegen.design.design import Design
from codegen.generated import Controller
from codegen.interface.structs import Status
from firmware_sim.backends.protocol import Backend, Shadow
from firmware_sim.checks.evidence import Evidence
from firmware_sim.checks.quality import FAILED
from firmware_sim.checks.safety import UNSAFE
from firmware_sim.checks.spans import lasting
from firmware_sim.experiments.trial import Start, try_case
from firmware_sim.experiments.verify.comparing import Examiner, can_compare
from firmware_sim.experiments.verify.measures import AGAINST_CRUISE, MEASURES
from firmware_sim.experiments.verify.table import Expectation, Keys, Manoeuvre, scaled
from firmware_sim.loop.case import Case

ROLLED_S = 2.0


@dataclass(frozen=True)
class Check:
    wanted: str
    found: str
    passed: bool

    def __str__(self) -> str:
        return f"{'ok' if self.passed else 'FAILED'}: {self.wanted}: {self.found}"


@dataclass(frozen=True)
class Result:
    """`lacks` names what the controller would need for the manoeuvre to apply."""

    name: str
    requirement: str
    checks: tuple[Check, ...] = ()
    lacks: str | None = None
    evidence: Evidence | None = None  # of a drive that failed
    digest: int = 0  # of the answers, to tell whether two builds drive alike

    @property
    def passed(self) -> bool:
        return all(check.passed for check in self.checks)


def perform(
    controller: Controller, manoeuvre: Manoeuvre, start: Start, with_reference: bool = False
) -> tuple[Result, Evidence]:
    usual = controller.design
    design, case = calibrated(usual, manoeuvre), manoeuvre.case(usual)
    expectations, checks, has_rolled = manoeuvre.expect, [], True
    if manoeuvre.from_first_roll:
        events: Keys = {
            key: [] for key, value in manoeuvre.scenario.items() if isinstance(value, list)
        }
        calm = _again(start, design, manoeuvre, events)
        rolled = calm.count(ROLLED_S)
        rolling = np.flatnonzero(lasting(calm.steps.gear == 0, 2 * rolled))
        has_rolled = len(rolling) > 0
        place_km = float(calm.steps.position_m[rolling[rolled]]) / 1000 if has_rolled else 0.0
        case = manoeuvre.case(usual, _moved(manoeuvre.scenario, place_km))
        expectations = [each.model_copy(update={"from_km": place_km}) for each in expectations]
    instance = start(case.scenario.calibration(design.calibration))
    is_compared = with_reference and can_compare(design, case.scenario)
    witness = Examiner(with_period(design, case), instance) if is_compared else None
    seen = other = attempt(instance, design, manoeuvre, case, witness)
    if witness:
        apart = ", ".join(
            f"{name} {value:.3g}" for name, value in witness.differences(seen).items()
        )
        checks.append(Check("it agrees with the reference", apart or "it does", not apart))
    if manoeuvre.beside is not None:
        other = _again(start, usual, manoeuvre, manoeuvre.beside)
    checks += [_check(each, seen, other) for each in expectations]
    findings = [
        each for each in (*UNSAFE(seen), *FAILED(seen)) if each.cause not in manoeuvre.waives
    ]
    checks.append(Check("no monitor fires", "; ".join(map(str, findings)) or "none", not findings))
    misses_its_point = "a roll" in manoeuvre.needs and not (has_rolled and seen.drive.rolls)
    if misses_its_point and all(check.passed for check in checks):
        return Result(manoeuvre.name, manoeuvre.requirement, lacks="a roll"), seen
    answers = np.hstack([*vars(seen.steps).values(), *vars(seen.drive.plans).values()])
    digest = zlib.crc32(answers.tobytes())
    return Result(manoeuvre.name, manoeuvre.requirement, tuple(checks), digest=digest), seen


def calibrated(design: Design, manoeuvre: Manoeuvre) -> Design:
    return replace(
        design, calibration=design.calibration.changed(scaled(manoeuvre.calibration, design))
    )


def with_period(design: Design, case: Case) -> Design:
    return replace(design, calibration=case.scenario.calibration(design.calibration))


def attempt(
    instance: Backend,
    design: Design,
    manoeuvre: Manoeuvre,
    case: Case,
    shadow: Shadow | None = None,
) -> Evidence:
    compares = manoeuvre.deadline or any(e.measure in AGAINST_CRUISE for e in manoeuvre.expect)
    return try_case(
        instance, with_period(design, case), case, "cruise" if compares else None, shadow
    )


def _again(start: Start, design: Design, manoeuvre: Manoeuvre, changes: Keys) -> Evidence:
    case = manoeuvre.case(design, changes)
    return attempt(start(with_period(design, case).calibration), design, manoeuvre, case)


def _moved(keys: Any, by_km: float) -> Any:
    """A scenario's events, so much further on."""
    if isinstance(keys, list):
        return [_moved(item if "at_km" in item else {"from_km": 0} | item, by_km) for item in keys]
    if isinstance(keys, dict):
        return {k: v + by_km if k.endswith("_km") else _moved(v, by_km) for k, v in keys.items()}
    return keys


def _check(expected: Expectation, seen: Evidence, other: Evidence) -> Check:
    inside = seen.during(expected)
    if expected.measure:
        values = np.atleast_1d(MEASURES[expected.measure](seen, other))
        values = values[inside] if len(values) > 1 else values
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
            values = plans.status[np.interp(plans.time_s, seen.steps.time_s, inside) > 0.5]
        meets = values == status
        wanted = f"{'plan' if expected.plan_status else 'control'} calls return {status.name}"
        found = ", ".join(Status(int(value)).name for value in np.unique(values))
    passed = meets.any() if expected.once else meets.all() and len(values) > 0
    return Check(wanted + _when(expected), found or "it does not get there", bool(passed))


def _when(expected: Expectation) -> str:
    parts = {
        "at some time": expected.once,
        f"from km {expected.from_km:.3g}": expected.from_km,
        f"after {expected.after_s:g} s": expected.after_s,
        f"for {expected.for_s} s": expected.for_s,
        f"up to km {expected.to_km}": expected.to_km,
    }
    return "".join(f", {text}" for text, is_given in parts.items() if is_given)
