"""The tabulated map in each upper gear, per kilogram and in euros."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from codegen.design import tuning
from codegen.design.gear_costs import GearCosts
from codegen.units import Array

Indices = NDArray[np.intp]


@dataclass(frozen=True)
class Curves:
    """The cost of a metre, with a last axis of even steps of force from the first."""

    lowest: Array
    highest: Array
    first: Array
    step: Array
    cost: Array

    def __call__(self, force: Array) -> Array:
        """`force` has a last axis of its own. The cost goes on straight past both ends."""
        return along_last_axis(self.cost, (force - self.first[..., None]) / self.step[..., None])

    def half_steps(self, max_force: float) -> Array:
        """Of a single curve: its lowest force, `max_force`, and each half step between them."""
        forces = self.first + self.step / 2 * np.arange(2 * len(self.cost) - 1)
        return np.unique(forces.clip(self.lowest, np.maximum(max_force, self.lowest)))


class GearCurves:
    """Gears are counted from the first that is tabulated. Arguments broadcast."""

    def __init__(self, costs: GearCosts) -> None:
        self.costs, gears = costs, costs.gears
        self.ratio = np.array([gear.ratio_rad_m for gear in gears])
        self._slowest = np.array([gear.min_speed_mps for gear in gears])
        self._fastest = np.array([gear.max_speed_mps for gear in gears])
        self._first = np.array([gear.first_force_n for gear in gears])
        self._step = np.array([gear.force_step_n for gear in gears])
        rows = ((g.min_force_n, g.max_force_n, g.count_j_m * np.array(g.counts)) for g in gears)
        self._table = np.array([np.c_[row] for row in rows])

    def at(self, gear: Indices, speed: Array, per_kg: float, eur_per_j: float) -> Curves:
        row, share = self._row(gear, speed)
        below = self._table[gear, row]
        found = below + share[..., None] * (self._table[gear, row + 1] - below)
        forces = found[..., 0], found[..., 1], self._first[gear], self._step[gear]
        lowest, highest, first, step = (per_kg * force for force in forces)
        return Curves(lowest, highest, first, step, eur_per_j * found[..., 2:])

    def full_load_n(self, gear: Indices, speed: Array) -> Array:
        row, share = self._row(gear, speed)
        return (1 - share) * self._table[gear, row, 1] + share * self._table[gear, row + 1, 1]

    def out_of_range_mps(self, gear: Indices, speed: Array) -> Array:
        under = (1 + tuning.DP_RANGE_MARGIN) * self._slowest[gear] - speed
        over = speed - (1 - tuning.DP_RANGE_MARGIN) * self._fastest[gear]
        return np.maximum(np.maximum(under, over), 0)

    def _row(self, gear: Indices, speed: Array) -> tuple[Indices, Array]:
        last = self._table.shape[1] - 1
        share = (speed - self._slowest[gear]) / (self._fastest[gear] - self._slowest[gear])
        place = last * np.minimum(np.maximum(share, 0), 1)
        row = np.minimum(place.astype(np.intp), last - 1)
        return row, place - row


def along_last_axis(values: Array, place: ArrayLike) -> Array:
    """Linear between the entries, and onward past both ends. The other axes must be alike."""
    count = values.shape[-1]
    below = np.minimum(np.maximum(place, 0), count - 2).astype(np.intp)
    index = below + np.arange(0, values.size, count).reshape(*values.shape[:-1], 1)
    flat = values.ravel()
    first = flat.take(index)
    return first + (place - below) * (flat[1:].take(index) - first)
