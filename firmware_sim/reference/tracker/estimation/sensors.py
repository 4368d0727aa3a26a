"""Takes each measurement on its own, and dead-reckons those that are not believed."""

from codegen.design import tuning
from codegen.interface.structs import Calibration, Signal, State, signals
from firmware_sim.reference.tracker.motion import clamp, has_lasted


class Monitor:
    """Of one signal. `reading` is its last in range, and `age_s` the time since one was fused."""

    def __init__(self, signal: Signal) -> None:
        self._low, self._high, self.reading, self.age_s = signal.low, signal.high, 0.0, 0.0
        self.is_valid = self.repeats = self.is_known = False
        self.step = 0.0  # between the last two readings that differed

    def read(self, value: float, elapsed_s: float) -> None:
        self.age_s += elapsed_s
        self.is_valid = self._low <= value <= self._high
        if self.is_valid:
            self.repeats = self.is_known and value == self.reading
            self.reading, self.step = (
                value,
                self.step if self.repeats else abs(value - self.reading),
            )

    def fits(self, innovation: float, gate: float) -> bool:
        return self.is_known and -gate <= innovation <= gate

    def fuse(self) -> None:
        self.is_known, self.age_s = True, 0.0


class Sensors:
    """The position believed is `anchor_m + dead_reckoned_m`."""

    def __init__(self, top_speed_mps: float) -> None:
        self._fastest = 2 * top_speed_mps
        monitors = [Monitor(signal) for signal in signals(State)]
        self.position, self.speedometer, self._accelerometer, self.slope = monitors
        self.anchor_m = self.dead_reckoned_m = self.speed = self.speed_lost_s = 0.0
        self.acceleration: float | None = None  # between two speeds that were both believed
        self._noise_mps = self._residual_mps = self._drift_m = 0.0
        self.has_jumped = self.is_live = False
        self.is_whole = False  # no field is missing, and all are believed

    def read(self, state: State, expected_mps2: float, calibration: Calibration) -> None:
        period_s, position = calibration.control_period_s, self.position
        before, knew_speed = self.speed, self.is_live and not self.speed_lost_s
        if self.speedometer.is_known:
            self.speed = clamp(before + expected_mps2 * period_s, 0.0, self._fastest)
        if moves := before >= tuning.STANDSTILL_MPS:
            self.dead_reckoned_m += (before + self.speed) / 2 * period_s
        position.read(state.position_m, period_s if moves or self.has_jumped else 0.0)
        self.speedometer.read(state.speed_mps, period_s)
        self._accelerometer.read(state.acceleration_mps2, period_s)
        self.slope.read(state.slope, period_s)

        if not position.is_valid:
            self.has_jumped = False
        elif not (position.repeats and self.is_live):
            self._take_position(calibration)
        is_old = has_lasted(position.age_s, calibration.position_timeout_s, period_s)
        has_left_step = self.dead_reckoned_m >= 2 * calibration.position_noise_m
        is_silent = is_old and has_left_step and not self.has_jumped
        knows_speed = self.speedometer.is_valid and self._take_speed(is_silent, calibration)
        self.speed_lost_s = 0.0 if knows_speed else self.speed_lost_s + period_s
        self.acceleration = (self.speed - before) / period_s if knew_speed and knows_speed else None
        is_valid = position.is_valid and self._accelerometer.is_valid and self.slope.is_valid
        self.is_whole = is_valid and knows_speed and not is_silent

    def trust_position(self) -> None:
        self.anchor_m, self.dead_reckoned_m, self.has_jumped = self.position.reading, 0.0, False
        self.position.fuse()

    def move_axis(self, offset_m: float) -> None:
        self.anchor_m += offset_m

    def _take_position(self, calibration: Calibration) -> None:
        position = self.position
        innovation = position.reading - self.anchor_m - self.dead_reckoned_m
        gate = calibration.position_gate_m + tuning.DEAD_RECKONING_ERROR * self.dead_reckoned_m
        fits = position.fits(innovation, gate)
        self.has_jumped = self.is_live and position.is_known and not fits
        self.is_live = self.is_live or (fits and not position.repeats)
        if fits:
            self._aid_speed(innovation, calibration)
        if not self.has_jumped:
            self.trust_position()

    def _aid_speed(self, innovation_m: float, calibration: Calibration) -> None:
        """While the speed only repeats, positions that drift past their noise correct it."""
        noise_m, age_s = calibration.position_noise_m, self.position.age_s
        drift_m = self._drift_m + innovation_m
        self._drift_m = clamp(drift_m, -2 * noise_m, 2 * noise_m)
        period_s = calibration.control_period_s
        if has_lasted(self.speedometer.age_s, tuning.SPEED_AIDING_AFTER_S, period_s):
            max_m = noise_m + tuning.SPEED_AIDING_MPS * age_s
            aid = clamp(drift_m - self._drift_m, -max_m, max_m) / max(tuning.SPEED_AIDING_S, age_s)
            self.speed = max(self.speed + aid, 0.0)

    def _take_speed(self, is_silent: bool, calibration: Calibration) -> bool:
        monitor = self.speedometer
        speed = monitor.reading if monitor.reading > 0 else 0.0
        unchecked_s = min(monitor.age_s, tuning.GATE_WIDENING_S + self.position.age_s)
        gate = calibration.speed_gate_mps + tuning.MAX_PLAUSIBLE_MPS2 * calibration.control_period_s
        fits = monitor.fits(speed - self.speed, gate + tuning.GATE_WIDENING_MPS2 * unchecked_s)
        is_stuck = monitor.repeats and speed >= tuning.STANDSTILL_MPS
        if self.is_live and monitor.is_known and (is_stuck or not fits):
            is_near = (
                monitor.fits(speed - self.speed, tuning.STUCK_SPEED_GATE_MPS) and not is_silent
            )
            if is_near and abs(self._drift_m) < 2 * calibration.position_noise_m:
                # It has stayed within a step, or frozen: so it corrects only the model's error.
                within = clamp(self.speed, speed - monitor.step, speed + monitor.step)
                max_mps = tuning.SPEED_MODEL_MPS2 * calibration.control_period_s
                self.speed += clamp(within - self.speed, -max_mps, max_mps)
            return is_near
        self._fuse_speed(speed, calibration.control_period_s)
        self.is_live = self.is_live or (fits and not monitor.repeats)
        return True

    def _fuse_speed(self, reading: float, period_s: float) -> None:
        """The noisier the readings have been, the more the model counts."""
        innovation, surprise, residual = reading - self.speed, 0.0, 0.0
        if self.is_live and self.speedometer.is_known and not self.speed_lost_s:
            by_model = tuning.SPEED_MODEL_MPS2 * self.speedometer.age_s
            surprise = max(abs(innovation - self._residual_mps) - by_model, 0.0)
            residual = innovation * self._noise_mps / (by_model + self._noise_mps)
        self._noise_mps += period_s / tuning.DISTURBANCE_FADE_S * (surprise - self._noise_mps)
        max_mps = tuning.GATE_SIGMA * self._noise_mps
        residual = clamp(residual, -max_mps, max_mps)
        self.speed, self._residual_mps, self._drift_m = reading - residual, residual, 0.0
        self.speedometer.fuse()
