"""Is the controller on time, up to speed at the end, and using no more energy than cruise control?

    python benchmarks/timekeeping.py FOLDER [random|real|tight] [DRIVES] [SEED]

`random` drives synthetic roads with towns and stops, with 30 to 44 t taken for 40. `real` drives
every road in FOLDER, and `tight` those settings in which little time can be won back. FOLDER holds
vehicles/ and routes/, which are other people's and not part of the project.
"""

import sys
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

import ecodrive
from codegen.design.design import Design, design_controller
from codegen.design.options import Options
from codegen.generated import bare_controller
from firmware_sim.checks import verdict
from firmware_sim.checks.thresholds import EXCESS_CONSUMPTION_PERCENT
from firmware_sim.experiments.campaign.roads import synthetic_road
from firmware_sim.experiments.trial import try_world
from firmware_sim.route.road import Road
from firmware_sim.world.mission import Mission
from firmware_sim.world.scenario import Scenario
from firmware_sim.world.world import World

TRUCKS = ("diesel", "electric")
BANDS = (Mission(), Mission(80, 72, 85))
COASTING = Mission(max_speed_kmh=85, overspeed_kmh=5)
STANDALONE = Options(solver="standalone")
BARE_ROAD, REFUSED = "gothenburg-malmo-no-header.csv", "no-elevation.gpx"

Cases = Iterator[tuple[str, World]]


def real_road(folder: Path, name: str, speed: str = "-") -> Road:
    columns = (speed, "distance_m", "grade_rad") if name == BARE_ROAD else ()
    return ecodrive.load_route(folder / "routes" / name, ecodrive.RouteOptions(columns))


def random_cases(usual: Design, drives: int, seed: int) -> Cases:
    for number in range(drives):
        random = np.random.default_rng([seed, number])
        mass = Scenario(plant_mass_kg=round(random.uniform(30_000, 44_000)))
        road = synthetic_road("country", random)
        yield f"road {number}", World(usual, road, BANDS[number % 2], mass)


def real_cases(usual: Design, folder: Path) -> Cases:
    for name in sorted(path.name for path in (folder / "routes").iterdir() if path.name != REFUSED):
        yield name, World(usual, real_road(folder, name))
    yield "speed as limit", World(usual, real_road(folder, BARE_ROAD, "speed_mps"))


def tight_cases(usual: Design, folder: Path) -> Cases:
    names = "vecto-regional-26km.vdri", "epa-65mph-time-based.csv", "mont-cenis.gpx"
    regional, epa, cenis = (real_road(folder, name) for name in names)
    short = design_controller(usual.vehicle, replace(STANDALONE, horizon=50))
    paper = design_controller(usual.vehicle, replace(STANDALONE, model="paper"))
    yield "Regional, top 80", World(usual, regional, Mission(max_speed_kmh=80))
    yield "Regional, cruise 85", World(usual, regional, Mission(cruise_kmh=85))
    yield "Regional, N = 50, coasting", World(short, regional, COASTING)
    yield "Regional, paper", World(paper, regional)
    yield "EPA, N = 50, coasting", World(short, epa, COASTING)
    yield "EPA, overspeed 10", World(usual, epa, Mission(overspeed_kmh=10))
    # The electric truck cannot climb it with much more.
    tonnes = 48 if usual.vehicle.kind == "diesel" else 42
    yield f"Mont Cenis, {tonnes} t", World(usual, cenis).with_scenario(plant_mass_kg=1000 * tonnes)


def main(folder: Path, table: str = "random", drives: str = "200", seed: str = "1") -> None:
    generated = cache(bare_controller)
    for truck in TRUCKS:
        vehicle = ecodrive.load_vehicle(folder / f"vehicles/{truck}-40t.toml")
        usual, results = design_controller(vehicle, STANDALONE), []
        tables = {"real": real_cases(usual, folder), "tight": tight_cases(usual, folder)}
        for name, world in tables.get(table) or random_cases(usual, int(drives), int(seed)):
            seen = try_world(generated(world.design).start(), world)
            saving, late_s = seen.saving_percent or 0, seen.drive.duration_s - seen.drive.deadline_s
            failures = [check.name for check in verdict.checks_alone(seen) if not check.passed]
            failures += ["excess consumption"] * (saving < -EXCESS_CONSUMPTION_PERCENT)
            results.append((not failures, saving, late_s))
            if failures or table in tables:
                cells = f"{saving:.2f} | {late_s:+.1f} | {seen.slower_at_the_end_kmh:+.2f}"
                print(f"| {truck} | {name} | {cells} | {', '.join(failures)} |")
        passed, savings, lates = np.array(results).T
        print(
            f"{truck}: {passed.sum():.0f} of {len(results)} pass; saving {savings.mean():.2f} %, "
            f"least {savings.min():.2f}; late {lates.mean():+.2f} s, most {lates.max():+.2f}"
        )


if __name__ == "__main__":
    main(Path(sys.argv[1]), *sys.argv[2:])
