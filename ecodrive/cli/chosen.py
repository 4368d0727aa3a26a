"""The options that choose a controller: those of the generator, or else a generated folder."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated

from typer import Context, Option

import ecodrive
from codegen.design.design import design_controller
from codegen.design.options import Options, Solver
from codegen.errors import InputError
from codegen.generated import Controller, bare_controller
from codegen.interface.bus import BusName
from codegen.native.compiler import PLAIN_FLAGS
from ecodrive.cli.arguments import Group, typed
from ecodrive.cli.options import ModelChoice, Neutral, PrecisionChoice, VehicleFile
from firmware_sim.workers.progress import Progress

Horizon = Annotated[int, Option("--horizon", metavar="N", help="Stages, from 10 to 10,000.")]
Step = Annotated[float, Option("--step", metavar="METRES", help="The mean length of a stage.")]
SolverChoice = Annotated[Solver, Option("--solver", help="For Linux, or for a microcontroller.")]
Name = Annotated[str, Option("--name", metavar="P", help="The prefix of every C symbol.")]
BusChoice = Annotated[
    BusName | None, Option("--bus", help="Add an adapter for this bus, and drive through it.")
]
Settings = Annotated[
    list[str] | None, Option("--set", metavar="KEY=VALUE", help="A calibration value. Repeatable.")
]


@dataclass(frozen=True)
class Generator:
    """The generator's options, as they were typed."""

    vehicle: VehicleFile = "diesel"
    horizon: Horizon = Options.horizon
    step_m: Step = Options.step_m
    solver: SolverChoice = Options.solver
    precision: PrecisionChoice = None
    name: Name = Options.name
    model: ModelChoice = Options.model
    neutral: Neutral = False
    bus: BusChoice = None
    settings: Settings = None

    @property
    def options(self) -> Options:
        return Options(**{k: v for k, v in vars(self).items() if k not in ("vehicle", "settings")})


GeneratorOptions = Annotated[Generator, Group(Generator)]


@dataclass(frozen=True)
class Choice:
    generator: GeneratorOptions
    folder: Annotated[
        Path | None,
        Option("--controller", metavar="DIR", help="A generated folder, to drive as it is."),
    ] = None

    def controller(
        self, context: Context, out: Path, progress: Progress, flags: Sequence[str] = PLAIN_FLAGS
    ) -> Controller:
        """Compiled with those flags, if any, and with the settings in its design's calibration."""
        given, values = self.generator, parse_settings(self.generator.settings)
        task = "Opening the controller" if self.folder else "Generating and compiling"
        progress(task, 0)
        if self.folder:
            shaping = {each.opts[0] for each in context.command.params if each.name in vars(given)}
            for flag in sorted(shaping & typed(context).keys() - {"--set", "--bus"}):
                raise InputError(f"--controller drives a folder as generated. Leave out {flag}.")
            if self.folder.resolve().is_relative_to(out.resolve()):
                raise InputError(
                    f"--out {out} would replace the controller in {self.folder}. Choose another."
                )
            opened = ecodrive.open_controller(self.folder)
            calibration = opened.design.calibration.changed(values)
            controller = replace(opened, design=replace(opened.design, calibration=calibration))
        else:
            design = design_controller(ecodrive.load_vehicle(given.vehicle), given.options, values)
            controller = bare_controller(design)
        if flags:
            controller.library(flags)
        progress(task, 1)
        return controller


Chosen = Annotated[Choice, Group(Choice)]


def parse_settings(settings: list[str] | None) -> dict[str, float]:
    values = {}
    for setting in settings or []:
        key, _, text = setting.partition("=")
        try:
            values[key.strip()] = int(text, 16) if "0x" in text.lower() else float(text)
        except ValueError:
            raise InputError(
                f"--set {setting!r}: expected KEY=NUMBER, such as --set jerk_weight=5."
            ) from None
    return values
