"""A road as the controller and the baseline get to see it."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from codegen.design.grid import SHORTEST_STAGE_M
from codegen.interface.preview import Preview
from codegen.units import CREEP_SPEED_MPS, Array
from firmware_sim.route.road import Road, resampled

# Around a stop the limit is creep speed. The zone is long enough to get a stage of its own.
CREEP_ZONE_M = SHORTEST_STAGE_M + 2
# A map service's resolution: heights closer than the first are dropped.
CLOSEST_HEIGHTS_M = 25.0
MAX_SPACING_M = 200.0

Zone = tuple[float, float, float]  # from, to, and the speed limit there


def with_zones(road: Road, zones: Iterable[Zone]) -> Road:
    """The same road, with lower limits in places."""
    if not (zones := list(zones)):
        return road
    edges = np.clip([edge for zone in zones for edge in zone[:2]], 0, road.length_m)
    road = resampled(road, np.union1d(road.distance_m, edges))
    limit = road.max_speed_mps.copy()
    for start, end, speed in zones:
        inside = slice(
            *np.searchsorted(road.distance_m, [start, end if end < road.length_m else np.inf])
        )
        limit[inside] = limit[inside].clip(max=speed)
    return replace(road, max_speed_mps=limit)


def with_creep_zones(road: Road) -> Road:
    places = [stop.distance_m for stop in road.stops]
    return with_zones(road, [(s - CREEP_ZONE_M, s + CREEP_ZONE_M, CREEP_SPEED_MPS) for s in places])


def speed_changes(road: Road) -> Array:
    """The places where the lowest or the highest speed changes."""
    low, high = road.min_speed_mps, road.max_speed_mps
    return road.distance_m[1:][(low[1:] != low[:-1]) | (high[1:] != high[:-1])]


def with_rounded_grades(road: Road, step: float) -> Road:
    if not step:
        return road
    rise = np.round(road.slope / step) * step * np.diff(road.distance_m)
    return replace(road, elevation_m=road.elevation_m[0] + np.r_[0.0, rise.cumsum()])


def whole_preview(road: Road, top_speed_mps: float) -> Preview:
    """The whole road, as a navigation system would hand it over."""
    road = with_creep_zones(road)
    _, firsts = np.unique(road.distance_m // CLOSEST_HEIGHTS_M, return_index=True)
    filling = np.arange(0, road.length_m, MAX_SPACING_M)
    kept = np.r_[road.distance_m[firsts], speed_changes(road), filling, road.length_m]
    # Places that differ in float32 too, with the road's end rounded up so that it stays covered.
    places = np.unique(np.ceil(kept * 2) / 2)
    seen = resampled(road, places)
    return Preview(
        distance_m=places,
        elevation_m=seen.elevation_m,
        min_speed_mps=seen.min_speed_mps if seen.min_speed_mps.any() else None,
        max_speed_mps=seen.max_speed_mps.clip(max=top_speed_mps),
    )
