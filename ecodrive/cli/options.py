"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Option

from codegen.design.model import ModelName
from codegen.design.options import Precision
from ecodrive.cli.arguments import Group
from firmware_sim.world.baselines.rules import BaselineName
from firmware_sim.world.mission import Mission

GENERATED = Path("generated")

Out = Annotated[Path, Option("--out", metavar="DIR", help="The folder to write.")]
AsJson = Annotated[bool, Option("--json", help="Print one JSON document.")]
VehicleFile = Annotated[
    str, Option("--vehicle", metavar="V", help="A TOML file, a VECTO job, diesel or electric.")
]
ModelChoice = Annotated[
    ModelName, Option("--model", help="Our fit, grid and tracking, or those of the paper.")
]
PrecisionChoice = Annotated[
    Precision | None, Option("--precision", help="Of the standalone solver; float32 by default.")
]
Neutral = Annotated[bool, Option("--neutral", help="Let a diesel eco-roll in neutral.")]
StartSoc = Annotated[
    float | None,
    Option(
        "--start-soc",
        metavar="P",
        help="The charge at the start, in percent; by default the most allowed.",
    ),
]
ArrivalSoc = Annotated[
    float | None, Option("--arrival-soc", metavar="P", help="The charge wanted on arrival.")
]
Baseline = Annotated[
    BaselineName, Option("--baseline", help="Plain cruise control, or one that looks ahead.")
]


def _mission(
    cruise_kmh: Annotated[
        float, Option("--cruise", metavar="KMH", help="The baseline's set speed.")
    ] = Mission.cruise_kmh,
    min_speed_kmh: Annotated[
        float, Option("--min-speed", metavar="KMH", help="The band's lower bound.")
    ] = Mission.min_speed_kmh,
    max_speed_kmh: Annotated[
        float, Option("--max-speed", metavar="KMH", help="The band's upper bound.")
    ] = Mission.max_speed_kmh,
    overspeed_kmh: Annotated[
        float, Option("--overspeed", metavar="KMH", help="How much faster the baseline coasts.")
    ] = Mission.overspeed_kmh,
) -> Mission:
    return Mission(cruise_kmh, min_speed_kmh, max_speed_kmh, overspeed_kmh)


Speeds = Annotated[Mission, Group(_mission)]
