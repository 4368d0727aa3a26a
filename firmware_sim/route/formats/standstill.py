"""A log's stops: while the truck stands, its speed flickers and its distance and height drift."""

import numpy as np

from codegen.units import Array
from firmware_sim.route.formats import columns as known
from firmware_sim.route.formats.values import Values
from firmware_sim.route.repair.steps import close_joins
from firmware_sim.route.series import Mask, covered, runs
from firmware_sim.route.survey import Finding, Repair, counted, places

STANDING_MPS = 0.1  # a logger's speed at rest is seldom exactly 0
_FLICKER_MPS = 1.0
_FLICKERS = 3
_DRIFT_STEP_M = 5.0
_TYPED_STOP_ROWS = 3


def settle_speeds(values: Values) -> tuple[Values, list[Finding]]:
    """Many halts with less than walking pace between them are one stop."""
    speed = values[known.SPEED]
    last_given = np.maximum.accumulate(np.arange(len(speed)) * ~np.isnan(speed))
    starts, ends = runs(speed[last_given] < STANDING_MPS)
    crawl = np.cumsum(speed >= _FLICKER_MPS)[starts]
    _, first, count = np.unique(crawl, return_index=True, return_counts=True)
    first, last = first[count >= _FLICKERS], (first + count - 1)[count >= _FLICKERS]
    if not len(first) or not (known.TIME in values or known.LATITUDE in values):
        return values, []
    settled = np.where(covered(len(speed), starts[first], ends[last]), 0.0, speed)
    text = f"took the flickering speed as 0 during {counted(len(first), 'stop')}"
    repair = Repair("drift", f"{text}, the first from row {values.rows[starts[first[0]]]}")
    return values.changed(known.SPEED, settled), [repair]


def hold_still(values: Values, distance_m: Array) -> tuple[Values, Array, list[Finding]]:
    """While the speed is 0, neither the distance nor the height changes."""
    standing: Mask = values[known.SPEED] < STANDING_MPS
    starts, ends = runs(standing)
    drifts = distance_m[ends - 1] - distance_m[starts] <= _DRIFT_STEP_M * (ends - 1 - starts)
    logged = ends - starts > (1 if known.TIME in values else _TYPED_STOP_ROWS)
    firsts, lasts = starts[drifts & logged], ends[drifts & logged] - 1
    still = covered(len(standing), firsts + 1, lasts + 1)
    distance = distance_m - np.cumsum(np.diff(distance_m, prepend=0) * still)
    heights = values[known.ELEVATION]
    changes = np.abs(np.nan_to_num(np.diff(heights, prepend=np.nan))) + np.diff(
        distance_m, prepend=0
    )
    drifted = np.unique(np.searchsorted(lasts, np.flatnonzero(still & (changes > 0))))
    if not len(drifted):
        return values, distance_m, []
    heights = close_joins(distance, heights, firsts, lasts)
    arrival = np.maximum.accumulate(np.arange(len(still)) * ~still)
    text = f"took out the drift during {counted(len(drifted), 'stop')}"
    repair = Repair("drift", f"{text}, at {places(distance[firsts[drifted]])}")
    return values.changed(known.ELEVATION, heights[arrival]), distance[arrival], [repair]
