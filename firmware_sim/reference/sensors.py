"""Takes each measurement on its own, and reckons those that are not believed."""

from codegen.interface.structs import State, signals
from firmware_sim.reference.motion import STANDING_MPS, clamp, has_lasted

POSITION_GATE_M = 10.0
RECKONING_ERROR = 0.05
SILENT_POSITION_S = 1.5
SPEED_GATE_MPS = 1.0
HARDEST_MPS2 = 6.0
WIDENING_MPS2 = 0.5
WIDENING_S = 4.0
REPEAT_GATE_MPS = 0.4
SILENT_SPEED_S = 0.55
STEERING_S = 2.0
STEERING_MPS = 2.0
POSITION_NOISE_M = 0.6

_POSITION, _SPEED, _ACCELERATION, _SLOPE = signals(State)


class Sensors:
    """The position believed is `anchor_m + reckoned_m`, and the last one read is `position_m`."""

    def __init__(self, top_speed_mps: float) -> None:
        self._fastest = 2 * top_speed_mps
        self.position_m = self.anchor_m = self.reckoned_m = self.speed = self.slope = 0.0
        self.position_age_s = self.speed_lost_s = self._speed_age_s = self._speed_read = 0.0
        self.has_position = self.has_speed = self.has_slope = False
        self.has_jumped = self.is_live = False

    def read(self, state: State, acceleration: float, period_s: float) -> bool:
        """Returns False if a field is missing, or is not believed."""
        before = self.speed
        if self.has_speed:
            self.speed = clamp(before + acceleration * period_s, 0.0, self._fastest)
        self._speed_age_s += period_s
        if before >= STANDING_MPS:
            self.reckoned_m += (before + self.speed) / 2 * period_s
        if before >= STANDING_MPS or self.has_jumped:
            self.position_age_s += period_s

        if has_position := _POSITION.low <= state.position_m <= _POSITION.high:
            self._take_position(state.position_m, period_s)
        else:
            self.has_jumped = False
        is_silent = not self.has_jumped and has_lasted(
            self.position_age_s, SILENT_POSITION_S, period_s
        )
        knows_speed = _SPEED.low <= state.speed_mps <= _SPEED.high and self._take_speed(
            state.speed_mps, is_silent, period_s
        )
        self.speed_lost_s = 0.0 if knows_speed else self.speed_lost_s + period_s
        self.has_slope = _SLOPE.low <= state.slope <= _SLOPE.high
        if self.has_slope:
            self.slope = state.slope
        has_acceleration = _ACCELERATION.low <= state.acceleration_mps2 <= _ACCELERATION.high
        is_whole = has_position and has_acceleration and self.has_slope
        return is_whole and knows_speed and not is_silent

    def trust_position(self) -> None:
        self.anchor_m, self.reckoned_m, self.position_age_s = self.position_m, 0.0, 0.0
        self.has_position, self.has_jumped = True, False

    def _take_position(self, position: float, period_s: float) -> None:
        repeats = self.has_position and position == self.position_m
        if repeats and self.is_live:
            return
        miss = position - self.anchor_m - self.reckoned_m
        gate = POSITION_GATE_M + RECKONING_ERROR * self.reckoned_m
        fits = self.has_position and -gate <= miss <= gate
        self.position_m = position
        self.has_jumped = self.is_live and self.has_position and not fits
        self.is_live = self.is_live or (fits and not repeats)
        if fits and has_lasted(self._speed_age_s, SILENT_SPEED_S, period_s):
            most = POSITION_NOISE_M + STEERING_MPS * self.position_age_s
            steered = clamp(miss, -most, most) / max(STEERING_S, self.position_age_s)
            self.speed = max(self.speed + steered, 0.0)
        if not self.has_jumped:
            self.trust_position()

    def _take_speed(self, given: float, is_silent: bool, period_s: float) -> bool:
        speed, repeats = given if given > 0 else 0.0, given == self._speed_read
        self._speed_read = given
        miss = abs(speed - self.speed)
        unchecked_s = min(self._speed_age_s, WIDENING_S + self.position_age_s)
        gate = SPEED_GATE_MPS + HARDEST_MPS2 * period_s + WIDENING_MPS2 * unchecked_s
        fits = self.has_speed and miss <= gate
        if self.is_live and self.has_speed and (not fits or (repeats and speed >= STANDING_MPS)):
            return miss <= REPEAT_GATE_MPS and not is_silent
        self.is_live = self.is_live or (fits and not repeats)
        self.has_speed, self.speed, self._speed_age_s = True, speed, 0.0
        return True
