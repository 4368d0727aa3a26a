"""When to shift and when to roll: the timing of the choice, and the safety of neutral."""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

from codegen.design.model import Model
from codegen.interface.structs import Calibration, Feedback
from firmware_sim.reference.gears import Gears, Wish
from firmware_sim.reference.guide import Guide
from firmware_sim.reference.motion import LEAD_S, Motion, Need, clamp, has_lasted
from firmware_sim.reference.sensors import Sensors

SETTLING_S = 0.8
REVERSAL_S = 6.0
ANSWER_S = 2.5
LONG_AGO_S = 100.0
BUILDING_LAGS = 0.3
TIMING_MPS2 = 0.3
GAP_MARGIN = 1.1
SHORTEST_GAP = 0.5
ROLLING_SLACK_MPS = 0.1
SHORTEST_ROLL_S = 3.0
SLOWEST_ROLL_MPS = 5.0
BRAKING_MPS2 = 0.05
REFUSAL_S = 600.0

# Two choices tie if inputs this much apart lead to either. The plans of two correct solvers differ
# by about as much.
TIED_SPEED_MPS = 0.005
TIED_PLAN_MPS = 0.03
TIED_FORCE_MPS2 = 0.01
TIED_PLACE_M = 0.05


class Gearbox:
    """`gear` is the one asked for, and `real` the one that is in or coming in."""

    def __init__(self, model: Model, sensors: Sensors, guide: Guide) -> None:
        self._sensors = sensors
        self.gears, self._guide, self._line = Gears(model), guide, model.driveline
        self._back_s = model.driveline.shift_time_s + model.actuator_lag_s
        shift_s = model.driveline.shift_time_s
        self._gap_s = shift_s + min(BUILDING_LAGS * model.actuator_lag_s, shift_s)
        self._timed_mps = self._timed_mps2 = self._lowest_mps = 0.0
        self.feedback = Feedback()
        self.gear = self._left = self.refused_calls = 0
        self.since_s = self._waited_s = 0.0
        self.is_ignored = self._has_run = self._has_rolled = False
        self._history: deque[tuple[Motion, Need]] = deque()

    @property
    def real(self) -> int:
        told = self.feedback.gear
        return told if told >= 0 and (self.is_ignored or self.since_s > 0) else self.gear

    def closed(self, period_s: float) -> int:
        """The gear that drives the wheels: 0 while the clutch is open."""
        is_due = self.since_s + period_s / 4 < self._line.shift_time_s and not self.is_ignored
        return 0 if is_due or self.feedback.shifting else self.real

    def coast_force(self, speed: float) -> float:
        return self.gears.min_force(self.real or self._left or self.gears.top, speed)

    def choose(
        self,
        now: Motion,
        need: Need,
        asked_n: float,
        acting_n: float,
        limits: Calibration,
        hint: int | None,
    ) -> int:
        """Call once per control period. Takes the hint only in place of a choice that it ties."""
        period_s = limits.control_period_s
        need.gap_s = GAP_MARGIN * self._gap_s
        self._listen(period_s)
        if self._timed_mps2:
            self._time_gap(now, asked_n, period_s)
        self.refused_calls -= self.refused_calls > 0
        if self.is_ignored and not self.gear:
            self.refused_calls = round(REFUSAL_S / period_s)
        gear = 0
        if not (need.advice == 0 and self._rolls(now, need, acting_n, limits)):
            wish = self.gears.wish(self.gear, now, need, limits.shift_margin)
            self._waited_s = 0.0 if wish[0] == self.gear else self._waited_s + period_s
            has_waited = has_lasted(self._waited_s, limits.shift_delay_s, period_s)
            gear = self._shifted(wish, has_waited, period_s)
        self._history.append((now, need))
        while has_lasted((len(self._history) - 1) * period_s, limits.shift_delay_s, period_s):
            if len(self._history) == 1:
                break
            self._history.popleft()
        if hint is not None and hint != gear and hint in self._tied(acting_n, limits):
            gear = hint
        if gear != self.gear:
            slowing = now.resistance_n / now.mass_kg
            self._timed_mps2 = slowing if gear > self.gear > 0 and slowing > TIMING_MPS2 else 0.0
            self._timed_mps = self._lowest_mps = now.speed
            self._has_rolled, self._left, self.gear = not self.gear, self.gear or self._left, gear
            self.since_s, self._waited_s = 0.0 if self._has_run else LONG_AGO_S, 0.0
        self._has_run = True
        return gear

    def _listen(self, period_s: float) -> None:
        told = self.feedback.gear
        self.since_s = min(self.since_s + period_s, LONG_AGO_S) if self._has_run else LONG_AGO_S
        if told < 0:
            self.is_ignored = False
        elif told > 0 and not (self._has_run and self.feedback.engaged):
            self.gear, self._left, self.since_s = told, told, LONG_AGO_S
        elif has_lasted(self.since_s, self._line.shift_time_s + ANSWER_S, period_s):
            self.is_ignored = self.is_ignored or told != self.gear
        else:
            self.is_ignored = self.is_ignored and told != self.gear

    def _time_gap(self, now: Motion, asked_n: float, period_s: float) -> None:
        """By the speed that an upshift on a hill loses."""
        self._lowest_mps = min(self._lowest_mps, now.speed)
        if not self.feedback.engaged or asked_n < now.resistance_n:
            self._timed_mps2 = 0.0
        elif self._is_free(period_s):
            gap_s = (self._timed_mps - self._lowest_mps) / self._timed_mps2
            self._gap_s = clamp(gap_s, SHORTEST_GAP * self._line.shift_time_s, self.since_s)
            self._timed_mps2 = 0.0

    def _is_free(self, period_s: float) -> bool:
        has_settled = has_lasted(self.since_s, self._line.shift_time_s + SETTLING_S, period_s)
        return has_settled and (self.is_ignored or not self.feedback.shifting)

    def _shifted(self, wish: Wish, has_waited: bool, period_s: float) -> int:
        (better, is_forced, may_wait), gear = wish, self.gear
        if better == gear or not self._sensors.has_speed:
            return gear or self.gears.top
        is_free = self._is_free(period_s)
        if is_forced and (is_free or better > gear):
            return better
        undoes = (better - gear) * (self._left - gear) > 0
        is_early = undoes and not has_lasted(self.since_s, REVERSAL_S, period_s)
        return better if is_free and not is_early and (has_waited or not may_wait) else gear

    def _rolls(self, now: Motion, need: Need, acting_n: float, limits: Calibration) -> bool:
        period_s, back_s = limits.control_period_s, self._back_s
        if self.is_ignored or self.refused_calls or not (self._has_run and need.may_roll):
            return False
        if self.gear != 0:
            back_s += SHORTEST_ROLL_S
            brakes = acting_n < self.coast_force(now.speed) - BRAKING_MPS2 * now.mass_kg
            undoes = self._has_rolled and not has_lasted(self.since_s, REVERSAL_S, period_s)
            if brakes or undoes or not self._is_free(period_s):
                return False
        highest, _, lowest = self._guide.ceiling
        acceleration = (self._line.open_force_n - now.resistance_n) / now.inertia_kg
        then = now.speed + acceleration * back_s
        at_lowest = then if acceleration > 0 else now.speed + acceleration * LEAD_S
        return (
            min(now.speed, then) >= max(limits.neutral_min_speed_mps, SLOWEST_ROLL_MPS)
            and now.speed <= highest + ROLLING_SLACK_MPS
            and at_lowest <= lowest + ROLLING_SLACK_MPS
        )

    def _tied(self, acting_n: float, limits: Calibration) -> Iterator[int]:
        """The choices that inputs within a tie of the last calls' could have led to."""
        margin, period_s = limits.shift_margin, limits.control_period_s
        stays = [
            {self.gears.wish(self.gear, *near, margin)[0] == self.gear for near in _near(*call)}
            for call in self._history
        ]
        waits = [True] * all(False in call for call in stays)
        waits += [False] * any(True in call for call in stays)
        now, need = self._history[-1]
        for advice in self._guide.advice_around(TIED_PLACE_M):
            for motion, needed in _near(now, replace(need, advice=advice)):
                nudged_n = acting_n + needed.force_n - need.force_n
                if advice == 0 and self._rolls(motion, needed, nudged_n, limits):
                    yield 0
                else:
                    wish = self.gears.wish(self.gear, motion, needed, margin)
                    yield from (self._shifted(wish, waited, period_s) for waited in waits)


def _near(now: Motion, need: Need) -> Iterator[tuple[Motion, Need]]:
    force_n = TIED_FORCE_MPS2 * now.mass_kg
    for faster, later, harder, heavier in product((0, -1, 1), repeat=4):
        speed = max(now.speed + faster * TIED_SPEED_MPS, 0.0)
        settled = now.settled_speed + (faster - heavier) * TIED_SPEED_MPS
        resistance = now.resistance_n + heavier * force_n / 2
        forces = need.force_n + harder * force_n, need.later_force_n + harder * force_n
        later_speed = max(need.later_speed + later * TIED_PLAN_MPS, 0.0)
        yield (
            Motion(speed, settled, resistance, now.mass_kg, now.inertia_kg),
            Need(*forces, later_speed, need.advice, need.may_roll, need.gap_s),
        )
