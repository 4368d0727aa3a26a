"""The controller of a command that takes either generate's options or --controller."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from typer import Context

import ecodrive
from codegen.design.design import design_controller
from codegen.design.options import Options
from codegen.generated import Controller, bare_controller
from codegen.native.compiler import PLAIN_FLAGS
from ecodrive.cli.options import check_folder_use, parse_settings
from firmware_sim.workers.parallel import Progress


def chosen_controller(
    context: Context,
    vehicle: str,
    options: Options,
    settings: list[str] | None,
    folder: Path | None,
    out: Path,
    progress: Progress,
    flags: Sequence[str] | None = PLAIN_FLAGS,
) -> Controller:
    """Compiled with those flags, if any, and with the settings in its design's calibration."""
    values = parse_settings(settings)
    task = "Opening the controller" if folder else "Generating and compiling"
    progress(task, 0)
    if folder:
        check_folder_use(context, folder, out)
        opened = ecodrive.open_controller(folder)
        calibration = opened.design.calibration.changed(values)
        controller = replace(opened, design=replace(opened.design, calibration=calibration))
    else:
        design = design_controller(ecodrive.load_vehicle(vehicle), options, values)
        controller = bare_controller(design)
    if flags:
        controller.library(flags)
    progress(task, 1)
    return controller
