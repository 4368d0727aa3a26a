"""A generated folder's bus adapter, running on this machine."""

import weakref
from collections.abc import Mapping
from typing import Any

import numpy as np

from codegen.errors import InputError
from codegen.interface.bus import SETTINGS
from codegen.interface.structs import Status
from codegen.native.binding import CompiledController
from firmware_sim.native import simulator

_SIGNATURES = {
    "open": "void *(*)(void)",
    "close": "void (*)(void *)",
    "set": "int (*)(void *, const char *, double)",
    "start": "int (*)(void *, void *, double, uint32_t)",
    "log": "uint32_t (*)(void *, void *, uint32_t)",
}
LOG_HEADER_WORDS = 64


class Adapter:
    """It starts from the folder's own configuration. With `recorded_words`, its recorder runs."""

    def __init__(
        self,
        controller: object,
        period_s: float,
        settings: Mapping[str, float],
        recorded_words: int = 0,
    ) -> None:
        if not (isinstance(controller, CompiledController) and controller.address("host_bus_open")):
            raise InputError(
                "This controller has no bus adapter that runs on this machine. Generate one with "
                "`bus='j1939'`."
            )
        self._controller, self._ffi = controller, simulator()[0]
        self._words = max(recorded_words, controller.state_bytes) + LOG_HEADER_WORDS
        self._self = self._function("open")()
        weakref.finalize(self, _close, self._function("close"), self._self, controller)
        for name, value in checked_settings(settings).items():
            if not self._function("set")(self._self, name.encode(), value):
                raise InputError(f"This folder's adapter has no {name}. Generate it again.")
        instance = self._ffi.cast("void *", controller.instance_address)
        if status := self._function("start")(self._self, instance, period_s, recorded_words):
            raise InputError(
                f"The bus adapter's init returned {Status(status).name}. Check its defaults."
            )

    def calls(self) -> dict[str, Any]:
        """The fields of an adapter_t, which hold as long as this object does."""
        fields = dict(self._ffi.typeof("adapter_t").fields[1:])
        functions = {
            name: self._ffi.cast(field.type, self._controller.address(f"host_bus_{name}"))
            for name, field in fields.items()
        }
        return functions | {"self": self._self}

    def call_log(self) -> bytes:
        """What its recorder holds."""
        words = np.empty(self._words, self._controller.real)
        count = self._function("log")(self._self, self._ffi.from_buffer(words), len(words))
        return words[:count].tobytes()

    def _function(self, name: str) -> Any:
        return self._ffi.cast(_SIGNATURES[name], self._controller.address(f"host_bus_{name}"))


def _close(close: Any, hosted: Any, _controller: CompiledController) -> None:
    """The finalizer holds the controller, so that its library outlives this call."""
    close(hosted)


def checked_settings(settings: Mapping[str, float]) -> Mapping[str, float]:
    known = {each.name: each for each in SETTINGS}
    for name, value in settings.items():
        if name not in known:
            raise InputError(f"The bus adapter has no setting {name!r}. It has {', '.join(known)}.")
        each = known[name]
        if not each.low <= value <= each.high or (each.is_integer and value % 1):
            kind = "a whole number" if each.is_integer else "a value"
            raise InputError(
                f"The bus adapter's {name} is {value:g}; "
                f"expected {kind} from {each.low:.9g} to {each.high:.9g}."
            )
    return settings
