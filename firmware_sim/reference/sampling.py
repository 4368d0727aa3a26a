"""Preview sampling: the road's grade and speed bounds on the horizon's nodes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from codegen.design.grid import Grid
from codegen.interface.structs import Status
from codegen.units import Array
from firmware_sim.reference.grid import Nodes, farthest
from firmware_sim.reference.physics import LEAST_SPEED_MPS
from firmware_sim.reference.reader import LARGEST_VALUE, Reader
from firmware_sim.reference.task import Task

STEEPEST_SLOPE = 0.5
BAND_UNDER_LIMIT_MPS = 2.8
NARROWEST_BAND_MPS = 0.3
RETURNING_MPS2 = 0.2


@dataclass(frozen=True, eq=False)
class Stretch:
    """The road under the horizon. Bounds are energies, by node."""

    position: Array
    resistance: Array  # by stage: grade, rolling and the unexplained force
    low: Array
    high: Array

    @cached_property
    def length(self) -> Array:
        return np.diff(self.position)


@dataclass(frozen=True, eq=False)
class Sample:
    stretch: Stretch
    arrival_node: int  # 0 unless the arrival lies under it
    fault_m: float  # the nearest bad value
    points: dict[str, Array]  # of the road that it covers


def sample(
    reader: Reader, grid: Grid, task: Task, start: float, energy: float, stages: int
) -> Sample | Status:
    """For a truck that passes `start` with that energy. The status says why there is no road."""
    reading = reader.read(start, farthest(grid, task, start, stages), stages, task.max_speed)
    if isinstance(reading, Status):
        return reading
    nodes = Nodes(grid, task, reading, energy)
    position, limit = np.array(nodes.position), np.array(nodes.limit)
    distance, elevation = reading.points["distance_m"], reading.points["elevation_m"]
    behind = np.searchsorted(distance[:-1], position, "right") - 1
    with np.errstate(all="ignore"):
        share = (position - distance[behind]) / (distance[behind + 1] - distance[behind])
        height = elevation[behind] + share * (elevation[behind + 1] - elevation[behind])
        slope = np.diff(height) / np.diff(position)
    is_good = np.abs(slope) <= STEEPEST_SLOPE
    if not is_good.all():
        last_good = np.maximum.accumulate(is_good * np.arange(1, len(position)))
        slope = np.append(task.state.slope, slope)[last_good]

    under = np.where(limit < task.max_speed, BAND_UNDER_LIMIT_MPS, NARROWEST_BAND_MPS)
    bottom = at_nodes(np.maximum(np.minimum(task.min_speed, limit - under), LEAST_SPEED_MPS))
    top = at_nodes(limit)
    if "min_speed_mps" in reading.points:
        posted = reading.points["min_speed_mps"][behind[:-1]]
        is_posted = (posted >= 0) & (posted <= LARGEST_VALUE)
        lowest = _reached_gently(
            position, np.where(is_posted, posted, 0.0).clip(max=task.max_speed)
        )
        bottom = np.maximum(bottom, np.minimum(lowest, top - NARROWEST_BAND_MPS))
        is_good &= is_posted
    stretch = Stretch(position, task.physics.resistance(slope), bottom**2 / 2, top**2 / 2)
    fault_m = float(position[:-1][~is_good].min(initial=reading.fault_m))
    return Sample(stretch, nodes.arrival, fault_m, reading.points)


def _reached_gently(position: Array, posted: Array) -> Array:
    """The lowest speeds by node. The floor rises only gently, so it begins ahead of a sign."""
    ramp = RETURNING_MPS2 * (position - position[0])
    highest_ahead = np.maximum.accumulate((at_nodes(posted) ** 2 / 2 - ramp)[::-1])[::-1]
    return np.sqrt(2 * (highest_ahead + ramp).clip(min=0))


def at_nodes(by_stage: Array) -> Array:
    """Each node takes the lower of its two stages' values."""
    by_node = np.append(by_stage, np.inf)
    by_node[1:] = np.minimum(by_node[1:], by_stage)
    return by_node
