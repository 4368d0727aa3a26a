"""The fast task: one step from a plan and the vehicle's state to a request."""

import math

from codegen.design.model import Model
from codegen.interface.structs import Calibration, Request, State, Status
from firmware_sim.reference.exchange import NO_GEAR, NO_SET_SPEED, Estimates, Plan, Settings
from firmware_sim.reference.tracker.arbiter import Arbiter
from firmware_sim.reference.tracker.estimation.observer import Observer, is_same_load
from firmware_sim.reference.tracker.estimation.radar import Radar
from firmware_sim.reference.tracker.estimation.sensors import Sensors
from firmware_sim.reference.tracker.gears.gearbox import Gearbox
from firmware_sim.reference.tracker.limiters import limited
from firmware_sim.reference.tracker.outputs import request_of
from firmware_sim.reference.tracker.plan_sampler import PlanSampler
from firmware_sim.reference.tracker.speed_control import cruising_demand, planned_demand
from firmware_sim.reference.tracker.supervisor import UNDRIVEN_MODES, Supervisor


class Tracker:
    def __init__(self, model: Model, calibration: Calibration) -> None:
        self._model = model
        self._settings = Settings(calibration, model.mass_kg, NO_SET_SPEED, model.top_speed_mps)
        self._sensors, self._observer = Sensors(model.top_speed_mps), Observer(model, calibration)
        self._sampler, self.gearbox = PlanSampler(model.actuator_lag_s), Gearbox(model)
        self._supervisor, self._arbiter = Supervisor(model.actuator_lag_s), Arbiter(model)
        self._learnt_for_kg, self._learnt_gear = 0.0, NO_GEAR
        self.radar = Radar()

    def configure(self, settings: Settings) -> None:
        self._settings = settings

    def follow(self, plan: Plan | None) -> None:
        self._sampler.take(plan, self._settings.max_speed)

    def move_axis(self, offset_m: float) -> None:
        self._sampler.move_axis(offset_m)
        self._sensors.move_axis(offset_m)

    def estimates(self, nominal_kg: float) -> Estimates:
        learnt = nominal_kg, 0.0
        if is_same_load(nominal_kg, self._learnt_for_kg):
            learnt = self._observer.mass_filter.estimates(self._learnt_for_kg)
        return Estimates(
            *learnt, self._learnt_gear, not self.gearbox.refused_calls, self.radar.leader
        )

    def step(self, state: State, hint: Request | None) -> tuple[Status, Request]:
        """`hint` is the request that the truck gets instead. Its gear is taken only in a tie."""
        model, sensors, observer = self._model, self._sensors, self._observer
        sampler, gearbox, arbiter = self._sampler, self.gearbox, self._arbiter
        calibration, nominal_kg, set_speed, max_speed = self._settings
        period_s, is_engaged = calibration.control_period_s, bool(gearbox.feedback.engaged)

        sensors.read(state, observer.expected, calibration)
        allowed = self.radar.update(sensors.speed, period_s)
        now = observer.update(sensors, nominal_kg, gearbox.closed(period_s), allowed, calibration)
        if sampler.read(sensors, max_speed, period_s):
            sensors.trust_position()
        mode, status = self._supervisor.step(
            sensors, sampler, observer.acceleration, is_engaged, set_speed, period_s
        )

        if sampler.has_plan:
            demand = planned_demand(model, gearbox, sampler, now, calibration)
        else:
            demand = cruising_demand(sampler.upper, now, set_speed)
        drives, upper = mode not in UNDRIVEN_MODES, sampler.upper
        demand, limit_n, limiter = limited(demand, now, drives, upper, calibration)
        may_eco_roll = drives and status is Status.OK
        forces = arbiter.force_n, observer.force_n
        gearbox.choose(now, demand, sampler, may_eco_roll, forces, calibration, hint)
        force_n = arbiter.request(now, demand, limit_n, gearbox, calibration)
        request = request_of(
            force_n,
            gearbox.gear,
            mode,
            limiter,
            now,
            self._settings,
            upper,
            model.top_speed_mps,
        )

        applied = hint or request
        is_saturated = request.gear != 0 and arbiter.saturates(applied.force_n)
        held_n = math.inf if is_engaged else now.force_for(observer.acceleration)
        arbiter.remember(now, min(applied.force_n, held_n))
        observer.expect(now, applied, is_saturated, gearbox, upper.speed, period_s)
        self._learnt_for_kg = nominal_kg
        self._learnt_gear = gearbox.gear if is_engaged and not gearbox.is_ignored else NO_GEAR
        return status, request
