"""The itinerary of each route, by the generated C, and the ranking of the routes."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from codegen.design.design import Design, design_controller
from codegen.design.options import Options
from codegen.emit.sources import controller_sources
from codegen.errors import InputError
from codegen.files.output import Files
from codegen.generated import Controller
from codegen.interface.itinerary import (
    HOUR_S,
    USUAL_CHARGERS,
    Charger,
    ItinerarySettings,
    Progress,
    Rest,
)
from codegen.interface.structs import State, Status
from codegen.native.itinerary import Answer, CompiledItinerary, ItineraryLibrary
from codegen.units import KMH, KWH, Array
from codegen.vehicle.description import Vehicle
from firmware_sim.experiments.day.rule import by_the_rule, energy_of
from firmware_sim.loop.baseline import check_road
from firmware_sim.loop.driving import check_charges
from firmware_sim.route.chargers import Site
from firmware_sim.route.road import Road
from firmware_sim.world.day import Day, Halt, Schedule, Tachograph
from firmware_sim.world.mission import Mission
from firmware_sim.world.scenario import Scenario, with_charges
from firmware_sim.world.world import World

OUTLINE_PIECES = 8  # of the road, each surveyed in as many sections as a plain build takes


@dataclass(frozen=True, eq=False)
class Plan:
    """One route's day. Where no itinerary keeps the rules, it is the one that comes nearest."""

    day: Day
    answer: Answer
    library: ItineraryLibrary

    @property
    def passed(self) -> bool:
        return self.answer.status == Status.OK

    @cached_property
    def schedule(self) -> Schedule:
        sites = [*self.day.sites, Site(self.day.world.road.length_m, lost_s=0)]
        halts = [
            Halt(
                sites[leg.charger],
                leg.driving_s,
                leg.duration_s,
                leg.arrival_soc_percent,
                leg.departure_soc_percent,
                Rest(leg.rest),
                leg.set_speed_mps,
            )
            for leg in self.answer.legs
        ]
        return Schedule(tuple(halts), energy_of(self.day, halts, self.answer))

    @cached_property
    def rule(self) -> Schedule | None:
        return by_the_rule(self.day, self.answer)

    @cached_property
    def outline(self) -> tuple[Array, Array, Array]:
        """Places all along the road, and the time and the charge to each at the set speed."""
        day, world = self.day, self.day.world
        places = np.linspace(0, world.road.length_m, OUTLINE_PIECES * USUAL_CHARGERS + 1)
        preview, times, drops = day.preview_at(0), [0.0], [0.0]
        for first in range(0, len(places) - 1, USUAL_CHARGERS):
            start, *between, end = places[first : first + USUAL_CHARGERS + 1].tolist()
            steady = world.trip.set_speed_mps
            sections = (
                CompiledItinerary(self.library, day.rules)
                .plan(
                    State(start, steady),
                    replace(world.trip, min_speed_mps=steady, arrival_position_m=end),
                    Progress(),
                    preview,
                    [Charger(place) for place in between],
                    day.waits,
                )
                .sections
            )
            times += [times[-1] + section.elapsed_s for section in sections]
            drops += [section.drop_percent for section in sections]
        return places, np.array(times), np.cumsum(drops)

    @property
    def gap(self) -> dict[str, Any] | None:
        if self.passed:
            return None
        report = self.answer.report
        return {
            "from_m": report.gap_from_m,
            "to_m": report.gap_to_m,
            "cause": "charge" if self.answer.status == Status.LOW_CHARGE else "driving time",
            "short_percent": report.short_percent,
            "overrun_s": report.overrun_s,
        }

    def summary(self) -> dict[str, Any]:
        day, ours = self.day, figures(self.day, self.schedule)
        rule = figures(day, self.rule) if self.rule and self.passed else None
        gains = {
            f"{name}_gain_percent": rule and 100 * (1 - ours[key] / rule[key])
            for name, key in (("time", "total_time_s"), ("cost", "cost_eur"))
        }
        return {
            "route": day.world.road.name,
            "length_m": day.world.road.length_m,
            "passed": self.passed,
            "gap": self.gap,
            **ours,
            "rule": rule,
            **gains,
        }


def figures(day: Day, schedule: Schedule) -> dict[str, Any]:
    """Energy that was not bought on the way is paid at the vehicle's own price."""
    battery = day.battery
    kwh = battery.capacity_j / KWH / 100 if battery else 0.0
    stops, surcharge_eur = [], 0.0
    for halt in schedule.stops:
        charged_kwh = kwh * (halt.departure_soc_percent - halt.arrival_soc_percent)
        surcharge_eur += charged_kwh * (day.price_eur_kwh(halt.site) - day.price_eur_kwh())
        stops.append(
            {
                "distance_m": halt.site.distance_m,
                "name": halt.site.name,
                "power_kw": halt.site.power_w / 1000,
                "set_speed_kmh": round(halt.set_speed_mps / KMH, 2),
                "driving_s": halt.driving_s,
                "duration_s": halt.duration_s,
                "arrival_soc_percent": battery and halt.arrival_soc_percent,
                "departure_soc_percent": battery and halt.departure_soc_percent,
                "charged_kwh": charged_kwh,
                "rest": halt.rest.name.lower(),
            }
        )
    last, energy_eur = schedule.halts[-1], schedule.energy_j / KWH * day.price_eur_kwh()
    time_eur = schedule.total_time_s / HOUR_S * day.rules.time_price_eur_h
    return {
        "total_time_s": schedule.total_time_s,
        "driving_s": schedule.driving_s,
        "energy_kwh": schedule.energy_j / KWH,
        "energy_cost_eur": energy_eur + surcharge_eur,
        "cost_eur": energy_eur + surcharge_eur + time_eur,
        "final_soc_percent": battery and last.arrival_soc_percent,
        "final_set_speed_kmh": round(last.set_speed_mps / KMH, 2),
        "stops": stops,
    }


@dataclass(frozen=True, eq=False)
class Itinerary:
    """The plan of each route, the best first."""

    plans: list[Plan]

    @property
    def passed(self) -> bool:
        return self.plans[0].passed

    def summary(self) -> dict[str, Any]:
        """What `itinerary --json` prints."""
        routes, day = [plan.summary() for plan in self.plans], self.plans[0].day
        possible = [route for route in routes if route["passed"]]
        for name, key in (("time", "total_time_s"), ("energy", "energy_kwh"), ("cost", "cost_eur")):
            for route in routes:
                better = sum(other[key] < route[key] for other in possible)
                route[f"{name}_rank"] = better + 1 if route["passed"] else None
        return {
            **routes[0],
            "vehicle": day.world.vehicle.name,
            "least": "cost" if any(plan.day.is_priced for plan in self.plans) else "time",
            "mission": asdict(day.world.mission),
            "settings": asdict(day.rules),
            "warnings": list(dict.fromkeys(w for plan in self.plans for w in plan.day.warnings)),
            "routes": routes,
        }


def itinerary_sources(truck: Vehicle | Controller) -> tuple[Design, Files]:
    """A controller's own itinerary if it has one, or else that of its design."""
    if isinstance(truck, Vehicle):
        design = design_controller(truck, Options(solver="standalone", itinerary=True))
        return design, controller_sources(design)
    design = truck.design
    if design.options.itinerary:
        return design, truck.files
    options = replace(design.options, solver="standalone", itinerary=True)
    today = design if truck.has_todays_layout else design_controller(design.vehicle, options)
    return design, controller_sources(replace(today, options=options))


def plan_day(day: Day, sources: Files) -> Plan:
    world = day.world
    check_road(world.vehicle, world.road, world.scenario)
    check_charges(world.vehicle, world.scenario)
    library = ItineraryLibrary(sources, world.design.options.name, len(day.sites))
    answer = CompiledItinerary(library, day.rules).plan(
        State(0.0, world.start_speed_mps),
        replace(world.trip, arrival_position_m=world.road.length_m),
        day.progress(day.start_soc_percent, day.clocks),
        day.preview_at(0),
        day.chargers(day.sites),
        day.waits,
    )
    if not answer.legs:
        raise InputError(f"For {world.road.name} the itinerary returned {answer.status.name}.")
    return Plan(day, answer, library)


def itinerary(
    truck: Vehicle | Controller,
    routes: Road | Sequence[Road],
    chargers: Sequence[Site] | None = None,
    mission: Mission | None = None,
    *,
    start_soc_percent: float | None = None,
    arrival_soc_percent: float | None = None,
    driven_min: float = 0.0,
    driven_today_min: float | None = None,
    rules: ItinerarySettings | None = None,
) -> Itinerary:
    """Plan the stops and breaks on each route: for the least time, or the least cost if the
    chargers have prices. `driven_min` counts from the last break."""
    if not (roads := [routes] if isinstance(routes, Road) else list(routes)):
        raise InputError("An itinerary needs at least one of `routes`.")
    scenario = with_charges(Scenario(), start_soc_percent, arrival_soc_percent)
    clocks = Tachograph.after(driven_min, driven_today_min)
    design, sources = itinerary_sources(truck)
    worlds = (
        World(design, road, mission or Mission.suiting(design.model), scenario) for road in roads
    )
    days = [Day(world, chargers, rules or ItinerarySettings(), clocks) for world in worlds]
    key = "cost_eur" if any(day.is_priced for day in days) else "total_time_s"
    plans = [plan_day(day, sources) for day in days]
    return Itinerary(sorted(plans, key=lambda p: (not p.passed, figures(p.day, p.schedule)[key])))
