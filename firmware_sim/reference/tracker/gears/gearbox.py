"""When to shift and when to eco-roll: the timing of the choice, and the safety of neutral."""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

from codegen.design import tuning
from codegen.design.model import Model
from codegen.interface.structs import Calibration, Feedback, Request, Status
from firmware_sim.reference.exchange import NO_GEAR
from firmware_sim.reference.model.driveline import Gears
from firmware_sim.reference.tracker.gears.gear_choice import Call, Candidate, GearChoice
from firmware_sim.reference.tracker.motion import Demand, Motion, UpperBound, clamp, has_lasted
from firmware_sim.reference.tracker.plan_sampler import PlanSampler

LONG_AGO_S = 100.0

# Two choices tie if inputs this much apart lead to either. The plans of two correct solvers differ
# by about as much.
TIED_SPEED_MPS = 0.005
TIED_PLAN_MPS = 0.03
TIED_FORCE_MPS2 = 0.01
TIED_PLACE_M = 0.05


class Gearbox:
    """`gear` is the one asked for, and `real` the one that is in or coming in."""

    def __init__(self, model: Model) -> None:
        self._model, self._line, self.gears = model, model.driveline, Gears(model.driveline)
        shift_s, lag_s = model.driveline.shift_time_s, model.actuator_lag_s
        self._interruption_s = shift_s + min(tuning.TORQUE_BUILD_LAGS * lag_s, shift_s)
        self._timed_mps = self._timed_mps2 = self._lowest_mps = 0.0
        self.feedback = Feedback()
        self.gear = self._left = self.refused_calls = 0
        self.since_s = self._waited_s = 0.0
        self.is_ignored = self._has_run = self._eco_rolled = False
        self._history: deque[Call] = deque()

    @property
    def real(self) -> int:
        reported = self.feedback.gear
        return reported if reported >= 0 and (self.is_ignored or self.since_s > 0) else self.gear

    def closed(self, period_s: float) -> int:
        """The gear that drives the wheels: 0 while the clutch is open."""
        is_due = self.since_s + period_s / 4 < self._line.shift_time_s and not self.is_ignored
        return 0 if is_due or self.feedback.shifting else self.real

    def coast_force(self, speed: float) -> float:
        return self.gears.min_force(self.real or self._left or self.gears.top, speed)

    def observe(self, feedback: Feedback) -> Status:
        if feedback == self.feedback:
            return Status.OK
        engaged = feedback.engaged if feedback.engaged in (0, 1) else self.feedback.engaged
        gear = feedback.gear if NO_GEAR <= feedback.gear <= self.gears.top else NO_GEAR
        self.feedback = Feedback(engaged, gear, int(feedback.shifting == 1))
        return Status.OK if self.feedback == feedback else Status.BAD_INPUT

    def choose(
        self,
        now: Motion,
        demand: Demand,
        sampler: PlanSampler,
        may_eco_roll: bool,
        forces: tuple[float, float],
        calibration: Calibration,
        hint: Request | None,
    ) -> None:
        """Once a period. `forces` are the one last asked for and the one that acts. The hint's gear
        is taken only in place of a choice that it ties."""
        period_s, delay_s = calibration.control_period_s, calibration.shift_delay_s
        asked_n, acting_n = forces
        call = now, demand, tuning.INTERRUPTION_MARGIN * self._interruption_s
        self._listen(period_s)
        if self._timed_mps2:
            self._time_interruption(now, asked_n, period_s)
        self.refused_calls -= self.refused_calls > 0
        if self.is_ignored and not self.gear:
            self.refused_calls = round(tuning.ECO_ROLL_REFUSAL_S / period_s)
        is_heeded = self._has_run and not (self.is_ignored or self.refused_calls)
        upper, gear = sampler.upper if may_eco_roll and is_heeded else None, 0
        if not self._eco_rolls(call, upper, acting_n, calibration):
            candidate = self._candidate(call, calibration)
            self._waited_s = 0.0 if candidate[0] == self.gear else self._waited_s + period_s
            has_waited = has_lasted(self._waited_s, delay_s, period_s)
            gear = self._shifted(now, candidate, has_waited, period_s)
        self._history.append(call)
        while (older := len(self._history) - 1) and has_lasted(older * period_s, delay_s, period_s):
            self._history.popleft()
        if hint and hint.gear != gear:
            tied = self._tied(sampler.scheduled_around(TIED_PLACE_M), upper, acting_n, calibration)
            gear = hint.gear if hint.gear in tied else gear
        if gear != self.gear:
            slowing = now.resistance_n / now.mass_kg
            is_timed = gear > self.gear > 0 and slowing > tuning.MIN_TIMING_MPS2
            self._timed_mps2 = slowing if is_timed else 0.0
            self._timed_mps = self._lowest_mps = now.speed
            self._eco_rolled, self._left, self.gear = not self.gear, self.gear or self._left, gear
            self.since_s, self._waited_s = 0.0 if self._has_run else LONG_AGO_S, 0.0
        self._has_run = True

    def _candidate(self, call: Call, calibration: Calibration) -> Candidate:
        return GearChoice(self.gears, self.gear, call, calibration).candidate(self._model)

    def _listen(self, period_s: float) -> None:
        reported = self.feedback.gear
        self.since_s = min(self.since_s + period_s, LONG_AGO_S) if self._has_run else LONG_AGO_S
        if reported < 0:
            self.is_ignored = False
        elif reported > 0 and not (self._has_run and self.feedback.engaged):
            self.gear, self._left, self.since_s = reported, reported, LONG_AGO_S
        elif has_lasted(self.since_s, self._line.shift_time_s + tuning.SHIFT_TIMEOUT_S, period_s):
            self.is_ignored = self.is_ignored or reported != self.gear
        else:
            self.is_ignored = self.is_ignored and reported != self.gear

    def _time_interruption(self, now: Motion, asked_n: float, period_s: float) -> None:
        """By the speed that an upshift on a hill loses."""
        self._lowest_mps = min(self._lowest_mps, now.speed)
        if not self.feedback.engaged or asked_n < now.resistance_n:
            self._timed_mps2 = 0.0
        elif self._is_free(period_s):
            interruption_s = (self._timed_mps - self._lowest_mps) / self._timed_mps2
            min_s = tuning.MIN_INTERRUPTION_SHARE * self._line.shift_time_s
            self._interruption_s, self._timed_mps2 = clamp(interruption_s, min_s, self.since_s), 0.0

    def _is_free(self, period_s: float) -> bool:
        settling_s = self._line.shift_time_s + tuning.SHIFT_SETTLING_S
        has_settled = has_lasted(self.since_s, settling_s, period_s)
        return has_settled and (self.is_ignored or not self.feedback.shifting)

    def _is_recent(self, period_s: float) -> bool:
        return not has_lasted(self.since_s, tuning.SHIFT_REVERSAL_S, period_s)

    def _shifted(self, now: Motion, candidate: Candidate, has_waited: bool, period_s: float) -> int:
        (better, is_forced, may_wait), gear = candidate, self.gear
        if better == gear or not now.has_speed:
            return gear or self.gears.top
        is_free = self._is_free(period_s)
        if is_forced and (is_free or better > gear):
            return better
        undoes = (better - gear) * (self._left - gear) > 0
        is_early = undoes and self._is_recent(period_s)
        return better if is_free and not is_early and (has_waited or not may_wait) else gear

    def _eco_rolls(
        self, call: Call, upper: UpperBound | None, acting_n: float, calibration: Calibration
    ) -> bool:
        """Only as scheduled, and while it is safe. Without an upper bound it is not allowed."""
        now, demand, _ = call
        if demand.scheduled_gear != 0 or upper is None:
            return False
        period_s = calibration.control_period_s
        back_s = self._line.shift_time_s + self._model.actuator_lag_s
        if self.gear != 0:
            back_s += tuning.MIN_ECO_ROLL_S
            braking_n = self.coast_force(now.speed) - tuning.ECO_ROLL_BRAKING_MPS2 * now.mass_kg
            undoes = self._eco_rolled and self._is_recent(period_s)
            if acting_n < braking_n or undoes or not self._is_free(period_s):
                return False
        acceleration = now.acceleration_by(self._line.open_force_n)
        if now.allowed < acceleration + (tuning.ECO_ROLL_BRAKING_MPS2 if self.gear else 0.0):
            return False
        then = now.speed + acceleration * back_s
        at_lowest = then if acceleration > 0 else now.speed + acceleration * tuning.LOOK_AHEAD_S
        min_mps, slack = calibration.neutral_min_speed_mps, tuning.ECO_ROLL_SLACK_MPS
        is_under = now.speed <= upper.speed + slack and at_lowest <= upper.lowest + slack
        return is_under and min(now.speed, then) >= max(min_mps, tuning.MIN_ECO_ROLL_MPS)

    def _tied(
        self, gears: set[int], upper: UpperBound | None, acting_n: float, calibration: Calibration
    ) -> Iterator[int]:
        """The choices that inputs within a tie of the last calls' could have led to."""
        stays = [
            {self._candidate(near, calibration)[0] == self.gear for near in _near(*call)}
            for call in self._history
        ]
        waits = [True] * all(False in call for call in stays)
        waits += [False] * any(True in call for call in stays)
        (now, demand, interruption_s), period_s = self._history[-1], calibration.control_period_s
        for gear in gears:
            for near in _near(now, replace(demand, scheduled_gear=gear), interruption_s):
                nudged_n = acting_n + near[1].force_n - demand.force_n
                if self._eco_rolls(near, upper, nudged_n, calibration):
                    yield 0
                else:
                    candidate = self._candidate(near, calibration)
                    yield from (self._shifted(now, candidate, waited, period_s) for waited in waits)


def _near(now: Motion, demand: Demand, interruption_s: float) -> Iterator[Call]:
    force_n = TIED_FORCE_MPS2 * now.mass_kg
    for faster, later, harder, heavier in product((0, -1, 1), repeat=4):
        speed = max(now.speed + faster * TIED_SPEED_MPS, 0.0)
        settled = now.settled_speed + (faster - heavier) * TIED_SPEED_MPS
        resistance = now.resistance_n + heavier * force_n / 2
        now_n, later_n = demand.force_n + harder * force_n, demand.later_force_n + harder * force_n
        later_speed = max(demand.later_speed + later * TIED_PLAN_MPS, 0.0)
        motion = replace(now, speed=speed, settled_speed=settled, resistance_n=resistance)
        nudged = Demand(now_n, later_n, later_speed, demand.scheduled_gear)
        yield motion, nudged, interruption_s
