"""The options that put another processor in the loop."""

from dataclasses import dataclass, replace
from typing import Annotated

from typer import Context, Option

from codegen.emit.targets import TARGETS
from ecodrive.cli.arguments import Group, typed
from ecodrive.cli.chosen import Choice
from firmware_sim.backends.serial_line import BAUD


@dataclass(frozen=True)
class Place:
    target: Annotated[
        str | None,
        Option("--target", metavar="T", help=f"Emulate {', '.join(TARGETS)}, or a TOML file's."),
    ] = None
    port: Annotated[
        str | None, Option("--port", metavar="URL", help="Drive a board on this serial line.")
    ] = None
    baud: Annotated[int, Option("--baud", metavar="RATE", help="Of that line.")] = BAUD

    def suiting(self, chosen: Choice, context: Context) -> Choice:
        """Off this machine the solver defaults to standalone."""
        if (self.target in (None, "host") and not self.port) or "--solver" in typed(context):
            return chosen
        return replace(chosen, generator=replace(chosen.generator, solver="standalone"))


Where = Annotated[Place, Group(Place)]
