"""Profiling solvers over horizons."""

import os
import shlex
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

from codegen.design.design import design_controller
from codegen.design.model import ModelName
from codegen.design.options import Options, Precision, Solver
from codegen.emit.targets import load_target
from codegen.errors import InputError
from codegen.generated import Controller, bare_controller
from codegen.vehicle.description import Vehicle
from firmware_sim.experiments.profile.host import profile_on_host
from firmware_sim.experiments.profile.row import Row
from firmware_sim.experiments.profile.target import longest_horizon, profile_on_target
from firmware_sim.experiments.profile.workload import dividing_step, record_workload
from firmware_sim.route.road import Road
from firmware_sim.workers.progress import Progress, silent

HORIZONS = (50, 100, 400)
CALLS = 300


@dataclass(frozen=True)
class Profile:
    """A row per solver and horizon."""

    vehicle: str
    route: str
    calls: int
    rows: list[Row]
    ram_budget_bytes: int | None = None
    longest_horizon: int | None = None  # that fits the budget

    @property
    def passed(self) -> bool:
        return not any(row.mismatches for row in self.rows)

    def summary(self) -> dict[str, Any]:
        """What `profile --json` prints."""
        return {"passed": self.passed, **asdict(self)}


def profile(
    vehicle: Vehicle | Controller,
    road: Road,
    horizons: Sequence[int] = HORIZONS,
    *,
    solvers: Sequence[Solver] | None = None,
    precision: Precision | None = None,
    target: str | os.PathLike[str] = "host",
    model: ModelName = "tuned",
    ram_budget_bytes: int | None = None,
    calls: int = CALLS,
    progress: Progress = silent,
    neutral: bool = False,
    step_m: float | None = None,
    cflags: str | Sequence[str] = (),
) -> Profile:
    """Measure time and memory per horizon, or those of one controller as it is.

    Without `step_m` the road is divided into that many stages. The solver defaults to acados on
    the host and to standalone on a target. Where both are profiled, `precision` is that of the
    standalone solver. `cflags` follow ecodrive's own flags, and so overrule them.
    """
    chip, flags = None if target == "host" else load_target(target), _words(cflags)
    if not chip and ram_budget_bytes is not None:
        raise InputError('`ram_budget_bytes` needs a target, such as `target="cortex-m4f"`.')
    if not horizons or calls < 1:
        raise InputError("Give at least one horizon, and at least one call.")
    if isinstance(vehicle, Controller):
        shaping = tuple(horizons) != HORIZONS, solvers, precision, model != "tuned", neutral, step_m
        if any(shaping):
            raise InputError(
                "A controller is profiled as it was generated. Leave out `horizons`, `solvers`, "
                "`precision`, `model`, `neutral` and `step_m`."
            )
        if ram_budget_bytes is not None and not vehicle.has_todays_layout:
            raise InputError(
                "Other horizons of an earlier release cannot be sized. Leave out "
                "`ram_budget_bytes`, or generate the controller again."
            )
        count, groups = 1, iter([(vehicle, [vehicle])])
    else:
        solvers = list(dict.fromkeys(solvers or ["standalone" if chip else "acados"]))
        if chip and "acados" in solvers:
            raise InputError(
                'acados needs a heap and doubles. On a target use `solvers=["standalone"]`.'
            )
        first = Options(solver="standalone", model=model, neutral=neutral)
        steps = [dividing_step(road, n) if step_m is None else step_m for n in horizons]
        drivers = [
            replace(first, horizon=n, step_m=step) for n, step in zip(horizons, steps, strict=True)
        ]
        count, groups = len(drivers), _generated(vehicle, drivers, solvers, precision)

    rows: list[Row] = []
    progress("Profiling", 0.0)
    for done, (driver, controllers) in enumerate(groups, start=1):
        workload = record_workload(driver, road, calls)
        if chip:
            rows += [profile_on_target(each, workload, chip, flags) for each in controllers]
        else:
            rows += profile_on_host(controllers, workload, flags)
        progress("Profiling", done / count)
    longest, design = None, controllers[-1].design
    if chip and ram_budget_bytes is not None:
        progress("Finding the longest horizon", 0.0)
        longest = longest_horizon(design, rows[-1].ram_bytes, ram_budget_bytes, chip, flags)
    return Profile(design.vehicle.name, road.name, calls, rows, ram_budget_bytes, longest)


def _generated(
    vehicle: Vehicle, drivers: list[Options], solvers: Sequence[Solver], precision: Precision | None
) -> Iterator[tuple[Controller, list[Controller]]]:
    """For each horizon, the controller whose calls are recorded, and those that are measured."""
    precisions = {s: None if s == "acados" and len(solvers) > 1 else precision for s in solvers}
    choices = [[replace(d, solver=s, precision=precisions[s]) for s in solvers] for d in drivers]
    for driver, variants in zip(drivers, choices, strict=True):
        design = design_controller(vehicle, driver)
        measured = [bare_controller(replace(design, options=options)) for options in variants]
        yield bare_controller(design), measured


def _words(cflags: str | Sequence[str]) -> list[str]:
    try:
        return shlex.split(cflags) if isinstance(cflags, str) else list(cflags)
    except ValueError as error:
        raise InputError(
            f"`cflags` is {cflags!r}, which has a quote that is not closed."
        ) from error
