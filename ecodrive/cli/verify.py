"""ecodrive verify: named manoeuvres, under the sanitizers, with branch coverage."""

from typing import Annotated

from typer import Context, Option

from codegen.design.options import Options
from codegen.files.output import check_folder, write_folder
from ecodrive.cli import options
from ecodrive.cli.chosen import chosen_controller
from ecodrive.cli.console import exit_unless, print_result, progress
from firmware_sim.experiments.verify import running
from firmware_sim.experiments.verify.table import named
from firmware_sim.report.verify import failures_table, verify_files, verify_lines

Only = Annotated[
    list[str] | None, Option("--only", metavar="NAME", help="Just this manoeuvre. Repeatable.")
]


def verify(
    context: Context,
    vehicle: options.VehicleFile = "diesel",
    horizon: options.Horizon = Options.horizon,
    step: options.Step = Options.step_m,
    solver: options.SolverChoice = Options.solver,
    precision: options.PrecisionChoice = None,
    name: options.Name = Options.name,
    model: options.ModelChoice = Options.model,
    neutral: options.Neutral = False,
    settings: options.Settings = None,
    folder: options.Folder = None,
    only: Only = None,
    out: options.Out = options.GENERATED / "verify",
    as_json: options.AsJson = False,
) -> None:
    """Put the generated C through named manoeuvres, and measure its branch coverage."""
    chosen = Options(horizon, step, solver, precision, name, model, neutral=neutral)
    named(only or ())
    check_folder(out)
    with progress() as report:
        controller = chosen_controller(
            context, vehicle, chosen, settings, folder, out, report, flags=None
        )
        result = running.verify(controller, names=only or (), progress=report)
    write_folder(out, verify_files(result))
    print_result(
        as_json,
        result.summary(),
        *filter(None, [failures_table(result)]),
        *verify_lines(result),
        f"Wrote {out / 'report.html'}",
    )
    exit_unless(result.passed)
