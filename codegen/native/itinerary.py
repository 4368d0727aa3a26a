"""One instance of a compiled itinerary, called through cffi."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from codegen.errors import InputError
from codegen.files.output import Files, as_bytes
from codegen.interface.itinerary import (
    MAX_CHARGERS,
    USUAL_CHARGERS,
    Charger,
    ItineraryReport,
    ItinerarySettings,
    Leg,
    Progress,
    Section,
    Wait,
)
from codegen.interface.preview import Preview
from codegen.interface.structs import State, Status, Trip
from codegen.native.binding import _from_c, _load
from codegen.native.compiler import PLAIN_FLAGS, build_library

# The itinerary's own sources, and those of the model and the tables that it calls.
_SOURCES = (
    "day_",
    "itinerary.",
    "host_itinerary.",
    "tables.",
    "budget_tables.",
    "ranges.",
    "levels.",
    "battery.",
)


@dataclass(frozen=True)
class Answer:
    """Section k ends at the kth charger ahead, and the last at the arrival."""

    status: Status
    report: ItineraryReport
    legs: tuple[Leg, ...] = ()
    sections: tuple[Section, ...] = ()


class ItineraryLibrary:
    """With room for this many chargers, and never for fewer than an ECU's build has by default."""

    def __init__(self, files: Files, name: str, chargers: int = 0) -> None:
        if chargers > MAX_CHARGERS:
            raise InputError(
                f"There are {chargers:,} chargers and rest areas on the route, and an itinerary "
                f"takes {MAX_CHARGERS}. Leave out the weakest, or plan a shorter route."
            )
        steps = (USUAL_CHARGERS, 2 * USUAL_CHARGERS, MAX_CHARGERS)  # so that builds are shared
        self._room = next(step for step in steps if step >= chargers)
        self._files, self.name = files, name

    @cached_property
    def loaded(self) -> tuple[Any, Any]:
        files = {
            path: text
            for path, text in self._files.items()
            if path.endswith(".h")
            or path.partition("/")[2].removeprefix(f"{self.name}_").startswith(_SOURCES)
        }
        flags = *PLAIN_FLAGS, f"-D{self.name.upper()}_MAX_CHARGERS={self._room}"
        headers = (self._files[f"host/{part}binding.h"] for part in ("", "itinerary_"))
        declarations = b"".join(map(as_bytes, headers)).decode(errors="replace")
        return _load(build_library(files, False, flags), declarations)


class CompiledItinerary:
    """It remembers its last stops, and what it has learnt of the drain."""

    def __init__(self, library: ItineraryLibrary, settings: ItinerarySettings) -> None:
        (self._ffi, self._library), self._name = library.loaded, library.name
        size = getattr(self._library, f"{self._name}_host_itinerary_size")()
        self._memory = self._ffi.new("double[]", size // 8 + 1)
        self._instance = self._ffi.cast(f"{self._name}_itinerary_t *", self._memory)
        status = self._call("init", self._new("itinerary_settings", asdict(settings)))
        if status != Status.OK:
            raise InputError(f"The itinerary's init returned {status.name}.")

    def plan(
        self,
        state: State,
        trip: Trip,
        progress: Progress,
        road: Preview,
        chargers: Sequence[Charger],
        waits: Sequence[Wait] = (),
    ) -> Answer:
        """All its slices. For bad input the answer has a status and nothing else."""
        ffi, name = self._ffi, self._name
        real = np.float32 if ffi.sizeof(f"{name}_real_t") == 4 else np.float64
        with np.errstate(over="ignore"):  # the C refuses what float32 cannot hold
            arrays = {
                key: ffi.from_buffer(f"{name}_real_t[]", np.array(values, real))
                for key, values in road.arrays().items()
            }
        lists = {
            f"{kind}s": ffi.new(f"{name}_{kind}_t[]", [asdict(each) for each in given])
            for kind, given in (("charger", chargers), ("wait", waits))
        }
        status = self._call(
            "start",
            self._new("state", asdict(state)),
            self._new("trip", asdict(trip)),
            self._new("progress", asdict(progress)),
            self._new("road", {"count": len(road.distance_m), **arrays}),
            self._new(
                "places", {"charger_count": len(chargers), "wait_count": len(waits), **lists}
            ),
        )
        if status != Status.OK:
            return Answer(status, ItineraryReport())
        filled = self._new("itinerary_report", {})
        while (status := self._call("step", filled)) == Status.BUSY:
            pass
        report = _from_c(ItineraryReport, filled)
        legs = self._read("leg", Leg, report.legs)
        return Answer(status, report, legs, self._read("section", Section, report.sections))

    def _read(self, verb: str, kind: Any, count: int) -> tuple[Any, ...]:
        filled, read = self._new(verb, {}), []
        for index in range(count):
            self._call(verb, index, filled)
            read.append(_from_c(kind, filled))
        return tuple(read)

    def _new(self, kind: str, fields: dict[str, Any]) -> Any:
        return self._ffi.new(f"{self._name}_{kind}_t *", fields)

    def _call(self, verb: str, *arguments: Any) -> Status:
        function = getattr(self._library, f"{self._name}_itinerary_{verb}")
        return Status(function(self._instance, *arguments))
