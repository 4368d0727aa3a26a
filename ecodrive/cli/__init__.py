"""The command line. Each command is the function of the same name in the module of that name."""

import io
import sys
from importlib import import_module

import typer

from codegen.errors import InputError
from ecodrive.cli.console import print_error

COMMANDS = ("demo", "fit", "generate", "simulate", "profile", "route", "study")
EXIT_BAD_INPUT = 2


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a name that the terminal cannot show
    app = typer.Typer(
        help="Turn a truck's powertrain maps into a validated eco-driving controller in C.",
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    app.callback()(lambda: None)
    # Load only the command that was asked for: the others' libraries take seconds to import.
    for name in [name for name in COMMANDS if [name] == sys.argv[1:2]] or COMMANDS:
        app.command()(getattr(import_module(f"ecodrive.cli.{name}"), name))
    try:
        app(prog_name="ecodrive")
    except InputError as error:
        print_error(str(error))
        sys.exit(EXIT_BAD_INPUT)
