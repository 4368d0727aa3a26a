"""Terminal output: results on standard output, progress and errors on standard error."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import rich.box
import rich.progress
import rich.table
import typer
from rich.console import Console

from codegen.files.output import json_text
from firmware_sim.report.page import Table
from firmware_sim.workers.progress import Progress

EXIT_VALIDATION_FAILED = 1
# Users' text stays text, and a log is not folded to 80 columns.
_UNFOLDED = 200


def _console(*, stderr: bool = False) -> Console:
    console = Console(stderr=stderr, markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = _UNFOLDED
    return console


def print_result(as_json: bool, document: Mapping[str, object], *parts: str | Table) -> None:
    """Print the JSON document, or else the lines and tables."""
    if as_json:
        print(json_text(document), end="")
        return
    console = _console()
    for part in parts:
        if isinstance(part, str):
            console.print(part, soft_wrap=True)
            continue
        table = rich.table.Table(box=rich.box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
        for index, title in enumerate(part.header):
            is_text = index < part.text_columns
            table.add_column(title, justify="left" if is_text else "right", overflow="fold")
        for row in part.rows:
            table.add_row(*row)
        console.print(table, end="")
        console.print()


def exit_unless(passed: bool) -> None:
    if not passed:
        raise typer.Exit(EXIT_VALIDATION_FAILED)


def print_error(message: str) -> None:
    _console(stderr=True).print(f"error: {message}", soft_wrap=True)


@contextmanager
def progress() -> Iterator[Progress]:
    """Bars on a terminal, and a line per task in a log."""
    console = _console(stderr=True)
    columns = (
        rich.progress.TextColumn("{task.description}", markup=False),
        rich.progress.BarColumn(),
        rich.progress.TaskProgressColumn(),
    )
    hidden = not console.is_terminal
    with rich.progress.Progress(*columns, console=console, transient=True, disable=hidden) as bars:
        tasks: dict[str, rich.progress.TaskID] = {}

        def report(task: str, fraction: float) -> None:
            if task not in tasks:
                tasks[task] = bars.add_task(task, total=1)
                if hidden:
                    console.print(f"{task} ...", soft_wrap=True)
            bars.update(tasks[task], completed=fraction, visible=fraction < 1)

        yield report
