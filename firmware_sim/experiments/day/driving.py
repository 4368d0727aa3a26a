"""A day in closed loop, beside the itinerary that it set out with."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any

from codegen.generated import Controller
from codegen.interface.itinerary import ItinerarySettings
from codegen.interface.structs import Calibration, Status
from codegen.native.itinerary import CompiledItinerary
from firmware_sim.checks.day import day_checks
from firmware_sim.checks.evidence import Evidence
from firmware_sim.checks.verdict import Check, conduct_checks
from firmware_sim.experiments.day.planning import Plan, figures, itinerary_sources, plan_day
from firmware_sim.loop.dispatcher import Dispatcher, Update
from firmware_sim.loop.drive import Drive
from firmware_sim.loop.driving import drive
from firmware_sim.route.chargers import Site
from firmware_sim.route.road import Road
from firmware_sim.workers.progress import Progress, silent
from firmware_sim.world.day import Day, Schedule, Tachograph
from firmware_sim.world.mission import Goal, Mission
from firmware_sim.world.scenario import Scenario, with_charges
from firmware_sim.world.world import World


@dataclass(frozen=True, eq=False)
class DrivenDay:
    """The clock of `controller` counts the driving alone. `driven` has the stops too."""

    plan: Plan
    driven: Schedule
    controller: Drive
    updates: list[Update]
    checks: list[Check]

    @property
    def passed(self) -> bool:
        return all(check.passed for check in self.checks)

    def summary(self) -> dict[str, Any]:
        """What `simulate --chargers --json` prints."""
        day, ours = self.plan.day, self.controller
        warning = next((each for each in self.updates if each.status != Status.OK), None)
        return {
            "passed": self.passed,
            "vehicle": day.world.design.vehicle.name,
            "route": day.world.road.name,
            "scenario": day.world.scenario.name,
            "warnings": day.warnings,
            "options": asdict(day.world.design.options),
            "mission": asdict(day.world.mission),
            "settings": asdict(day.rules),
            "stopped_at_km": None if ours.finished else float(ours.distance_m[-1]) / 1000,
            "controller": figures(day, self.driven),
            "plan": self.plan.summary(),
            "itineraries": len(self.updates),
            "changes_at_m": [u.position_m for u in self.updates[1:] if u.report.has_changed],
            "first_warning": warning
            and {
                "position_m": warning.position_m,
                "status": warning.status.name,
                "gap_from_m": warning.report.gap_from_m,
                "gap_to_m": warning.report.gap_to_m,
            },
            "checks": [asdict(check) | {"passed": check.passed} for check in self.checks],
        }


def simulate_day(
    controller: Controller,
    road: Road,
    chargers: Sequence[Site] | None,
    mission: Mission | None = None,
    scenario: Scenario | None = None,
    *,
    calibration: Calibration | None = None,
    start_soc_percent: float | None = None,
    arrival_soc_percent: float | None = None,
    driven_min: float = 0.0,
    driven_today_min: float | None = None,
    rules: ItinerarySettings | None = None,
    progress: Progress = silent,
) -> DrivenDay:
    """Drive the road with the stops that the itinerary's C chooses on the way, and judge it."""
    design, sources = itinerary_sources(controller)
    design = replace(design, calibration=calibration or design.calibration)
    scenario = with_charges(scenario or Scenario(), start_soc_percent, arrival_soc_percent)
    world = World(design, road, mission or Mission.suiting(design.model), scenario, baseline=None)
    clocks = Tachograph.after(driven_min, driven_today_min)
    plan = plan_day(day := Day(world, chargers, rules or ItinerarySettings(), clocks), sources)
    dispatcher = Dispatcher(day, CompiledItinerary(plan.library, day.rules))
    made = drive(
        controller.start(calibration),
        replace(world, road=day.road_with([])),
        on_progress=partial(progress, "Driving the day"),
        dispatcher=dispatcher.script,
    )
    driven = dispatcher.schedule(made)
    places_m = [halt.site.distance_m for halt in driven.stops if halt.driving_s]
    goal = Goal(made.deadline_s, driven.halts[-1].set_speed_mps)
    seen = Evidence(replace(world, road=day.road_with(places_m), goal=goal), made, None)
    expected = plan.schedule if plan.passed and scenario.is_as_modelled else None
    checks = [*conduct_checks(seen), *day_checks(day, driven, made, expected)]
    return DrivenDay(plan, driven, made, dispatcher.updates, checks)
