"""ecodrive campaign: thousands of seeded drives."""

import signal
from typing import Annotated

import typer
from typer import Context, Option

import ecodrive
from codegen.files.journal import discard_journal
from codegen.files.output import check_folder, work_folder, write_folder
from ecodrive.cli import options, route_options
from ecodrive.cli.arguments import typed
from ecodrive.cli.chosen import Chosen
from ecodrive.cli.console import exit_unless, print_result, progress
from ecodrive.cli.itinerary import campaign_of_days
from firmware_sim.experiments.campaign import running
from firmware_sim.report.campaign import campaign_files, campaign_lines, causes_table
from firmware_sim.workers.pool import Workers

EXIT_INTERRUPTED = 130
# They do not change what a drive is.
NOT_REPEATED = ("--drives", "--workers", "--scheduler", "--only", "--out", "--json")

Routes = Annotated[
    list[str] | None,
    Option("--route", metavar="R", help="A route of yours, beside the synthetic ones. Repeatable."),
]
Drives = Annotated[int, Option("--drives", metavar="N", help="How many.")]
Seed = Annotated[int, Option("--seed", metavar="N", help="The same seed gives the same drives.")]
Traffic = Annotated[
    bool, Option("--traffic", help="Vehicles ahead in every drive, and not only in a fifth.")
]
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
    *,
    context: Context,
    chosen: Chosen,
    routes: Routes = None,
    drives: Drives = running.DRIVES,
    seed: Seed = 1,
    baseline: options.Baseline = "cruise",
    traffic: Traffic = False,
    workers: WorkerCount = None,
    scheduler: Scheduler = None,
    only: Only = None,
    days: Annotated[
        int | None,
        Option(
            "--days", metavar="N", help="Drive so many whole days with stops, in place of drives."
        ),
    ] = None,
    reading: route_options.Reading,
    out: options.Out = options.GENERATED / "campaign",
    as_json: options.AsJson = False,
) -> None:
    """Drive the generated C over many roads, with faults, and judge each drive."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # CI's way to press Ctrl-C
    running.check_numbers(drives, seed, only)
    Workers(workers, scheduler).check()
    check_folder(out)
    if days is not None:
        return campaign_of_days(context, chosen, days, seed, workers, out, as_json)
    roads = [ecodrive.load_route(route, reading) for route in routes or []]
    with progress() as report:
        controller = chosen.controller(context, out, report, running.FLAGS)
        result = running.campaign(
            controller,
            roads,
            drives=drives,
            seed=seed,
            baseline=baseline,
            traffic=traffic,
            workers=workers,
            scheduler=scheduler,
            only=only,
            bus=chosen.generator.bus,
            progress=report,
            journal_folder=work_folder(out),
        )
    result.command = _as_given(context)
    write_folder(out, campaign_files(result))
    if result.journal and not result.stopped:
        discard_journal(result.journal)
    print_result(
        as_json,
        result.summary(),
        *(f"Warning: {warning}" for warning in result.warnings),
        *filter(None, [None if only else causes_table(result)]),
        *campaign_lines(result),
        *[f"{result.resumed:,} drives were taken from an earlier run."] * bool(result.resumed),
        *["Run the same command again to carry on."] * bool(result.journal and result.stopped),
        f"Wrote {out / 'report.html'}",
    )
    if result.stopped == running.INTERRUPTED:
        raise typer.Exit(EXIT_INTERRUPTED)
    return exit_unless(result.passed)


def _as_given(context: Context) -> tuple[str, ...]:
    """The command with those of its options that say what the drives are."""
    words = ["ecodrive", "campaign"]
    for flag, value in typed(context).items():
        if flag not in NOT_REPEATED:
            for each in value if isinstance(value, list | tuple) else [value]:
                words.append(flag if each is True else f"{flag}={each}")
    return tuple(words)
