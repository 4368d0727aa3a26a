"""The fast task: from a plan and the vehicle's state to a request."""

from typing import NamedTuple

from codegen.design.model import Model
from codegen.interface.structs import Calibration, Feedback, Request, State, Status
from firmware_sim.reference.demand import cruising_need, following, planned_force, planned_need
from firmware_sim.reference.gearbox import Gearbox
from firmware_sim.reference.guide import Guide, Plan
from firmware_sim.reference.motion import (
    LEAD_S,
    NO_GEAR,
    NO_SET_SPEED,
    STANDING_MPS,
    Motion,
    clamp,
    has_lasted,
)
from firmware_sim.reference.observer import Observer, is_same_load
from firmware_sim.reference.sensors import Sensors

GOVERNOR_S = 0.7
GOVERNED_SHARE = 0.98
DISBELIEF_MPS = 0.3
LIMIT_JERK_MPS3 = 1.0
UNDRIVEN_MPS2 = 0.05
LONGEST_SPEED_LOSS_S = 3.0
ROLLING_LEAD_MPS = 0.2
LOWEST_SET_SPEED_MPS = 2.5
OVER_LIMIT_MPS = 0.55
OVER_LIMIT_S = 2.0
SLOWING_MPS2 = 0.05
SETTLING_LAGS = 2.0
SLOW_SHIFT = 1.5
OVER_MPS = 0.1
SATURATED_SHARE = 0.9999


class Estimates(NamedTuple):
    """What the fast task has learnt of the truck."""

    mass_kg: float
    unexplained_n: float  # a resistance that the model does not know; positive holds back
    gear: int  # 0 while rolling; NO_GEAR if advice would not be followed
    may_roll: bool


class Tracker:
    """The slow task sets `calibration`, `mass` (as told), `cruise_speed`, `max_speed`, `plan`."""

    def __init__(self, model: Model, calibration: Calibration) -> None:
        self._model, self.calibration = model, calibration
        self.mass, self.max_speed = model.mass_kg, model.top_speed_mps
        self.cruise_speed = NO_SET_SPEED
        self._sensors = Sensors(model.top_speed_mps)
        self._observer = Observer(model, self._sensors)
        self._guide = Guide(self._sensors, model.actuator_lag_s)
        self._gearbox = Gearbox(model, self._sensors, self._guide)
        self._force_n = self._acceleration = self._expected = self._over_s = self._doubt_s = 0.0
        self._learnt_for_kg, self._learnt_gear, self._has_run = 0.0, NO_GEAR, False

    @property
    def plan(self) -> Plan | None:
        return self._guide.plan

    @plan.setter
    def plan(self, plan: Plan | None) -> None:
        self._guide.take(plan, self.max_speed)

    def estimates(self, told_mass_kg: float) -> Estimates:
        learnt = told_mass_kg, 0.0
        if is_same_load(told_mass_kg, self._learnt_for_kg):
            learnt = self._observer.estimator.estimates(self._learnt_for_kg)
        return Estimates(*learnt, self._learnt_gear, not self._gearbox.refused_calls)

    def observe(self, feedback: Feedback) -> Status:
        gearbox, taken = self._gearbox, feedback
        has_gear = NO_GEAR <= feedback.gear <= gearbox.gears.top
        if not (has_gear and feedback.engaged in (0, 1) and feedback.shifting in (0, 1)):
            engaged = feedback.engaged if feedback.engaged in (0, 1) else gearbox.feedback.engaged
            gear = feedback.gear if has_gear else NO_GEAR
            taken = Feedback(engaged, gear, int(feedback.shifting == 1))
        gearbox.feedback = taken
        return Status.OK if taken is feedback else Status.BAD_INPUT

    def drop_plan(self) -> None:
        self.plan = None

    def move_axis(self, offset_m: float) -> None:
        self._guide.move_axis(offset_m)
        self._sensors.anchor_m += offset_m

    def control(self, state: State, hint: Request | None = None) -> tuple[Status, Request]:
        """`hint` is the request that the truck gets instead. Its gear is taken only in a tie."""
        sensors, observer, gearbox = self._sensors, self._observer, self._gearbox
        period_s, line = self.calibration.control_period_s, self._model.driveline
        speed_before, knew_speed = sensors.speed, sensors.is_live and not sensors.speed_lost_s
        is_measured = sensors.read(state, self._expected, period_s)
        closed = gearbox.closed(period_s)
        acceleration, acting_n = self._expected, None
        if knew_speed and not sensors.speed_lost_s:
            acceleration = (sensors.speed - speed_before) / period_s
            acting_n = None if self._doubt_s > 0 else self._acting_n(closed)
        observer.learn(self.mass, acceleration, acting_n, line.rotating_mass_kg[closed], period_s)
        self._guide.read(self.max_speed, period_s)

        status = self._status(is_measured, period_s)
        now = observer.motion(line.rotating_mass_kg[closed], self._has_run)
        request, lowest, highest = self._request(now, status is Status.OK, hint)
        applied = hint or request
        is_saturated = not SATURATED_SHARE * lowest < applied.force_n < SATURATED_SHARE * highest
        self._expect(now, applied, is_saturated and request.gear != 0)
        is_heeded = gearbox.feedback.engaged and not gearbox.is_ignored
        self._learnt_for_kg, self._learnt_gear = self.mass, gearbox.gear if is_heeded else NO_GEAR
        self._has_run = True
        return status, request

    def _acting_n(self, closed: int) -> float:
        force_n = self._observer.force_n
        return force_n if closed else min(force_n, self._model.driveline.open_force_n)

    def _status(self, is_measured: bool, period_s: float) -> Status:
        guide, is_engaged = self._guide, self._gearbox.feedback.engaged
        ceiling = guide.ceiling[0] - guide.ceiling[1] * self._model.actuator_lag_s
        fails = (
            is_engaged and self._sensors.is_live and self._sensors.speed > ceiling + OVER_LIMIT_MPS
        )
        if fails and (guide.is_limited or self._observer.acceleration > -SLOWING_MPS2):
            self._over_s += period_s
            if has_lasted(self._over_s, OVER_LIMIT_S, period_s):
                return Status.CANNOT_HOLD_LIMIT
        else:
            self._over_s = 0.0
        if not (is_measured and is_engaged):
            return Status.OVERRIDDEN if is_measured else Status.BAD_INPUT
        return Status.OK if guide.has_plan else Status.CRUISING

    def _request(
        self, now: Motion, is_sound: bool, hint: Request | None
    ) -> tuple[Request, float, float]:
        """With the lowest and the highest force that the truck can give."""
        model, limits, guide, gearbox = self._model, self.calibration, self._guide, self._gearbox
        speed, resistance, inertia = now.speed, now.resistance_n, now.inertia_kg
        hardest, briskest = -limits.max_deceleration_mps2, limits.max_acceleration_mps2
        if guide.has_plan:
            planned_n = planned_force(model, guide, now, gearbox.coast_force(speed), limits)
            need, aim = planned_need(model, gearbox.gears, guide, now, planned_n)
        else:
            aim = speed if self.cruise_speed < LOWEST_SET_SPEED_MPS else self.cruise_speed
            need = cruising_need(guide, now, aim)
        ceiling, falling, lowest_ceiling = guide.ceiling
        most = resistance + inertia * clamp(following(now, ceiling, falling), hardest, briskest)
        heading = speed + model.actuator_lag_s * self._observer.acceleration
        if now.drag_n and heading > ceiling:
            most -= now.drag_n * min((heading - ceiling) / DISBELIEF_MPS, 1.0)
            most = max(most, resistance + inertia * hardest)
        if not (drives := self._may_drive()):
            holding = -abs(resistance) if speed < STANDING_MPS else resistance
            most = min(most, holding - inertia * UNDRIVEN_MPS2, 0.0)
            aim = speed + LEAD_S * max((most - resistance) / inertia, hardest)
            need.later_speed = min(aim, need.later_speed)
        need.force_n = clamp(need.force_n, resistance + inertia * hardest, most)
        need.may_roll = is_sound and drives
        forces = self._force_n, self._observer.force_n
        gear = gearbox.choose(now, need, *forces, limits, hint.gear if hint else None)

        force = lowest = highest = 0.0
        if gear:
            gears, real = gearbox.gears, gearbox.real
            highest = gears.max_force(gear, speed)
            lowest = gears.min_force(real, speed) - model.max_brake_force_n
            force = self._smoothed(now, need.force_n, most) if self._has_run else need.force_n
            if real != gear:
                highest = max(highest, gears.max_force(real, speed))
            elif force > 0 and not gearbox.is_ignored:
                room = (GOVERNED_SHARE * gears.highest[gear] - now.settled_speed) / GOVERNOR_S
                force = clamp(resistance + inertia * room, 0.0, force)
            force = clamp(force, lowest, highest)
        else:
            aim += ROLLING_LEAD_MPS
        least = 0.0 if speed < STANDING_MPS else hardest
        acceleration = clamp((force - resistance) / inertia, least, briskest)
        return Request(clamp(aim, 0.0, lowest_ceiling), acceleration, force, gear), lowest, highest

    def _may_drive(self) -> bool:
        sensors, period_s = self._sensors, self.calibration.control_period_s
        is_lost = has_lasted(sensors.speed_lost_s, LONGEST_SPEED_LOSS_S, period_s)
        return sensors.has_speed and not (is_lost or 0 <= self.cruise_speed < LOWEST_SET_SPEED_MPS)

    def _smoothed(self, now: Motion, force: float, most: float) -> float:
        """Comfort first, then the limits, which may break the limit on jerk."""
        last, jerk = self._force_n, self.calibration.max_jerk_mps3
        per_jerk = now.mass_kg * self.calibration.control_period_s
        force = clamp(force, last - jerk * per_jerk, last + jerk * per_jerk)
        if force <= most:
            return force
        steady = min(last, now.resistance_n + now.inertia_kg * self._acceleration)
        return clamp(steady - max(jerk, LIMIT_JERK_MPS3) * per_jerk, most, force)

    def _expect(self, now: Motion, request: Request, is_saturated: bool) -> None:
        """Works out what a request will do until the next call."""
        limits, observer, gearbox = self.calibration, self._observer, self._gearbox
        period_s, lag_s = limits.control_period_s, self._model.actuator_lag_s
        feedback, real, closed = gearbox.feedback, gearbox.real, gearbox.closed(period_s)
        self._force_n = force_n = request.force_n
        follows = min(period_s / (lag_s + period_s / 2), 1.0)
        observer.gap += follows * (request.speed_mps - now.speed - observer.gap)
        if not feedback.engaged:
            force_n = now.resistance_n + now.inertia_kg * observer.acceleration
            self._force_n = min(self._force_n, force_n)
        elif self._has_run and real:
            force_n += (1 - follows) * (observer.force_n - force_n)
        self._acceleration = (self._force_n - now.resistance_n) / now.inertia_kg
        most_n = gearbox.gears.max_force(real, now.speed)
        observer.force_n = force_n if force_n < most_n else most_n
        self._expected = observer.acceleration
        if feedback.engaged:
            self._expected = (self._acting_n(closed) - now.resistance_n) / now.inertia_kg

        longest_s = SLOW_SHIFT * self._model.driveline.shift_time_s
        may_shift = feedback.gear < 0 and not has_lasted(gearbox.since_s, longest_s, period_s)
        pulls = real and force_n > 0
        is_at_limit = is_saturated or (pulls and force_n > most_n)
        knows_full_load = pulls and feedback.gear > 0 and not self._model.driveline.may_derate
        is_over = feedback.gear < 0 and now.speed > self._guide.ceiling[0] + OVER_MPS
        may_be_cut = pulls and (may_shift or not closed) and not is_over
        self._doubt_s -= period_s
        if not feedback.engaged or (is_at_limit and not knows_full_load) or may_be_cut:
            self._doubt_s = SETTLING_LAGS * lag_s + 0.75 * period_s
