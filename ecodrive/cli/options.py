"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Option

from codegen.model import ModelName

GENERATED = Path("generated")

Out = Annotated[Path, Option("--out", metavar="DIR", help="The folder to write.")]
AsJson = Annotated[bool, Option("--json", help="Print one JSON document.")]
VehicleFile = Annotated[
    str, Option("--vehicle", metavar="V", help="A TOML file, or the bundled diesel or electric.")
]
ModelChoice = Annotated[
    ModelName, Option("--model", help="Our fit, grid and tracking, or those of the paper.")
]
