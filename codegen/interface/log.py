"""The calls that a controller got in some drives, with the right answers, for the self-test."""

from dataclasses import dataclass

from codegen.interface.preview import Preview
from codegen.interface.structs import (
    Budget,
    Calibration,
    Feedback,
    PlanReport,
    Request,
    State,
    Status,
    Trip,
)


@dataclass(frozen=True)
class PlanCall:
    drops_plan: bool  # first
    budget: Budget
    state: State
    trip: Trip
    road: Preview
    status: Status
    report: PlanReport


@dataclass(frozen=True)
class ControlCall:
    feedback: Feedback
    state: State
    status: Status
    request: Request


@dataclass(frozen=True)
class Cycle:
    """One plan call, and the control calls up to the next."""

    plan: PlanCall
    controls: list[ControlCall]


@dataclass(frozen=True)
class Take:
    """One drive, from init on."""

    name: str
    calibration: Calibration
    cycles: list[Cycle]

    @property
    def plan(self) -> PlanCall:
        """The first. The example takes its trip from there."""
        return self.cycles[0].plan


Recording = list[Take]
