"""A road to drive."""

from dataclasses import dataclass

import numpy as np

from codegen.units import Array


@dataclass(frozen=True)
class Stop:
    """A place where the truck halts and waits."""

    distance_m: float
    dwell_s: float


@dataclass(frozen=True, eq=False)
class Road:
    """Points along a road. Height is linear between them; a speed holds until the next point."""

    name: str
    distance_m: Array  # along the road, strictly rising from 0
    elevation_m: Array
    min_speed_mps: Array  # 0 where there is none
    max_speed_mps: Array  # inf where there is none, and never below creep speed
    stops: tuple[Stop, ...] = ()  # in order; one at distance 0 is a start from rest
    warnings: tuple[str, ...] = ()  # sentences, each naming a place that looks wrong

    @property
    def length_m(self) -> float:
        return float(self.distance_m[-1])

    @property
    def slope(self) -> Array:
        """The sine of the road's angle between each point and the next."""
        return np.diff(self.elevation_m) / np.diff(self.distance_m)

    @property
    def climb_m(self) -> float:
        return float(np.diff(self.elevation_m).clip(min=0).sum())

    @property
    def descent_m(self) -> float:
        return float((-np.diff(self.elevation_m)).clip(min=0).sum())
