"""Random days with an unknown wind, a wrong mass, jams, and closed, weak or busy chargers."""

from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

import numpy as np

from codegen.errors import check_count
from codegen.generated import Controller
from codegen.interface.structs import Status
from firmware_sim.checks.day import mishaps
from firmware_sim.experiments.day.driving import simulate_day
from firmware_sim.route.chargers import Site
from firmware_sim.route.road import Road
from firmware_sim.workers.pool import run_all
from firmware_sim.workers.progress import Progress, silent
from firmware_sim.world.scenario import ChargerChange, Scenario, Traffic

LENGTHS_KM = (400, 900)
SPACINGS_KM = (15, 55)
POWERS_KW = (0, 150, 350, 400, 700, 1000)
HILLS = ((1e3, 0.015), (6e3, 0.012), (25e3, 0.005))  # a length, and the steepest grade that it adds
HEAD_WINDS_KMH = (-20, 30)
MASS_SHARES = (0.7, 1.2)
TROUBLED_SHARE = 0.2  # of the chargers. Half of those are closed


@dataclass(frozen=True)
class DrawnDay:
    road: Road
    chargers: list[Site]
    scenario: Scenario
    driven_min: float


def draw_day(mass_kg: float, seed: int, number: int) -> DrawnDay:
    rng = np.random.default_rng([seed, number])
    length_km = int(rng.integers(*LENGTHS_KM, endpoint=True))
    distance = np.arange(0, 1000 * length_km + 1, 200.0)
    heights = np.zeros_like(distance)
    for wave_m, grade in HILLS:
        heights += rng.uniform(0, grade) * wave_m * np.sin(distance / wave_m + rng.uniform(0, 7))
    road = Road(f"day {number}", distance, heights, 0 * distance, np.full_like(distance, np.inf))
    places_km = rng.uniform(*SPACINGS_KM, length_km // SPACINGS_KM[0]).cumsum().round()
    sites = [Site(1e3 * km, 1e3 * rng.choice(POWERS_KW)) for km in places_km[places_km < length_km]]
    changes = []
    for site in (each for each in sites if each.power_w and rng.random() < TROUBLED_SHARE):
        at_km = site.distance_m / 1000
        known_km = None if rng.random() < 0.3 else max(at_km - rng.uniform(0, 150), 0)
        closed: dict[str, Any] = {"power_kw": 0.0}
        kinds = closed, closed, {"power_kw": site.power_w / 4000}, {"wait_min": rng.uniform(10, 60)}
        changes.append(ChargerChange(at_km=at_km, known_at_km=known_km, **kinds[rng.integers(4)]))
    jams = [
        Traffic(
            from_km=km,
            to_km=km + rng.uniform(2, 15),
            limit_kmh=rng.uniform(10, 40),
            known_at_km=max(km - rng.uniform(1, 60), 0),
        )
        for km in rng.uniform(10, length_km - 20, rng.integers(3)).tolist()
    ]
    scenario = Scenario(
        name=f"day {number} of seed {seed}",
        head_wind_kmh=rng.uniform(*HEAD_WINDS_KMH),
        plant_mass_kg=mass_kg * rng.uniform(*MASS_SHARES),
        traffic=jams,
        charger=changes,
    )
    return DrawnDay(road, sites, scenario, float(rng.choice([0, rng.uniform(0, 180)])))


def judged_day(controller: Controller, seed: int, number: int) -> dict[str, Any]:
    """It fails if the truck strands or overruns where that was avoidable, or with no warning."""
    drawn = draw_day(controller.design.vehicle.mass_kg, seed, number)
    result = simulate_day(
        controller, drawn.road, drawn.chargers, None, drawn.scenario, driven_min=drawn.driven_min
    )
    warnings_m = [update.position_m for update in result.updates if update.status != Status.OK]
    found = mishaps(result.plan.day, result.driven, result.controller, warnings_m)
    summary = result.summary()
    return {
        "day": number,
        "passed": not any(each.was_avoidable or each.warned_m is None for each in found),
        "length_m": drawn.road.length_m,
        "total_time_s": result.driven.total_time_s,
        "planned_gain_percent": summary["plan"]["time_gain_percent"],
        "changes": len(summary["changes_at_m"]),
        "mishaps": [asdict(each) for each in found],
        "failed_checks": [check for check in summary["checks"] if not check["passed"]],
    }


def day_campaign(
    controller: Controller, days: int, seed: int = 0, workers: int = 1, progress: Progress = silent
) -> dict[str, Any]:
    """What `campaign --days --json` prints. A day depends on the seed and its number alone."""
    check_count("days", days, 1, 10**6)
    jobs = [partial(judged_day, controller, seed, number) for number in range(days)]
    rows = run_all(jobs, workers, f"Driving {days:,} days", progress)
    vehicle = controller.design.vehicle.name
    return {
        "passed": all(row["passed"] for row in rows),
        "vehicle": vehicle,
        "seed": seed,
        "days": rows,
    }
