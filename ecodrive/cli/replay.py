"""ecodrive replay: a truck's log, on the desk."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import ecodrive
from codegen.errors import InputError
from codegen.files.output import check_folder, write_folder
from ecodrive.cli import options
from ecodrive.cli.chosen import parse_settings
from ecodrive.cli.console import exit_unless, print_result, progress
from firmware_sim.report.replay import differences_table, replay_files, replay_lines

Log = Annotated[
    Path, Argument(metavar="LOG", help="A call log, or a CAN log: candump, ASC, BLF or MF4.")
]
Folder = Annotated[Path, Option("--controller", metavar="DIR", help="A generated folder.")]
Settings = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="A calibration or bus adapter value. Repeatable."),
]
Snapshot = Annotated[
    int | None, Option("--snapshot", metavar="N", help="Begin at this one of a call log, from 1.")
]


def replay(
    *,
    log: Log,
    folder: Folder,
    settings: Settings = None,
    snapshot: Snapshot = None,
    out: options.Out = options.GENERATED / "replay",
    as_json: options.AsJson = False,
) -> None:
    """Repeat a call log and compare the answers, or show what would answer a CAN log."""
    check_folder(out)
    for path in (log, folder):
        if path.resolve().is_relative_to(out.resolve()):
            raise InputError(f"--out {out} would replace {path}. Choose another.")
    with progress() as report:
        report("Replaying", 0)
        controller, values = ecodrive.open_controller(folder), parse_settings(settings)
        result = ecodrive.replay(log, controller, settings=values, snapshot=snapshot)
    write_folder(out, replay_files(result))
    tables, lines = filter(None, [differences_table(result)]), replay_lines(result)
    print_result(as_json, result.summary(), *tables, *lines, f"Wrote {out / 'report.html'}")
    exit_unless(result.passed)
