"""What a monitor finds, and lists of monitors."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from codegen.units import Array
from firmware_sim.checks.evidence import Evidence
from firmware_sim.checks.spans import Mask


@dataclass(frozen=True, slots=True)
class Finding:
    position_m: float | None
    detail: str
    size: float = 0.0  # ranks the findings of one monitor
    cause: str = ""  # the monitor's name
    is_unsafe: bool = False

    def __str__(self) -> str:
        place = "" if self.position_m is None else f" at km {self.position_m / 1000:.2f}"
        return f"{self.cause}{place}: {self.detail}"


@dataclass(frozen=True, slots=True)
class Watch:
    """What one monitor made of a drive. It is armed in the steps in which it could have fired."""

    armed: Mask | bool
    finding: Finding | None = None

    @property
    def armed_share(self) -> float:
        return np.count_nonzero(self.armed) / np.size(self.armed)


Monitor = Callable[[Evidence], Watch]


@dataclass(frozen=True)
class Monitors:
    is_unsafe: bool
    by_cause: dict[str, Monitor]

    def watch(self, seen: Evidence) -> dict[str, Watch]:
        watches = {cause: monitor(seen) for cause, monitor in self.by_cause.items()}
        return {
            cause: Watch(each.armed, replace(each.finding, cause=cause, is_unsafe=self.is_unsafe))
            if each.finding
            else each
            for cause, each in watches.items()
        }

    def __call__(self, seen: Evidence) -> list[Finding]:
        return [each.finding for each in self.watch(seen).values() if each.finding]


def worst(seen: Evidence, armed: Mask | bool, wrong: Mask, values: Array, text: str) -> Watch:
    """Of the wrong steps in which it is armed, if there are any, that with the greatest value."""
    wrong = wrong & armed
    if not wrong.any():
        return Watch(armed)
    step = np.flatnonzero(wrong)[values[wrong].argmax()]
    place_m, size = float(seen.steps.position_m[step]), float(np.nan_to_num(values[step]))
    return Watch(armed, Finding(place_m, text.format(values[step]), size))


def first_of(*watches: Watch) -> Watch:
    """For a monitor with several rules. It counts as armed when its first rule is."""
    return Watch(watches[0].armed, next((each.finding for each in watches if each.finding), None))
