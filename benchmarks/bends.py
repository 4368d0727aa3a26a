"""The speeds that bends of known radius get from spoiled points, and those that a motorway gets."""

import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import ecodrive
from codegen.units import KMH, Array

sys.path.append(str(Path(__file__).parent.parent))
from tests.firmware_sim.route import plans

RADII_M = (30, 60, 120, 250)
ANGLES_RAD = (np.pi / 3, np.pi / 2, 5 * np.pi / 6)
STRAIGHT_M = 2500
SEEDS = range(100, 110)
LOGS = ((5, 0.0), (10, 1.0), (10, 2.0), (20, 2.0))  # spacing and noise, in metres
PLANNERS_M = (0.5, 2.0, 5.0)
MOTORWAY_LOGS = ((2, 0.0), (10, 0.0), (22, 0.0), (100, 0.0), (22, 0.7), (22, 0.9), (2, 0.98))


def lowest_kmh(folder: Path, plan: Array) -> float:
    (folder / "route.csv").write_text(plans.as_table(plan))
    return ecodrive.load_route(folder / "route.csv").max_speed_mps.min() / KMH


def main(folder: Path) -> None:
    ways = {
        f"Every {spacing} m, {noise:g} m of noise": [
            partial(plans.logged, spacing_m=spacing, noise_m=noise, seed=seed) for seed in SEEDS
        ]
        for spacing, noise in LOGS
    }
    for tolerance in PLANNERS_M:
        ways[f"A planner's, within {tolerance:g} m"] = [
            partial(plans.planned, tolerance_m=tolerance)
        ]
    print("| Points |", " | ".join(f"{radius} m" for radius in RADII_M), "|")
    print("|---" * (1 + len(RADII_M)) + "|")
    for name, spoilers in ways.items():
        cells = []
        for radius in RADII_M:
            bends = [plans.bend(radius, angle, STRAIGHT_M) for angle in ANGLES_RAD]
            found = [lowest_kmh(folder, spoil(bend)) for bend in bends for spoil in spoilers]
            errors = 100 * (np.array(found) * KMH / np.sqrt(1.5 * radius) - 1)
            within = (np.abs(errors) <= 10).mean()
            cells.append(f"{errors.min():+z.0f} to {errors.max():+z.0f} ({within:.0%})")
        print(f"| {name} |", " | ".join(cells), "|")
    print("\nThe lowest limit on 50 km of motorway with 2 m of noise, in three runs")
    for spacing, memory in MOTORWAY_LOGS:
        logs = (plans.logged(plans.motorway(50_000), spacing, 2, s, memory) for s in SEEDS[:3])
        lowest = min(lowest_kmh(folder, log) for log in logs)
        print(f"Every {spacing} m, correlated by {memory:g}: {lowest:.0f} km/h")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
