"""What a truck can do, from its maps, as tables that are quick to read."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from codegen.units import CREEP_SPEED_MPS, GRAVITY_MPS2, Array
from codegen.vehicle.description import Vehicle
from codegen.vehicle.powertrain import Powertrain

SPEEDS = 300


@dataclass(frozen=True, eq=False)
class Abilities:
    speed_mps: Array
    lasting_force_n: Array  # the most that any gear keeps up at that speed
    open_force_n: Array  # in neutral
    max_force_n: float
    min_force_n: float  # engine, retarder and brakes together
    top_speed_mps: Array  # by gear, and endless in neutral
    rolling_resistance: float

    def steepest(self, mass_kg: float) -> float:
        """The slope that it can pull away on, and climb at creep speed."""
        force = self.lasting_force_n[self.speed_mps <= CREEP_SPEED_MPS].min()
        return float(force) / (mass_kg * GRAVITY_MPS2) - self.rolling_resistance


@lru_cache(maxsize=4)
def abilities_of(vehicle: Vehicle) -> Abilities:
    powertrain = Powertrain(vehicle)
    speed, gears = np.linspace(0, powertrain.top_speed_mps, SPEEDS)[:, None], powertrain.gears
    usable = powertrain.usable(speed, gears)
    braking = powertrain.min_force(speed, gears) + powertrain.retarder_force(speed, gears)
    return Abilities(
        speed_mps=speed[:, 0],
        lasting_force_n=(usable * powertrain.continuous_range(speed, gears)[1]).max(axis=1),
        open_force_n=powertrain.open_force(speed[:, 0]),
        max_force_n=float((usable * powertrain.max_force(speed, gears)).max()),
        min_force_n=float((usable * braking).min()) - vehicle.max_brake_force_n,
        top_speed_mps=np.r_[np.inf, powertrain.max_shaft_speed(gears) / powertrain.ratio(gears)],
        rolling_resistance=vehicle.rolling_resistance,
    )
