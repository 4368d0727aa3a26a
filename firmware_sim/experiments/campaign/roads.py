"""Synthetic roads: motorways, hills, mountain passes, towns, and country roads through towns."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.random import Generator

from codegen.units import KMH, Array
from firmware_sim.route.road import Road, Stop

SPACING_M = 25.0
LENGTHS_M = (8_000, 25_000)
# A truck must be able to brake between the start, or one stop, and the next stop.
STOPS_APART_M = 150.0


@dataclass
class _Sketch:
    """A grade and a limit from each point to the next."""

    random: Generator
    length_m: float
    stops: list[Stop] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.places: Array = (
            np.arange(round(self.length_m / SPACING_M) + 1, dtype=np.float64) * SPACING_M
        )
        self.length_m = float(self.places[-1])
        self.grade = np.zeros_like(self.places)
        self.limit_kmh = np.full_like(self.places, np.inf)

    def waves(self, rms_grade: float, shortest_m: float, longest_m: float) -> Array:
        """Hills of several lengths, laid over each other."""
        count = 6
        lengths = np.exp(self.random.uniform(np.log(shortest_m), np.log(longest_m), count))
        phases = self.random.uniform(0, 2 * np.pi, count)
        angles = 2 * np.pi * self.places[:, None] / lengths + phases
        return rms_grade * np.sqrt(2 / count) * np.sin(angles).sum(axis=1)

    def between(self, start_m: float, end_m: float) -> slice:
        return slice(*np.searchsorted(self.places, [start_m, end_m]))

    def zone(self, start_m: float, length_m: float, limit_kmh: float) -> None:
        inside = self.between(start_m, start_m + length_m)
        self.limit_kmh[inside] = self.limit_kmh[inside].clip(max=limit_kmh)

    def zones(self, count: int, lengths_m: tuple[float, float], limits: tuple[int, ...]) -> None:
        for _ in range(count):
            start = self.random.uniform(500, self.length_m)
            self.zone(start, self.random.uniform(*lengths_m), self.random.choice(limits))

    def town(self, start_m: float, end_m: float, stops_per_km: float) -> None:
        """Blocks with limits of their own, stops, and now and then a creep over a ramp."""
        place, random = start_m, self.random
        while place < end_m:
            block = min(random.uniform(200, 700), end_m - place)
            self.zone(place, block, random.choice((30, 40, 50, 50)))
            if random.random() < 0.15:
                self.zone(place, random.uniform(100, 250), random.choice((8, 10, 15)))
                ramp = self.between(place + 50, place + random.uniform(75, 125))
                self.grade[ramp] = random.uniform(-0.06, 0.06)
            place += block
        count = random.poisson(stops_per_km * (end_m - start_m) / 1000)
        for place in random.uniform(start_m, end_m, count).round():
            taken = (0.0, self.length_m, *(stop.distance_m for stop in self.stops))
            if min(abs(place - other) for other in taken) >= STOPS_APART_M:
                self.stops.append(Stop(float(place), float(random.integers(2, 25))))

    def perhaps_from_rest(self, chance: float) -> None:
        if self.random.random() < chance:
            self.stops.append(Stop(0.0, 2.0))


def _motorway(random: Generator) -> _Sketch:
    sketch = _Sketch(random, random.uniform(*LENGTHS_M))
    sketch.grade = sketch.waves(random.uniform(0.005, 0.02), 800, 8000).clip(-0.05, 0.05)
    sketch.zones(random.poisson(0.4), (500, 2500), (60, 70))
    return sketch


def _hills(random: Generator) -> _Sketch:
    sketch = _Sketch(random, random.uniform(*LENGTHS_M))
    sketch.grade = sketch.waves(random.uniform(0.02, 0.035), 600, 6000).clip(-0.08, 0.08)
    sketch.zones(random.poisson(1.0), (300, 1500), (50, 60, 70))
    sketch.perhaps_from_rest(0.1)
    return sketch


def _pass(random: Generator) -> _Sketch:
    """Up to a summit and down again, or only one of the two, with hairpins."""
    sketch = _Sketch(random, random.uniform(6_000, 12_000))
    summit = random.uniform(-0.1, 1.0) * sketch.length_m
    up, down = random.uniform(0.04, 0.09), random.uniform(0.04, 0.10)
    profile = np.interp(sketch.places, [summit - 200, summit + 200], [up, -down])
    ends = np.minimum(sketch.places, sketch.length_m - sketch.places)
    sketch.grade = profile * (ends / 600).clip(max=1) + sketch.waves(0.007, 300, 2000)
    sketch.zones(random.poisson(1.0), (1000, 4000), (50, 60, 70))
    sketch.zones(random.poisson(3.0), (50, 150), (20, 30, 40))
    if random.random() < 0.4:  # road works with a traffic light
        place = round(random.uniform(1000, sketch.length_m - 1000))
        sketch.stops.append(Stop(float(place), 10.0))
    return sketch


def _town(random: Generator) -> _Sketch:
    sketch = _Sketch(random, random.uniform(2_500, 5_000))
    sketch.grade = sketch.waves(random.uniform(0.0, 0.025), 300, 3000).clip(-0.07, 0.07)
    sketch.town(0.0, sketch.length_m + SPACING_M, random.uniform(0.5, 3.0))
    sketch.stops = [stop for stop in sketch.stops if stop.distance_m < sketch.length_m]
    sketch.perhaps_from_rest(0.7)
    if random.random() < 0.3:
        sketch.stops.append(Stop(sketch.length_m, 0.0))
    return sketch


def _country(random: Generator) -> _Sketch:
    sketch = _Sketch(random, random.uniform(*LENGTHS_M))
    sketch.grade = sketch.waves(random.uniform(0.008, 0.025), 600, 6000).clip(-0.07, 0.07)
    for _ in range(random.integers(1, 4)):
        start = random.uniform(500, sketch.length_m - 2000)
        sketch.town(start, start + random.uniform(500, 1500), 0.8)
    sketch.perhaps_from_rest(0.3)
    return sketch


KINDS: dict[str, Callable[[Generator], _Sketch]] = {
    "motorway": _motorway,
    "hills": _hills,
    "pass": _pass,
    "town": _town,
    "country": _country,
}


def synthetic_road(kind: str, random: Generator, steepest: float = np.inf) -> Road:
    """No climb in it is steeper than `steepest`."""
    sketch = KINDS[kind](random)
    rise = sketch.grade[:-1].clip(max=steepest) * SPACING_M
    return Road(
        name=kind,
        distance_m=sketch.places,
        elevation_m=np.r_[0.0, rise.cumsum()],
        min_speed_mps=np.zeros_like(sketch.places),
        max_speed_mps=sketch.limit_kmh * KMH,
        stops=tuple(sorted(sketch.stops, key=lambda stop: stop.distance_m)),
    )
