"""ecodrive verify: named manoeuvres, under the sanitizers, with branch coverage."""

from typing import Annotated

from typer import Context, Option

from codegen.files.output import check_folder, write_folder
from ecodrive.cli import options
from ecodrive.cli.chosen import Chosen
from ecodrive.cli.console import exit_unless, print_result, progress
from ecodrive.cli.processor import Where
from firmware_sim.experiments.verify import running
from firmware_sim.experiments.verify.table import named
from firmware_sim.report.verify import failures_table, verify_files, verify_lines

Only = Annotated[
    list[str] | None, Option("--only", metavar="NAME", help="Just this manoeuvre. Repeatable.")
]


def verify(
    *,
    context: Context,
    chosen: Chosen,
    where: Where,
    only: Only = None,
    out: options.Out = options.GENERATED / "verify",
    as_json: options.AsJson = False,
) -> None:
    """Put the generated C through named manoeuvres, and measure its branch coverage."""
    named(only or ())
    check_folder(out)
    with progress() as report:
        controller = where.suiting(chosen, context).controller(context, out, report, flags=())
        result = running.verify(
            controller, names=only or (), progress=report, bus=chosen.generator.bus, **vars(where)
        )
    write_folder(out, verify_files(result))
    print_result(
        as_json,
        result.summary(),
        *filter(None, [failures_table(result)]),
        *verify_lines(result),
        f"Wrote {out / 'report.html'}",
    )
    exit_unless(result.passed)
