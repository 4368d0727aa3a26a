"""Synthetic roads of 8 to 25 km with towns and stops, judged by the verdict of `simulate`.

    python benchmarks/random_roads.py VEHICLE [--roads 24] [--seed 1] [--neutral]

The bands are 60 to 90 and 72 to 85 km/h by turns. The truck weighs 75 to 110 % of what the
controller is told. A road counts as passed if it also takes at most 0.3 % more energy than cruise.
"""

import argparse
import importlib
from functools import partial

import numpy as np

import ecodrive
from codegen.design.design import design_controller
from codegen.design.options import Options
from codegen.generated import Controller, bare_controller
from firmware_sim.checks.thresholds import EXCESS_CONSUMPTION_PERCENT
from firmware_sim.experiments.campaign.roads import synthetic_road
from firmware_sim.workers.pool import all_cores, run_all

BANDS_KMH = ((60, 90), (72, 85))


def judged(controller: Controller, seed: int, number: int) -> tuple[bool, str]:
    random, band = np.random.default_rng([seed, number]), BANDS_KMH[number % 2]
    road = synthetic_road("country", random)
    mass_kg = round(controller.design.vehicle.mass_kg * random.uniform(0.75, 1.1))
    mission, scenario = ecodrive.Mission(80, *band), ecodrive.Scenario(plant_mass_kg=mass_kg)
    result = ecodrive.simulate(controller, road, mission, scenario)
    saving = result.saving_percent
    faults = [f"{c.name} {c.value:.3g} {c.unit}" for c in result.checks if not c.passed]
    faults += ["thirsty"] * (saving is not None and saving < -EXCESS_CONSUMPTION_PERCENT)
    late_s = result.controller.duration_s - result.cruise.duration_s
    return not faults, (
        f"| {number} | {road.length_m / 1000:.1f} | {len(road.stops)} | {band[0]} to {band[1]} | "
        f"{mass_kg / 1000:.1f} | {saving or 0:.2f} | {late_s:+.1f} | {', '.join(faults)} |"
    )


def main(vehicle: str, roads: int, seed: int, neutral: bool) -> None:
    options = Options(solver="standalone", neutral=neutral)
    controller = bare_controller(design_controller(ecodrive.load_vehicle(vehicle), options))
    controller.library()
    jobs = [partial(judged, controller, seed, number) for number in range(roads)]
    passed, rows = zip(*run_all(jobs, all_cores(), "roads"), strict=True)
    print("| Road | km | Stops | Band | t | Saving % | Late s | Fails |", *rows, sep="\n")
    print(f"{sum(passed)} of {roads} pass.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("vehicle")
    parser.add_argument("--roads", type=int, default=24)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--neutral", action="store_true")
    # By its name, so that the workers can import it too.
    importlib.import_module("random_roads").main(**vars(parser.parse_args()))
