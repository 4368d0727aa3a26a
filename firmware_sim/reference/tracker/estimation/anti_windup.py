"""How much of a disturbance may be answered with the brakes, or with the drive."""

from typing import NamedTuple

from codegen.design import tuning
from firmware_sim.reference.tracker.motion import clamp


class Answer(NamedTuple):
    """How the truck has answered its requests, in accelerations."""

    disturbance: float
    response: float
    asked: float  # what the last request should give
    error: float  # the measured acceleration less the expected one
    is_measured: bool  # or else the first two only fade


class AntiWindup:
    """`sign` is 1 for a push, which the brakes must answer, and -1 for a drag."""

    def __init__(self, sign: int) -> None:
        self._sign = sign
        self.withheld = self.confirmed = self._proven = self._peak = self._earned = 0.0

    def update(self, answer: Answer, limit: float, share: float, period_s: float) -> None:
        estimate, response, asked = (self._sign * value for value in answer[:3])
        believed = estimate - (1 - share) * self.withheld
        obeyed = share * clamp(2 * (1 - abs(answer.error) / tuning.OBEYED_MPS2), 0.0, 1.0)
        self._proven = max(min(self._proven + obeyed * (believed - self._proven), believed), 0.0)
        drop = (1 - obeyed) * max(self._peak - response, 0.0) if answer.is_measured else 0.0
        self._peak, slow = response + drop, period_s / tuning.DISTURBANCE_FADE_S
        self._earned += slow * (tuning.WEAK_ANSWER_GAIN * drop - self._earned)
        self.confirmed = self._proven + self._earned
        room = tuning.WINDUP_RESERVE * limit + clamp(asked, -limit, 0.0)
        self.withheld = estimate - min(believed, room + self.confirmed)
