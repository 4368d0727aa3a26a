"""What the emulator and a board have in common: a controller that is reached through bytes."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cache
from operator import attrgetter
from typing import Any

import numpy as np

from codegen.errors import InputError
from codegen.interface.calls import Calls
from codegen.interface.structs import Calibration, Status, signals


@dataclass(frozen=True)
class Layout:
    """Of numbers and structs in another processor's memory, or without padding on a line."""

    real: np.dtype[Any]  # with its byte order
    is_padded: bool

    def size(self, kind: Any) -> int:
        return _dtype(self, kind).itemsize

    def pack(self, value: Any, kind: Any) -> bytes:
        dtype = _dtype(self, kind)
        with np.errstate(over="ignore"):  # the controller refuses what float32 cannot hold
            return np.array(_fields(kind)(value) if dtype.names else value, dtype).tobytes()

    def unpack(self, content: bytes, kind: Any) -> Any:
        dtype = _dtype(self, kind)
        values = np.frombuffer(content, dtype, 1)[0].item()
        if kind is not Calibration:
            return kind(*values) if dtype.names else values
        # It is for the controller to judge, whose limits are rounded as these values are.
        made = Calibration()
        for name, value in zip(dtype.names or (), values, strict=True):
            object.__setattr__(made, name, value)
        return made


@cache
def _dtype(layout: Layout, kind: Any) -> np.dtype[Any]:
    integer = np.dtype(np.int32).newbyteorder(layout.real.byteorder)
    if kind in (int, float):
        return integer if kind is int else layout.real
    fields = [(each.name, integer if each.is_integer else layout.real) for each in signals(kind)]
    return np.dtype(fields, layout.is_padded)


@cache
def _fields(kind: Any) -> Any:
    return attrgetter(*(each.name for each in signals(kind)))


class RemoteController(Calls):
    """`costs` has the instructions or the ticks of each call, by its name."""

    def __init__(self, calibration: Calibration | None) -> None:
        """Without a calibration it runs on the one that its binary stores."""
        self.costs: dict[str, list[int]] = defaultdict(list)
        status = self._init(calibration or self._default_calibration()[1])
        if status != Status.OK:
            raise InputError(f"The controller's init returned {status.name}.")
