"""The faults that a campaign draws, each as keys of a scenario."""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf, nan
from typing import Any

import numpy as np
from numpy.random import Generator

from codegen.design.design import Design
from codegen.interface.structs import Trip, signals
from firmware_sim.route.road import Road
from firmware_sim.world.mission import NARROWEST_BAND_KMH, Mission

Keys = dict[str, Any]

# The shares of the drives with no fault, one, and two.
COUNTS = (0.5, 0.4, 0.1)
# Some faults matter only in a few places, so they come more often on one kind of road, or on all.
ODDS = {("wrong mass", "pass"): 12.0, ("position jumps far", None): 3.0}
FAR_JUMP_M = 500e3
GROSS_MASS_RATIO = 40 / 15
NOT_NUMBERS = (nan, nan, inf, -inf, 1e30)


@dataclass
class _Drawing:
    """Adds to `keys`."""

    road: Road
    mission: Mission
    keys: Keys
    random: Generator

    def __post_init__(self) -> None:
        self.at_km = round(self.random.uniform(0.05, 0.8) * self.road.length_m / 1000, 3)

    def between(self, low: float, high: float) -> float:
        return round(self.random.uniform(low, high), 3)

    def one_of(self, *choices: Any) -> Any:
        return choices[self.random.integers(len(choices))]

    def add(self, key: str, **entry: object) -> None:
        self.keys.setdefault(key, []).append(entry)

    def episode(self, key: str, longest_s: float, **entry: object) -> None:
        self.add(key, from_km=self.at_km, for_s=self.between(0.3, longest_s), **entry)

    def spoil(self, signal: str, kind: str, value: float, longest_s: float) -> None:
        self.episode("faults", longest_s, input=signal, kind=kind, value=value)

    def lose(self, signal: str, longest_s: float) -> None:
        self.spoil(signal, "set", self.one_of(*NOT_NUMBERS), longest_s)

    def zone(self, ahead_km: tuple[float, float]) -> Keys:
        start = min(self.at_km + self.between(*ahead_km), 0.9 * self.road.length_m / 1000)
        end = start + self.between(0.1, 1.0)
        return {"from_km": start, "to_km": end, "limit_kmh": self.one_of(10, 30, 30, 50, 60)}


def _wrong_mass(draw: _Drawing) -> None:
    heavy = max(draw.keys["plant_mass_kg"], draw.keys["told_mass_kg"])
    light = heavy / draw.between(1.5, GROSS_MASS_RATIO)
    true, told = draw.one_of((heavy, light), (heavy, light), (light, heavy))
    draw.keys |= {"plant_mass_kg": true, "told_mass_kg": told}


def _lower_band(draw: _Drawing) -> None:
    top = max(draw.mission.max_speed_kmh * draw.between(0.6, 0.9), 10 + NARROWEST_BAND_KMH)
    cruise = max(0.9 * top - NARROWEST_BAND_KMH, 10)
    draw.add(
        "band", at_km=draw.at_km, cruise_kmh=cruise, min_speed_kmh=0.7 * cruise, max_speed_kmh=top
    )


def _torn_preview(draw: _Drawing) -> None:
    place = min(draw.at_km + draw.between(1.0, 10.0), 0.99 * draw.road.length_m / 1000)
    array, value = draw.one_of(
        ("distance_m", None), ("distance_m", nan), ("elevation_m", nan), ("max_speed_mps", nan)
    )
    draw.episode("torn_preview", 120, array=array, at_km=place, value=value)


def _new_route(draw: _Drawing) -> None:
    old_limit = draw.zone((0.3, 1.5))
    draw.add("new_route", at_km=draw.at_km, blind_s=draw.between(0, 20), old_limit=old_limit)


Fault = Callable[[_Drawing], None]

FAULTS: dict[str, Fault] = {
    "position lost": lambda d: d.lose("position_m", 60),
    "position jumps far": lambda d: d.spoil("position_m", "offset", FAR_JUMP_M, 40),
    "position jumps": lambda d: d.spoil("position_m", "offset", d.between(-60, 60), 30),
    "position frozen": lambda d: d.spoil("position_m", "freeze", 0, 20),
    "position late": lambda d: d.spoil("position_m", "delay", d.between(0.2, 1), 120),
    "speed lost": lambda d: d.lose("speed_mps", 12),
    "speed frozen": lambda d: d.spoil("speed_mps", "freeze", 0, 5),
    "speed jumps": lambda d: d.spoil("speed_mps", "offset", d.between(-3, 3), 1),
    "speed late": lambda d: d.spoil("speed_mps", "delay", d.between(0.1, 0.3), 120),
    "acceleration lost": lambda d: d.lose("acceleration_mps2", 120),
    "slope lost": lambda d: d.lose("slope", 60),
    "slope frozen": lambda d: d.spoil("slope", "freeze", 0, 60),
    "slope off": lambda d: d.spoil("slope", "offset", d.between(-0.02, 0.02), 120),
    "trip field lost": lambda d: d.lose(d.one_of(*signals(Trip)).name, 60),
    "gear unknown": lambda d: d.spoil("gear", "set", d.one_of(-1, 200), 120),
    "wrong mass": _wrong_mass,
    "empty preview": lambda d: d.episode("lost_preview", 120),
    "missed plans": lambda d: d.episode("missed_plans", 120),
    "torn preview": _torn_preview,
    "new route": _new_route,
    "axis moved": lambda d: d.add("moved_axis", at_km=d.at_km, by_m=round(d.between(1, 1e5))),
    "far from the origin": lambda d: d.add("moved_axis", at_km=0, by_m=5e6),
    "traffic": lambda d: d.add("traffic", known_at_km=d.at_km, **d.zone((0.1, 1.0))),
    "override": lambda d: d.episode("override", 40, speed_kmh=round(d.between(20, 85))),
    "lower band": _lower_band,
}
CHARGE_FAULTS: dict[str, Fault] = {
    "charge lost": lambda d: d.lose("soc_percent", 120),
    "charge frozen": lambda d: d.spoil("soc_percent", "freeze", 0, 60),
    "charge noisy": lambda d: d.spoil("soc_percent", "noise", 0.2, 120),
    "wanted charge lost": lambda d: d.lose("arrival_soc_percent", 120),
}
HEAT_FAULTS: dict[str, Fault] = {
    "heat lost": lambda d: d.lose("brake_heat_j", 120),
    "heat not measured": lambda d: d.spoil("brake_heat_j", "set", -1, 1000),
    "heat frozen": lambda d: d.spoil("brake_heat_j", "freeze", 0, 20),
}


def draw_faults(
    design: Design, road: Road, mission: Mission, keys: Keys, random: Generator
) -> tuple[str, ...]:
    """Adds some faults to the keys, and gives their names."""
    vehicle = design.vehicle
    known = FAULTS | (CHARGE_FAULTS if vehicle.battery else {})
    known |= HEAT_FAULTS if vehicle.brake_heat_capacity_j else {}
    count = random.choice(len(COUNTS), p=COUNTS)
    odds = np.array([ODDS.get((name, road.name), ODDS.get((name, None), 1.0)) for name in known])
    names = tuple(map(str, random.choice(list(known), count, replace=False, p=odds / odds.sum())))
    for name in names:
        known[name](_Drawing(road, mission, keys, random))
    return names
