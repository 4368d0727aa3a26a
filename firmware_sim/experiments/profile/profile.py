"""Profiling solvers over horizons."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, Literal

from codegen.design.model import ModelName
from codegen.design.options import Options, Precision, Solver
from codegen.errors import InputError, check_choice
from codegen.generated import bare_controller
from codegen.vehicle.description import Vehicle
from firmware_sim.experiments.profile.host import profile_on_host
from firmware_sim.experiments.profile.row import Row
from firmware_sim.experiments.profile.target import longest_horizon, profile_on_target
from firmware_sim.experiments.profile.workload import divided_design, record_workload
from firmware_sim.route.road import Road
from firmware_sim.workers.progress import Progress, silent

Target = Literal["host", "cortex-m4f"]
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
    vehicle: Vehicle,
    road: Road,
    horizons: Sequence[int] = (50, 100, 400),
    *,
    solvers: Sequence[Solver] | None = None,
    precision: Precision | None = None,
    target: Target = "host",
    model: ModelName = "tuned",
    ram_budget_bytes: int | None = None,
    calls: int = CALLS,
    progress: Progress = silent,
    neutral: bool = False,
) -> Profile:
    """Measure time and memory per horizon, with the road divided into that many stages.

    The solver defaults to acados on the host and to standalone on a target. Where both are
    profiled, `precision` is that of the standalone solver.
    """
    solvers = list(dict.fromkeys(solvers or ["acados" if target == "host" else "standalone"]))
    check_choice("target", target, Target)
    if target != "host" and "acados" in solvers:
        raise InputError(
            'acados needs a heap and doubles. On a target use `solvers=["standalone"]`.'
        )
    if target == "host" and ram_budget_bytes is not None:
        raise InputError('`ram_budget_bytes` needs `target="cortex-m4f"`.')
    if not horizons or calls < 1:
        raise InputError("Give at least one horizon, and at least one call.")
    precisions = {s: None if s == "acados" and len(solvers) > 1 else precision for s in solvers}
    drivers = [Options(n, solver="standalone", model=model, neutral=neutral) for n in horizons]
    choices = [[replace(d, solver=s, precision=precisions[s]) for s in solvers] for d in drivers]

    rows: list[Row] = []
    for driver, variants in zip(drivers, choices, strict=True):
        progress("Profiling", len(rows) / (len(horizons) * len(solvers)))
        design = divided_design(vehicle, road, driver)
        workload = record_workload(bare_controller(design), road, calls)
        shared = (replace(o, step_m=design.options.step_m) for o in variants)
        controllers = [bare_controller(replace(design, options=options)) for options in shared]
        if target == "host":
            rows += profile_on_host(controllers, workload)
        else:
            rows += [profile_on_target(controller, workload) for controller in controllers]
    progress("Profiling", 1.0)
    longest = None
    if ram_budget_bytes is not None:
        progress("Finding the longest horizon", 0.0)
        longest = longest_horizon(controllers[-1].design, rows[-1].ram_bytes, ram_budget_bytes)
    return Profile(vehicle.name, road.name, calls, rows, ram_budget_bytes, longest)
