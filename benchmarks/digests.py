"""Digests of many drives, to prove that a change leaves every answer as it was, bit for bit.

    python benchmarks/digests.py > before.txt      # then make the change
    python benchmarks/digests.py | diff before.txt -

Each build drives verify's manoeuvres and the first drives of a campaign. `--reference` drives the
float64 reference in place of the C. Digests from two compilers or machines need not agree.
"""

import argparse
import hashlib
from dataclasses import replace

import numpy as np

import ecodrive
from codegen.design.design import Design, design_controller
from codegen.design.options import Options
from codegen.generated import bare_controller
from codegen.vehicle import schema
from codegen.vehicle.battery_loading import load_battery
from codegen.vehicle.description import Rating
from firmware_sim.experiments.campaign.draws import draw_world
from firmware_sim.experiments.trial import UndrivableError, try_world
from firmware_sim.experiments.verify.table import manoeuvres
from firmware_sim.loop.drive import Drive
from firmware_sim.reference.controller import ReferenceController

STEPS = ("position_m", "status", "request_speed_mps", "request_acceleration_mps2")
STEPS += ("request_force_n", "request_gear")
PLANS = ("status", "horizon_m", "lateness_s", "costate_eur_s", "stages", "iterations", "mass_kg")
PLANS += ("arrival_soc_percent", "slowed_by")
# The truck, what it has beside its maps, and the options.
BUILDS = {
    "diesel": ("diesel", "", Options(400, solver="standalone")),
    "diesel-neutral-heat": ("diesel", "heat", Options(100, solver="standalone", neutral=True)),
    "diesel-float64": ("diesel", "", Options(50, 300, "standalone", "float64", neutral=True)),
    "diesel-paper": ("diesel", "", Options(50, solver="standalone", model="paper")),
    "diesel-acados": ("diesel", "heat", Options(20, neutral=True)),
    "electric": ("electric", "", Options(100, solver="standalone")),
    "electric-all": ("electric", "battery rating heat", Options(30, solver="standalone")),
    "electric-float64": ("electric", "battery", Options(50, 300, "standalone", "float64")),
    "electric-paper": ("electric", "rating", Options(50, solver="standalone", model="paper")),
    "electric-acados": ("electric", "battery", Options(20)),
}
SEED = 18
REFERENCE_S = 40.0  # of each drive, as the reference is slow


def design_of(build: str) -> Design:
    name, features, options = BUILDS[build]
    truck = ecodrive.load_vehicle(name)
    if "heat" in features:
        truck = replace(truck, brake_heat_capacity_j=40e6, brake_cooling_w=60e3)
    if "battery" in features:
        truck = replace(truck, battery=load_battery(schema.Battery(capacity_kwh=600.0)))
    if "rating" in features:
        rating = Rating(0.6 * max(truck.machine.max_torque.torque_nm), 100e3, 30.0)
        truck = replace(truck, machine=replace(truck.machine, continuous=rating))
    return design_controller(truck, options)


def digest(drive: Drive) -> str:
    columns = [getattr(drive.steps, name) for name in STEPS]
    columns += [getattr(drive.plans, name) for name in PLANS]
    return hashlib.sha256(np.hstack(columns).tobytes()).hexdigest()[:16]


def main(builds: list[str], drives: int, reference: bool) -> None:
    for build in builds:
        design = design_of(build)
        controller = bare_controller(design)
        worlds = {
            each.name: each.world(design)
            for each in manoeuvres()
            if not each.is_probe and not each.lacks(controller)
        }
        count = drives // 10 if design.options.uses_acados or reference else drives
        worlds |= {n: draw_world(design, (), SEED, n) for n in range(1, count + 1)}
        for name, drawn in worlds.items():
            world = replace(drawn, baseline="cruise").with_calibration(drawn.calibration)
            if reference:
                world = replace(world, until_s=min(world.until_s, REFERENCE_S))
                driver = ReferenceController(world.design)
            else:
                driver = controller.start(world.calibration)
            try:
                print(build, name, digest(try_world(driver, world).drive))
            except UndrivableError:
                print(build, name, "undrivable")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("builds", nargs="*", default=list(BUILDS), metavar="BUILD")
    parser.add_argument("--drives", type=int, default=60)
    parser.add_argument("--reference", action="store_true")
    main(**vars(parser.parse_args()))
