"""The command line."""

import io
import sys
from collections.abc import Callable
from importlib.metadata import version
from typing import Annotated

import typer

from codegen.errors import InputError
from ecodrive.cli.arguments import flattened, with_flags
from ecodrive.cli.campaign import campaign
from ecodrive.cli.console import print_error
from ecodrive.cli.demo import demo
from ecodrive.cli.fit import fit
from ecodrive.cli.generate import generate
from ecodrive.cli.import_job import import_job
from ecodrive.cli.itinerary import itinerary
from ecodrive.cli.profile import profile
from ecodrive.cli.replay import replay
from ecodrive.cli.route import route
from ecodrive.cli.simulate import simulate
from ecodrive.cli.study import study
from ecodrive.cli.verify import verify

# Each with its line in the list of commands, where a longer one would be cut off.
COMMANDS: dict[Callable[..., None], str] = {
    demo: "Fit, generate, simulate and profile the bundled trucks.",
    import_job: "Turn a VECTO job into a vehicle file.",
    fit: "Check how well the model fits a truck's maps.",
    route: "Check what is read from a route file, and what is repaired.",
    generate: "Write a controller in C.",
    simulate: "Drive a road, and give the saving and a verdict.",
    itinerary: "Plan a day's charging stops and breaks, and rank routes.",
    verify: "Put a controller through named manoeuvres.",
    campaign: "Judge a controller over many random drives.",
    profile: "Measure a controller's time and memory.",
    replay: "Repeat on the desk what a truck logged.",
    study: "Repeat the paper's experiments.",
}
EXIT_BAD_INPUT = 2


def _show_version(asked: bool) -> None:
    if asked:
        print(f"ecodrive {version('ecodrive')}")
        raise typer.Exit


def _common(
    _: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


def application() -> typer.Typer:
    app = typer.Typer(
        help="Turn a truck's powertrain maps into a validated eco-driving controller in C.",
        callback=_common,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    for command, line in COMMANDS.items():
        name = command.__name__.removesuffix("_job")
        app.command(name, short_help=line)(flattened(command))
    return app


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a name that the terminal cannot show
    app = application()
    try:
        app(prog_name="ecodrive")
    except InputError as error:
        print_error(with_flags(str(error), getattr(typer.main.get_command(app), "commands", {})))
        sys.exit(EXIT_BAD_INPUT)
