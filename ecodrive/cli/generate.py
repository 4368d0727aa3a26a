"""ecodrive generate: a controller's folder."""

import json
from typing import Annotated

from typer import Option

import ecodrive
from codegen.design.options import Options
from codegen.files.output import check_folder
from codegen.generated import MANIFEST
from ecodrive.cli import options
from ecodrive.cli.console import print_result, progress


def generate(
    vehicle: options.VehicleFile = "diesel",
    horizon: options.Horizon = Options.horizon,
    step: options.Step = Options.step_m,
    solver: options.SolverChoice = Options.solver,
    precision: options.PrecisionChoice = None,
    name: options.Name = Options.name,
    model: options.ModelChoice = Options.model,
    fmu: Annotated[bool, Option("--fmu", help="Add an FMI 2.0 FMU; standalone only.")] = False,
    route: Annotated[
        str | None,
        Option("--route", metavar="R", help="A road for the FMU to carry: a file, or motorway."),
    ] = None,
    neutral: options.Neutral = False,
    settings: options.Settings = None,
    out: options.Out = options.GENERATED / "controller",
    as_json: options.AsJson = False,
) -> None:
    """Write a controller's C sources, with its build, example, self-test and A2L file."""
    check_folder(out)
    truck = ecodrive.load_vehicle(vehicle)
    road = ecodrive.load_route(route) if route else None
    warnings = road.warnings if road else ()
    with progress() as report:
        report("Generating and compiling", 0)
        controller = ecodrive.generate(
            truck,
            horizon,
            step_m=step,
            solver=solver,
            precision=precision,
            name=name,
            model=model,
            fmu=fmu,
            neutral=neutral,
            settings=options.parse_settings(settings),
            fmu_road=road,
        )
    controller.write(out)
    manifest = json.loads(controller.files[MANIFEST])
    sizes = {key: f"{size / 1024:.1f} KiB" for key, size in manifest["sizes"].items()}
    print_result(
        as_json,
        manifest | {"folder": str(out), "library": str(controller.library()), "warnings": warnings},
        f"{truck.name}: {solver} solver, {controller.design.options.precision}, {horizon} stages "
        f"over {horizon * step / 1000:g} km",
        f"State {sizes['state_bytes']}{' and a heap' * (solver == 'acados')}, "
        f"tables {sizes['table_bytes']}",
        *(f"Warning: {warning}" for warning in warnings),
        f"Wrote {out}; start with its README.md",
    )
