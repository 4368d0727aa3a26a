"""A road to drive."""

from dataclasses import dataclass, replace

import numpy as np

from codegen.units import Array
from firmware_sim.route.sphere import coordinates_at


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
    latitude_deg: Array | None = None  # of each point, if the route has coordinates
    longitude_deg: Array | None = None
    curvature_per_m: Array | None = None  # without its sign; it holds until the next point
    max_lateral_mps2: float = 0.0  # that the limits keep in bends; 0 if they do not heed bends
    unused_columns: tuple[str, ...] = ()  # the headings in its file that were not read

    def __post_init__(self) -> None:
        # A program that knows only the first arrays may have given the road other points.
        for name in ("latitude_deg", "longitude_deg", "curvature_per_m"):
            if (values := getattr(self, name)) is not None and len(values) != len(self.distance_m):
                object.__setattr__(self, name, None)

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


def resampled(road: Road, distance_m: Array) -> Road:
    """The same road on other points."""
    # The last point's speeds would hold over no road at all, so it takes those before it.
    behind = np.searchsorted(road.distance_m[:-1], distance_m, "right") - 1
    latitude, longitude = road.latitude_deg, road.longitude_deg
    if latitude is not None and longitude is not None:
        latitude, longitude = coordinates_at(distance_m, road.distance_m, latitude, longitude)
    return replace(
        road,
        distance_m=distance_m,
        elevation_m=np.interp(distance_m, road.distance_m, road.elevation_m),
        min_speed_mps=road.min_speed_mps[behind],
        max_speed_mps=road.max_speed_mps[behind],
        latitude_deg=latitude,
        longitude_deg=longitude,
        curvature_per_m=None if road.curvature_per_m is None else road.curvature_per_m[behind],
    )
