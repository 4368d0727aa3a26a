"""A day in closed loop: the itinerary plans on the way, and gives the controller each leg."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from codegen.errors import InputError
from codegen.interface.itinerary import ItineraryReport, Leg, Rest
from codegen.interface.structs import State, Status
from codegen.native.itinerary import Answer, CompiledItinerary
from codegen.units import CREEP_SPEED_MPS
from firmware_sim.loop.drive import Drive
from firmware_sim.loop.events import Agenda, Script
from firmware_sim.route.chargers import Site
from firmware_sim.world.day import Day, Halt, Schedule, charging_curve

PERIOD_S = 300.0  # of driving between two itineraries, unless there is news
APPROACH_M = 1000.0  # from here the truck is committed to its stop
# Within this the leg's deadline stands, so that the controller may borrow time on a hill.
DEADLINE_SLACK_S = 30.0


@dataclass(frozen=True)
class Update:
    """One itinerary on the way."""

    position_m: float
    status: Status
    report: ItineraryReport


class Dispatcher:
    """The drive's clock counts only driving: the plant's time at a site passes in one step."""

    def __init__(self, day: Day, itinerary: CompiledItinerary) -> None:
        self._day, self._itinerary = day, itinerary
        scenario = day.world.scenario
        for key in ("deadline", "band", "leaders"):
            if getattr(scenario, key):
                raise InputError(
                    f"Scenario {scenario.name!r} has the key {key}, but with `chargers` the "
                    "itinerary sets the speed and the time of each leg. Leave it out."
                )
        for change in scenario.charger:
            if not any(change.is_at(s.distance_m) for s in day.sites):
                raise InputError(
                    f"Scenario {scenario.name!r} changes a charger at km {change.at_km:g}, but "
                    f"{day.world.road.name} has none there. Give a distance from the table."
                )
        self._news_m = [1000 * each.known_at_km for each in scenario.traffic]
        self._news_m += [change.known_at_m for change in scenario.charger]
        self._previews: dict[int, Any] = {}
        self._clocks, self._left_s, self._served_m = day.clocks, 0.0, -1.0
        self._speed_mps = day.world.trip.set_speed_mps
        self.halts: list[Halt] = []
        self.updates: list[Update] = []

    def schedule(self, drive: Drive) -> Schedule:
        soc, end = drive.final_soc_percent or 0.0, Site(float(drive.distance_m[-1]), lost_s=0)
        last = Halt(end, drive.duration_s - self._left_s, 0.0, soc, soc, Rest.NONE, self._speed_mps)
        stored = self._day.battery.drain_w(drive.power_w) if self._day.battery else drive.power_w
        return Schedule((*self.halts, last), float(stored @ np.diff(drive.time_s)))

    def script(self, loop: Any, agenda: Agenda) -> Script:
        day, plant, places_m = self._day, loop.plant, list[float]()
        end_m, aim_m = day.world.road.length_m, -1.0
        while True:
            sites = self._sites(plant.position_m)
            leg = self._plan(loop, sites).legs[0]
            site = sites[leg.charger] if leg.charger >= 0 else None
            place_m = site.distance_m if site else end_m
            if place_m > plant.position_m:
                self._give_leg(loop, leg, place_m, is_new=place_m != aim_m)
                if place_m != aim_m:
                    agenda.take_stops(day.road_with([*places_m, place_m] if site else places_m))
                aim_m = place_m
                news_m = (each for each in self._news_m if each > plant.position_m)
                yield min([place_m - APPROACH_M, *news_m]), plant.time_s + PERIOD_S
                if plant.position_m < place_m - APPROACH_M:
                    continue
                yield place_m, math.inf
                places_m.append(place_m)
            if not site:
                return
            self._serve(loop, site)

    def _sites(self, position_m: float, halted_at: Site | None = None) -> list[Site]:
        """Those ahead, as they are known. Where the truck stands, the lost time is spent."""
        day, found = self._day, []
        for site in (each for each in day.sites if each.distance_m > self._served_m):
            is_here = halted_at is not None and site.distance_m == halted_at.distance_m
            known = replace(site, lost_s=0.0) if is_here else site
            for change in day.world.scenario.charger:
                if change.is_at(site.distance_m) and (is_here or change.known_at_m <= position_m):
                    power_w = site.power_w if change.power_kw is None else 1000 * change.power_kw
                    lost_s = known.lost_s + 60 * change.wait_min
                    known = replace(known, power_w=power_w, lost_s=min(lost_s, 86_400))
            found.append(known)
        return found

    def _plan(self, loop: Any, sites: list[Site]) -> Answer:
        day, plant = self._day, loop.plant
        jams = sum(1000 * jam.known_at_km <= plant.position_m for jam in day.world.scenario.traffic)
        if jams not in self._previews:
            self._previews = {jams: day.preview_at(plant.position_m)}
        mass_kg = loop.slow.row.report.mass_kg or loop.told_mass_kg
        trip = replace(day.world.trip, mass_kg=mass_kg, arrival_position_m=day.world.road.length_m)
        answer = self._itinerary.plan(
            State(plant.position_m, plant.speed_mps),
            trip,
            day.progress(plant.soc_percent, self._clocks.driving(plant.time_s - self._left_s)),
            self._previews[jams],
            day.chargers(sites),
            day.waits,
        )
        if not answer.legs:
            raise InputError(
                f"At km {plant.position_m / 1000:.1f} the itinerary returned {answer.status.name}."
            )
        self.updates.append(Update(plant.position_m, answer.status, answer.report))
        return answer

    def _give_leg(self, loop: Any, leg: Leg, place_m: float, is_new: bool) -> None:
        day, due_s = self._day, loop.plant.time_s + leg.driving_s
        if is_new or abs(due_s - loop.deadline_s) > DEADLINE_SLACK_S:
            loop.deadline_s = due_s
        is_last = leg.charger < 0
        self._speed_mps = min(leg.set_speed_mps, day.world.trip.set_speed_mps)
        final_mps = min(self._speed_mps, day.world.road.max_speed_mps[-2])
        loop.orders.set_speed_mps = max(self._speed_mps, loop.orders.min_speed_mps)
        loop.arrival_m = place_m
        loop.arrival_speed_mps = final_mps if is_last else CREEP_SPEED_MPS
        loop.arrival_soc_percent = max(day.reserve_percent, is_last * day.wanted_soc_percent)

    def _serve(self, loop: Any, planned: Site) -> None:
        """It plans once more, with what the charger really gives, and stays as that plan says."""
        day, plant = self._day, loop.plant
        sites = self._sites(plant.position_m, planned)
        leg = self._plan(loop, sites).legs[0]
        driving_s = plant.time_s - self._left_s
        clocks = self._clocks.driving(driving_s)
        soc = plant.soc_percent if day.battery else 0.0
        stay_s, waited_s, departure = 0.0, 0.0, soc
        site = next(each for each in sites if each.distance_m == planned.distance_m)
        if leg.charger >= 0 and sites[leg.charger].distance_m == planned.distance_m:
            site = sites[leg.charger]
            stay_s, waited_s = (
                max(clocks.rest_s(Rest(leg.rest), day.rules), site.stay_s),
                site.lost_s,
            )
            if day.battery and site.power_w:
                departure = plant.soc_percent = max(leg.departure_soc_percent, soc)
                curve = charging_curve(day.battery, site.power_w, soc)
                stay_s = max(stay_s, float(np.interp(departure, *curve)))
        listed = next(each for each in day.sites if each.distance_m == planned.distance_m)
        site = replace(site, lost_s=listed.lost_s + waited_s)
        duration_s, rest = site.lost_s + stay_s, clocks.counts(stay_s, day.rules)
        cooled_j = (day.world.vehicle.brake_cooling_w or 0.0) * duration_s
        plant.brake_heat_j = max(plant.brake_heat_j - cooled_j, 0.0)
        self.halts.append(Halt(site, driving_s, duration_s, soc, departure, rest, self._speed_mps))
        self._clocks, self._left_s = clocks.resting(rest), plant.time_s
        self._served_m = planned.distance_m
