"""The record of what a simulation or a study was given."""

import math
from dataclasses import dataclass, field
from functools import cached_property

from codegen.design.design import Design
from codegen.interface.preview import Preview
from codegen.interface.structs import Trip
from codegen.vehicle.description import Vehicle
from codegen.vehicle.powertrain import Powertrain
from firmware_sim.loop.driving import start_speed_mps
from firmware_sim.route.road import Road
from firmware_sim.world.course import whole_preview, with_rounded_grades, with_zones
from firmware_sim.world.mission import Mission
from firmware_sim.world.scenario import Scenario


@dataclass(frozen=True, eq=False)
class World:
    """A truck on a road, with the driver's settings and whatever goes differently."""

    design: Design
    road: Road
    mission: Mission = field(default_factory=Mission)
    scenario: Scenario = field(default_factory=Scenario)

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
    def start_speed_mps(self) -> float:
        return start_speed_mps(self.road, self.trip, self.scenario)

    def limited_road(self, position_m: float = math.inf) -> Road:
        """With the band's top, and the traffic that is known by that place, as limits."""
        known = [jam.zone for jam in self.scenario.traffic if jam.known_at_km * 1000 <= position_m]
        return with_zones(self.road, [*known, (0, math.inf, self.trip.max_speed_mps)])

    def preview_at(self, position_m: float) -> Preview:
        """The road as a controller is shown it there, but for the scenario's faults."""
        step = self.scenario.grade_step_percent / 100
        road = with_rounded_grades(self.limited_road(position_m), step)
        return whole_preview(road, self.trip.max_speed_mps)
