"""Reads the plan at the truck's place, and keeps the limit last in force where it has none."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from math import sqrt

from codegen.units import CREEP_SPEED_MPS
from firmware_sim.reference.motion import LEAD_S, NO_GEAR, clamp, has_lasted
from firmware_sim.reference.sensors import Sensors

BEHIND_PLAN_M = 100.0
LATER_S = 5.0
DOUBT_S = 10.0
DOUBT_M = 1000.0
CARRYING_S = 10.0
MOST_CARRIED_MPS = 1.5
UNDER_TOP = 0.999
SHORTEST_WINDOW_S = 0.1
FLOAT32_SHARE = 2**-23

Spot = tuple[int, float]  # a stage, and the share of it; over 1 past the plan's end
# A speed to keep under one actuator lag ahead, its acceleration, and the lowest in the lead time.
Ceiling = tuple[float, float, float]


@dataclass(frozen=True)
class Plan:
    """The near end of a plan, per `inertia_kg`. Work and braking add up from its start."""

    position: list[float]
    energy: list[float]
    ceiling: list[float]
    work: list[float]
    braking: list[float]
    inertia_kg: float
    gear: Sequence[int] = ()  # by stage, as far as there is advice; 0 rolls in neutral


class Guide:
    """Its public fields are what the last call read."""

    def __init__(self, sensors: Sensors, lag_s: float) -> None:
        self._sensors, self._lag_s = sensors, lag_s
        self.plan: Plan | None = None
        self._places: list[float] = []
        self._top_mps = self._kept_mps = self._carried_mps = self._age_s = self._place = 0.0
        self._is_new = self.has_plan = self.is_limited = False
        self.advice = NO_GEAR
        self.ceiling: Ceiling = 0.0, 0.0, 0.0
        self.speed = self.acceleration = self.force_n = self.braking_n = 0.0
        self._lead_speed = self.later_speed = self.later_force_n = 0.0

    @property
    def lead_speed(self) -> float:
        """For a cruise control to follow."""
        return self._lead_speed + self._carried_mps

    def take(self, plan: Plan | None, top_mps: float) -> None:
        self.plan, self._top_mps, self._is_new = plan, top_mps, plan is not None
        self._places = plan.position if plan else []

    def move_axis(self, offset_m: float) -> None:
        self._places = [place + offset_m for place in self._places]

    def read(self, top_mps: float, period_s: float) -> None:
        sensors, plan, places = self._sensors, self.plan, self._places
        reckoned = sensors.anchor_m + sensors.reckoned_m
        place = sensors.position_m if sensors.has_jumped else reckoned
        pace = sensors.speed if sensors.speed > CREEP_SPEED_MPS else CREEP_SPEED_MPS
        window_m = pace * max(2 * self._lag_s + period_s, SHORTEST_WINDOW_S)
        self.ceiling, self.advice = (top_mps, 0.0, top_mps), NO_GEAR
        has_plan = False
        if plan and sensors.has_position and places[0] - BEHIND_PLAN_M <= place <= places[-1]:
            has_plan, self._place = True, place if place > places[0] else places[0]
            here, ahead, lead = self._view(self._place, window_m, pace)
            self._read_plan(plan, here, ahead, lead, window_m, pace)
            self._lower(*_ceiling(plan.ceiling, here, ahead, lead, window_m))
            self._kept_mps = self._limit_in_force(plan, here)
        else:
            if plan and self._is_new:
                self._kept_mps = self._limit_in_force(plan, (0, 0.0))
            if self._kept_mps:
                self._lower(self._kept_mps, 0.0, self._kept_mps)
        self._age_s = (0.0 if self._is_new else self._age_s) + period_s
        self.has_plan, self._is_new = has_plan, False
        if sensors.has_jumped and not self._heed_reckoning(reckoned, window_m, pace, period_s):
            sensors.trust_position()
        self.is_limited = self.ceiling[0] < UNDER_TOP * top_mps

    def advice_around(self, distance_m: float) -> set[int]:
        """Here, and that far to either side, or further where float32 holds places coarsely."""
        if not (self.plan and self.has_plan):
            return {NO_GEAR}
        distance_m += FLOAT32_SHARE * abs(self.plan.position[0])
        spots = (self._spot(self._place + side * distance_m) for side in (-1, 0, 1))
        return {_advice(self.plan, stage) for stage, _ in spots}

    def _spot(self, place: float) -> Spot:
        places = self._places
        k = bisect_right(places, place, 1, len(places) - 1) - 1
        return k, (place - places[k]) / (places[k + 1] - places[k])

    def _view(self, place: float, window_m: float, pace: float) -> tuple[Spot, Spot, Spot]:
        return self._spot(place), self._spot(place + window_m), self._spot(place + pace * LEAD_S)

    def _read_plan(
        self, plan: Plan, here: Spot, ahead: Spot, lead: Spot, window_m: float, pace: float
    ) -> None:
        energy, work, braking = plan.energy, plan.work, plan.braking
        later, per_work = self._spot(self._place + pace * LATER_S), plan.inertia_kg / window_m
        first, last = _energy(energy, here), _energy(energy, ahead)
        self.advice = _advice(plan, here[0])
        self.speed, self.acceleration = sqrt(first + last), (last - first) / window_m
        self.force_n = _gain(work, here, ahead) * per_work
        self.braking_n = _gain(braking, here, ahead) * per_work
        self.later_speed = sqrt(2 * _energy(energy, later))
        later_m = pace * (LATER_S - LEAD_S)
        self.later_force_n = _gain(work, lead, later) * plan.inertia_kg / later_m
        lead_speed = sqrt(2 * _energy(energy, lead))
        if self._is_new:
            missed = self._lead_speed - lead_speed
            carried = (self._carried_mps + missed) * CARRYING_S / (CARRYING_S + self._age_s)
            goes_on = self.has_plan and abs(missed) < MOST_CARRIED_MPS
            self._carried_mps = goes_on * clamp(carried, -MOST_CARRIED_MPS, MOST_CARRIED_MPS)
        self._lead_speed = lead_speed

    def _lower(self, speed: float, acceleration: float, lowest: float) -> None:
        if speed >= self.ceiling[0]:
            speed, acceleration = self.ceiling[:2]
        self.ceiling = speed, acceleration, min(lowest, self.ceiling[2])

    def _limit_in_force(self, plan: Plan, here: Spot) -> float:
        """0 for none. A falling ceiling is only the way down to a limit, unless the plan ends."""
        ceiling, k = plan.ceiling, here[0]
        speed = sqrt(2 * _energy(ceiling, here))
        if speed >= UNDER_TOP * self._top_mps:
            return 0.0
        if k + 2 < len(ceiling) and ceiling[k + 1] < UNDER_TOP * ceiling[k]:
            return self._kept_mps and max(self._kept_mps, speed)
        return speed

    def _heed_reckoning(self, place: float, window_m: float, pace: float, period_s: float) -> bool:
        """Returns False when the doubt about a position that has jumped is over."""
        plan, places, sensors = self.plan, self._places, self._sensors
        if not (plan and places[0] - BEHIND_PLAN_M <= place <= places[-1]):
            return False
        here, ahead, lead = self._view(max(place, places[0]), window_m, pace)
        self._lower(*_ceiling(plan.ceiling, here, ahead, lead, window_m))
        if self.has_plan:
            return not has_lasted(sensors.position_age_s, DOUBT_S, period_s)
        if sensors.reckoned_m < DOUBT_M:
            return True
        if limit := self._limit_in_force(plan, here):
            self._kept_mps = min(limit, self.ceiling[0])
        return False


def _advice(plan: Plan, stage: int) -> int:
    return int(plan.gear[stage]) if stage < len(plan.gear) else NO_GEAR


def _energy(values: list[float], spot: Spot) -> float:
    k, share = spot
    return values[k] + share * (values[k + 1] - values[k]) if share < 1 else values[k + 1]


def _gain(values: list[float], start: Spot, end: Spot) -> float:
    (j, near), (k, far) = start, end
    first = values[j] + near * (values[j + 1] - values[j])
    return values[k] + far * (values[k + 1] - values[k]) - first


def _ceiling(values: list[float], here: Spot, ahead: Spot, lead: Spot, window_m: float) -> Ceiling:
    first, node = _energy(values, here), here[0] + 1
    last = min(first, _energy(values, ahead), *values[node : ahead[0] + 1])
    lowest = min(first, _energy(values, lead), *values[node : lead[0] + 1])
    return sqrt(first + last), (last - first) / window_m, sqrt(2 * lowest)
