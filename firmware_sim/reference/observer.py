"""What the truck really does with a force.

The push is the force less air drag, per the model's mass. The response is acceleration plus road
resistance. Both pass the same filter.
"""

from math import isnan, nan

from codegen.design.model import Model
from codegen.units import GRAVITY_MPS2
from firmware_sim.reference.estimator import Estimator
from firmware_sim.reference.motion import STANDING_MPS, Motion, clamp
from firmware_sim.reference.sensors import Sensors

FILTER_S = 1.5
TREND_S = 0.2
FADING_S = 5.0
MOST_PUSH_MPS2 = 1.1
MOST_DRAG_MPS2 = 0.4
MOST_PER_GRADE = 2.0
UNKNOWN_GRADE_MPS2 = 0.5
LEARNING_MPS = 3.0


def is_same_load(told_kg: float, before_kg: float) -> bool:
    return abs(told_kg - before_kg) <= 0.1 * before_kg


class Observer:
    """`force_n` and `gap`, the speed request less the speed, are behind the actuator's lag."""

    def __init__(self, model: Model, sensors: Sensors) -> None:
        self._model, self._sensors = model, sensors
        self.estimator = Estimator(model.mass_kg, model.air_drag_kg_m)
        self.force_n = self.gap = self.acceleration = self._rise = 0.0
        self._push = self._response = self._gap = self._gained = 0.0
        self._road = nan
        self._lead = max(model.actuator_lag_s / TREND_S - 1, 0.0)

    def learn(
        self,
        told_kg: float,
        acceleration: float,
        acting_n: float | None,
        rotating_kg: float,
        period_s: float,
    ) -> None:
        """`acting_n` is None where the force or the response to it is unknown."""
        model, sensors, estimator = self._model, self._sensors, self.estimator
        if told_kg != estimator.told_kg and not is_same_load(told_kg, estimator.told_kg):
            estimator.start(told_kg)
            self._push = self._response = 0.0
        speed, slope, share = sensors.speed, sensors.slope, period_s / (FILTER_S + period_s)
        road = GRAVITY_MPS2 * (slope + model.rolling_resistance * (1 - slope * slope / 2))
        rise = 0.0 if isnan(self._road) else self._rise + road - self._road
        self._road, self._rise = road, rise * TREND_S / (TREND_S + period_s)
        self.acceleration += share * (acceleration - self.acceleration)
        if acting_n is not None and speed >= STANDING_MPS:
            spent_n = model.air_drag_kg_m * speed * speed + rotating_kg * acceleration
            push = (acting_n - spent_n) / model.mass_kg
            self._push += share * (push - self._push)
            self._response += share * (acceleration + road - self._response)
            self._gained += share * (acceleration - self._gained)
            self._gap += share * (self.gap - self._gap)
            if sensors.has_slope and speed > LEARNING_MPS:
                miss = estimator.fit(self._push, self._response, push, share)
                estimator.vote(self._gap, self._gained, miss, share)
        else:
            steady = estimator.lightness * self._push - estimator.bias
            self._response += period_s / FADING_S * (steady - self._response)
        estimator.age(speed < STANDING_MPS, period_s)

    def motion(self, rotating_kg: float, has_run: bool) -> Motion:
        model, speed, road = self._model, self._sensors.speed, self._road
        by_grade = MOST_PER_GRADE * (abs(road) if self._sensors.has_slope else UNKNOWN_GRADE_MPS2)
        unexplained = self._response - self.estimator.lightness * self._push
        push = clamp(unexplained, -MOST_DRAG_MPS2 - by_grade, MOST_PUSH_MPS2 + by_grade)
        mass = model.mass_kg / self.estimator.lightness
        resistance = model.air_drag_kg_m * speed * speed + mass * (road - push)
        inertia = mass + rotating_kg
        coming = (self.force_n - resistance) / inertia if has_run else 0.0
        settled, rising = speed + model.actuator_lag_s * coming, self._rise * self._lead * mass
        drag = -push * mass if push < 0 else 0.0
        return Motion(speed, settled, resistance, mass, inertia, rising, drag)
