"""A controller on a board, behind the server of its folder's pil/."""

import struct
from typing import Any

import numpy as np

from codegen.errors import InputError
from codegen.generated import Controller
from codegen.interface import line
from codegen.interface.calls import Call
from codegen.interface.preview import ROAD_ARRAYS, Preview
from codegen.interface.structs import Calibration, Status
from firmware_sim.backends.remote import Layout, RemoteController
from firmware_sim.backends.serial_line import LineError, SerialLine

_GREETING = struct.Struct("<3I")
_TWO_WORDS = struct.Struct("<2I")


class Board:
    """It holds one controller, so each start ends the instance before."""

    def __init__(self, controller: Controller, serial: SerialLine) -> None:
        self.name, self.calls, self._serial = serial.url, controller.calls, serial
        real = np.dtype(controller.design.options.precision).newbyteorder("<")
        self._layout = Layout(real, is_padded=False)
        self._road: Preview | None = None
        reply = serial.ask(line.HELLO, b"", "the greeting").ljust(_GREETING.size, b"\0")
        version, self.clock_hz, self._road_points = _GREETING.unpack_from(reply)
        if version != line.VERSION:
            raise serial.error(
                "the greeting",
                f"the board's server has version {version}; expected {line.VERSION}. "
                "Generate the controller again, and flash that.",
            )
        if (build := reply[_GREETING.size :].decode(errors="replace")) != controller.build_id:
            raise LineError(
                f"The board on {self.name} has another build: {build!r}, where this controller is "
                f"{controller.build_id!r}. Flash this one, or drive the folder that the board has."
            )

    def start(self, calibration: Calibration | None = None) -> "BoardController":
        return BoardController(self, calibration)

    def make(self, call: Call, inputs: tuple[Any, ...]) -> tuple[int, tuple[Any, ...]]:
        """The ticks that the call took, and its status and outputs."""
        layout, what = self._layout, f"the call {call.name}"
        arguments = b"".join(
            self._put_road(value) if kind is Preview else layout.pack(value, kind)
            for value, kind in zip(inputs, call.inputs.values(), strict=True)
        )
        reply, at, outputs = self._serial.ask(call.number, arguments, what), _TWO_WORDS.size, []
        if len(reply) != at + sum(map(layout.size, call.outputs.values())):
            raise self._serial.error(what, "the reply has other fields. Generate it again.")
        for kind in call.outputs.values():
            outputs.append(layout.unpack(reply[at:], kind))
            at += layout.size(kind)
        status, ticks = _TWO_WORDS.unpack_from(reply)
        return ticks, (Status(status), *outputs)

    def _put_road(self, road: Preview) -> bytes:
        """Sends its arrays unless the board has them, and returns the call's argument."""
        count, arrays = len(road.distance_m), road.arrays()
        if count > self._road_points:
            raise LineError(
                f"The road has {count:,} points, but the board on {self.name} has room for "
                f"{self._road_points:,}. Build it with a larger ECODRIVE_PIL_ROAD_POINTS, or give "
                "the scenario a preview_km."
            )
        most = line.ROAD_BYTES // self._layout.size(float)
        for name, values in arrays.items() if road is not self._road else ():
            for first in range(0, count, most):
                place = _TWO_WORDS.pack(ROAD_ARRAYS.index(name), first)
                part = self._layout.pack(values[first : first + most], float)
                self._serial.ask(line.ROAD, place + part, "the road")
        self._road = road
        return _TWO_WORDS.pack(count, sum(1 << ROAD_ARRAYS.index(name) for name in arrays))


class BoardController(RemoteController):
    """Its costs are ticks of the board's own clock."""

    def __init__(self, board: Board, calibration: Calibration | None) -> None:
        self._board = board
        super().__init__(calibration)

    def has_call(self, name: str) -> bool:
        return name in self._board.calls

    def _make(self, call: Call, inputs: tuple[Any, ...]) -> tuple[Any, ...]:
        ticks, answer = self._board.make(call, inputs)
        self.costs[call.name].append(ticks)
        return answer


def check_has_server(controller: Controller) -> None:
    if not controller.build_id:
        raise InputError(
            "This folder is of a release that had no server for `port`. Generate it again."
        )
