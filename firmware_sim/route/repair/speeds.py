"""A road's speed limits and stops, from the speeds and stop times of its rows."""

import numpy as np

from codegen.errors import InputError
from codegen.units import CREEP_SPEED_MPS, KMH, Array
from firmware_sim.route.road import Stop
from firmware_sim.route.series import runs
from firmware_sim.route.survey import Repair, Survey, counted, places

_MOST_STOPS_IN_A_ROW = 3


def find_stops(survey: Survey) -> tuple[Stop, ...]:
    at = survey.halts
    return tuple(map(Stop, survey.distance_m[at].tolist(), survey.dwell_s[at].tolist()))


def speed_band(survey: Survey) -> tuple[Array, Array, list[Repair]]:
    """The lowest and highest speed from each point on."""
    _check_zeros(survey)
    highest = _speeds_on_leaving(survey.max_speed_mps)
    lowest = np.nan_to_num(survey.min_speed_mps)
    blank, slow = np.isnan(highest), highest < CREEP_SPEED_MPS
    highest = np.where(blank, np.inf, highest).clip(min=CREEP_SPEED_MPS)
    changes = (
        (slow, f"raised the limit to the creep speed of {CREEP_SPEED_MPS / KMH:.0f} km/h"),
        (blank & ~blank.all(), "took a blank speed to mean no limit"),
        (lowest > highest, "lowered the lowest speed to the limit"),
    )
    repairs = [
        Repair("speeds", f"{text} at {counted(len(where), 'point')}: {places(where)}")
        for changed, text in changes
        if len(where := survey.distance_m[:-1][changed[:-1]])
    ]
    return np.minimum(lowest, highest), highest, repairs


def _speeds_on_leaving(speeds: Array) -> Array:
    """A stop takes the speed of the next row that moves, or at the end that of the last."""
    moving = np.flatnonzero(speeds != 0)
    if not len(moving):
        return np.full_like(speeds, np.nan)
    following = np.searchsorted(moving, np.arange(len(speeds))).clip(max=len(moving) - 1)
    return speeds[moving[following]]


def _check_zeros(survey: Survey) -> None:
    """Some exports write 0 for an unknown limit, which would be a stop at every point."""
    zeros = (survey.max_speed_mps == 0) & (survey.dwell_s == 0)
    starts, ends = runs(zeros)
    for run in np.flatnonzero(ends - starts > _MOST_STOPS_IN_A_ROW)[:1]:
        raise InputError(
            f"{survey.path}, rows {survey.rows[starts[run]]} to {survey.rows[ends[run] - 1]}: the "
            "speed is 0 while the distance grows. A speed of 0 is a stop; leave the cell blank "
            "where there is no limit."
        )
