"""Saying which of a file's columns or properties were not used."""

from collections.abc import Iterable, Sequence

import numpy as np

from codegen.files.tabular.table import shorten
from firmware_sim.route.formats.columns import sounds_like_a_limit
from firmware_sim.route.survey import Doubt

_MOST_LISTED = 20


def listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_LISTED:,} more" if len(names) > _MOST_LISTED else ""
    return ", ".join(map(shorten, names[:_MOST_LISTED])) + more


def doubt_unused(names: Iterable[str], advice: str) -> list[Doubt]:
    if not (limits := list(filter(sounds_like_a_limit, names))):
        return []
    text = f"{listed(limits)} may limit the speed, but is not read. {advice}."
    return [Doubt(text, np.zeros(1))]
