"""The road from the horizon's end to the arrival, of which each plan surveys the next piece."""

from dataclasses import dataclass, replace

import numpy as np

from codegen.design.grid import Grid
from codegen.interface.structs import Status
from firmware_sim.reference.costate import Timing
from firmware_sim.reference.cruise_filter import ceiling, cruise
from firmware_sim.reference.reader import LARGEST_VALUE, LEAST_LENGTH_M, Reader
from firmware_sim.reference.sampling import Sample, sample
from firmware_sim.reference.task import Task

PIECE_STAGES = 48
TAIL_RESPONSE = 0.5


@dataclass
class Delays:
    """What limits and climbs add to driving a road at the set speed, and at the band's top."""

    length_m: float
    seconds: list[float]


class Tail:
    def __init__(self, grid: Grid) -> None:
        self._grid, self._length_m = grid, 0.0
        self._known: Delays | None = None
        self._found = Delays(0.0, [0.0, 0.0])
        self._energies = [0.0, 0.0]
        self.next_m = 0.0  # where the survey goes on; 0 if there is none

    def survey(self, reader: Reader, task: Task, horizon: Sample, energy: float) -> Sample | None:
        """`energy` is that at the horizon's end. Returns the piece that it surveyed."""
        end = float(horizon.stretch.position[-1])
        if task.arrival_m is None or horizon.arrival_node:
            self._known, self._length_m, self.next_m = None, 0.0, 0.0
            return None
        self._length_m = task.arrival_m - end
        if given := self._given(task, horizon):
            self._known = given
            return None
        if not end <= self.next_m <= task.arrival_m - LEAST_LENGTH_M:
            self._found, self.next_m = Delays(self._length_m, [0.0, 0.0]), end
            self._energies = [energy, energy]
        stages = min(self._grid.stages, PIECE_STAGES)
        piece = sample(reader, self._grid, task, self.next_m, self._energies[0], stages)
        if not isinstance(piece, Status):
            self._add(task, piece)
        if isinstance(piece, Status) or piece.arrival_node:
            self._known, self.next_m = self._found, 0.0
        return None if isinstance(piece, Status) else piece

    def timing(self, task: Task, speed: float) -> Timing:
        """If this speed is wanted on it."""
        if (length := self._length_m) <= 0:
            return Timing(0.0, 0.0)
        delays = self._known or self._found
        share, open_s = min(length / delays.length_m, 1.0), length / task.set_speed
        cruising_s = open_s + share * delays.seconds[0]
        hurrying_s = length / task.max_speed + share * delays.seconds[1]
        wanted = min(max(speed, task.min_speed), task.max_speed)
        won_s = min(open_s - length / wanted, cruising_s - hurrying_s)
        return Timing(cruising_s - TAIL_RESPONSE * won_s, TAIL_RESPONSE * open_s)

    def _add(self, task: Task, piece: Sample) -> None:
        stretch = replace(piece.stretch, high=ceiling(task.physics, piece.stretch))
        stages = piece.arrival_node or len(stretch.length)
        self.next_m = float(stretch.position[stages])
        for i, speed in enumerate((task.set_speed, task.max_speed)):
            energy, times = cruise(task.physics, stretch, self._energies[i], speed)
            self._found.seconds[i] += float((times - stretch.length / speed)[:stages].sum())
            self._energies[i] = float(energy[stages])

    def _given(self, task: Task, horizon: Sample) -> Delays | None:
        """The caller's own times to the arrival, if they are good."""
        points, end, length = horizon.points, horizon.stretch.position[-1], self._length_m
        if "delay_ahead_s" not in points:
            return None
        hurrying = cruising = float(np.interp(end, points["distance_m"], points["delay_ahead_s"]))
        if "spare_ahead_s" in points:
            hurrying += length / task.set_speed - length / task.max_speed
            hurrying -= float(np.interp(end, points["distance_m"], points["spare_ahead_s"]))
        is_good = abs(cruising) + abs(hurrying) < LARGEST_VALUE
        return Delays(length, [cruising, hurrying]) if is_good else None
