"""A scenario's events, which change the loop's settings as the truck reaches them.

Each is a generator that yields the place or the time that it waits for.
"""

import math
from collections.abc import Callable, Generator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from codegen.interface.preview import Preview
from codegen.units import KMH
from firmware_sim.loop.ports import Port
from firmware_sim.loop.sensors import faults_of
from firmware_sim.loop.traffic import enter, false_target, sumo_script
from firmware_sim.native import new, simulator
from firmware_sim.route.road import Road
from firmware_sim.world.course import (
    Zone,
    whole_preview,
    with_creep_zones,
    with_rounded_grades,
    with_zones,
)
from firmware_sim.world.plant.plant import road_of
from firmware_sim.world.scenario import (
    BandChange,
    DeadlineChange,
    Episode,
    Event,
    FalseTarget,
    Fault,
    Grip,
    MovedAxis,
    NewRoute,
    Override,
    TornPreview,
    Traffic,
)
from firmware_sim.world.traffic.cases import SUMO, Leader
from firmware_sim.world.world import World

NO_ROAD = Preview(np.empty(0), np.empty(0))
NO_OVERRIDE = {"speed_mps": 0.0}

Wait = tuple[float, float]  # until this place or this time
Script = Generator[Wait, None, None]
Dispatch = Callable[[Any, "Agenda"], Script]  # takes the loop


class Agenda:
    """Without a port, rules drive, and only the events of the world itself happen."""

    def __init__(
        self, loop: Any, world: World, port: Port | None, dispatcher: Dispatch | None = None
    ) -> None:
        scenario = world.scenario
        self._loop, self._road, self._scenario, self._port = loop, world.road, scenario, port
        self._trip_time_s = loop.deadline_s
        self._jams: list[Zone] = []
        self._old_limits = [new.old_limit.zone for new in scenario.new_route if new.old_limit]
        self._overrides: list[Override] = []
        self._grips: list[Grip] = []
        self._tears: list[TornPreview] = []
        self._losses: list[Episode] = []
        self._misses: list[Episode] = []
        self._kept: list[Any] = []
        self._leader: Leader | None = None
        self._road_is_stale = self._preview_is_stale = True
        scripts = [
            *map(self._traffic, scenario.traffic),
            *(self._while(override, self._overrides) for override in scenario.override),
            *(self._while(grip, self._grips) for grip in scenario.grip),
            *map(self._lead, world.leaders),
            *([sumo_script(loop, world)] if scenario.leaders == SUMO else []),
            *map(self._band, scenario.band),
            *(self._for_controller() if port else ()),
            *([dispatcher(loop, self)] if dispatcher else ()),
        ]
        self._waiting = dict.fromkeys(scripts, (0.0, 0.0))

    def close(self) -> None:
        for script in self._waiting:
            script.close()

    def catch_up(self) -> Wait:
        """Let all happen that is due, and say when the next thing is."""
        loop = self._loop
        place_m, time_s = loop.plant.position_m, loop.plant.time_s + loop.plant.step_s / 2
        for script in list(self._waiting):
            wait: Wait | None = self._waiting.pop(script)
            while wait and (wait[0] <= place_m or wait[1] <= time_s):
                wait = next(script, None)
            if wait:
                self._waiting[script] = wait
        loop.plant.grip_g = min((grip.max_g for grip in self._grips), default=math.inf)
        loop.slow.is_missing = bool(self._misses)
        if self._road_is_stale:
            self._kept.append(road_of(with_creep_zones(with_zones(self._road, self._jams))))
            loop.orders.road = self._kept[-1]
        loop.override = self._override(self._overrides[-1]) if self._overrides else NO_OVERRIDE
        if self._port and (self._road_is_stale or self._preview_is_stale):
            self._port.show(NO_ROAD if self._losses else self._preview())
        self._road_is_stale = self._preview_is_stale = False
        places, times = zip((math.inf, math.inf), *self._waiting.values(), strict=True)
        return min(places), min(times)

    def take_stops(self, road: Road) -> None:
        """The same road with other stops ahead."""
        stops = self._loop.stops
        rows = np.array([(stop.distance_m, stop.dwell_s) for stop in road.stops]).reshape(-1, 2)
        self._kept += [simulator()[0].new("double[]", column) for column in rows.T.tolist()]
        stops.count, stops.distance_m, stops.dwell_s = len(rows), *self._kept[-2:]
        self._road, self._road_is_stale = road, True
        vars(self).pop("_open_road", None)
        self._plan_anew()

    def _override(self, driver: Override) -> dict[str, Any]:
        return {
            "speed_mps": driver.speed_kmh * KMH,
            "rate_mps2": driver.acceleration_mps2 or 0.0,
            "is_announced": driver.announced,
            "road": self._loop.orders.road if driver.keeps_limits else self._open_road,
        }

    @cached_property
    def _open_road(self) -> Any:
        """A driver who breaks the limits still halts at the stops."""
        unlimited = np.full_like(self._road.max_speed_mps, math.inf)
        return road_of(with_creep_zones(replace(self._road, max_speed_mps=unlimited)))

    def _for_controller(self) -> list[Script]:
        scenario, first = self._scenario, self._install_faults()
        return [
            *map(self._deadline, scenario.deadline),
            *(self._fault(fault, first + k) for k, fault in enumerate(scenario.faults)),
            *(self._in_preview(loss, self._losses) for loss in scenario.lost_preview),
            *(self._in_preview(tear, self._tears) for tear in scenario.torn_preview),
            *(self._while(miss, self._misses) for miss in scenario.missed_plans),
            *map(self._false_target, scenario.false_targets),
            *map(self._moved_axis, scenario.moved_axis),
            *map(self._new_route, scenario.new_route),
        ]

    def _install_faults(self) -> int:
        """Returns the index of the first of the scenario's own."""
        faults = faults_of(self._scenario, self._loop.plant.step_s)
        self._kept.append(new("fault_t", faults))
        self._loop.faults, self._loop.fault_count = self._kept[-1], len(faults)
        return len(faults) - len(self._scenario.faults)

    def _preview(self) -> Preview:
        road = with_zones(self._road, self._jams + self._old_limits)
        road = with_rounded_grades(road, self._scenario.grade_step_percent / 100)
        preview = whole_preview(road, self._loop.orders.max_speed_mps)
        places = preview.distance_m
        self._kept.append(simulator()[0].from_buffer("double[]", places))
        self._loop.slow.distance_m = self._kept[-1]
        arrays = preview.arrays() | {"distance_m": places + self._loop.axis_m}
        for tear in self._tears:
            corrupt = arrays[tear.array] = arrays.get(tear.array, 0 * places).copy()
            k = np.searchsorted(places, tear.at_km * 1000).clip(1, len(places) - 1)
            corrupt[k] = corrupt[k - 1] if tear.value is None else tear.value
        return replace(preview, **arrays)

    def _reach(self, place_km: float, after_s: float = 0.0) -> Script:
        yield place_km * 1000, math.inf
        yield math.inf, self._loop.plant.time_s + after_s

    def _happen(self, event: Event) -> Script:
        return self._reach(event.at_km, event.after_s)

    def _last(self, episode: Episode) -> Script:
        if episode.for_s is None:
            yield (episode.to_km or math.inf) * 1000, math.inf
        else:
            self._loop.timed_events += 1
            yield math.inf, self._loop.plant.time_s + episode.for_s
            self._loop.timed_events -= 1

    def _while(self, episode: Episode, under_way: list[Any]) -> Script:
        yield from self._reach(episode.from_km, episode.after_s)
        under_way.append(episode)
        yield from self._last(episode)
        under_way.remove(episode)

    def _in_preview(self, episode: Episode, under_way: list[Any]) -> Script:
        for wait in self._while(episode, under_way):
            yield wait
            self._preview_is_stale = True

    def _fault(self, fault: Fault, index: int) -> Script:
        yield from self._reach(fault.from_km, fault.after_s)
        self._loop.faults[index].is_on = True
        yield from self._last(fault)
        self._loop.faults[index].is_on = False

    def _traffic(self, jam: Traffic) -> Script:
        yield from self._reach(jam.known_at_km)
        self._jams.append(jam.zone)
        self._road_is_stale = True

    def _lead(self, leader: Leader) -> Script:
        yield from self._reach(leader.episode.from_km, leader.episode.after_s)
        self._kept.append(enter(self._loop, leader))
        self._leader = leader
        yield from self._last(leader.episode)
        if self._leader is leader:
            self._loop.leader.is_present = False

    def _false_target(self, target: FalseTarget) -> Script:
        yield from self._reach(target.from_km, target.after_s)
        self._loop.false_target = shown = false_target(self._loop, target)
        yield from self._last(target)
        if self._loop.false_target.from_s == shown["from_s"]:
            self._loop.false_target.is_on = False

    def _deadline(self, change: DeadlineChange) -> Script:
        yield from self._happen(change)
        self._loop.deadline_s += self._trip_time_s * change.change_percent / 100

    def _band(self, change: BandChange) -> Script:
        yield from self._happen(change)
        for field, kmh in (
            ("set_speed_mps", change.cruise_kmh),
            ("min_speed_mps", change.min_speed_kmh),
            ("max_speed_mps", change.max_speed_kmh),
        ):
            if kmh is not None:
                setattr(self._loop.orders, field, kmh * KMH)
        self._plan_anew()

    def _moved_axis(self, move: MovedAxis) -> Script:
        yield from self._happen(move)
        self._loop.axis_m += move.by_m
        if self._port and move.told and self._loop.plant.time_s > 0:
            self._port.tell("move_axis", move.by_m)
        self._preview_is_stale = True
        if move.replans:
            self._plan_anew()

    def _new_route(self, route: NewRoute) -> Script:
        yield from self._happen(route)
        if route.old_limit:
            self._old_limits.remove(route.old_limit.zone)
        if self._port and route.told:
            self._port.tell("drop_plan")
        self._plan_anew()
        yield from self._in_preview(Episode(for_s=route.blind_s), self._losses)

    def _plan_anew(self) -> None:
        """At once, and in place of any plan that is under way."""
        self._loop.slow.due_s, self._loop.slow.is_busy = 0.0, False
        self._preview_is_stale = True
