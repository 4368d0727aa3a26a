"""The time costate, held as a pace: a level road is cheapest at the set speed over the pace."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from codegen.design import tuning
from firmware_sim.reference.planner.bounds.cruise_filter import driving_times
from firmware_sim.reference.planner.inputs import PlanInputs
from firmware_sim.reference.planner.qp.problem import Problem, Solution
from firmware_sim.reference.planner.road.grid import RoadGrid

TIED_PACE = 0.005
TIED_LATENESS_S = 0.01


class Timing(NamedTuple):
    """A driving time, and the part of it that responds to the price of time."""

    time_s: float
    free_s: float


def timing_of(solution: Solution) -> Timing:
    """Up to the arrival."""
    problem, energy, force = solution
    length, stages = problem.road.length, problem.road.trip_stages
    offset, slope = problem.upper_tangent
    strongest = offset + slope * (problem.guess[:-1] + problem.guess[1:]) / 2
    highest = problem.energy_bounds[1]
    slack = np.minimum((highest - energy)[1:], length * (strongest - force))
    times = driving_times(problem.physics, length, energy, highest)[:stages]
    free = (slack[:stages] - tuning.ACTIVE_SLACK).clip(0, 1)
    return Timing(float(times.sum()), float(times @ free))


def run_up(inputs: PlanInputs, road: RoadGrid) -> float:
    """The energy kept in hand on a climb that ends the trip, in case the truck is heavier."""
    stages = road.arrival_node
    climb = road.length * (road.resistance - inputs.physics.resistance(0.0))
    is_last = road.position[1 : stages + 1] > (inputs.arrival_m or 0.0) - tuning.LAST_CLIMB_M
    return tuning.TIME_RESERVE_SHARE * max(float(climb[:stages] @ is_last), 0.0)


@dataclass
class Costate:
    pace: float = 1.0
    wanted_pace: float = 1.0  # by the last step, before its limits
    set_speed: float = 0.0  # of the last plan
    lateness_s: float = 0.0  # of that plan
    added_s: float = 0.0  # what its step should have added to the time
    response: float = 1.0  # the share of that which steps have lately added
    trust_s: float = tuning.SECANT_TRUST_S  # a step of this size counts as much as those

    def take(self, inputs: PlanInputs) -> None:
        """With a deadline the price must not move with the set speed, so the pace moves instead."""
        if inputs.arrival_m and self.set_speed:
            self.pace = _limited(self.pace * inputs.set_speed / self.set_speed)
        self.set_speed = inputs.set_speed if inputs.keeps_time else 0.0

    def reserve_s(self, problem: Problem, timing: Timing) -> float:
        """For losses where a limit keeps the truck from catching up. Less as time gets dear."""
        held_s = timing.time_s - timing.free_s
        reserve_s = tuning.TIME_RESERVE_SHARE * self.pace**2 * held_s
        return reserve_s + tuning.TIME_RESERVE_M / (2 * problem.arrival_energy) ** 0.5

    def time_price(self, inputs: PlanInputs) -> float:
        price = inputs.physics.level_time_price(inputs.set_speed / self.pace)
        return min(max(price, inputs.physics.idle_eur_s), _max_price(inputs))

    def step(
        self, inputs: PlanInputs, lateness_s: float, timing: Timing, is_late: bool | None
    ) -> bool:
        """A Newton step. False if late at the highest price; at a tie, if another `is_late`."""
        settling_s = tuning.SHORT_TRIP_SHARE / (inputs.physics.drag * inputs.set_speed)
        settled = timing.time_s**2 / (timing.time_s**2 + settling_s**2)
        free_s = settled * max(timing.free_s, tuning.MIN_FREE_SHARE * timing.time_s)
        slope_s = free_s + tuning.MIN_FREE_S
        step = -inputs.calibration.costate_gain * self._corrected(inputs, lateness_s) / slope_s
        can_fall = self.time_price(inputs) > inputs.physics.idle_eur_s
        is_dearest = _is_dearest(inputs, self.pace)
        step = max(step, 0.0 if is_dearest else -tuning.MAX_PACE_STEP)
        step = min(step, tuning.MAX_PACE_STEP if can_fall else 0.0)
        is_stuck = is_dearest and lateness_s > 0
        surely = _is_dearest(inputs, self.wanted_pace * (1 + TIED_PACE))
        surely = surely and lateness_s > TIED_LATENESS_S
        maybe = _is_dearest(inputs, self.pace * (1 - TIED_PACE)) and lateness_s > -TIED_LATENESS_S
        # Even at the top of the band all the way.
        way_m = (inputs.arrival_m or -np.inf) - inputs.state.position_m
        short_s = min(
            way_m / inputs.max_speed - inputs.time_left_s - tuning.NOTABLE_DELAY_S, lateness_s
        )
        is_stuck, surely = is_stuck or short_s > 0, surely or short_s > TIED_LATENESS_S
        if is_late is not None and (maybe or short_s > -TIED_LATENESS_S) and not surely:
            is_stuck = is_late
        self.lateness_s, self.added_s = lateness_s, step * slope_s
        self.wanted_pace = self.pace * (1 + step)
        self.pace = _limited(self.wanted_pace)
        return not is_stuck

    def _corrected(self, inputs: PlanInputs, lateness_s: float) -> float:
        """A motor's time trails the price, and a diesel's may respond less than expected."""
        added_s, trust = self.added_s, self.trust_s**2
        self.trust_s = max(tuning.SECANT_TRUST_S, tuning.SECANT_TRUST_SHARE * abs(added_s))
        trend_s = lateness_s - self.lateness_s if added_s else 0.0
        trails = inputs.physics.corner_price > 0
        secant = (trust * self.response + added_s * trend_s) / (trust + added_s**2)
        self.response = min(max(secant, 1.0 if trails else tuning.MIN_SECANT), tuning.MAX_SECANT)
        nearly_s = tuning.NEARLY_ON_TIME_S
        wary = nearly_s / (nearly_s - lateness_s) if lateness_s < 0 else 0.0
        return (lateness_s + trails * tuning.TREND_WEIGHT * trend_s) / max(self.response, wary)


def _max_price(inputs: PlanInputs) -> float:
    """The cap is on winning time back, so it never holds the truck under its set speed."""
    physics, cap = inputs.physics, inputs.calibration.max_time_price_eur_h / 3600
    return max(cap + physics.idle_eur_s, physics.level_time_price(inputs.set_speed))


def _is_dearest(inputs: PlanInputs, pace: float) -> bool:
    price = inputs.physics.level_time_price(inputs.set_speed / pace)
    return pace <= tuning.MIN_PACE or price >= _max_price(inputs)


def _limited(pace: float) -> float:
    return min(max(pace, tuning.MIN_PACE), tuning.MAX_PACE)
