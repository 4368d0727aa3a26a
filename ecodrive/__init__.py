"""Turn a truck's powertrain maps into a validated eco-driving controller in C."""

from codegen.design.fit.fitting import Fit
from codegen.design.fit.fitting import fit_vehicle as fit
from codegen.errors import InputError
from codegen.generated import Controller, open_controller
from codegen.interface.itinerary import ItinerarySettings
from codegen.interface.preview import Preview
from codegen.interface.structs import (
    Actuation,
    Budget,
    Calibration,
    Feedback,
    Limiter,
    Mode,
    PlanReport,
    Request,
    Split,
    State,
    Status,
    Traffic,
    Trip,
)
from codegen.native.binding import CompiledController
from codegen.vehicle.description import Vehicle
from codegen.vehicle.loading import load_vehicle
from codegen.vehicle.vecto.importing import ImportedJob, import_job
from ecodrive.api import generate, preview, write_report
from firmware_sim.experiments.campaign.results import Campaign
from firmware_sim.experiments.campaign.running import campaign
from firmware_sim.experiments.day.driving import DrivenDay, simulate_day
from firmware_sim.experiments.day.planning import Itinerary, itinerary
from firmware_sim.experiments.profile.profile import Profile, profile
from firmware_sim.experiments.replay.replaying import replay
from firmware_sim.experiments.replay.result import Replay
from firmware_sim.experiments.simulate.simulation import Simulation, simulate
from firmware_sim.experiments.study.experiments import Study, study
from firmware_sim.experiments.verify.running import Verification, verify
from firmware_sim.route.chargers import Site, load_chargers
from firmware_sim.route.loading import load_route
from firmware_sim.route.options import RouteOptions
from firmware_sim.route.road import Road
from firmware_sim.world.mission import Mission
from firmware_sim.world.scenario import Scenario, load_scenarios

__all__ = [
    "Actuation",
    "Budget",
    "Calibration",
    "Campaign",
    "CompiledController",
    "Controller",
    "DrivenDay",
    "Feedback",
    "Fit",
    "ImportedJob",
    "InputError",
    "Itinerary",
    "ItinerarySettings",
    "Limiter",
    "Mission",
    "Mode",
    "PlanReport",
    "Preview",
    "Profile",
    "Replay",
    "Request",
    "Road",
    "RouteOptions",
    "Scenario",
    "Simulation",
    "Site",
    "Split",
    "State",
    "Status",
    "Study",
    "Traffic",
    "Trip",
    "Vehicle",
    "Verification",
    "campaign",
    "fit",
    "generate",
    "import_job",
    "itinerary",
    "load_chargers",
    "load_route",
    "load_scenarios",
    "load_vehicle",
    "open_controller",
    "preview",
    "profile",
    "replay",
    "simulate",
    "simulate_day",
    "study",
    "verify",
    "write_report",
]
