"""The table of manoeuvres, and each one as a world for a given truck."""

import difflib
import math
import tomllib
from collections.abc import Sequence
from dataclasses import asdict, replace
from functools import cache, reduce
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field

from codegen.design.design import Design
from codegen.errors import InputError
from codegen.files.toml_file import Section
from codegen.generated import Controller
from codegen.units import CREEP_SPEED_MPS, GRAVITY_MPS2, KMH
from firmware_sim.checks.abilities import abilities_of
from firmware_sim.checks.expectations import Expectation
from firmware_sim.checks.measures import AGAINST_CRUISE
from firmware_sim.experiments.campaign.roads import SPACING_M, synthetic_road
from firmware_sim.route.road import Road, Stop
from firmware_sim.world.baselines.rules import BaselineName
from firmware_sim.world.course import with_zones
from firmware_sim.world.mission import Goal, Mission
from firmware_sim.world.scenario import MASSES_KG, Limit, Scenario
from firmware_sim.world.world import World

# The truck that the table's numbers are for.
TABLE_MASS_KG = 40_000
TABLE_TOP_KMH = 90.0
# No grade takes more than this share of what the engine, or the brakes, can do.
CLIMB_SHARE = 0.8
DESCENT_SHARE = 0.5
RIPPLE_M = 150.0
DWELL_S = 15.0

Keys = dict[str, Any]
# The last two show only in the drive.
Need = Literal[
    "gears",
    "neutral",
    "battery",
    "heat",
    "cool brakes",
    "standalone",
    "new calls",
    "today's layout",
    "a roll",
    "range",
]


class Course(Section):
    """A road. Each of its grades is a place in km and a percentage, which holds until the next."""

    km: float = 5.0
    grades: list[list[float]] = Field(default_factory=list)
    is_smooth: bool = False  # the grade is linear between those places
    ripple_percent: float = 0.0
    limits: list[Keys] = Field(default_factory=list)
    lowest: Keys | None = None  # a posted lowest speed, with the keys of a limit
    flickers_from_km: float = math.inf  # from there on, the limit changes at every point
    stops: list[float] = Field(default_factory=list)
    stop_every_km: float | None = None
    synthetic: str | None = None  # one of the campaign's kinds, in place of all the above
    seed: int = 0
    # One eco-roll more or less moves the saving on one such road by 0.2 points. So a controller
    # with neutral drives so many of them, end to end.
    parts: int = 1


# Gentle hills, on which an eco-roll pays.
ECO_ROLL_ROAD = Course(km=4.0, grades=[[0, 0.5], [0.4, -0.9], [3, 0.5]])


class Manoeuvre(Section):
    id: str
    name: str
    requirement: str
    needs: list[Need] = Field(default_factory=list)
    is_probe: bool = False

    road: Course = Course()
    mission: Keys = Field(default_factory=dict)
    scenario: Keys = Field(default_factory=dict)
    calibration: Keys = Field(default_factory=dict)
    deadline: bool = False  # the time that cruise control takes
    arrival_km: float | None = None  # or else a place to reach at the set speed's pace
    charge_share: float | None = None
    start_heat_share: float = 0.0
    until_s: float = math.inf
    from_first_roll: bool = False
    # Makes a second drive to compare with, which has these keys and the usual calibration.
    beside: Keys | None = None

    expect: list[Expectation] = Field(default_factory=list)
    waives: dict[str, str] = Field(default_factory=dict)  # monitors that it must trip, and why
    falls_short: str = ""  # how the controller is known to miss it; it then runs only by name
    on_target_s: float = 0.0  # so much of its start is in the self-test

    def lacks(self, controller: Controller) -> Need | None:
        """What a controller would need to have for this to apply."""
        design, vehicle = controller.design, controller.design.vehicle
        has: dict[Need, object] = {
            "gears": len(vehicle.gear_ratios) > 1,
            "neutral": design.options.neutral,
            "battery": vehicle.battery,
            "heat": vehicle.brake_heat_capacity_j,
            "cool brakes": not vehicle.brake_heat_capacity_j,
            "standalone": not design.options.uses_acados,
            "new calls": "observe" in controller.calls,
            "today's layout": controller.has_todays_layout,
        }
        needs: list[Need] = [*self.needs, "today's layout"] if self.is_probe else self.needs
        return next((need for need in needs if not has.get(need, True)), None)

    def shortened(self) -> Self:
        """To one part of its road, which is enough for the sanitizers."""
        return self.model_copy(update={"road": self.road.model_copy(update={"parts": 1})})

    def world(self, design: Design, changes: Keys | None = None) -> World:
        """For that truck, with `changes` to the scenario's keys."""
        vehicle = design.vehicle
        keys = scaled(self.scenario | (changes or {}), design)
        keys["start_brake_heat_j"] = self.start_heat_share * (vehicle.brake_heat_capacity_j or 0.0)
        if (battery := vehicle.battery) and "start_soc_percent" in keys:
            window = battery.min_soc_percent, battery.max_soc_percent
            keys["start_soc_percent"] = float(
                np.interp(keys["start_soc_percent"], (0, 100), window)
            )
        scenario = Scenario.model_validate(keys | {"name": self.name})
        mission = Mission(**scaled(asdict(Mission()) | self.mission, design))
        road = _road(ECO_ROLL_ROAD if self.from_first_roll else self.road, design, scenario)
        goal, speed = None, mission.cruise_kmh * KMH
        if self.arrival_km:
            goal = Goal(1000 * self.arrival_km / speed, speed, 1000 * self.arrival_km)
        compares = self.deadline or any(each.measure in AGAINST_CRUISE for each in self.expect)
        baseline: BaselineName | None = "cruise" if compares else None
        world = World(
            design,
            road,
            mission,
            scenario,
            baseline,
            goal,
            self.until_s,
            self.deadline,
            self.charge_share,
        )
        return world.with_calibration(design.calibration.changed(scaled(self.calibration, design)))


# It stands in for the reference, where that is no longer the folder's algorithm.
STORED_SELFTEST = Manoeuvre(
    id="REL-01",
    name="stored-selftest",
    requirement="It answers as its folder's own self-test recorded.",
)


@cache
def manoeuvres() -> tuple[Manoeuvre, ...]:
    table = tomllib.loads(Path(__file__).with_name("manoeuvres.toml").read_text("utf-8"))
    return tuple(Manoeuvre.model_validate(keys) for keys in table["manoeuvre"])


def named(names: Sequence[str]) -> list[Manoeuvre]:
    """For no names, all that the controller is not known to miss."""
    known = {each.name: each for each in manoeuvres()}
    for name in set(names) - set(known):
        nearest = difflib.get_close_matches(name, known, 1, 0)[0]
        raise InputError(f"There is no manoeuvre {name!r}. The nearest name is {nearest}.")
    usual = {name for name, each in known.items() if not each.falls_short}
    return [each for name, each in known.items() if name in (names or usual)]


def scaled(value: Any, design: Design, key: str = "") -> Any:
    """Masses and forces go with the truck's mass, and speeds with its top speed. By key's unit."""
    if isinstance(value, dict):
        return {name: scaled(item, design, name) for name, item in value.items()}
    if isinstance(value, list):
        return [scaled(item, design) for item in value]
    if key.endswith(("_kg", "_n")):
        value *= design.vehicle.mass_kg / TABLE_MASS_KG
        return float(np.clip(value, *MASSES_KG)) if key.endswith("_kg") else value
    top_kmh = design.model.top_speed_mps / KMH * (1 - 1e-9)
    if key.endswith(("_kmh", "_mps")) and top_kmh < TABLE_TOP_KMH:
        unit, creep_kmh = (KMH if key.endswith("_mps") else 1), CREEP_SPEED_MPS / KMH
        slower = np.interp(value / unit, (creep_kmh, TABLE_TOP_KMH), (creep_kmh, top_kmh))
        return min(value, float(slower) * unit)
    return value


def _road(course: Course, design: Design, scenario: Scenario) -> Road:
    mass_kg = scenario.plant_mass_kg or design.vehicle.mass_kg
    steepest = CLIMB_SHARE * abilities_of(design.vehicle).steepest(mass_kg)
    if course.synthetic:
        random = np.random.default_rng(course.seed)
        count = course.parts if design.options.neutral else 1
        parts = (synthetic_road(course.synthetic, random, steepest) for _ in range(count))
        return reduce(_joined, parts)
    knots, percent = np.array([[0, 0], *course.grades], float).T
    even = np.arange(0, 1000 * course.km, SPACING_M)
    places = np.unique(np.r_[even, 1000 * knots, 1000 * course.km].round(3))
    middles = (places[1:] + places[:-1]) / 2000
    if course.is_smooth:
        grade = np.interp(middles, knots[1:], percent[1:])
    else:
        grade = percent[np.searchsorted(knots, middles) - 1]
    grade = (grade + course.ripple_percent * np.sin(2000 * np.pi * middles / RIPPLE_M)) / 100
    braked = DESCENT_SHARE * design.vehicle.max_brake_force_n / (mass_kg * GRAVITY_MPS2)
    grade = grade.clip(-1 if scenario.max_brake_force_n else -braked, steepest)
    stops_km = course.stops
    if course.stop_every_km:
        stops_km = np.arange(0, course.km + 1e-9, course.stop_every_km).tolist()
    flicker = np.resize(scaled(70.0, design, "limit_kmh") * np.array([1, 0.9]) * KMH, len(places))
    start, end, lowest = (
        Limit(**scaled(course.lowest, design)).zone if course.lowest else (0, 0, 0.0)
    )
    road = Road(
        name=scenario.name,
        distance_m=places,
        elevation_m=np.r_[0.0, (grade * np.diff(places)).cumsum()],
        min_speed_mps=np.where((start <= places) & (places < end), lowest, 0.0),
        max_speed_mps=np.where(places < 1000 * course.flickers_from_km, np.inf, flicker),
        stops=tuple(Stop(1000 * place, DWELL_S) for place in stops_km),
    )
    return with_zones(road, [Limit(**scaled(limit, design)).zone for limit in course.limits])


def _joined(first: Road, second: Road) -> Road:
    moved = (replace(stop, distance_m=stop.distance_m + first.length_m) for stop in second.stops)
    return replace(
        first,
        distance_m=np.r_[first.distance_m[:-1], first.length_m + second.distance_m],
        elevation_m=np.r_[first.elevation_m[:-1], first.elevation_m[-1] + second.elevation_m],
        min_speed_mps=np.r_[first.min_speed_mps[:-1], second.min_speed_mps],
        max_speed_mps=np.r_[first.max_speed_mps[:-1], second.max_speed_mps],
        stops=(*first.stops, *moved),
    )
