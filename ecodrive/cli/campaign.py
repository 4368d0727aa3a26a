"""ecodrive campaign: thousands of seeded drives."""

from typing import Annotated

import typer
from typer import Context, Option

import ecodrive
from codegen.design.options import Options
from codegen.files.output import check_folder, write_folder
from ecodrive.cli import options, route_options
from ecodrive.cli.chosen import chosen_controller
from ecodrive.cli.console import exit_unless, print_result, progress
from firmware_sim.experiments.campaign import running
from firmware_sim.report.campaign import campaign_files, campaign_lines, causes_table
from firmware_sim.workers.pool import Workers

EXIT_INTERRUPTED = 130
# They do not change what a drive is.
NOT_REPEATED = ("drives", "workers", "scheduler", "only", "out", "as_json")

Routes = Annotated[
    list[str] | None,
    Option("--route", metavar="R", help="A route of yours, beside the made-up ones. Repeatable."),
]
Drives = Annotated[int, Option("--drives", metavar="N", help="How many.")]
Seed = Annotated[int, Option("--seed", metavar="N", help="The same seed gives the same drives.")]
WorkerCount = Annotated[
    int | None, Option("--workers", metavar="N", help="Processes; one for each core by default.")
]
Scheduler = Annotated[
    str | None, Option("--scheduler", metavar="ADDRESS", help="Drive on this Dask cluster.")
]
Only = Annotated[
    int | None, Option("--only", metavar="N", help="Make that one drive, with a full trace.")
]


def campaign(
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
    routes: Routes = None,
    drives: Drives = running.DRIVES,
    seed: Seed = 1,
    baseline: options.Baseline = "cruise",
    workers: WorkerCount = None,
    scheduler: Scheduler = None,
    only: Only = None,
    columns: route_options.Columns = None,
    smooth: route_options.Smooth = None,
    encoding: route_options.Encoding = None,
    decimal: route_options.Decimal = None,
    sheet: route_options.Sheet = None,
    out: options.Out = options.GENERATED / "campaign",
    as_json: options.AsJson = False,
) -> None:
    """Drive the generated C over many roads, with faults, and judge each drive."""
    chosen = Options(horizon, step, solver, precision, name, model, neutral=neutral)
    running.check_numbers(drives, seed, only)
    Workers(workers, scheduler).check()
    check_folder(out)
    reading = route_options.route_options(columns, smooth, encoding, decimal, sheet)
    roads = [ecodrive.load_route(route, reading) for route in routes or []]
    with progress() as report:
        controller = chosen_controller(
            context, vehicle, chosen, settings, folder, out, report, running.FLAGS
        )
        result = running.campaign(
            controller,
            roads,
            drives=drives,
            seed=seed,
            baseline=baseline,
            workers=workers,
            scheduler=scheduler,
            only=only,
            progress=report,
        )
    result.command = _as_given(context)
    write_folder(out, campaign_files(result))
    print_result(
        as_json,
        result.summary(),
        *(f"Warning: {warning}" for warning in result.warnings),
        *filter(None, [None if only else causes_table(result)]),
        *campaign_lines(result),
        f"Wrote {out / 'report.html'}",
    )
    if result.stopped == running.INTERRUPTED:
        raise typer.Exit(EXIT_INTERRUPTED)
    exit_unless(result.passed)


def _as_given(context: Context) -> tuple[str, ...]:
    """The command with those of its options that say what the drives are."""
    words = ["ecodrive", "campaign"]
    for option in context.command.params:
        key = option.name or ""
        source, value = context.get_parameter_source(key), context.params[key]
        if source and source.name == "COMMANDLINE" and key not in NOT_REPEATED:
            for each in value if isinstance(value, list | tuple) else [value]:
                words.append(option.opts[0] if each is True else f"{option.opts[0]}={each}")
    return tuple(words)
