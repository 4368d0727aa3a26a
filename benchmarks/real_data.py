"""Drives real trucks over real roads, and prints the tables of docs/validation.md.

    python benchmarks/real_data.py FOLDER lead|lead-in-gear|savings|disturbances|agreement

FOLDER holds vehicles/, jobs/ and routes/, which are other people's and not part of the project.
"""

import sys
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

from lead import print_leads, print_row

import ecodrive
from codegen.design.design import design_controller
from codegen.design.options import Options
from codegen.generated import Controller, bare_controller
from codegen.vehicle.description import Vehicle
from firmware_sim.checks import verdict
from firmware_sim.checks.energy import percent_below
from firmware_sim.experiments.optimum.dynamic_programming import best_trip
from firmware_sim.experiments.trial import try_world
from firmware_sim.loop.drive import Drive
from firmware_sim.route.road import Road
from firmware_sim.world.world import World

ROADS = {
    "Gothenburg 118 km": "gothenburg-118km.csv",
    "Gothenburg to Malmö": "gothenburg-malmo-no-header.csv",
    "Long Haul 100 km": "vecto-long-haul-100km.vdri",
    "Long Haul 108 km": "vecto-long-haul-108km.vdri",
    "EPA 65 mph": "epa-65mph-time-based.csv",
    "Lander to Montpelier": "lander-montpelier-feet-miles.csv",
    "Regional": "vecto-regional-26km.vdri",
    "Vernasca": "vernasca-noisy.gpx",
    "Mont Cenis": "mont-cenis.gpx",
}
MOTORWAYS = tuple(ROADS)[:4]
MAIN_ROAD, BARE_ROAD = MOTORWAYS[:2]
# Its motor map is smooth through zero torque. The payload makes it 40 t.
ELECTRIC_JOB, PAYLOAD_KG = "jobs/vecto3-e2-electric/long-haul-only.vecto", 33_430
STANDALONE = Options(solver="standalone")
SOLVERS = (Options(), replace(STANDALONE, precision="float64"), STANDALONE)


@cache
def vehicle_of(folder: Path, truck: str) -> Vehicle:
    if truck == "diesel":
        return ecodrive.load_vehicle(folder / "vehicles/diesel-40t.toml")
    return replace(ecodrive.import_job(folder / ELECTRIC_JOB, PAYLOAD_KG).vehicle, battery=None)


@cache
def controller_of(folder: Path, truck: str, options: Options, neutral: bool = True) -> Controller:
    chosen = replace(options, neutral=neutral and truck == "diesel")
    return bare_controller(design_controller(vehicle_of(folder, truck), chosen))


def road_of(folder: Path, name: str) -> Road:
    columns = ("-", "distance_m", "grade_rad") if name == BARE_ROAD else ()
    road = ecodrive.load_route(folder / "routes" / ROADS[name], ecodrive.RouteOptions(columns))
    return replace(road, name=name)


def marked(checks: Sequence[verdict.Check]) -> str:
    return "".join(f" FAILED {check.name}" for check in checks if not check.passed)


def driven(
    controller: Controller, road: Road, scenario: ecodrive.Scenario
) -> tuple[Drive, Drive, str]:
    """Cruise control, the controller, and its saving with a verdict that needs no reference."""
    seen = try_world(controller.start(), World(controller.design, road, scenario=scenario))
    saving = "" if seen.saving_percent is None else f"{seen.saving_percent:.2f}"
    return seen.baseline, seen.drive, saving + marked(verdict.checks_alone(seen))


def savings(folder: Path) -> None:
    nominal = ecodrive.Scenario()
    in_gear = controller_of(folder, "diesel", STANDALONE, neutral=False)
    for name in ROADS:
        road = road_of(folder, name)
        cells = [driven(in_gear, road, nominal)[2]]
        for truck in ("diesel", "electric"):
            controller = controller_of(folder, truck, STANDALONE)
            try:
                cruise, _, saving = driven(controller, road, nominal)
            except ecodrive.InputError as error:  # a road too steep for this truck
                print(error, file=sys.stderr)
                cells += ["refused", ""]
                continue
            best = best_trip(controller.design, road, nominal, cruise)
            possible = percent_below(controller.design.vehicle, cruise, best.energy_j)
            cells += [saving, f"{possible:.2f}"]
        print_row(name, *cells)


def disturbances(folder: Path) -> None:
    road = road_of(folder, MAIN_ROAD)
    for scenario in ecodrive.load_scenarios("disturbances"):
        cells = []
        for truck in ("diesel", "electric"):
            _, ours, saving = driven(controller_of(folder, truck, STANDALONE), road, scenario)
            cells += [saving, f"{ours.duration_s - ours.deadline_s:+.1f}"]
        print_row(scenario.name, *cells)


def agreement(folder: Path) -> None:
    for truck in ("diesel", "electric"):
        for name in (MAIN_ROAD, "Regional"):
            road, cells = road_of(folder, name), []
            for options in SOLVERS:
                result = ecodrive.simulate(controller_of(folder, truck, options), road)
                errors = result.summary()["reference"]
                speed, energy = errors["max_speed_error_kmh"], errors["energy_error_percent"]
                cells.append(f"{speed:.3f} / {energy:.4f}{marked(result.checks)}")
            print_row(f"{truck}, {name}", *cells)


def leads(folder: Path, neutral: bool) -> None:
    roads = [road_of(folder, name) for name in MOTORWAYS]
    print_leads(controller_of(folder, "diesel", STANDALONE, neutral), roads)


TABLES = {
    "lead": lambda folder: leads(folder, neutral=True),
    "lead-in-gear": lambda folder: leads(folder, neutral=False),
    "savings": savings,
    "disturbances": disturbances,
    "agreement": agreement,
}

if __name__ == "__main__":
    if len(sys.argv) != 3 or sys.argv[2] not in TABLES:
        sys.exit(__doc__)
    TABLES[sys.argv[2]](Path(sys.argv[1]))
