"""The call log: the calls that a controller got, with its answers.

A log is one array of the writer's reals, in its precision and byte order, which the first reveals.
So an ECU appends to it without converting anything, and a player reads a road where it lies.

    header   MAGIC, VERSION, the number of structs, and the number of fields of each in STRUCTS
    record   a head, and then the call's inputs and outputs in their order
    head     the call's number + 256 * its status + 65536 * a bit for each argument left out
    struct   its fields
    road     the count of points, a bit for each array that is given, and then those arrays
    snapshot SNAPSHOT, + 256 if calls before it are missing; the sizes of the state, a pointer and
             an enum; a hash of the layout; the state's bytes; and 1 more than their sum modulo
             2^24 - 1, or 0 if a call tore them

An argument may be left out if it equals the last one of its name. Nothing before an init or a
snapshot counts for that, so a ring buffer that keeps the header aside may drop all before one. New
calls take new numbers, and structs grow at their end: fields that an older log lacks take their
defaults.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import astuple, dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np

from codegen.errors import InputError
from codegen.interface.calls import CALLS, has_call
from codegen.interface.preview import ROAD_ARRAYS, Preview
from codegen.interface.structs import STRUCTS, Status, signals
from codegen.units import Array

MAGIC = 0xEC0D17  # like every head, a whole number that float32 holds
VERSION = 1
SNAPSHOT = 255  # in place of a call's number
ABSENT = -(2**30)  # each field of a struct that was NULL


@dataclass(frozen=True)
class Record:
    """One call, by its name. One that is still to be made has no outputs."""

    name: str
    inputs: tuple[Any, ...] = ()
    status: Status = Status.OK
    outputs: tuple[Any, ...] = ()

    def replay(self, controller: Any) -> Any:
        return getattr(controller, self.name)(*self.inputs)


@dataclass(frozen=True)
class Snapshot:
    """A controller's state as its target holds it: the input of a record named "snapshot"."""

    content: bytes
    real: np.dtype[Any]
    pointer_bytes: int
    enum_bytes: int
    layout: int
    is_whole: bool
    follows_gap: bool


Recording = dict[str, list[Record]]  # drives by name, each from its init on


class Recorder:
    """Stands in for a controller, and keeps each call in `records`."""

    def __init__(self, controller: Any) -> None:
        self._controller, self.records = controller, list[Record]()

    def __getattr__(self, name: str) -> Any:
        if name not in CALLS or not has_call(self._controller, name):
            raise AttributeError(name)
        call, method = CALLS[name], getattr(self._controller, name)

        def recorded(*inputs: Any) -> Any:
            answer = method(*inputs)
            status, *outputs = answer if call.outputs else (answer,)
            self.records.append(Record(name, inputs[: len(call.inputs)], status, tuple(outputs)))
            return answer

        return recorded


def log_words(records: Iterable[Record]) -> Iterator[Array]:
    """The header, and then each record."""
    yield np.array([MAGIC, VERSION, len(STRUCTS), *(len(fields(s)) for s in STRUCTS.values())])
    last: dict[str, bytes] = {}
    for record in records:
        call, written = CALLS[record.name], []
        head = call.number + (record.status << 8)
        last = {} if record.name == "init" else last
        values = zip(call.arguments, record.inputs + record.outputs, strict=True)
        for bit, (name, value) in enumerate(values):
            words = _words(value)
            if last.get(name) == words.tobytes():
                head += 1 << (16 + bit)
            else:
                written.append(words)
                last[name] = words.tobytes()
        yield np.hstack([head, *written])


def log_bytes(records: Iterable[Record], precision: str) -> bytes:
    with np.errstate(over="ignore"):  # the controller got an infinity too
        return np.hstack(list(log_words(records))).astype(precision).tobytes()


def _words(value: Any) -> Array:
    if isinstance(value, Preview):
        arrays = value.arrays()
        given = sum(1 << ROAD_ARRAYS.index(name) for name in arrays)
        return np.hstack([len(value.distance_m), given, *arrays.values()])
    return np.array([value] if np.isscalar(value) else astuple(value), float)


def read_log(path: Path, on_damage: Callable[[InputError], None] | None = None) -> list[Record]:
    """With `on_damage`, a log that breaks off gives the whole calls before that place."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read the call log {path}: {error.strerror}.") from error
    if (real := real_of(content)) is None:
        raise InputError(
            f"{path} is not a call log: it does not begin as one. Check the file's name."
        )
    reader = _Reader(path, content, real)
    try:
        return reader.records()
    except InputError as error:
        if not (on_damage and reader.so_far):
            raise
        on_damage(error)
        return reader.so_far


def real_of(content: bytes) -> np.dtype[Any] | None:
    """The precision and byte order of what begins as a call log."""
    reals = map(np.dtype, ("<f4", ">f4", "<f8", ">f8"))
    return next((r for r in reals if content.startswith(np.array(MAGIC, r).tobytes())), None)


class _Reader:
    def __init__(self, path: Path, content: bytes, real: np.dtype[Any]) -> None:
        self._path, self._content, self._real = path, content, real
        self._at, self.so_far = real.itemsize, list[Record]()

    def records(self) -> list[Record]:
        self._whole("the version", VERSION)
        count = self._whole("the number of structs", len(STRUCTS))
        self._widths = {
            struct: self._whole(f"the number of fields of the {name}", len(fields(struct)))
            for name, struct in list(STRUCTS.items())[:count]
        }
        calls, last = {call.number: call for call in CALLS.values()}, dict[str, Any]()
        while self._at < len(self._content):
            head = self._whole("the head of a record")
            if head in (SNAPSHOT, SNAPSHOT + 256):
                self.so_far.append(Record("snapshot", (self._snapshot(head > SNAPSHOT),)))
                last = {}
                continue
            number, status = head & 255, head >> 8 & 255
            if number not in calls or status > max(Status):
                raise self._error(f"call {number} with status {status} is unknown", is_newer=True)
            call = calls[number]
            last = {} if call.name == "init" else last
            for bit, (name, kind) in enumerate(call.arguments.items()):
                if not head >> (16 + bit) & 1:
                    last[name] = self._value(kind)
                elif name not in last:
                    raise self._error(f"the {name} is left out, but there is none before it")
            inputs, outputs = (tuple(map(last.get, each)) for each in (call.inputs, call.outputs))
            self.so_far.append(Record(call.name, inputs, Status(status), outputs))
        return self.so_far

    def _snapshot(self, follows_gap: bool) -> Snapshot:
        size, pointer, enum = (
            self._whole(f"the size of {x}") for x in ("a state", "a pointer", "an enum")
        )
        if pointer not in (4, 8) or enum not in (1, 2, 4):
            raise self._error(f"a snapshot has pointers of {pointer} bytes and enums of {enum}")
        layout, start = self._whole("the hash of a layout"), self._at
        self._take(-(-size // self._real.itemsize))
        content = self._content[start : start + size]
        check = self._whole("a snapshot's sum")
        if check and check != sum(content) % 0xFFFFFF + 1:
            raise self._error("a snapshot does not match its sum")
        return Snapshot(content, self._real, pointer, enum, layout, bool(check), follows_gap)

    def _value(self, kind: Any) -> Any:
        if kind is Preview:
            count, given = self._whole("the count of points"), self._whole("the road's arrays")
            if given & 3 != 3:
                raise self._error("the road lacks its distances or its heights")
            names = [name for bit, name in enumerate(ROAD_ARRAYS) if given >> bit & 1]
            return Preview(**{name: self._take(count) for name in names})
        if kind in (int, float):
            (number,) = self._take(1)
            if kind is int and not number.is_integer():
                raise self._error(f"{number:g} stands where a whole number belongs")
            return kind(number)
        if kind not in self._widths:
            raise self._error(f"the header does not describe the {kind.__name__}")
        made = kind()
        for signal in signals(kind)[: self._widths[kind]]:
            # Past the struct's own checks, as a log also holds what the controller refused.
            object.__setattr__(made, signal.name, self._value(int if signal.is_integer else float))
        return made

    def _whole(self, what: str, newest: int = 2**24) -> int:
        number: int = self._value(int)
        if not 0 <= number <= newest:
            raise self._error(f"{what} is {number}; expected 0 to {newest}", number > newest)
        return number

    def _take(self, count: int) -> Array:
        start, end = self._at, self._at + count * self._real.itemsize
        if end > len(self._content):
            raise self._error("the file ends too early")
        self._at = end
        with np.errstate(invalid="ignore"):  # a signalling NaN
            return np.frombuffer(self._content, self._real, count, start).astype(float)

    def _error(self, what: str, is_newer: bool = False) -> InputError:
        cause = "or a newer ecodrive wrote it: upgrade ecodrive" if is_newer else "so copy it again"
        return InputError(
            f"{self._path}, byte {self._at}, after {len(self.so_far)} whole calls: {what}. "
            f"The log is damaged, {cause}."
        )
