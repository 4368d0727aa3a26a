"""The controller's lead over the predictive cruise control, and its share of the optimum's lead.

    python benchmarks/lead.py VEHICLE [ROUTE]... [--synthetic 4] [--seed 1] [--in-gear]
        [--set K=V]...

Each road is driven at 40 t and 25 t, at a set speed of 80 km/h in the band from 72 to 85, by its
heights alone. The synthetic roads are the campaign's motorways. Shifts and rolls are listed for the
controller, the optimum and the predictive cruise control.
"""

import argparse
from dataclasses import replace

import numpy as np

import ecodrive
from codegen.design.design import design_controller
from codegen.design.options import Options
from codegen.generated import Controller, bare_controller
from ecodrive.cli.chosen import parse_settings
from firmware_sim.checks.energy import percent_below
from firmware_sim.experiments.campaign.roads import synthetic_road
from firmware_sim.experiments.optimum.dynamic_programming import best_trip
from firmware_sim.experiments.simulate.simulation import MIN_POSSIBLE_PERCENT
from firmware_sim.experiments.trial import try_world
from firmware_sim.route.road import Road
from firmware_sim.world.world import World

MASSES_KG = (40_000.0, 25_000.0)
MISSION = ecodrive.Mission(80, 72, 85, overspeed_kmh=5)
COLUMNS = "road", "mass (t)", "lead (%)", "optimum (%)", "share (%)", "late (s)", "shifts", "rolls"


def heights_of(road: Road) -> Road:
    nothing = np.zeros_like(road.distance_m)
    return replace(
        road, min_speed_mps=nothing, max_speed_mps=nothing + np.inf, stops=(), max_lateral_mps2=0.0
    )


def compare(controller: Controller, road: Road, mass_kg: float) -> tuple[float, float]:
    """Prints a row, and returns the controller's lead and the optimum's."""
    design = controller.design
    scenario = ecodrive.Scenario(plant_mass_kg=mass_kg, told_mass_kg=mass_kg)
    world = World(design, road, MISSION, scenario, "predictive")
    seen = try_world(controller.start(), world)
    rival, ours, lead = seen.baseline, seen.drive, seen.saving_percent
    best = best_trip(design, road, scenario, rival)
    possible = percent_below(world.vehicle, rival, best.energy_j)
    print_row(
        road.name,
        f"{mass_kg / 1000:g}",
        f"{lead:.2f}",
        f"{possible:.2f}",
        share_of(lead, possible),
        f"{ours.duration_s - rival.duration_s:+.1f}",
        f"{ours.shifts} / {best.shifts} / {rival.shifts}",
        f"{ours.rolls} / {best.rolls} / {rival.rolls}",
    )
    return lead, possible


def share_of(lead: float, possible: float) -> str:
    return f"{100 * lead / possible:.0f}" if possible >= MIN_POSSIBLE_PERCENT else ""


def print_row(*cells: str) -> None:
    print("|", " | ".join(cells), "|", flush=True)


def print_leads(controller: Controller, roads: list[Road]) -> None:
    print_row(*COLUMNS)
    print_row(*("---" for _ in COLUMNS))
    leads = [compare(controller, heights_of(road), mass) for road in roads for mass in MASSES_KG]
    lengths = np.repeat([road.length_m for road in roads], len(MASSES_KG))
    lead, possible = np.average(leads, axis=0, weights=lengths)
    mean = f"{lead:.2f}", f"{possible:.2f}", share_of(lead, possible)
    print_row("all, by distance", "", *mean, "", "", "")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("vehicle")
    parser.add_argument("routes", nargs="*")
    parser.add_argument("--synthetic", type=int, default=4)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--in-gear", action="store_true", help="a controller without --neutral")
    parser.add_argument("--set", action="append", default=[])
    given = parser.parse_args()

    vehicle = ecodrive.load_vehicle(given.vehicle)
    options = Options(solver="standalone", neutral=vehicle.kind == "diesel" and not given.in_gear)
    controller = bare_controller(design_controller(vehicle, options, parse_settings(given.set)))
    random = np.random.default_rng(given.seed)
    roads = [ecodrive.load_route(route) for route in given.routes]
    roads += [
        replace(synthetic_road("motorway", random), name=f"synthetic {k + 1}")
        for k in range(given.synthetic)
    ]
    print_leads(controller, roads)


if __name__ == "__main__":
    main()
