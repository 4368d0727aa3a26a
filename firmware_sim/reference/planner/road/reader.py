"""The caller's road, read into zones of one speed limit each.

A bad limit leaves the one before in force, and a bad distance ends the road.
"""

from dataclasses import dataclass

import numpy as np

from codegen.design import tuning
from codegen.design.grid import Grid
from codegen.interface.preview import Preview
from codegen.interface.structs import Status
from codegen.units import CREEP_SPEED_MPS, Array

LARGEST_VALUE = 1e8


@dataclass(frozen=True, eq=False)
class Reading:
    """`points` are the road's arrays, from the point behind the start to that past the end."""

    points: dict[str, Array]
    starts: list[float]
    limits: list[float]
    end_m: float
    fault_m: float  # the nearest bad value
    max_stages: int


class Reader:
    def __init__(self, preview: Preview, grid: Grid) -> None:
        self.preview, self.grid, self._arrays = preview, grid, preview.arrays()
        distance = self._arrays["distance_m"]
        self._suspect = ~(np.abs(distance) < LARGEST_VALUE)
        falls = distance[1:] < distance[:-1]
        self._suspect[1:] |= falls
        self._suspect[:-1] |= falls
        edges = np.diff(self._suspect, prepend=True, append=True).nonzero()[0]
        self._spans = edges.reshape(-1, 2).tolist()

    def read(self, start: float, end: float, max_stages: int, max_speed: float) -> Reading | Status:
        """The status says why the road does not cover the start."""
        distance = self._arrays["distance_m"]
        if len(distance) < 2:
            return Status.NO_PREVIEW
        begins_ahead = not self._suspect[0] and distance[0] > start
        ends_here = not self._suspect[-1] and distance[-1] < start + tuning.MIN_STAGE_M
        holding = (s for s in self._spans if distance[s[0]] <= start < distance[s[1] - 1])
        if (span := next(holding, None)) is None:
            return Status.NO_PREVIEW if begins_ahead or ends_here else Status.BAD_INPUT
        good = distance[slice(*span)]
        first = span[0] + int(np.searchsorted(good, start, "right")) - 1
        if ends_here and first == len(distance) - 2:
            return Status.NO_PREVIEW
        last = min(span[0] + int(np.searchsorted(good, end)), span[1] - 1)
        points = {name: values[first : last + 1] for name, values in self._arrays.items()}
        is_cut = distance[last] < end and last < len(distance) - 1
        end = min(end, float(distance[last]))

        posted = points.get("max_speed_mps", np.full(2, max_speed))
        posted = posted if is_cut else posted[:-1]
        is_good = posted >= 0
        if not is_good[0]:
            return Status.BAD_INPUT
        places = points["distance_m"][: len(posted)]
        fault = float(places[~is_good].min(initial=end if is_cut else LARGEST_VALUE))
        places, limit = places[is_good], posted[is_good].clip(CREEP_SPEED_MPS, max_speed)
        starts, limits = [start], [float(limit[0])]
        for i in (limit[1:] != limit[:-1]).nonzero()[0] + 1:
            if len(starts) == max_stages and places[i] > starts[-1]:
                end = float(places[i])
                break
            self._add_zone(starts, limits, float(places[i]), float(limit[i]))
        return Reading(points, starts, limits, end, fault, max_stages)

    def _add_zone(
        self, starts: list[float], limits: list[float], place: float, limit: float
    ) -> None:
        """A change too close to the last is put off, and the lower limit holds in between."""
        if place > starts[-1]:
            shortest = tuning.MIN_STAGE_M if len(starts) == 1 else self.grid.shortest_stage_m
            starts.append(max(place, starts[-1] + shortest))
            limits.append(limit)
        limits[-1] = limit
        if place < starts[-1]:
            limits[-2] = min(limits[-2], limit)
