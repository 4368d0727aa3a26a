"""Tracks the vehicle ahead, and keeps the ACC's limit."""

import math
from dataclasses import replace

from codegen.design import tuning
from codegen.interface.structs import Status, Traffic, signals
from firmware_sim.reference.exchange import Leader
from firmware_sim.reference.tracker.motion import has_lasted

NO_LIMIT_MPS2 = 3.0
SIGNALS = signals(Traffic)


class Radar:
    def __init__(self) -> None:
        self._given, self._is_fresh, self._has_seen = Traffic(), False, False
        self._gap_m = self._speed = self._tracked_s = self._unseen_s = self._silent_s = 0.0
        self.leader: Leader | None = None

    def observe(self, traffic: Traffic) -> Status:
        bad = {s.name for s in SIGNALS if not s.low <= getattr(traffic, s.name) <= s.high}
        if bad:
            otherwise = Traffic(time_gap_s=self._given.time_gap_s)
            blind = ["present"] * bool(bad & {"gap_m", "speed_mps"})
            traffic = replace(traffic, **{n: getattr(otherwise, n) for n in [*bad, *blind]})
        self._given, self._is_fresh = traffic, True
        return Status.BAD_INPUT if bad else Status.OK

    def update(self, speed: float, period_s: float) -> float:
        """Once a period. Returns the acceleration that the ACC allows."""
        given, span_s = self._given, tuning.RADAR_TRACK_S
        self._unseen_s += period_s
        self._silent_s = 0.0 if self._is_fresh else self._silent_s + period_s
        self._gap_m = max(self._gap_m + (self._speed - speed) * period_s, 0.0)
        if self._is_fresh and given.present:
            self._track(period_s)
        self._is_fresh, self.leader = False, None
        if has_lasted(self._tracked_s, span_s, period_s) and self._is_in_sight(period_s):
            self.leader = Leader(self._gap_m, self._speed, given.time_gap_s)
        has_lapsed = has_lasted(self._silent_s, span_s, period_s)
        limit = given.max_acceleration_mps2
        return math.inf if has_lapsed or limit >= NO_LIMIT_MPS2 else limit

    def _is_in_sight(self, period_s: float) -> bool:
        return self._has_seen and not has_lasted(self._unseen_s, tuning.RADAR_TRACK_S, period_s)

    def _track(self, period_s: float) -> None:
        given, since_s = self._given, self._unseen_s
        if self._is_in_sight(period_s) and abs(given.gap_m - self._gap_m) <= tuning.RADAR_GATE_M:
            share = since_s / (tuning.RADAR_TRACK_S + since_s)
            self._gap_m += share * (given.gap_m - self._gap_m)
            self._speed += share * (given.speed_mps - self._speed)
            self._tracked_s += since_s
        else:
            self._gap_m, self._speed, self._tracked_s = given.gap_m, given.speed_mps, 0.0
        self._unseen_s, self._has_seen = 0.0, True
