"""What the controller could know in a drive, and so which speeds it can be held to.

All of it comes from the road, the scenario and the plant's trace. Nothing that the controller says
of itself excuses it.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from codegen.design.design import Design
from codegen.interface.structs import State, signals
from codegen.units import CREEP_SPEED_MPS, KMH, Array
from firmware_sim.checks import thresholds as th
from firmware_sim.checks.abilities import Abilities, abilities_of
from firmware_sim.checks.spans import Mask, prolonged, runs
from firmware_sim.loop.drive import Drive, Pedals, Steps
from firmware_sim.world.scenario import INPUTS, Episode
from firmware_sim.world.world import World

STANDSTILL_M = 5.0  # that the ACC keeps at rest
RADAR_INPUTS = ("present", "gap_m", "traffic.speed_mps")
_SPEED = next(signal for signal in signals(State) if signal.name == "speed_mps")


@dataclass(frozen=True, eq=False)
class Knowledge:
    world: World
    drive: Drive

    @property
    def design(self) -> Design:
        return self.world.design

    @property
    def steps(self) -> Steps:
        return self.drive.steps

    @cached_property
    def abilities(self) -> Abilities:
        return abilities_of(self.design.vehicle)

    def count(self, seconds: float) -> int:
        """The steps in so much time."""
        return max(round(seconds / self.world.calibration.control_period_s), 1)

    @cached_property
    def in_control(self) -> Mask:
        return self.steps.pedals == Pedals.CONTROLLER

    def faulty(self, *inputs: str) -> Mask:
        return self._faults & sum(1 << INPUTS.index(name) for name in inputs) != 0

    def after(self, place_km: float, after_s: float = 0.0) -> int:
        """The first step that long after the truck got there."""
        there = int(np.searchsorted(self.steps.position_m, 1000 * place_km))
        return there + (self.count(after_s) if after_s else 0)

    def during(self, *episodes: Episode) -> Mask:
        mask = np.zeros(len(self.in_control), bool)
        for episode in episodes:
            start, end = self.after(episode.from_km, episode.after_s), len(mask)
            if episode.to_km is not None:
                end = self.after(episode.to_km)
            elif episode.for_s is not None:
                end = start + self.count(episode.for_s)
            mask[start:end] = True
        return mask

    @cached_property
    def speed_unknown(self) -> Mask:
        return self.faulty("speed_mps")

    @cached_property
    def speed_lost(self) -> Mask:
        """It is told a speed that is plainly false: no number, or out of range."""
        told = self.steps.measured_speed_mps
        return ~((told >= _SPEED.low) & (told <= _SPEED.high))

    @cached_property
    def unseen_speed_mps(self) -> Array:
        """What a false speed that could be true hides from it."""
        hidden = self.steps.speed_mps - self.steps.measured_speed_mps
        believable = self.speed_unknown & ~self.speed_lost
        return np.where(believable, hidden, 0.0).clip(0, th.BELIEVABLE_ERROR_MPS)

    @cached_property
    def masses_kg(self) -> tuple[float, float]:
        """The lower and the higher of the true and the nominal mass."""
        told = self.world.scenario.told_mass_kg or self.design.vehicle.mass_kg
        return min(told, self.world.mass_kg), max(told, self.world.mass_kg)

    @cached_property
    def misled(self) -> Mask:
        """By a false slope or speed, for as long as an estimate takes to settle, or by its mass."""
        is_far_off = self.masses_kg[1] / self.masses_kg[0] > th.FAR_OFF_RATIO
        return prolonged(self.faulty("slope", "speed_mps"), self.count(th.SETTLING_S)) | is_far_off

    @cached_property
    def brakes_spent(self) -> Mask:
        """The service brakes give all that they have."""
        steps = self.steps
        is_asked = steps.request_force_n < steps.min_force_n
        return is_asked & (steps.brake_force_n >= th.SPENT_SHARE * steps.max_brake_force_n)

    @cached_property
    def acc_brakes(self) -> Mask:
        """The ACC wants the truck slower, and its limit is what is applied."""
        return self.drive.held_by_acc & (self.steps.acc_limit_mps2 < 0)

    @cached_property
    def is_behind_a_vehicle(self) -> Mask:
        """At the speeds of now, it is near one or soon will be."""
        steps = self.steps
        near_m = th.NEAR_GAP_SHARE * (
            STANDSTILL_M + self.world.scenario.time_gap_s * steps.speed_mps
        )
        closing_mps = (steps.speed_mps - steps.leader_speed_mps).clip(min=0)
        return steps.gap_m - th.CLOSING_S * closing_mps < near_m

    @cached_property
    def radar_is_false(self) -> Mask:
        return (self.steps.false_target > 0) | self.faulty(*RADAR_INPUTS)

    @cached_property
    def without_news(self) -> Mask:
        """It can make no new plan."""
        scenario = self.world.scenario
        silent = self.during(*scenario.lost_preview, *scenario.missed_plans)
        return silent | self.faulty("position_m") | self.speed_unknown

    @cached_property
    def told_position_m(self) -> Array:
        """On the road's own axis. NaN where it is plainly false: no number, or off the road."""
        told = self.steps.measured_position_m.copy()
        for move in self.world.scenario.moved_axis:
            told[self.after(move.at_km, move.after_s) :] -= move.by_m
        plausible = (told >= 0) & (told <= self.world.road.length_m)
        return np.where(
            self.faulty("position_m"), np.where(plausible, told, np.nan), self.steps.position_m
        )

    @cached_property
    def misplaced(self) -> Mask:
        """It is told a position that is wrong, but could be true."""
        return self.faulty("position_m") & ~np.isnan(self.told_position_m)

    @cached_property
    def blind(self) -> Mask:
        """It cannot know of the limits ahead. That lasts until it has had a chance to plan."""
        scenario, position, grid = self.world.scenario, self.steps.position_m, self.design.grid
        no_news = self.without_news
        reach_m = th.REACH_SHARE * grid.published_stages * grid.finest_step_m
        blind = self.misplaced.copy()
        for start, end in runs(no_news):
            blind[start:end] |= position[start:end] > position[start] + reach_m
        for corrupt in scenario.torn_preview:
            blind |= self.during(corrupt) & (position > 1000 * corrupt.at_km - reach_m)
        changes = [(max(self.after(jam.known_at_km) - 1, 0), 1) for jam in scenario.traffic]
        changes += [
            (self.after(r.at_km, r.after_s), self.count(r.blind_s)) for r in scenario.new_route
        ]
        for start, count in changes:
            blind[start : start + count] = True
            # It may not even hear of the change before its next plan is due.
            for first, end in runs(no_news):
                blind[start:end] |= first < start + count + self._plan_steps
        for set_at, told_at in self._bands:  # the top from before it stays in force
            blind[max(set_at - 1, 0) : told_at] |= told_at > set_at
        return prolonged(blind, self._plan_steps)

    @cached_property
    def surprised(self) -> Mask:
        """Something happens that no plan could allow for, or it does not drive."""
        news = self.faulty("speed_mps", "position_m") | (self.steps.pedals == Pedals.OVERRIDE)
        for band in self.world.scenario.band:
            start = self.after(band.at_km, band.after_s)
            news[start : start + 1] = True
        # Until the preview reaches the arrival, nobody can say what the rest of the trip takes.
        unseen_km = self.world.road.length_m / 1000 - (self.world.scenario.preview_km or np.inf)
        if self.world.goal and unseen_km > 0:
            news[self.after(unseen_km) : self.after(unseen_km) + 1] = True
        return self.blind | prolonged(news, self._plan_steps)

    @cached_property
    def allowed_mps(self) -> Array:
        """The limit, or more where it could not be known or could not be met in time."""
        steps = self.steps
        speed, allowed = steps.speed_mps, steps.limit_mps.copy()
        for start, end in runs(self.blind):  # the limit last in force still holds
            believed = self.road_limit_mps(self.told_position_m[start:end])
            highest = np.fmax(steps.limit_mps[start:end], believed)
            allowed[start:end] = np.maximum.accumulate(highest)
        allowed += self.unseen_speed_mps
        helpless = (steps.pedals == Pedals.OVERRIDE) | self.brakes_spent
        helpless |= -steps.force_n >= th.SPENT_SHARE * steps.grip_force_n
        allowed[helpless] = np.inf
        # Each pair: from when on it must slow down, and how fast.
        firmly = th.RECOVERY_SHARE * self.design.calibration.max_deceleration_mps2
        helpless[0] |= speed[0] > allowed[0]
        recoveries = [(end - 1, firmly) for _, end in runs(helpless | self.blind)]
        recoveries += [(end - 1, firmly) for _, end in runs(self.unseen_speed_mps > KMH)]
        recoveries += [(told_at, th.BAND_RECOVERY_MPS2) for _, told_at in self._bands]
        for start, deceleration in recoveries:
            if start < len(speed):
                highest = speed[start : start + self.count(th.REACTION_S)].max()
                self._allow_slowing(allowed, steps.time_s[start], highest, deceleration)
        return allowed

    def _allow_slowing(self, allowed: Array, from_s: float, speed: float, rate_mps2: float) -> None:
        start = np.searchsorted(self.steps.time_s, from_s)
        slowing_s = (self.steps.time_s[start:] - from_s - th.REACTION_S).clip(min=0)
        allowed[start:] = np.maximum(allowed[start:], speed - rate_mps2 * slowing_s)

    def road_limit_mps(self, position_m: Array) -> Array:
        """Posted there, under the top of the first band. NaN for NaN."""
        road = self.world.road
        posted = road.max_speed_mps[np.searchsorted(road.distance_m, position_m, "right") - 1]
        return posted.clip(max=self.world.mission.max_speed_kmh * KMH) + 0 * position_m

    def upper_bound_mps(self, deceleration_mps2: float, margin_m: float) -> Array:
        """Above it, slowing at that rate for whatever the controller was told is reasonable."""
        starts, ends, speeds = np.array(self._slow_zones()).reshape(-1, 3).T
        road = self.world.road
        places = np.r_[np.arange(0.0, road.length_m, margin_m / 2), road.length_m + margin_m]
        energy = np.full(len(places), self.world.mission.max_speed_kmh * KMH) ** 2 / 2
        firsts, lasts = np.searchsorted(places, [starts - margin_m, ends + margin_m])
        for first, last, speed in zip(firsts, lasts, speeds, strict=True):
            energy[first : last + 1] = energy[first : last + 1].clip(max=speed**2 / 2)
        braking = deceleration_mps2 * places
        upper_bound = np.sqrt(2 * (np.minimum.accumulate((energy + braking)[::-1])[::-1] - braking))
        here = np.interp(self.steps.position_m, places, upper_bound)
        for start, end in runs(self.blind):
            believed = np.interp(self.told_position_m[start:end], places, upper_bound)
            here[start:end] = np.minimum.accumulate(np.fmin(here[start:end], believed))
        return np.minimum(here, self.steps.limit_mps)

    def _slow_zones(self) -> list[tuple[float, float, float]]:
        road, scenario, goal = self.world.road, self.world.scenario, self.world.goal
        posted = road.max_speed_mps
        changes = np.r_[0, np.flatnonzero(posted[1:] != posted[:-1]) + 1]
        edges = np.r_[road.distance_m[changes], road.length_m]
        zones = list(zip(edges[:-1], edges[1:], posted[changes], strict=True))
        for stop in road.stops:
            place = stop.distance_m
            zones.append((place - th.STOP_ZONE_M, place + th.STOP_ZONE_M, CREEP_SPEED_MPS))
        limits = (*scenario.traffic, *(route.old_limit for route in scenario.new_route))
        zones += [limit.zone for limit in limits if limit]
        if goal:
            place = goal.position_m or road.length_m
            zones.append((place, place, max(goal.final_speed_mps, CREEP_SPEED_MPS)))
        return zones

    @property
    def _bands(self) -> list[tuple[int, int]]:
        """The steps at which each new band is set, and given. Only a plan call can give it."""
        scenario = self.world.scenario
        silences = list(runs(self.during(*scenario.missed_plans)))
        starts = (self.after(band.at_km, band.after_s) for band in scenario.band)
        return [
            (start, next((end for first, end in silences if first <= start < end), start))
            for start in starts
        ]

    @cached_property
    def _faults(self) -> NDArray[np.int64]:
        return self.steps.faulty.astype(np.int64)

    @property
    def _plan_steps(self) -> int:
        """Until a new plan is in force: a period, and a second for its slices."""
        return self.count(self.world.scenario.plan_period_s + 1.0)
