"""Is the controller on time, up to speed at the end, and no thirstier than cruise control?

    python benchmarks/timekeeping.py FOLDER [random|real|tight] [DRIVES] [SEED]

`random` drives synthetic roads with towns and stops, with 30 to 44 t taken for 40. `real` drives
every road in FOLDER, and `tight` those settings in which little time can be won back. FOLDER holds
vehicles/ and routes/, which are other people's and not part of the project.
"""

import sys
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path

import numpy as np

import ecodrive
from codegen.design.design import design_controller
from codegen.design.options import Options
from codegen.generated import Controller, bare_controller
from codegen.units import KMH
from firmware_sim.checks import thresholds as th
from firmware_sim.checks.energy import saving_percent
from firmware_sim.checks.quality import late_slack_s
from firmware_sim.experiments.campaign.roads import synthetic_road
from firmware_sim.loop.baseline import drive_baseline
from firmware_sim.loop.drive import Drive
from firmware_sim.loop.driving import drive
from firmware_sim.route.road import Road
from firmware_sim.world.mission import Mission
from firmware_sim.world.scenario import Scenario
from firmware_sim.world.world import World

TRUCKS = ("diesel", "electric")
BANDS = (Mission(), Mission(80, 72, 85))
COASTING = Mission(max_speed_kmh=85, overspeed_kmh=5)
STANDALONE = Options(solver="standalone")
BARE_ROAD, REFUSED = "gothenburg-malmo-no-header.csv", "no-elevation.gpx"


@dataclass(frozen=True)
class Case:
    name: str
    road: Road
    mission: Mission = field(default_factory=Mission)
    scenario: Scenario = field(default_factory=Scenario)
    options: Options = STANDALONE


def real_road(folder: Path, name: str, speed: str = "-") -> Road:
    columns = (speed, "distance_m", "grade_rad") if name == BARE_ROAD else ()
    return ecodrive.load_route(folder / "routes" / name, ecodrive.RouteOptions(columns))


def random_cases(drives: int, seed: int) -> Iterator[Case]:
    for number in range(drives):
        random = np.random.default_rng([seed, number])
        mass = Scenario(plant_mass_kg=round(random.uniform(30_000, 44_000)))
        yield Case(f"road {number}", synthetic_road("country", random), BANDS[number % 2], mass)


def real_cases(folder: Path) -> Iterator[Case]:
    for name in sorted(path.name for path in (folder / "routes").iterdir() if path.name != REFUSED):
        yield Case(name, real_road(folder, name))
    yield Case("speed as limit", real_road(folder, BARE_ROAD, "speed_mps"))


def tight_cases(folder: Path, truck: str) -> Iterator[Case]:
    names = "vecto-regional-26km.vdri", "epa-65mph-time-based.csv", "mont-cenis.gpx"
    regional, epa, cenis = (real_road(folder, name) for name in names)
    short = replace(STANDALONE, horizon=50)
    yield Case("Regional, top 80", regional, Mission(max_speed_kmh=80))
    yield Case("Regional, cruise 85", regional, Mission(cruise_kmh=85))
    yield Case("Regional, N = 50, coasting", regional, COASTING, options=short)
    yield Case("Regional, paper", regional, options=replace(STANDALONE, model="paper"))
    yield Case("EPA, N = 50, coasting", epa, COASTING, options=short)
    yield Case("EPA, overspeed 10", epa, Mission(overspeed_kmh=10))
    tonnes = 48 if truck == "diesel" else 42  # the electric truck cannot climb it with much more
    yield Case(f"Mont Cenis, {tonnes} t", cenis, scenario=Scenario(plant_mass_kg=1000 * tonnes))


@cache
def controller_of(folder: Path, truck: str, options: Options) -> Controller:
    vehicle = ecodrive.load_vehicle(folder / f"vehicles/{truck}-40t.toml")
    return bare_controller(design_controller(vehicle, options))


def drives_of(controller: Controller, case: Case) -> tuple[Drive, Drive]:
    world = World(controller.design, case.road, case.mission, case.scenario)
    cruise = drive_baseline(world)
    return cruise, drive(controller.start(), world.with_goal(cruise.goal))


def judged(controller: Controller, case: Case) -> tuple[float, float, float, list[str]]:
    """The saving in percent, the lateness in s, the km/h missing at the end, and what fails."""
    cruise, ours = drives_of(controller, case)
    saving = saving_percent(case.scenario.true_vehicle(controller.design.vehicle), cruise, ours)
    late_s = ours.duration_s - cruise.duration_s
    slow_kmh = (cruise.final_speed_mps - ours.final_speed_mps) / KMH
    is_modelled = case.scenario.is_as_modelled
    percent = th.CALM_LATE_PERCENT if is_modelled else th.LATE_PERCENT
    failures = {
        "unfinished": not ours.finished,
        "late": late_s > late_slack_s(cruise.duration_s, percent),
        "slow": slow_kmh > th.SLOWER_AT_THE_END_KMH,
        "thirsty": saving < -th.EXCESS_CONSUMPTION_PERCENT,
        "over a limit": (ours.steps.speed_mps - ours.steps.limit_mps).max() / KMH
        > th.CALM_OVER_LIMIT_KMH,
        "fallbacks": ours.fallbacks > 0,
    }
    return saving, late_s, slow_kmh, [name for name, fails in failures.items() if fails]


def main(folder: Path, table: str = "random", drives: str = "200", seed: str = "1") -> None:
    for truck in TRUCKS:
        tables = {"real": real_cases(folder), "tight": tight_cases(folder, truck)}
        cases = list(tables.get(table) or random_cases(int(drives), int(seed)))
        results = [judged(controller_of(folder, truck, case.options), case) for case in cases]
        for case, (saving, late_s, slow_kmh, failures) in zip(cases, results, strict=True):
            if failures or table in tables:
                cells = f"{saving:.2f} | {late_s:+.1f} | {slow_kmh:+.2f} | {', '.join(failures)}"
                print(f"| {truck} | {case.name} | {cells} |")
        savings, lates = np.array([result[:2] for result in results]).T
        print(
            f"{truck}: {sum(not result[3] for result in results)} of {len(cases)} pass; saving "
            f"{savings.mean():.2f} %, least {savings.min():.2f}; late {lates.mean():+.2f} s, "
            f"most {lates.max():+.2f}"
        )


if __name__ == "__main__":
    main(Path(sys.argv[1]), *sys.argv[2:])
