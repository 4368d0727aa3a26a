"""What a monitor finds, and lists of monitors."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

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


Monitor = Callable[[Evidence], Finding | None]


@dataclass(frozen=True)
class Monitors:
    is_unsafe: bool
    by_cause: dict[str, Monitor] = field(default_factory=dict)

    def add(self, cause: str) -> Callable[[Monitor], Monitor]:
        return lambda monitor: self.by_cause.setdefault(cause, monitor)

    def __call__(self, seen: Evidence) -> list[Finding]:
        return [
            replace(found, cause=cause, is_unsafe=self.is_unsafe)
            for cause, monitor in self.by_cause.items()
            if (found := monitor(seen))
        ]


def worst(seen: Evidence, wrong: Mask, values: Array, text: str) -> Finding | None:
    """Of the wrong steps, if there are any, the one with the greatest value."""
    if not wrong.any():
        return None
    step = np.flatnonzero(wrong)[values[wrong].argmax()]
    return Finding(
        float(seen.steps.position_m[step]),
        text.format(values[step]),
        float(np.nan_to_num(values[step])),
    )
