"""The time costate, held as a pace: a level road is cheapest at the set speed over the pace."""

from dataclasses import dataclass

from firmware_sim.reference.physics import Physics

PACES = (0.3, 2.0)
RESPONSES = (0.25, 1.5)
RESPONSE_DECAY = 0.8
LARGEST_STEP = 0.25
TRUSTED_STEP = 0.01
TREND_WEIGHT = 0.48
FADING_S = 40.0
TAIL_RESPONSE = 0.5
RESERVE = 0.0015


@dataclass
class Costate:
    pace: float = 1.0
    response: float = 1.0
    last_step: float = 0.0
    last_lateness_s: float = 0.0

    @property
    def hurry(self) -> float:
        return min(max((0.8 - self.pace) / 0.2, 0.0), 1.0)

    def time_price(self, physics: Physics, set_speed: float) -> float:
        return max(physics.level_time_price(set_speed / self.pace), physics.idle_eur_s)

    def won_in_tail(
        self, tail_s: float, spare_s: float, set_speed: float, band: tuple[float, float]
    ) -> float:
        """The time that the road past the horizon is counted on to win over the set speed."""
        pace = set_speed / min(max(set_speed / self.pace, band[0]), band[1])
        return TAIL_RESPONSE * min(tail_s * (1 - pace), spare_s)

    def step(
        self,
        lateness_s: float,
        horizon_s: float,
        tail_s: float,
        spare_s: float,
        gain: float,
        can_fall: bool,
    ) -> bool:
        """A Newton step on a guarded secant. False if late at the highest price."""
        open_road_s = horizon_s + TAIL_RESPONSE * tail_s
        change = (lateness_s - self.last_lateness_s) / open_road_s
        secant = TRUSTED_STEP**2 * self.response + self.last_step * change
        secant /= TRUSTED_STEP**2 + self.last_step**2
        self.response = min(max(secant, RESPONSE_DECAY * self.response, RESPONSES[0]), RESPONSES[1])
        error_s = (lateness_s + max(RESERVE * open_road_s - spare_s, 0.0)) / self.response
        error_s += TREND_WEIGHT * (lateness_s - self.last_lateness_s)
        step = -gain * error_s * open_road_s / (open_road_s**2 + FADING_S**2)
        step = min(max(step, -LARGEST_STEP), LARGEST_STEP if can_fall else 0.0)
        is_stuck = self.pace <= PACES[0] and lateness_s > 0
        pace = min(max(self.pace + step, PACES[0]), PACES[1])
        self.pace, self.last_step, self.last_lateness_s = pace, pace - self.pace, lateness_s
        return not is_stuck
