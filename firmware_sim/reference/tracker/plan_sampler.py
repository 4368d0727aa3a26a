"""Reads the plan at the truck's place, and keeps the limit last in force where it has none."""

from bisect import bisect_right
from math import sqrt

from codegen.design import tuning
from codegen.units import CREEP_SPEED_MPS
from firmware_sim.reference.exchange import NO_GEAR, Plan
from firmware_sim.reference.tracker.estimation.sensors import Sensors
from firmware_sim.reference.tracker.motion import UpperBound, has_lasted

FLOAT32_SHARE = 2**-23

Spot = tuple[int, float]  # a stage, and the share of it; over 1 past the plan's end
View = tuple[Spot, Spot, Spot]  # the truck, the window's end, and the look-ahead time's


class PlanSampler:
    """Its public fields are what the last call read."""

    def __init__(self, lag_s: float) -> None:
        self._lag_s = lag_s
        self.plan: Plan | None = None
        self._places: list[float] = []
        self._max_mps = self._kept_mps = self._place = 0.0
        self._is_new = self.has_plan = self.is_limited = False
        self.scheduled_gear = NO_GEAR
        self.upper = UpperBound(0.0, 0.0, 0.0)
        self.speed = self.acceleration = self.force_n = self.braking_n = 0.0
        self.later_speed = self.later_force_n = 0.0

    def take(self, plan: Plan | None, max_mps: float) -> None:
        self.plan, self._max_mps, self._is_new = plan, max_mps, plan is not None
        self._places = plan.position if plan else []

    def move_axis(self, offset_m: float) -> None:
        self._places = [place + offset_m for place in self._places]

    def read(self, sensors: Sensors, max_mps: float, period_s: float) -> bool:
        """Returns True when the doubt about a position that has jumped is over."""
        dead_reckoned = sensors.anchor_m + sensors.dead_reckoned_m
        place = sensors.position.reading if sensors.has_jumped else dead_reckoned
        pace = sensors.speed if sensors.speed > CREEP_SPEED_MPS else CREEP_SPEED_MPS
        window_m = pace * max(2 * self._lag_s + period_s, tuning.MIN_WINDOW_S)
        self.upper, self.scheduled_gear = UpperBound(max_mps, 0.0, max_mps), NO_GEAR
        plan, has_plan = self.plan, False
        if plan and sensors.position.is_known and self._covers(place):
            has_plan, self._place = True, max(self._places[0], place)
            view = self._heed_bound(plan, self._place, window_m, pace)
            self._read_plan(plan, view, window_m, pace)
            self._kept_mps = self._limit_in_force(plan, view[0])
        else:
            if plan and self._is_new:
                self._kept_mps = self._limit_in_force(plan, (0, 0.0))
            if self._kept_mps:
                self._tighten(self._kept_mps, 0.0, self._kept_mps)
        self.has_plan, self._is_new = has_plan, False
        doubts = False
        if sensors.has_jumped and plan and self._covers(dead_reckoned):
            here = self._heed_bound(plan, max(dead_reckoned, self._places[0]), window_m, pace)[0]
            if has_plan:
                doubts = not has_lasted(sensors.position.age_s, tuning.JUMP_DOUBT_S, period_s)
            elif sensors.dead_reckoned_m < tuning.JUMP_DOUBT_M:
                doubts = True
            elif limit := self._limit_in_force(plan, here):
                self._kept_mps = min(limit, self.upper.speed)
        self.is_limited = self.upper.speed < tuning.BELOW_BAND_SHARE * max_mps
        return sensors.has_jumped and not doubts

    def scheduled_around(self, distance_m: float) -> set[int]:
        """Here, and that far to either side, or further where float32 holds places coarsely."""
        if not (self.plan and self.has_plan):
            return {NO_GEAR}
        distance_m += FLOAT32_SHARE * abs(self.plan.position[0])
        spots = (self._spot(self._place + side * distance_m) for side in (-1, 0, 1))
        return {self.plan.gear[stage] for stage, _ in spots}

    def _spot(self, place: float) -> Spot:
        places = self._places
        k = bisect_right(places, place, 1, len(places) - 1) - 1
        return k, (place - places[k]) / (places[k + 1] - places[k])

    def _covers(self, place: float) -> bool:
        return self._places[0] - tuning.BEHIND_PLAN_M <= place <= self._places[-1]

    def _heed_bound(self, plan: Plan, place: float, window_m: float, pace: float) -> View:
        """Tightens the upper bound to the plan's at a place."""
        here, ahead = self._spot(place), self._spot(place + window_m)
        look_ahead, upper = self._spot(place + pace * tuning.LOOK_AHEAD_S), plan.upper
        first, node = _energy(upper, here), here[0] + 1
        last = min(first, _energy(upper, ahead), *upper[node : ahead[0] + 1])
        lowest = min(first, _energy(upper, look_ahead), *upper[node : look_ahead[0] + 1])
        self._tighten(sqrt(first + last), (last - first) / window_m, sqrt(2 * lowest))
        return here, ahead, look_ahead

    def _read_plan(self, plan: Plan, view: View, window_m: float, pace: float) -> None:
        (here, ahead, look_ahead), per_work = view, plan.inertia_kg / window_m
        energy, work, braking = plan.energy, plan.work, plan.braking
        later = self._spot(self._place + pace * tuning.GEAR_LOOK_AHEAD_S)
        first, last = _energy(energy, here), _energy(energy, ahead)
        self.scheduled_gear = plan.gear[here[0]]
        self.speed, self.acceleration = sqrt(first + last), (last - first) / window_m
        self.force_n = _gain(work, here, ahead) * per_work
        self.braking_n = _gain(braking, here, ahead) * per_work
        self.later_speed = sqrt(2 * _energy(energy, later))
        later_m = pace * (tuning.GEAR_LOOK_AHEAD_S - tuning.LOOK_AHEAD_S)
        self.later_force_n = _gain(work, look_ahead, later) * plan.inertia_kg / later_m

    def _tighten(self, speed: float, acceleration: float, lowest: float) -> None:
        upper = self.upper
        if speed < upper.speed:
            upper.speed, upper.acceleration = speed, acceleration
        upper.lowest = min(lowest, upper.lowest)

    def _limit_in_force(self, plan: Plan, here: Spot) -> float:
        """0 for none. A falling bound is only the way down to a limit, unless the plan ends."""
        upper, k = plan.upper, here[0]
        speed = sqrt(2 * _energy(upper, here))
        if speed >= tuning.BELOW_BAND_SHARE * self._max_mps:
            return 0.0
        if k + 2 < len(upper) and upper[k + 1] < tuning.BELOW_BAND_SHARE * upper[k]:
            return self._kept_mps and max(self._kept_mps, speed)
        return speed


def _energy(values: list[float], spot: Spot) -> float:
    k, share = spot
    return values[k] + share * (values[k + 1] - values[k]) if share < 1 else values[k + 1]


def _gain(values: list[float], start: Spot, end: Spot) -> float:
    (j, near), (k, far) = start, end
    first = values[j] + near * (values[j + 1] - values[j])
    return values[k] + far * (values[k + 1] - values[k]) - first
