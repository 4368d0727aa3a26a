"""The leaders of a scenario: those that it lists, or those of a named case or a recorded trace."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.random import Generator

from codegen.errors import InputError
from codegen.units import KMH, Array
from firmware_sim.world.scenario import LORRY_KW_T, Episode, Scenario, VehicleAhead
from firmware_sim.world.traffic.recorded import recorded_speeds

SUMO = "sumo"
START_MARGIN_M = 15.0  # beyond the ACC's time gap
REFILL_SHARE = 2.0  # of the gap at the start, from which on another vehicle fits in
SLOWEST_MPS = 1.0  # a case lasts until a truck this slow would have arrived
JAM_M = 3000.0


@dataclass(frozen=True, eq=False)
class Leader:
    """One vehicle's spell ahead of the truck. leader.h describes the fields."""

    episode: Episode
    gap_m: float
    times_s: Array
    speeds_mps: Array
    power_w_kg: float = LORRY_KW_T
    refill_m: float = math.inf


@dataclass(frozen=True)
class _Setting:
    length_m: float
    speed_mps: float  # of the lorries
    gap_m: float  # at which the truck starts behind one
    random: Generator

    def wandering(self, share: float) -> tuple[Array, Array]:
        """A new speed about every minute, within that share of the usual one."""
        count = math.ceil(self.length_m / SLOWEST_MPS / 60) + 1
        spans_s, changes = self.random.uniform((30, -share), (90, share), (count, 2)).T
        return spans_s.cumsum() - spans_s[0], self.speed_mps * (1 + changes)


def _leader(on: _Setting) -> list[Leader]:
    return [Leader(Episode(), on.gap_m, *on.wandering(0.03))]


def _column(on: _Setting) -> list[Leader]:
    return [Leader(Episode(), on.gap_m, *on.wandering(0.01), refill_m=REFILL_SHARE * on.gap_m)]


def _cut_ins(on: _Setting) -> list[Leader]:
    leaders, random = [], on.random
    place_m = random.uniform(0.2, 1.0) * min(1500, on.length_m / 2)
    while place_m < on.length_m:
        stay_m, share, gap_m = random.uniform((300, 0.92, 20), (1200, 1.12, 50))
        episode = Episode(from_km=place_m / 1000, to_km=(place_m + stay_m) / 1000)
        leaders.append(Leader(episode, gap_m, np.zeros(1), np.full(1, share * on.speed_mps)))
        place_m += stay_m + random.uniform(300, 3000)
    return leaders


def _jam(on: _Setting) -> list[Leader]:
    """Waves of pulling away, rolling, braking and standing."""
    random, start_m = on.random, 0.3 * on.length_m
    end_m = start_m + min(JAM_M, 0.3 * on.length_m)
    spans_s, speeds = [0.0], [on.speed_mps / 2]
    while np.trapezoid(speeds, np.cumsum(spans_s)) < 2 * JAM_M:
        rolling_s, braking_mps2, standing_s, share = random.uniform(
            (5, 0.5, 2, 0.2), (40, 1.5, 20, 0.6)
        )
        speed = share * on.speed_mps
        spans_s += [rolling_s, speeds[-1] / braking_mps2, standing_s, speed / 0.5]
        speeds += [speeds[-1], 0.0, 0.0, speed]
    episode = Episode(from_km=start_m / 1000, to_km=end_m / 1000)
    return [Leader(episode, 250.0, np.cumsum(spans_s), np.array(speeds))]


CASES: dict[str, Callable[[_Setting], list[Leader]]] = {
    "leader": _leader,
    "column": _column,
    "cut-ins": _cut_ins,
    "jam": _jam,
}
NAMES = (*CASES, SUMO)


def leaders_of(scenario: Scenario, length_m: float) -> list[Leader]:
    """SUMO makes its own as the drive goes on."""
    if (source := scenario.leaders) is None or source == SUMO:
        return [_listed(vehicle) for vehicle in scenario.vehicles_ahead]
    speed_mps = scenario.leader_speed_kmh * KMH
    if source in CASES:
        gap_m = START_MARGIN_M + scenario.time_gap_s * speed_mps
        random = np.random.default_rng(scenario.seed)
        return CASES[source](_Setting(length_m, speed_mps, gap_m, random))
    if not Path(source).suffix and not Path(source).exists():
        raise InputError(
            f"`traffic` is {source!r:.60}; expected {', '.join(NAMES)}, or a file with a "
            "leader's speed over time."
        )
    times_s, speeds_mps = recorded_speeds(Path(source), speed_mps)
    gap_m = START_MARGIN_M + scenario.time_gap_s * speeds_mps[0]
    return [Leader(Episode(for_s=times_s[-1]), gap_m, times_s, speeds_mps)]


def _listed(vehicle: VehicleAhead) -> Leader:
    times_s, speeds = [0.0], [vehicle.speed_kmh * KMH]
    for change in vehicle.changes:
        start_s, speed = times_s[-1] + change.after_s, change.speed_kmh * KMH
        times_s += [start_s, start_s + abs(speed - speeds[-1]) / change.acceleration_mps2]
        speeds += [speeds[-1], speed]
    return Leader(vehicle, vehicle.gap_m, np.array(times_s), np.array(speeds), vehicle.power_kw_t)
