"""All that describes one drive."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

from codegen.design.design import Design
from codegen.interface.preview import Preview
from codegen.interface.structs import Calibration, Trip
from codegen.units import KMH
from codegen.vehicle.description import Vehicle
from codegen.vehicle.powertrain import Powertrain
from firmware_sim.route.road import Road
from firmware_sim.world.baselines.rules import BaselineName
from firmware_sim.world.course import (
    whole_preview,
    with_creep_zones,
    with_rounded_grades,
    with_zones,
)
from firmware_sim.world.mission import Goal, Mission
from firmware_sim.world.scenario import Scenario, VehicleAhead
from firmware_sim.world.traffic.cases import Leader, leaders_of

START_SLOWING_MPS2 = 0.5  # a drive starts no faster than allows this braking for the limits ahead


@dataclass(frozen=True, eq=False)
class World:
    """A truck on a road, with the driver's settings and whatever goes differently."""

    design: Design
    road: Road
    mission: Mission = field(default_factory=Mission)
    scenario: Scenario = field(default_factory=Scenario)
    baseline: BaselineName | None = "cruise"
    goal: Goal | None = None  # without one, the controller has no arrival time
    until_s: float = math.inf  # ends the controller's drive early
    # For a trial, which drives the baseline first.
    has_deadline: bool = True  # the baseline's trip time, unless there is a goal already
    charge_share: float | None = None  # the charge allowed for the trip, against the baseline's
    faults: tuple[str, ...] = ()  # the names of those that were drawn into the scenario

    def with_goal(self, goal: Goal | None) -> Self:
        return replace(self, goal=goal)

    def with_calibration(self, calibration: Calibration) -> Self:
        """But for what the scenario sets of it."""
        design = replace(self.design, calibration=self.scenario.calibration(calibration))
        return replace(self, design=design)

    def with_scenario(self, **keys: object) -> Self:
        return replace(self, scenario=self.scenario.model_copy(update=keys))

    def against_predictive(self) -> Self:
        """That baseline gets the controller's whole band."""
        room_kmh = self.mission.max_speed_kmh - self.mission.cruise_kmh
        mission = replace(self.mission, overspeed_kmh=room_kmh)
        return replace(self, mission=mission, baseline="predictive")

    @cached_property
    def calibration(self) -> Calibration:
        return self.scenario.calibration(self.design.calibration)

    @cached_property
    def vehicle(self) -> Vehicle:
        """The truck that the plant is."""
        return self.scenario.true_vehicle(self.design.vehicle)

    @cached_property
    def powertrain(self) -> Powertrain:
        return Powertrain(self.design.vehicle)

    @cached_property
    def trip(self) -> Trip:
        return self.mission.trip(self.design.model)

    @property
    def mass_kg(self) -> float:
        return self.scenario.plant_mass_kg or self.design.vehicle.mass_kg

    @cached_property
    def leaders(self) -> list[Leader]:
        return leaders_of(self.scenario, self.road.length_m)

    @cached_property
    def start_speed_mps(self) -> float:
        if self.road.stops and self.road.stops[0].distance_m == 0:
            return 0.0
        if self.scenario.start_speed_kmh is not None:
            return self.scenario.start_speed_kmh * KMH
        known = [jam.zone for jam in self.scenario.traffic if jam.known_at_km == 0]
        road = with_creep_zones(with_zones(self.road, known))
        squares = road.max_speed_mps**2 + 2 * START_SLOWING_MPS2 * road.distance_m
        followed = [
            float(leader.speeds_mps[0])
            for leader in self.leaders
            if leader.episode.from_km == 0 and not isinstance(leader.episode, VehicleAhead)
        ]
        return min(self.trip.set_speed_mps, math.sqrt(squares.min()), *followed)

    def limited_road(self, position_m: float = math.inf) -> Road:
        """With the band's top, and the traffic that is known by that place, as limits."""
        known = [jam.zone for jam in self.scenario.traffic if jam.known_at_km * 1000 <= position_m]
        return with_zones(self.road, [*known, (0, math.inf, self.trip.max_speed_mps)])

    def preview_at(self, position_m: float) -> Preview:
        """The road as a controller is shown it there, but for the scenario's faults."""
        step = self.scenario.grade_step_percent / 100
        road = with_rounded_grades(self.limited_road(position_m), step)
        return whole_preview(road, self.trip.max_speed_mps)
