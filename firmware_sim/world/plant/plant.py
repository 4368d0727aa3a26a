"""The plant of plant.h, for Python."""

from typing import Any

from codegen.interface.structs import Feedback, State
from codegen.vehicle.description import Vehicle
from firmware_sim.native import new, simulator
from firmware_sim.route.road import Road
from firmware_sim.world.plant.truck import FLAWLESS, Flaws, truck_of


def road_of(road: Road) -> Any:
    """A road_t."""
    names = ("distance_m", "elevation_m", "min_speed_mps", "max_speed_mps")
    return new("road_t", count=len(road.distance_m), **{key: getattr(road, key) for key in names})


class Plant:
    """A truck that rolls steadily at the road's start. `now` is its plant_t, to read and write."""

    def __init__(
        self,
        vehicle: Vehicle,
        road: Road,
        speed_mps: float,
        step_s: float = 0.1,
        head_wind_mps: float = 0.0,
        flaws: Flaws = FLAWLESS,
        memory: Any = None,
    ) -> None:
        self._library = simulator()[1]
        self._parts = truck_of(vehicle, flaws), road_of(road)
        self.now = new("plant_t") if memory is None else memory
        self._library.plant_start(self.now, *self._parts, head_wind_mps, step_s, speed_mps)

    def step(self, force_n: float, gear: int) -> None:
        self._library.plant_step(self.now, force_n, gear)

    @property
    def state(self) -> State:
        now = self.now
        return State(now.position_m, now.speed_mps, now.acceleration_mps2, now.slope)

    @property
    def feedback(self) -> Feedback:
        return Feedback(1, self.now.gear, int(self.now.shift_left_s > 0))
