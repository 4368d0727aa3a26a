"""The time costate, held as a pace: a level road is cheapest at the set speed over the pace."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from codegen.units import Array
from firmware_sim.reference.cruise_filter import driving_times
from firmware_sim.reference.problem import ENERGY_MARGIN, Problem
from firmware_sim.reference.sampling import Sample
from firmware_sim.reference.task import Task

PACES = (0.3, 2.0)
LARGEST_STEP = 0.3
HELD_ENERGY = 0.2
TREND_WEIGHT = 0.48
LEAST_FREE_SHARE = 0.25
LEAST_FREE_S = 4.0
TRUST_S = 4.0
TRUST_SHARE = 0.4
LEAST_RESPONSE = 0.05
MOST_RESPONSE = 4.0
NEARLY_S = 1.0
SETTLING_SHARE = 0.43
RESERVE_SHARE = 0.015
RESERVE_M = 1.5
LAST_CLIMB_M = 1000.0
TIED_PACE = 0.005
TIED_LATENESS_S = 0.01


class Timing(NamedTuple):
    """A driving time, and the part of it that responds to the price of time."""

    time_s: float
    free_s: float


def timing_of(problem: Problem, energy: Array, force: Array, stages: int) -> Timing:
    """Of a solution's first stages."""
    length = problem.stretch.length
    offset, slope = problem.upper_tangent()
    strongest = offset + slope * (problem.guess[:-1] + problem.guess[1:]) / 2
    gap = problem.stretch.high - problem.guess
    highest = problem.guess + np.maximum(gap, np.minimum(-gap, ENERGY_MARGIN))
    room = np.minimum((highest - energy)[1:], length * (strongest - force))
    times = driving_times(problem.physics, length, energy, highest)[:stages]
    free = (room[:stages] - HELD_ENERGY).clip(0, 1)
    return Timing(float(times.sum()), float(times @ free))


def run_up(task: Task, horizon: Sample) -> float:
    """The energy kept in hand on a climb that ends the trip, in case the truck is heavier."""
    stretch, stages = horizon.stretch, horizon.arrival_node
    climb = stretch.length * (stretch.resistance - task.physics.resistance(0.0))
    is_last = stretch.position[1 : stages + 1] > (task.arrival_m or 0.0) - LAST_CLIMB_M
    return RESERVE_SHARE * max(float(climb[:stages] @ is_last), 0.0)


@dataclass
class Costate:
    pace: float = 1.0
    wanted_pace: float = 1.0  # by the last step, before its limits
    set_speed: float = 0.0  # of the last plan
    lateness_s: float = 0.0  # of that plan
    added_s: float = 0.0  # what its step should have added to the time
    response: float = 1.0  # the share of that which steps have lately added
    trust_s: float = TRUST_S  # a step of this size counts as much as those

    def take(self, task: Task) -> None:
        """With a deadline the price must not move with the set speed, so the pace moves instead."""
        if task.arrival_m and self.set_speed:
            self.pace = min(max(self.pace * task.set_speed / self.set_speed, PACES[0]), PACES[1])
        self.set_speed = task.set_speed if task.keeps_time else 0.0

    def reserve_s(self, timing: Timing, arrival_energy: float) -> float:
        """For losses where a limit keeps the truck from catching up; less as time gets dear."""
        held_s = timing.time_s - timing.free_s
        return RESERVE_SHARE * self.pace**2 * held_s + RESERVE_M / (2 * arrival_energy) ** 0.5

    def time_price(self, task: Task) -> float:
        physics = task.physics
        return max(physics.level_time_price(task.set_speed / self.pace), physics.idle_eur_s)

    def step(
        self, task: Task, gain: float, lateness_s: float, timing: Timing, is_late: bool | None
    ) -> bool:
        """A Newton step. False if late at the highest price; at a tie, if another `is_late`."""
        settling_s = SETTLING_SHARE / (task.physics.drag * task.set_speed)
        settled = timing.time_s**2 / (timing.time_s**2 + settling_s**2)
        free_s = settled * max(timing.free_s, LEAST_FREE_SHARE * timing.time_s)
        slope_s = free_s + LEAST_FREE_S
        step = -gain * self._corrected(task, lateness_s) / slope_s
        can_fall = self.time_price(task) > task.physics.idle_eur_s
        step = min(max(step, -LARGEST_STEP), LARGEST_STEP if can_fall else 0.0)
        is_stuck = self.pace <= PACES[0] and lateness_s > 0
        surely = self.wanted_pace < PACES[0] * (1 - TIED_PACE) and lateness_s > TIED_LATENESS_S
        maybe = self.pace < PACES[0] * (1 + TIED_PACE) and lateness_s > -TIED_LATENESS_S
        if is_late is not None and maybe and not surely:
            is_stuck = is_late
        self.lateness_s, self.added_s = lateness_s, step * slope_s
        self.wanted_pace = self.pace * (1 + step)
        self.pace = min(max(self.wanted_pace, PACES[0]), PACES[1])
        return not is_stuck

    def _corrected(self, task: Task, lateness_s: float) -> float:
        """A motor's time trails the price, and a diesel's may respond less than expected."""
        added_s, trust = self.added_s, self.trust_s**2
        self.trust_s = max(TRUST_S, TRUST_SHARE * abs(added_s))
        trend_s = lateness_s - self.lateness_s if added_s else 0.0
        trails = task.physics.corner_price > 0
        secant = (trust * self.response + added_s * trend_s) / (trust + added_s**2)
        self.response = min(max(secant, 1.0 if trails else LEAST_RESPONSE), MOST_RESPONSE)
        wary = NEARLY_S / (NEARLY_S - lateness_s) if lateness_s < 0 else 0.0
        return (lateness_s + trails * TREND_WEIGHT * trend_s) / max(self.response, wary)
