"""Preview sampling: the road's grade and posted speeds on the horizon's nodes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from codegen.design import tuning
from codegen.interface.structs import Status
from codegen.units import Array
from firmware_sim.reference.planner.inputs import PlanInputs
from firmware_sim.reference.planner.road.nodes import Nodes, farthest
from firmware_sim.reference.planner.road.reader import LARGEST_VALUE, Reader


@dataclass(frozen=True, eq=False)
class RoadGrid:
    """The road under the horizon. `position` is by node, and the other arrays by stage."""

    position: Array
    length: Array
    resistance: Array  # grade, rolling and the disturbance
    max_speed: Array
    min_speed: Array | None  # if the preview posts any
    arrival_node: int  # 0 unless the arrival lies under it
    fault_m: float  # the nearest bad value
    points: dict[str, Array]  # of the preview that it covers

    @cached_property
    def ahead(self) -> Array:
        return self.position - self.position[0]

    @property
    def trip_stages(self) -> int:
        """Those before the arrival."""
        return self.arrival_node or len(self.length)


def sample(
    reader: Reader, inputs: PlanInputs, start: float, energy: float, stages: int
) -> RoadGrid | Status:
    """For a truck that passes `start` with that energy. The status says why there is no road."""
    end = farthest(reader.grid, inputs, start, stages)
    if isinstance(reading := reader.read(start, end, stages, inputs.max_speed), Status):
        return reading
    nodes, points = Nodes(reader.grid, inputs, reading, energy), reading.points
    position, limit = np.array(nodes.position), np.array(nodes.limit)
    distance, elevation, length = points["distance_m"], points["elevation_m"], np.diff(position)
    behind = np.searchsorted(distance[:-1], position, "right") - 1
    with np.errstate(all="ignore"):
        share = (position - distance[behind]) / (distance[behind + 1] - distance[behind])
        height = elevation[behind] + share * (elevation[behind + 1] - elevation[behind])
        slope = np.diff(height) / length
    is_good = np.abs(slope) <= tuning.MAX_SLOPE
    if not is_good.all():
        last_good = np.maximum.accumulate(is_good * np.arange(1, len(position)))
        slope = np.append(inputs.state.slope, slope)[last_good]
    if (posted := points.get("min_speed_mps")) is not None:
        posted = posted[behind[:-1]]
        is_posted = (posted >= 0) & (posted <= LARGEST_VALUE)
        posted = np.where(is_posted, posted, 0.0).clip(max=inputs.max_speed)
        is_good &= is_posted
    fault_m = float(position[:-1][~is_good].min(initial=reading.fault_m))
    resistance = inputs.physics.resistance(slope)
    return RoadGrid(position, length, resistance, limit, posted, nodes.arrival, fault_m, points)
