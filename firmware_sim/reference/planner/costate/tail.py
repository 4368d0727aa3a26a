"""The road from the horizon's end to the arrival, of which each plan surveys the next piece."""

from dataclasses import dataclass

import numpy as np

from codegen.design import tuning
from codegen.interface.structs import Status
from codegen.units import Array
from firmware_sim.reference.planner.bounds.bounds import road_envelope
from firmware_sim.reference.planner.bounds.cruise_filter import cruise
from firmware_sim.reference.planner.costate.costate import Timing
from firmware_sim.reference.planner.inputs import PlanInputs
from firmware_sim.reference.planner.road.grid import RoadGrid, sample
from firmware_sim.reference.planner.road.reader import LARGEST_VALUE, Reader


@dataclass
class Delays:
    """What limits and climbs add to driving a road at the set speed, and at the max speed."""

    length_m: float
    seconds: list[float]


class Tail:
    def __init__(self) -> None:
        self._known: Delays | None = None
        self._found = Delays(0.0, [0.0, 0.0])
        self._energies = [0.0, 0.0]
        self._length_m = self._next_m = 0.0

    def restart(self) -> None:
        """The next survey begins at the horizon's end."""
        self._next_m = 0.0

    def survey(
        self, reader: Reader, inputs: PlanInputs, road: RoadGrid, energy: float
    ) -> tuple[RoadGrid, Array] | None:
        """`energy` is that at the horizon's end. Returns the piece, and its upper bound."""
        end = float(road.position[-1])
        if inputs.arrival_m is None or road.arrival_node:
            self._known, self._length_m, self._next_m = None, 0.0, 0.0
            return None
        self._length_m = inputs.arrival_m - end
        if given := self._given(inputs, road):
            self._known = given
            return None
        if not end <= self._next_m <= inputs.arrival_m - tuning.MIN_STAGE_M:
            self._found, self._next_m = Delays(self._length_m, [0.0, 0.0]), end
            self._energies = [energy, energy]
        stages = min(reader.grid.stages, tuning.TAIL_PIECE_STAGES)
        piece = sample(reader, inputs, self._next_m, self._energies[0], stages)
        if isinstance(piece, Status):
            self._known, self._next_m = self._found, 0.0
            return None
        upper = road_envelope(inputs, piece).with_braking(inputs.physics, piece).upper
        stages, self._next_m = piece.trip_stages, float(piece.position[piece.trip_stages])
        for i, speed in enumerate((inputs.set_speed, inputs.max_speed)):
            energies, times = cruise(inputs.physics, piece, upper, self._energies[i], speed)
            self._found.seconds[i] += float((times - piece.length / speed)[:stages].sum())
            self._energies[i] = float(energies[stages])
        if piece.arrival_node:
            self._known, self._next_m = self._found, 0.0
        return piece, upper

    def timing(self, inputs: PlanInputs, speed: float) -> Timing:
        """If this speed is wanted on it."""
        if (length := self._length_m) <= 0:
            return Timing(0.0, 0.0)
        delays = self._known or self._found
        share, open_s = min(length / delays.length_m, 1.0), length / inputs.set_speed
        cruising_s = open_s + share * delays.seconds[0]
        hurrying_s = length / inputs.max_speed + share * delays.seconds[1]
        wanted = min(max(speed, inputs.min_speed), inputs.max_speed)
        won_s = min(open_s - length / wanted, cruising_s - hurrying_s)
        return Timing(cruising_s - tuning.TAIL_RESPONSE * won_s, tuning.TAIL_RESPONSE * open_s)

    def _given(self, inputs: PlanInputs, road: RoadGrid) -> Delays | None:
        """The caller's own times to the arrival, if they are good."""
        points, end, length = road.points, road.position[-1], self._length_m
        if "delay_ahead_s" not in points:
            return None
        hurrying = cruising = float(np.interp(end, points["distance_m"], points["delay_ahead_s"]))
        if "spare_ahead_s" in points:
            hurrying += length / inputs.set_speed - length / inputs.max_speed
            hurrying -= float(np.interp(end, points["distance_m"], points["spare_ahead_s"]))
        is_good = abs(cruising) + abs(hurrying) < LARGEST_VALUE
        return Delays(length, [cruising, hurrying]) if is_good else None
