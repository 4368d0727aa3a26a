"""The calls that join code generation to simulation."""

import os
from collections.abc import Mapping
from pathlib import Path

from codegen.design.design import design_controller
from codegen.design.fit.fitting import Fit
from codegen.design.model import ModelName
from codegen.design.options import Options, Precision, Solver
from codegen.errors import InputError
from codegen.files.output import Files, write_folder
from codegen.generated import Controller, packaged_controller
from codegen.interface.bus import BusName
from codegen.interface.preview import Preview
from codegen.interface.structs import Trip
from codegen.vehicle.description import Vehicle
from firmware_sim.experiments.campaign.results import Campaign
from firmware_sim.experiments.day.driving import DrivenDay
from firmware_sim.experiments.day.planning import Itinerary
from firmware_sim.experiments.profile.profile import Profile
from firmware_sim.experiments.replay.result import Replay
from firmware_sim.experiments.simulate.simulation import Simulation
from firmware_sim.experiments.study.experiments import Study
from firmware_sim.experiments.verify.recorder import record_selftest
from firmware_sim.experiments.verify.running import Verification
from firmware_sim.report.campaign import campaign_files
from firmware_sim.report.day import driven_files, itinerary_files
from firmware_sim.report.fit import fit_files
from firmware_sim.report.profile import profile_files
from firmware_sim.report.replay import replay_files
from firmware_sim.report.simulation import simulation_files
from firmware_sim.report.study import study_files
from firmware_sim.report.verify import verify_files
from firmware_sim.route.road import Road
from firmware_sim.world.course import whole_preview

Result = (
    Fit | Simulation | Profile | Study | Campaign | Verification | Itinerary | DrivenDay | Replay
)


def generate(
    vehicle: Vehicle,
    horizon: int = Options.horizon,
    *,
    step_m: float = Options.step_m,
    solver: Solver = Options.solver,
    precision: Precision | None = None,
    name: str = Options.name,
    model: ModelName = Options.model,
    fmu: bool = False,
    neutral: bool = False,
    settings: Mapping[str, float] | None = None,
    fmu_road: Road | None = None,
    itinerary: bool = False,
    bus: BusName | None = None,
    recorder: bool = False,
) -> Controller:
    """Fit, emit and compile a controller. Its `write` makes the folder.

    `settings` are calibration values by name, which become its stored defaults. The FMU carries
    `fmu_road` with it. `itinerary` adds the C that plans a day's stops.
    """
    if fmu_road and not fmu:
        raise InputError("Only an FMU carries a road. Add `fmu=True`, or leave out `fmu_road`.")
    options = Options(
        horizon, step_m, solver, precision, name, model, fmu, neutral, itinerary, bus, recorder
    )
    design = design_controller(vehicle, options, settings)
    carried = whole_preview(fmu_road, design.model.top_speed_mps) if fmu_road else None
    return packaged_controller(design, record_selftest(design), carried)


def preview(controller: Controller, road: Road, trip: Trip) -> Preview:
    """A whole road as the arrays that a plan call takes, with creep speed around its stops."""
    return whole_preview(road, min(trip.max_speed_mps, controller.design.model.top_speed_mps))


def write_report(result: Result, folder: str | os.PathLike[str]) -> None:
    """Write the files that the command of the same name writes."""
    write_folder(Path(folder), report_files(result))


def report_files(result: Result) -> Files:
    match result:
        case Fit():
            return fit_files(result)
        case Simulation():
            return simulation_files(result)
        case Profile():
            return profile_files(result)
        case Campaign():
            return campaign_files(result)
        case Verification():
            return verify_files(result)
        case Itinerary():
            return itinerary_files(result)
        case DrivenDay():
            return driven_files(result)
        case Replay():
            return replay_files(result)
        case Study():
            return study_files(result)
