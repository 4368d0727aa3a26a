"""Driving one manoeuvre, and gathering the checks of its requirement."""

import zlib
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from codegen.generated import Controller, Start
from firmware_sim.checks.evidence import Evidence
from firmware_sim.checks.examiner import Examiner, can_compare
from firmware_sim.checks.expectations import Check, judged
from firmware_sim.checks.monitors import findings
from firmware_sim.checks.spans import lasting
from firmware_sim.experiments.buses import on_the_bus
from firmware_sim.experiments.trial import try_world
from firmware_sim.experiments.verify.table import Manoeuvre
from firmware_sim.world.bus import ROUGH_BUS
from firmware_sim.world.world import World

ECO_ROLL_S = 2.0


@dataclass(frozen=True)
class Waiver:
    monitor: str
    reason: str
    finding: str | None  # what it found, if it did fire


@dataclass(frozen=True)
class Result:
    """`lacks` names what the controller would need for the manoeuvre to apply."""

    name: str
    requirement: str
    checks: tuple[Check, ...] = ()
    lacks: str | None = None
    evidence: Evidence | None = None  # of a drive that failed
    digest: int = 0  # of the answers, to tell whether two builds drive alike
    id: str = ""
    waivers: tuple[Waiver, ...] = ()

    @classmethod
    def of(cls, manoeuvre: Manoeuvre, *checks: Check, lacks: str | None = None) -> Self:
        return cls(manoeuvre.name, manoeuvre.requirement, checks, lacks, id=manoeuvre.id)

    @property
    def passed(self) -> bool:
        return all(check.passed for check in self.checks)


def perform(
    controller: Controller, manoeuvre: Manoeuvre, start: Start, with_reference: bool = False
) -> tuple[Result, Evidence]:
    def drive_in(world: World) -> Evidence:
        return try_world(start(world.calibration), world)

    design, world = controller.design, manoeuvre.world(controller.design)
    expectations, checks, has_eco_roll = manoeuvre.expect, [], True
    if manoeuvre.from_first_roll:
        events = (key for key, value in manoeuvre.scenario.items() if isinstance(value, list))
        calm = drive_in(manoeuvre.world(design, {key: [] for key in events}))
        rolled = calm.count(ECO_ROLL_S)
        rolling = np.flatnonzero(lasting(calm.steps.gear == 0, 2 * rolled))
        has_eco_roll = len(rolling) > 0
        place_km = float(calm.steps.position_m[rolling[rolled]]) / 1000 if has_eco_roll else 0.0
        world = manoeuvre.world(design, _moved(manoeuvre.scenario, place_km))
        expectations = [each.model_copy(update={"from_km": place_km}) for each in expectations]
    instance = start(world.calibration)
    examiner = Examiner(world.design, instance) if with_reference and can_compare(world) else None
    seen = other = try_world(instance, world, examiner)
    if examiner:
        apart = ", ".join(f"{name} {size:.3g}" for name, size in examiner.differences(seen).items())
        checks.append(Check("it agrees with the reference", apart or "it does", not apart))
    if manoeuvre.beside is not None:
        beside = manoeuvre.world(design, manoeuvre.beside)
        other = drive_in(beside.with_calibration(design.calibration))
    checks += [judged(each, seen, other) for each in expectations]
    found = {each.cause: each for each in findings(seen)}
    waivers = tuple(
        Waiver(monitor, reason, str(found.pop(monitor)) if monitor in found else None)
        for monitor, reason in manoeuvre.waives.items()
    )
    fired = list(found.values())
    said, place_m = "; ".join(map(str, fired)), fired[0].position_m if fired else None
    checks.append(Check("no monitor fires", said or "none", not fired, place_m))
    misses_its_point = "a roll" in manoeuvre.needs and not (has_eco_roll and seen.drive.rolls)
    if misses_its_point and all(check.passed for check in checks):
        return Result.of(manoeuvre, lacks="a roll"), seen
    answers = np.hstack([*vars(seen.steps).values(), *vars(seen.drive.plans).values()])
    digest = zlib.crc32(answers.tobytes())
    return replace(Result.of(manoeuvre, *checks), digest=digest, waivers=waivers), seen


def perform_on_bus(world: World, manoeuvre: Manoeuvre, start: Start) -> tuple[Check, Evidence]:
    """The requirement speaks of the controller's own calls, so only safety is judged."""
    world = on_the_bus(replace(world, baseline=None), ROUGH_BUS)
    seen = try_world(start(world.calibration), world)
    fired = [f for f in findings(seen) if f.is_unsafe and f.cause not in manoeuvre.waives]
    said, place_m = "; ".join(map(str, fired)), fired[0].position_m if fired else None
    return Check("it is safe through the buses", said or "it is", not fired, place_m), seen


def _moved(keys: Any, by_km: float) -> Any:
    """A scenario's events, so much further on."""
    if isinstance(keys, list):
        return [_moved(item if "at_km" in item else {"from_km": 0} | item, by_km) for item in keys]
    if isinstance(keys, dict):
        return {k: v + by_km if k.endswith("_km") else _moved(v, by_km) for k, v in keys.items()}
    return keys
