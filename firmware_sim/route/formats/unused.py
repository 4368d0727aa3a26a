"""Saying which of a file's columns or properties were not used."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from codegen.files.tabular.table import shorten
from firmware_sim.route.formats.columns import ELEVATION, GRADE, sounds_like_a_limit
from firmware_sim.route.formats.values import Values
from firmware_sim.route.survey import Doubt

_MOST_LISTED = 20
_HILLS = re.compile(r"grad|slope|inclin|steigung|elev|altit|height|höhe", re.I)


def listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_LISTED:,} more" if len(names) > _MOST_LISTED else ""
    return ", ".join(map(shorten, names[:_MOST_LISTED])) + more


def doubt_unused(names: Iterable[str], advice: str) -> list[Doubt]:
    if not (limits := list(filter(sounds_like_a_limit, names))):
        return []
    text = f"{listed(limits)} may limit the speed, but is not read. {advice}."
    return [Doubt(text, np.zeros(1))]


def doubt_unused_heights(names: Iterable[str], values: Values) -> list[Doubt]:
    """A level road, beside a column that may say otherwise."""
    heights = values[ELEVATION][~np.isnan(values[ELEVATION])]
    hilly = np.diff(heights).any() or np.nan_to_num(values[GRADE]).any()
    if hilly or not (others := list(filter(_HILLS.search, names))):
        return []
    text = (
        f"The road is level, but {listed(others)} is not read. To use it, name it with --columns."
    )
    return [Doubt(text, np.zeros(1))]
