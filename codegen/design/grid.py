"""The horizon's grid: fine near the truck and coarse far away."""

import math
from dataclasses import dataclass

from codegen.design.model import ModelName

USUAL_DOUBLINGS = 3
# Finer stages than this add no saving: a truck's force takes about as long to build up.
FINEST_STEP_M = 25.0
# Longer ones near the truck lose saving, so a grid that would need them doubles more often.
LONGEST_NEAR_STEP_M = 56.0
NEAR_STAGES = 40
MIN_STAGES_PER_LEVEL = 4
SHARE_PER_FINE_LEVEL = 0.1
SHORTEST_STAGE_M = 10.0
PUBLISHED_STAGES = 48


@dataclass(frozen=True)
class Grid:
    """Nodes sit at multiples of a step, counted from the road's origin and not from the truck.

    The step doubles at set distances ahead. Driving on therefore only adds nodes and drops passed
    ones, and each QP is nearly the one before, which is what makes warm starts work.
    """

    stages: int
    finest_step_m: float
    doublings_m: tuple[float, ...]
    shortest_stage_m: float
    published_stages: int  # how many the fast task gets

    @property
    def longest_reach_m(self) -> float:
        """No horizon on this grid is longer."""
        return (self.stages + 1) * self.finest_step_m * 2 ** len(self.doublings_m)


def plan_grid(stages: int, mean_step_m: float, model: ModelName) -> Grid:
    """A grid that looks about stages * mean_step_m ahead. The paper's is even."""
    doublings = 0
    if model == "tuned":
        doublings = min(USUAL_DOUBLINGS, max(0, math.floor(math.log2(mean_step_m / FINEST_STEP_M))))
    per_level = max(1, round(SHARE_PER_FINE_LEVEL * stages))
    grid = _grid(stages, mean_step_m, doublings, per_level, per_level)
    near = max(per_level, min(NEAR_STAGES, stages // 3))
    while doublings and grid.finest_step_m > LONGEST_NEAR_STEP_M:
        doublings += 1
        per_level = min(per_level, (stages - near) // (doublings + 1) - 1)
        if per_level < MIN_STAGES_PER_LEVEL:
            break
        grid = _grid(stages, mean_step_m, doublings, near, per_level)
    return grid


def _grid(stages: int, mean_step_m: float, doublings: int, near: int, per_level: int) -> Grid:
    """`near` stages of the finest step, `per_level` of each further one, and the rest coarsest."""
    borders = [near + per_level * (2 ** (k + 1) - 2) for k in range(doublings)]
    # Getting onto the next level's multiples can cost each fine level one more stage.
    fine_stages = near - per_level + doublings * (per_level + 1)
    steps = max(borders, default=0) + (stages - fine_stages) * 2**doublings
    # Whole metres, so that every node is exact in float32.
    finest = float(math.ceil(stages * mean_step_m / steps))
    return Grid(
        stages=stages,
        finest_step_m=finest,
        doublings_m=tuple(finest * border for border in borders),
        shortest_stage_m=min(SHORTEST_STAGE_M, finest / 2),
        published_stages=min(stages, PUBLISHED_STAGES),
    )
