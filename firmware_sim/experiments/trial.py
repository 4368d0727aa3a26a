"""Driving one case with a compiled controller, beside its baseline."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from codegen import generated
from codegen.design.design import Design
from codegen.errors import InputError
from codegen.files.output import as_bytes
from codegen.interface.structs import Calibration
from codegen.native.binding import CompiledController
from firmware_sim.backends.protocol import Backend, Shadow
from firmware_sim.checks.evidence import Evidence
from firmware_sim.loop.baseline import drive_baseline
from firmware_sim.loop.case import Case
from firmware_sim.loop.drive import Drive
from firmware_sim.loop.driving import drive
from firmware_sim.world.baselines.rules import BaselineName

Start = Callable[[Calibration], CompiledController]


class UndrivableError(InputError):
    """Not even the baseline gets to the road's end."""


class OutOfRangeError(UndrivableError):
    """For lack of charge."""


def starter(controller: generated.Controller, library: Path) -> Start:
    """For many instances of one build, without a search of the cache for each."""
    declarations = as_bytes(controller.files[generated.BINDING]).decode(errors="replace")
    return partial(CompiledController, library, declarations, controller.design.options.name)


def try_case(
    controller: Backend,
    design: Design,
    case: Case,
    baseline_name: BaselineName | None,
    shadow: Shadow | None = None,
) -> Evidence:
    """A case without a baseline has no deadline but its own goal."""
    baseline, goal = None, case.goal
    if baseline_name:
        baseline = _baseline(design, case, baseline_name)
        goal = goal or (baseline.goal if case.has_deadline else None)
        case = _with_wanted_charge(design, case, baseline)
    road, mission, scenario = case.road, case.mission, case.scenario
    made = drive(
        controller, design, road, mission, scenario, goal, until_s=case.until_s, shadow=shadow
    )
    return Evidence(design, case, made, goal, baseline)


def _baseline(design: Design, case: Case, name: BaselineName) -> Drive:
    mission, battery = case.mission, design.vehicle.battery
    if name == "predictive":  # it gets the controller's band
        mission = replace(mission, overspeed_kmh=mission.max_speed_kmh - mission.cruise_kmh)
    try:
        baseline = drive_baseline(design, case.road, mission, case.scenario, name)
    except InputError as error:
        raise UndrivableError(str(error)) from error
    if battery and baseline.steps.soc_percent.min() < battery.min_soc_percent:
        raise OutOfRangeError(f"The battery does not last for {case.road.name}.")
    return baseline


def _with_wanted_charge(design: Design, case: Case, baseline: Drive) -> Case:
    battery, left = design.vehicle.battery, baseline.final_soc_percent
    if battery is None or left is None or case.charge_share is None:
        return case
    wanted = left + (1 - case.charge_share) * abs(float(baseline.steps.soc_percent[0]) - left)
    wanted = min(max(round(wanted, 2), battery.min_soc_percent), battery.max_soc_percent)
    return replace(case, scenario=case.scenario.model_copy(update={"arrival_soc_percent": wanted}))


def allowance_s(design: Design, case: Case) -> float:
    """CPU time in which any working controller drives the case many times over."""
    driving_s = min(case.until_s, case.road.length_m / 5 + 60 * len(case.road.stops))
    stages = driving_s / case.scenario.plan_period_s * design.options.horizon
    steps = driving_s / case.scenario.calibration(design.calibration).control_period_s
    return 2 + 2e-5 * steps + stages * (2e-4 if design.options.uses_acados else 1e-5)
