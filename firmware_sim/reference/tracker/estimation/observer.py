"""The disturbance observer: what the truck really does with a force.

The specific force is the force less air drag, per the model's mass. The response is acceleration
plus road resistance. Both pass the same filter.
"""

import math

from codegen.design import tuning
from codegen.design.model import Model
from codegen.interface.structs import Actuation, Calibration, Request
from codegen.units import GRAVITY_MPS2
from firmware_sim.reference.tracker.estimation.anti_windup import Answer, AntiWindup
from firmware_sim.reference.tracker.estimation.mass_filter import MassFilter
from firmware_sim.reference.tracker.estimation.sensors import Sensors
from firmware_sim.reference.tracker.gears.gearbox import Gearbox
from firmware_sim.reference.tracker.motion import Motion, clamp, has_lasted


def is_same_load(nominal_kg: float, before_kg: float) -> bool:
    return abs(nominal_kg - before_kg) <= tuning.NEW_LOAD_SHARE * before_kg


class Observer:
    """`force_n` is behind the actuator's lag. `expected` is the acceleration that it will give."""

    def __init__(self, model: Model, calibration: Calibration) -> None:
        self._model, self._has_run = model, False
        self.mass_filter = MassFilter(model.mass_kg, model.air_drag_kg_m, calibration)
        self.force_n = self.expected = self.acceleration = self._blind_s = 0.0
        self._specific = self._response = self._filtered_road = self._rise = 0.0
        self._road, self._asked, self._error, self._withheld = math.nan, 0.0, 0.0, 0.0
        self._braking, self._driving = AntiWindup(1), AntiWindup(-1)
        self._trend_gain = max(model.actuator_lag_s / tuning.GRADE_TREND_S - 1, 0.0)

    def update(
        self,
        sensors: Sensors,
        nominal_kg: float,
        closed: int,
        allowed: float,
        calibration: Calibration,
    ) -> Motion:
        """`closed` is the gear that drives the wheels."""
        model, kalman, period_s = self._model, self.mass_filter, calibration.control_period_s
        if not is_same_load(nominal_kg, kalman.nominal_kg):
            kalman.start(nominal_kg, calibration)
            self._specific = self._response = self._filtered_road = 0.0
        speed, slope, trend_s = sensors.speed, sensors.slope.reading, tuning.GRADE_TREND_S
        rotating_kg, measured = model.driveline.rotating_mass_kg[closed], sensors.acceleration
        acceleration = self.expected if measured is None else measured
        share = period_s / (calibration.observer_filter_s + period_s)
        road = GRAVITY_MPS2 * (slope + model.rolling_resistance * (1 - slope * slope / 2))
        rise = 0.0 if math.isnan(self._road) else self._rise + road - self._road
        self._road, self._rise = road, rise * trend_s / (trend_s + period_s)
        self.acceleration += share * (acceleration - self.acceleration)
        is_standing = speed < tuning.STANDSTILL_MPS
        if is_measured := measured is not None and self._blind_s <= 0 and not is_standing:
            spent_n = model.air_drag_kg_m * speed * speed + rotating_kg * acceleration
            specific = (self._acting_n(closed) - spent_n) / model.mass_kg
            self._specific += share * (specific - self._specific)
            self._response += share * (acceleration + road - self._response)
            self._filtered_road += share * (road - self._filtered_road)
            is_open_loop = calibration.actuation in (Actuation.FIND_OUT, Actuation.FORCE)
            shows_mass = is_open_loop and self._driving.withheld < tuning.OBEYED_MPS2
            if shows_mass and sensors.slope.is_valid and speed > tuning.MIN_LEARNING_MPS:
                sample = self._specific, self._response, self._filtered_road
                kalman.fit(sample, specific, share, calibration)
        else:
            steady = kalman.inverse_mass * self._specific - kalman.bias
            fade = share if is_standing else period_s / tuning.DISTURBANCE_FADE_S
            self._response += fade * (steady - self._response)
        kalman.age(is_standing, calibration)
        estimate = self._response - kalman.inverse_mass * self._specific
        self._error += share * (acceleration - self.expected + self._withheld - self._error)
        answer = Answer(estimate, self._response, self._asked, self._error, is_measured)
        self._braking.update(answer, calibration.max_deceleration_mps2, share, period_s)
        self._driving.update(answer, calibration.max_acceleration_mps2, share, period_s)
        self._withheld = self._braking.withheld - self._driving.withheld
        disturbance = estimate - self._withheld
        return self._motion(sensors, disturbance, nominal_kg, rotating_kg, allowed)

    def expect(
        self,
        now: Motion,
        request: Request,
        is_saturated: bool,
        gearbox: Gearbox,
        max_mps: float,
        period_s: float,
    ) -> None:
        """Works out what a request will do until the next call, and whether that is known."""
        lag_s, line, force_n = self._model.actuator_lag_s, self._model.driveline, request.force_n
        feedback, real, closed = gearbox.feedback, gearbox.real, gearbox.closed(period_s)
        follows = min(period_s / (lag_s + period_s / 2), 1.0)
        self._asked = now.acceleration_by(force_n)
        is_held = self._asked > now.allowed - tuning.SLOWING_MPS2
        force_n = min(force_n, now.force_for(min(now.allowed, tuning.MAX_PLAUSIBLE_MPS2)))
        if not feedback.engaged:
            force_n = now.force_for(self.acceleration)
        elif self._has_run and real:
            force_n += (1 - follows) * (self.force_n - force_n)
        max_n = gearbox.gears.max_force(real, now.speed)
        self.force_n, self._has_run = force_n if force_n < max_n else max_n, True
        driven = now.acceleration_by(self._acting_n(closed)) + self._withheld
        self.expected = driven if feedback.engaged else self.acceleration

        longest_s = tuning.SLOW_SHIFT_FACTOR * line.shift_time_s
        may_shift = feedback.gear < 0 and not has_lasted(gearbox.since_s, longest_s, period_s)
        pulls = real and force_n > 0
        is_at_limit = is_saturated or (pulls and force_n > max_n)
        knows_full_load = pulls and feedback.gear > 0 and not line.may_derate
        is_over = feedback.gear < 0 and now.speed > max_mps + tuning.OBSERVE_OVER_LIMIT_MPS
        may_be_cut = pulls and (may_shift or not closed) and not is_over
        self._blind_s -= period_s
        if not feedback.engaged or is_held or (is_at_limit and not knows_full_load) or may_be_cut:
            self._blind_s = tuning.SETTLING_LAGS * lag_s + 0.75 * period_s

    def _acting_n(self, closed: int) -> float:
        return self.force_n if closed else min(self.force_n, self._model.driveline.open_force_n)

    def _motion(
        self,
        sensors: Sensors,
        disturbance: float,
        nominal_kg: float,
        rotating_kg: float,
        allowed: float,
    ) -> Motion:
        model, speed, inverse_mass = self._model, sensors.speed, self.mass_filter.inverse_mass
        grade = abs(self._road) if sensors.slope.is_valid else tuning.UNKNOWN_GRADE_MPS2
        by_grade = tuning.MAX_DISTURBANCE_PER_GRADE * grade
        low, high = -tuning.MAX_DRAG_MPS2 - by_grade, tuning.MAX_PUSH_MPS2 + by_grade
        disturbance = clamp(disturbance, low, high)
        mass = model.mass_kg / inverse_mass
        resistance = model.air_drag_kg_m * speed * speed + mass * (self._road - disturbance)
        inertia, has_speed = mass + rotating_kg, sensors.speedometer.is_known
        coming = (self.force_n - resistance) / inertia if self._has_run else 0.0
        settled = speed + model.actuator_lag_s * coming
        heading = speed + model.actuator_lag_s * self.acceleration
        rising = self._rise * self._trend_gain * mass
        drag = -disturbance * mass if disturbance < 0 else 0.0
        doubted = disturbance - clamp(
            disturbance, -self._driving.confirmed, self._braking.confirmed
        )
        nominal = model.air_drag_kg_m * speed * speed + nominal_kg * self._road
        return Motion(
            speed,
            has_speed,
            settled,
            heading,
            resistance,
            mass,
            inertia,
            rising,
            drag,
            nominal,
            nominal_kg + rotating_kg,
            doubted,
            allowed,
        )
