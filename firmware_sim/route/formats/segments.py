"""Tables in which each row has a length of its own, and no distance from the start."""

import numpy as np

from codegen.units import Array
from firmware_sim.route.formats import columns as known
from firmware_sim.route.formats import logs
from firmware_sim.route.formats.values import Values
from firmware_sim.route.survey import Doubt, Finding, Repair

_HEIGHT_SLACK_M = 3.0
_HEIGHT_SHARE = 0.2


def sum_segments(values: Values) -> tuple[Values, Array, list[Finding]]:
    """The lengths lead up to their rows if the first is blank or 0, and else on from them."""
    first_m, last_m = np.nan_to_num(values[known.SEGMENT][[0, -1]])
    if first_m and not last_m:
        return values, _summed(values.only(np.s_[:-1])), []
    if first_m and known.ELEVATION not in values and known.TIME not in values:
        ended = values.only(np.append(np.arange(len(values.rows)), -1))
        for quantity in (known.STOP, known.LATITUDE, known.LONGITUDE):
            ended = ended.changed(quantity, np.append(values[quantity], np.nan))
        text = "took each row as a link with its own length, and added the end of the last"
        return ended, _summed(values), [Repair("columns", text)]
    distance = _summed(values.only(np.s_[1:]))
    findings = logs.doubt_pauses(values, distance)
    if first_m:
        text = (
            f"Each length is taken to lead up to its row, so the first row's {first_m:,.0f} m are "
            "left out. If each leads on from its row, add a last row with the end's height and a "
            "length of 0. If not, add a first row with the start's."
        )
        findings.append(Doubt(text, distance[:1]))
    elif known.ELEVATION not in values and last_m:
        findings += _doubt_whose_grade(np.nan_to_num(values[known.GRADE]), distance)
    return values, distance, findings


def _doubt_whose_grade(grades: Array, distance_m: Array) -> list[Doubt]:
    onward, own = (np.cumsum(held * np.diff(distance_m)) for held in (grades[:-1], grades[1:]))
    off_m = np.abs(onward - own)
    if off_m.max(initial=0) <= _HEIGHT_SLACK_M + _HEIGHT_SHARE * np.abs(own).max(initial=0):
        return []
    text = (
        "Each length is taken to lead up to its row, and each grade to hold from its row on. If "
        f"they belong together, heights are up to {off_m.max():,.0f} m off: fill in the first "
        "row's length, or delete that row."
    )
    return [Doubt(text, distance_m[1:][[off_m.argmax()]])]


def _summed(values: Values) -> Array:
    return np.append(0.0, np.cumsum(values.complete(known.SEGMENT)))
