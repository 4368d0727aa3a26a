"""What the loop drives: a library through cffi, the emulator, the reference, or any stand-in."""

from typing import Protocol

from codegen.interface.preview import Preview
from codegen.interface.structs import PlanReport, Request, State, Status, Trip


class Backend(Protocol):
    """It gets the other calls of codegen.interface.calls too, as far as `has_call` finds them."""

    def plan(self, state: State, trip: Trip, road: Preview) -> tuple[Status, PlanReport]: ...

    def control(self, state: State) -> tuple[Status, Request]: ...


class Shadow(Protocol):
    """Gets every call after the controller did, and is told its request."""

    def plan(self, state: State, trip: Trip, road: Preview) -> tuple[Status, PlanReport]: ...

    def control(self, state: State, hint: Request) -> tuple[Status, Request]: ...
