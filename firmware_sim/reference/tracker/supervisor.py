"""The fast task's mode, and the status that it reports."""

from codegen.design import tuning
from codegen.interface.structs import Mode, Status
from firmware_sim.reference.tracker.estimation.sensors import Sensors
from firmware_sim.reference.tracker.motion import has_lasted
from firmware_sim.reference.tracker.plan_sampler import PlanSampler

UNDRIVEN_MODES = Mode.SPEED_LOST, Mode.HALTING


class Supervisor:
    def __init__(self, lag_s: float) -> None:
        self._lag_s, self._over_s = lag_s, 0.0

    def step(
        self,
        sensors: Sensors,
        sampler: PlanSampler,
        acceleration: float,
        is_engaged: bool,
        set_speed: float,
        period_s: float,
    ) -> tuple[Mode, Status]:
        mode, status = Mode.TRACKING, Status.OK
        if not is_engaged:
            mode, status = Mode.OVERRIDDEN, Status.OVERRIDDEN
        elif not sampler.has_plan:
            mode, status = Mode.CRUISING, Status.CRUISING
        is_lost = has_lasted(sensors.speed_lost_s, tuning.MAX_SPEED_LOSS_S, period_s)
        if is_lost or not sensors.speedometer.is_known:
            mode = Mode.SPEED_LOST
        elif 0 <= set_speed < tuning.MIN_SET_SPEED_MPS:
            mode = Mode.HALTING

        limit = sampler.upper.speed - sampler.upper.acceleration * self._lag_s
        is_over = is_engaged and sensors.is_live and sensors.speed > limit + tuning.OVER_LIMIT_MPS
        fails = is_over and (sampler.is_limited or acceleration > -tuning.SLOWING_MPS2)
        self._over_s = self._over_s + period_s if fails else 0.0
        if fails and has_lasted(self._over_s, tuning.OVER_LIMIT_S, period_s):
            return mode, Status.CANNOT_HOLD_LIMIT
        return mode, status if sensors.is_whole else Status.BAD_INPUT
