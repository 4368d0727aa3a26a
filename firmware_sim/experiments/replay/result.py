"""What a replay found."""

from dataclasses import asdict, dataclass
from typing import Any, Literal

from codegen.units import Array


@dataclass(frozen=True)
class Difference:
    """Of one output, between the log and this run."""

    signal: str
    calls: int
    largest: float
    first_time_s: float
    first_position_m: float


@dataclass(frozen=True, eq=False)
class Replay:
    """`trace` has a row for each control call, under the A2L file's names where it has them.

    `logged` has the requests of a call log, and `sent` the frames that answer a CAN log.
    """

    kind: Literal["calls", "frames"]
    name: str
    vehicle: str
    trace: dict[str, Array]
    counts: dict[str, float]
    warnings: tuple[str, ...]
    logged: dict[str, Array] | None = None
    differences: tuple[Difference, ...] = ()
    sent: bytes | None = None

    @property
    def passed(self) -> bool:
        return not self.differences

    def summary(self) -> dict[str, Any]:
        """What `replay --json` prints."""
        summary = {"passed": self.passed, "log": self.name, "kind": self.kind}
        compared = {"identical": self.passed, "differences": list(map(asdict, self.differences))}
        return {
            **summary,
            "vehicle": self.vehicle,
            **self.counts,
            **(compared if self.kind == "calls" else {}),
            "warnings": list(self.warnings),
        }
