"""What loggers do to a table: values that are not available, repeats and pauses."""

import numpy as np

from codegen.errors import InputError
from codegen.units import KMH, Array
from firmware_sim.route.formats import columns as known
from firmware_sim.route.formats.standstill import STANDING_MPS
from firmware_sim.route.formats.values import Values
from firmware_sim.route.repair.gaps import LONGEST_GAP_M
from firmware_sim.route.repair.positions import LONGEST_TUNNEL_M, NOTABLE_JUMP_M
from firmware_sim.route.repair.steps import close_joins
from firmware_sim.route.series import breaks, covered, runs, usual_steps
from firmware_sim.route.sphere import steps_m, to_points
from firmware_sim.route.survey import Doubt, Finding, Repair, counted, places

# SAE J1939 marks an error or "not available" with the values above this. Others write -1 or 999.
_HIGHEST_LOGGED_MPS = 250.996 * KMH
_IMPLAUSIBLE_MPS = 160 * KMH
_FEWEST_LOG_ROWS = 12  # a shorter table was typed, and its long intervals are meant
_PAUSE_S = 10.0
_SAFE_PAUSE_S = 30.0
_DAY_S = 86_400.0
_MIDNIGHT_S = 600.0


def blank_unavailable(values: Values) -> Values:
    """Impossible speeds and grades in a log. If most are so, the fault is in the unit."""
    if known.TIME not in values and known.LATITUDE not in values:
        return values
    speed, grade = values[known.SPEED], values[known.GRADE]
    for quantity, impossible in (
        (known.SPEED, (speed < 0) | (speed > _HIGHEST_LOGGED_MPS)),
        (known.GRADE, np.abs(grade) >= 1),
    ):
        column = values[quantity]
        marker = len(np.unique(column[impossible])) <= 2 and len(column) >= _FEWEST_LOG_ROWS
        if (marker and not impossible.all()) or 10 * impossible.sum() < len(column):
            values = values.changed(quantity, np.where(impossible, np.nan, column))
    return values


def in_time_order(values: Values) -> tuple[Values, list[Finding]]:
    """With a clock that runs on past midnight, and without rows that were saved twice."""
    time = values.complete(known.TIME)
    wraps = np.abs(np.diff(time, prepend=time[0]) + _DAY_S) < _MIDNIGHT_S
    wraps &= np.append(0, time[:-1]) <= _DAY_S
    findings: list[Finding] = []
    if (np.diff(time) < 0).any():
        table = np.nan_to_num(np.column_stack(list(values.columns.values())))
        first = np.sort(np.unique(table, axis=0, return_index=True)[1])
        if repeated := len(time) - len(first):
            text = f"dropped {counted(repeated, 'row')} that the log has twice"
            findings.append(Repair("duplicates", text))
        values = values.changed(known.TIME, time + _DAY_S * np.cumsum(wraps)).only(first)
    values.rising(
        known.TIME, "If the clock starts again here, split the file; if not, sort the rows by time."
    )
    return values, findings


def integrate_speed(values: Values) -> tuple[Values, Array, list[Finding]]:
    """The distance from the speed. Over a long pause it is known only from coordinates."""
    time, given = values[known.TIME], ~np.isnan(values[known.SPEED])
    if given.sum() < min(2, len(given)):
        raise InputError(f"{values.path} has no speeds: that column is empty. Fill it in.")
    speed = np.interp(time, time[given], values[known.SPEED][given])
    speed = np.where(given, values[known.SPEED], speed)
    values = values.changed(known.SPEED, speed)
    speed = np.where(speed < STANDING_MPS, 0, speed)
    mean_mps = (speed[:-1] + speed[1:]) / 2
    distance = np.append(0.0, np.cumsum(np.diff(time) * mean_mps))
    if not np.isfinite(distance[-1]):
        return values, distance, []
    # From here on, only the rows that have a speed of their own.
    sampled = np.flatnonzero(given)
    elapsed, steps, own = np.diff(time[sampled]), np.diff(distance[sampled]), speed[sampled]
    pauses = breaks(elapsed, _PAUSE_S) & (steps > 0) & (len(sampled) >= _FEWEST_LOG_ROWS)
    kept_moving = (np.minimum(own[:-1], own[1:]) > 0) & (steps <= LONGEST_GAP_M)
    long = pauses & (elapsed > _SAFE_PAUSE_S) & ~kept_moving
    findings: list[Finding] = []
    if long.any():
        position = to_points(values[known.LATITUDE][sampled], values[known.LONGITUDE][sampled])
        direct_m = steps_m(position)
        unknown = long & ~(direct_m <= np.minimum(LONGEST_TUNNEL_M, 2 * steps))
        one_step_m = steps * usual_steps(elapsed) / elapsed.clip(min=_PAUSE_S)
        new_steps = np.select([unknown, long], [one_step_m, direct_m], steps)
        distance += np.interp(time, time[sampled], np.append(0, np.cumsum(new_steps - steps)))
        kept = ~covered(len(time), sampled[:-1][long] + 1, sampled[1:][long])
        heights = np.where(kept, values[known.ELEVATION], np.nan)
        heights = close_joins(distance, heights, sampled[:-1][unknown], sampled[1:][unknown])
        at_m = distance[sampled[:-1][long]]
        text = f"closed up {counted(long.sum(), 'pause')} in the log, at {places(at_m)}"
        doubt = (
            f"At {places(at_m)} (after row {values.rows[sampled[:-1][long][0]]}) the log pauses "
            f"for up to {elapsed[long].max() / 60:,.1f} minutes while the truck moves, and the "
            "road driven meanwhile is not known. Add it, or split the log there."
        )
        findings += [Repair("pauses", text), Doubt(doubt, at_m)]
        values = values.changed(known.ELEVATION, heights)
    else:
        kept = np.ones(len(time), dtype=bool)
    bridged = (pauses | (np.diff(sampled) > 1)) & ~long
    at_m = np.concatenate([distance[:1][~given[:1]], distance[sampled[:-1][bridged]]])
    at_m = np.append(at_m, distance[sampled[-1:]][~given[-1:]])
    if len(at_m):
        text = f"filled {counted(len(at_m), 'gap')} in the speed, at {places(at_m)}"
        findings.append(Repair("gaps", text))
    findings += _doubt_speeds(distance, speed, sampled)
    return values.only(kept), np.maximum.accumulate(distance[kept]), findings


def _doubt_speeds(distance_m: Array, speed: Array, sampled: np.ndarray) -> list[Doubt]:
    doubts = []
    ends_m = distance_m[[sampled[0], -1]] - distance_m[[0, sampled[-1]]]
    if len(at_m := distance_m[[0, sampled[-1]]][ends_m > LONGEST_GAP_M / 4]):
        text = f"From {places(at_m)} the log has no speed for {ends_m.max():,.0f} m."
        doubts.append(Doubt(f"{text} The distance there is a guess: delete those rows.", at_m))
    if len(at_m := distance_m[runs(speed > _IMPLAUSIBLE_MPS)[0]]):
        text = f"At {places(at_m)} the speed reaches {speed.max() / KMH:.0f} km/h."
        doubts.append(Doubt(f"{text} The distance comes from it: check its unit.", at_m))
    return doubts


def doubt_pauses(values: Values, distance_m: Array) -> list[Finding]:
    """Where a log has its own distance, a pause leaves only the heights unknown."""
    if known.TIME not in values or len(distance_m) < _FEWEST_LOG_ROWS:
        return []
    steps = np.diff(distance_m)
    pauses = breaks(np.diff(values[known.TIME]), _PAUSE_S) & (steps > NOTABLE_JUMP_M)
    if not pauses.any():
        return []
    at_m = distance_m[:-1][pauses]
    text = (
        f"At {places(at_m)} the log pauses for up to {steps[pauses].max() / 1e3:,.1f} km, which "
        "became an even grade. Add that road, or split the log there."
    )
    return [Doubt(text, at_m)]
