"""The original map in the best gear, tabulated for dynamic programming."""

import numpy as np
from numpy.typing import NDArray

from codegen.units import Array
from codegen.vehicle.powertrain import Powertrain

Rows = NDArray[np.intp]

# The levels below and above zero force, and the power by which their spacing grows. Coasting, zero
# and full load are always levels. A motor's crowd around zero, where its losses turn a corner.
DIESEL_LEVELS = (3, 45, 1)
MOTOR_LEVELS = (22, 26, 2)


class ForceTable:
    """`forces` has a row per speed, per mass, from the lowest to the highest."""

    def __init__(self, powertrain: Powertrain, speed: Array, mass_kg: float) -> None:
        below, above, self._power = DIESEL_LEVELS if powertrain.is_diesel else MOTOR_LEVELS
        self._below, self._above = below, above
        lowest, highest = (f[:, None] / mass_kg for f in powertrain.force_range(speed))
        shares = (np.linspace(0, 1, levels + 1)[1:] ** self._power for levels in (below, above))
        self.forces = np.hstack(
            [lowest.clip(max=-1e-9) * next(shares)[::-1], 0 * lowest, highest * next(shares)]
        )
        power = powertrain.best_power(speed[:, None], self.forces * mass_kg)
        self._joules_per_m = power / speed[:, None]

    def joules_per_m(self, rows: Rows, force: Array) -> Array:
        """For a row of forces at each of those speeds. Braking beyond the lowest is free."""
        forces, table = self.forces.ravel(), self._joules_per_m.ravel()
        lowest, highest = self.forces[rows, :1], self.forces[rows, -1:]
        force = force.clip(lowest, highest)
        share = (force / np.where(force < 0, lowest, highest)) ** (1 / self._power)
        level = self._below + share * np.where(force < 0, -self._below, self._above)
        levels = self.forces.shape[1]
        cell = level.astype(np.intp).clip(max=levels - 2) + levels * rows[:, None]
        between = (force - forces[cell]) / (forces[cell + 1] - forces[cell])
        return table[cell] + between * (table[cell + 1] - table[cell])
