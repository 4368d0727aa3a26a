"""ecodrive generate: a controller's folder."""

import json
from typing import Annotated, Any

from typer import Option

import ecodrive
from codegen.files.output import check_folder
from codegen.generated import MANIFEST
from ecodrive.cli import options
from ecodrive.cli.chosen import GeneratorOptions, parse_settings
from ecodrive.cli.console import print_result, progress
from ecodrive.cli.route_options import MaxLateral


def generate(
    *,
    generator: GeneratorOptions,
    fmu: Annotated[bool, Option("--fmu", help="Add an FMI 2.0 FMU; standalone only.")] = False,
    recorder: Annotated[
        bool, Option("--recorder", help="Add the recorder of calls, which --bus always has.")
    ] = False,
    fmu_road: Annotated[
        str | None,
        Option("--route", metavar="R", help="A road for the FMU to carry: a file, or motorway."),
    ] = None,
    max_lateral_mps2: MaxLateral = ecodrive.RouteOptions.max_lateral_mps2,
    itinerary: Annotated[
        bool, Option("--itinerary", help="Add the C that plans charging stops and breaks.")
    ] = False,
    out: options.Out = options.GENERATED / "controller",
    as_json: options.AsJson = False,
) -> None:
    """Write a controller's C sources, with its build, example, self-test and A2L file."""
    check_folder(out)
    truck, chosen = ecodrive.load_vehicle(generator.vehicle), generator.options
    reading = ecodrive.RouteOptions(max_lateral_mps2=max_lateral_mps2)
    road = ecodrive.load_route(fmu_road, reading) if fmu_road else None
    warnings = road.warnings if road else ()
    with progress() as report:
        report("Generating and compiling", 0)
        keys: dict[str, Any] = vars(chosen) | {
            "fmu": fmu,
            "itinerary": itinerary,
            "recorder": recorder,
            "settings": parse_settings(generator.settings),
        }
        controller = ecodrive.generate(truck, fmu_road=road, **keys)
    controller.write(out)
    manifest = json.loads(controller.files[MANIFEST])
    sizes = {key: f"{size / 1024:.1f} KiB" for key, size in manifest["sizes"].items()}
    print_result(
        as_json,
        manifest | {"folder": str(out), "library": str(controller.library()), "warnings": warnings},
        f"{truck.name}: {chosen.solver} solver, {chosen.precision}, {chosen.horizon} stages "
        f"over {chosen.horizon * chosen.step_m / 1000:g} km",
        f"State {sizes['state_bytes']}{' and a heap' * chosen.uses_acados}, "
        f"tables {sizes['table_bytes']}",
        *(f"Warning: {warning}" for warning in warnings),
        f"Wrote {out}; start with its README.md",
    )
