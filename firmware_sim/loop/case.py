"""One drive to be made."""

import math
from dataclasses import dataclass

from firmware_sim.loop.drive import Goal
from firmware_sim.route.road import Road
from firmware_sim.world.mission import Mission
from firmware_sim.world.scenario import Scenario


@dataclass(frozen=True, eq=False)
class Case:
    """The deadline is the baseline's trip time, unless there is another `goal`, or none."""

    road: Road
    mission: Mission
    scenario: Scenario
    faults: tuple[str, ...] = ()
    has_deadline: bool = True
    charge_share: float | None = None  # the charge allowed for the trip, against the baseline's
    goal: Goal | None = None
    until_s: float = math.inf

    def __str__(self) -> str:
        mission, scenario = self.mission, self.scenario
        masses = f"{(scenario.plant_mass_kg or 0) / 1000:.1f} t"
        if scenario.told_mass_kg != scenario.plant_mass_kg:
            masses += f" taken for {(scenario.told_mass_kg or 0) / 1000:.1f}"
        return ", ".join(
            [
                f"{self.road.name} {self.road.length_m / 1000:.1f} km",
                masses,
                f"{mission.min_speed_kmh:.0f} to {mission.max_speed_kmh:.0f} km/h",
                *["own gearbox"] * scenario.self_shifting,
                *["own cruise control"] * scenario.own_cruise_control,
                *["no feedback"] * (not scenario.feedback),
                *self.faults,
            ]
        )
