"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Context, Option

from codegen.design.model import ModelName
from codegen.design.options import Precision, Solver
from codegen.errors import InputError
from firmware_sim.world.baselines.rules import BaselineName

GENERATED = Path("generated")

Out = Annotated[Path, Option("--out", metavar="DIR", help="The folder to write.")]
AsJson = Annotated[bool, Option("--json", help="Print one JSON document.")]
VehicleFile = Annotated[
    str, Option("--vehicle", metavar="V", help="A TOML file, a VECTO job, diesel or electric.")
]
ModelChoice = Annotated[
    ModelName, Option("--model", help="Our fit, grid and tracking, or those of the paper.")
]
Horizon = Annotated[int, Option("--horizon", metavar="N", help="Stages, from 10 to 10,000.")]
Step = Annotated[float, Option("--step", metavar="METRES", help="The mean length of a stage.")]
SolverChoice = Annotated[Solver, Option("--solver", help="For Linux, or for a microcontroller.")]
PrecisionChoice = Annotated[
    Precision | None, Option("--precision", help="Of the standalone solver; float32 by default.")
]
Name = Annotated[str, Option("--name", metavar="P", help="The prefix of every C symbol.")]
Neutral = Annotated[bool, Option("--neutral", help="Let a diesel roll in neutral.")]
Settings = Annotated[
    list[str] | None, Option("--set", metavar="KEY=VALUE", help="A calibration value. Repeatable.")
]
Folder = Annotated[
    Path | None,
    Option("--controller", metavar="DIR", help="A generated folder, to drive as it is."),
]
Baseline = Annotated[
    BaselineName, Option("--baseline", help="Plain cruise control, or one that looks ahead.")
]
Cruise = Annotated[float, Option("--cruise", metavar="KMH", help="The baseline's set speed.")]
MinSpeed = Annotated[float, Option("--min-speed", metavar="KMH", help="The band's bottom.")]
MaxSpeed = Annotated[float, Option("--max-speed", metavar="KMH", help="The band's top.")]
Overspeed = Annotated[
    float,
    Option(
        "--overspeed", metavar="KMH", help="How much faster the baseline coasts before it brakes."
    ),
]

GENERATE_OPTIONS = ("vehicle", "horizon", "step", "solver", "precision", "name", "model", "neutral")


def parse_settings(settings: list[str] | None) -> dict[str, float]:
    values = {}
    for setting in settings or []:
        key, _, text = setting.partition("=")
        try:
            values[key.strip()] = float(text)
        except ValueError:
            raise InputError(
                f"--set {setting!r}: expected KEY=NUMBER, such as --set jerk_weight=5."
            ) from None
    return values


def check_folder_use(context: Context, folder: Path, out: Path) -> None:
    """For a command that takes either generate's options or --controller."""
    for key in GENERATE_OPTIONS:
        source = context.get_parameter_source(key)
        if source and source.name == "COMMANDLINE":
            raise InputError(
                f"--controller drives a folder as it was generated. Leave out --{key}."
            )
    if folder.resolve().is_relative_to(out.resolve()):
        raise InputError(f"--out {out} would replace the controller in {folder}. Choose another.")
