"""ecodrive import: a VECTO job as a vehicle file."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from codegen.files.output import check_folder
from codegen.vehicle.vecto import importing
from codegen.vehicle.vecto.standards import Cycle
from ecodrive.cli.console import print_result
from ecodrive.cli.options import GENERATED, AsJson, Out


def import_job(
    job: Annotated[Path, Argument(metavar="JOB", help="A .vecto file, or a declaration in XML.")],
    payload_kg: Annotated[
        float | None, Option("--payload", metavar="KG", help="In place of the job's load.")
    ] = None,
    cycle: Annotated[
        Cycle | None,
        Option("--cycle", help="In declaration mode: whose trailer, load and auxiliaries to add."),
    ] = None,
    out: Out = GENERATED / "import",
    as_json: AsJson = False,
) -> None:
    """Write a VECTO job as a vehicle file with its tables, and list what was assumed."""
    check_folder(out)
    imported = importing.import_job(job, payload_kg, cycle)
    path, vehicle = imported.write(out), imported.vehicle
    document = {
        "vehicle_file": str(path),
        "name": vehicle.name,
        "kind": vehicle.kind,
        "mass_kg": vehicle.mass_kg,
        "assumptions": list(imported.assumptions),
        "warnings": list(imported.warnings),
    }
    print_result(
        as_json,
        document,
        f"{vehicle.name}: {vehicle.kind}, {vehicle.mass_kg:,.0f} kg",
        "Assumed:",
        *(f"  {each}" for each in imported.assumptions if each not in imported.warnings),
        *(f"Warning: {each}" for each in imported.warnings),
        f"Wrote {path} and its {len(imported.files) - 1} tables",
    )
