"""Without a deadline: a cruise control, driven in thought beside the truck, sets the pace."""

from codegen.design import tuning
from codegen.units import Array
from firmware_sim.reference.planner.bounds.cruise_filter import cruise, follow_stage
from firmware_sim.reference.planner.inputs import PlanInputs
from firmware_sim.reference.planner.road.grid import RoadGrid


class Pacer:
    def __init__(self) -> None:
        self._position_m = self._first_end_m = self._energy = self._behind_s = 0.0

    def move_axis(self, offset_m: float) -> None:
        self._position_m += offset_m
        self._first_end_m += offset_m

    def follow(self, inputs: PlanInputs, road: RoadGrid, upper: Array, near: int) -> None:
        """Drives the pacer to the truck, and adds up how much longer the truck took."""
        way_m, self._position_m = (
            inputs.state.position_m - self._position_m,
            inputs.state.position_m,
        )
        self._first_end_m = self._first_end_m if self._energy else float(road.position[-1])
        own = min(inputs.energy, float(upper[0]))
        is_near = 0 <= way_m <= road.ahead[: near + 1][-1]
        is_in_band = (2 * own) ** 0.5 >= inputs.min_speed - tuning.MIN_BAND_MPS
        if inputs.arrival_m or not inputs.keeps_time:
            self._energy = self._behind_s = 0.0
        elif self._energy and is_near and not inputs.leader and is_in_band:
            wanted = min(inputs.set_speed**2 / 2, float(upper[1]))
            length, resistance = max(way_m, tuning.MIN_STAGE_M), float(road.resistance[0])
            self._energy = follow_stage(inputs.physics, length, resistance, self._energy, wanted)
            self._behind_s += way_m * ((2 * own) ** -0.5 - (2 * self._energy) ** -0.5)
        else:
            self._energy = own

    def allowed(self, inputs: PlanInputs, road: RoadGrid, upper: Array) -> tuple[float, float]:
        """The time to allow, and the part of it that is for a window of road past the horizon."""
        cruising_s = float(
            cruise(inputs.physics, road, upper, self._energy, inputs.set_speed)[1].sum()
        )
        whole_s = tuning.PACE_WINDOW_M / inputs.set_speed
        window_s = whole_s if road.position[-1] > self._first_end_m + tuning.MIN_STAGE_M else 0.0
        return (cruising_s + window_s) * (1 - self._behind_s / (cruising_s + whole_s)), window_s
