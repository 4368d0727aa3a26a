"""Repeating a call log, and comparing each answer with the logged one."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import astuple
from pathlib import Path
from typing import Any

import cffi
import numpy as np

from codegen.errors import InputError
from codegen.generated import Controller
from codegen.interface.calls import CALLS
from codegen.interface.log import ABSENT, Record, Snapshot, read_log
from codegen.interface.structs import Calibration, Request, State, Status, signals
from codegen.native.compiler import PLAIN_FLAGS
from codegen.native.layout import StateLayout, layout_hash, members
from firmware_sim.experiments.replay.result import Difference, Replay

# A fused multiplication rounds once where the target may round twice.
FLAGS = (*PLAIN_FLAGS, "-ffp-contract=off")
FAR_APART = 1e30  # where either answer is no number
# Of the state: what the fast task works out, without its inputs and its copy of the settings.
INNER, NOT_INNER = "tracker.", "tracker.context."


def replay_calls(
    path: Path, controller: Controller, settings: Mapping[str, float], snapshot: int | None
) -> Replay:
    warnings: list[str] = []
    records = read_log(path, lambda error: warnings.append(f"{error} Only those calls were used."))
    snapshots = [k for k, each in enumerate(records) if each.name == "snapshot"]
    if snapshot is not None and not 1 <= snapshot <= len(snapshots):
        raise InputError(f"`snapshot` is {snapshot}, but {path} has {len(snapshots)}, from 1 on.")
    player = _Player(controller, settings, warnings)
    for record in records[snapshots[snapshot - 1] if snapshot else 0 :]:
        player.play(record)
    if not player.rows:
        raise InputError(f"{path} has no control call to repeat. Record a longer drive.")
    name = controller.design.options.name
    counts = {"calls": player.calls, "control_calls": len(player.rows), "snapshots": len(snapshots)}
    return Replay(
        "calls",
        path.name,
        controller.design.vehicle.name,
        player.trace(),
        counts | {"duration_s": player.time_s},
        tuple(dict.fromkeys(warnings)),
        dict(zip(a2l_names(name, "request", Request), np.array(player.logged).T, strict=True)),
        player.differences(),
    )


def a2l_names(name: str, struct: str, kind: Any) -> list[str]:
    return [f"{name}_{struct}.{each.name}" for each in signals(kind)]


class _Player:
    def __init__(
        self, controller: Controller, settings: Mapping[str, float], warnings: list[str]
    ) -> None:
        self._controller, self._settings, self._warnings = controller, settings, warnings
        self._name = controller.design.options.name
        self._start = controller.starter(controller.library(FLAGS))
        has_state = controller.has_todays_layout
        self._layout = StateLayout(controller.files, self._name) if has_state else None
        self._begin(controller.design.calibration)
        self._has_begun = False
        self.calls, self.time_s, self._position_m = 0, 0.0, 0.0
        self.rows: list[tuple[float, ...]] = []
        self.logged: list[tuple[float, ...]] = []
        self._inner: list[bytes] = []
        self._found: dict[str, list[tuple[float, float, float]]] = defaultdict(list)

    def play(self, record: Record) -> None:
        if record.name == "snapshot":
            self._take(record.inputs[0])
        elif record.name == "init":
            if record.status == Status.OK:
                self._begin(record.inputs[0])
        elif not self._instance.has_call(record.name):
            self._warnings.append(f"This folder has no call {record.name}, so those were left out.")
        elif CALLS[record.name].controller == "changed" and record.name != "release":
            self._repeat(record)

    def trace(self) -> dict[str, np.ndarray]:
        names = ["time_s", *a2l_names(self._name, "state", State), "status"]
        names += a2l_names(self._name, "request", Request)
        trace = dict(zip(names, np.array(self.rows).T, strict=True))
        if self._state is not None:
            states = np.frombuffer(b"".join(self._inner), self._state["tracker"].dtype)
            for path, values in members(states, INNER[:-1]):
                if values.ndim == 1 and not path.startswith(NOT_INNER):
                    trace[path] = values.astype(float)
        return trace

    def differences(self) -> tuple[Difference, ...]:
        return tuple(
            Difference(name, len(found), max(size for size, *_ in found), *found[0][1:])
            for name, found in self._found.items()
        )

    def _begin(self, calibration: Calibration) -> None:
        if self._settings:
            calibration = Calibration(*map(_as_typed, astuple(calibration))).changed(self._settings)
        self._calibration = calibration
        self._instance, self._state, self._has_begun = self._start(self._calibration), None, True
        if self._layout and (kind := self._layout.here()).itemsize == self._instance.state_bytes:
            ffi = cffi.FFI()
            memory = ffi.buffer(ffi.cast("char *", self._instance.instance_address), kind.itemsize)
            self._state = np.frombuffer(memory, kind)

    def _take(self, snapshot: Snapshot) -> None:
        """A later one is taken only after a gap, so that what differs is not wiped out."""
        if not snapshot.is_whole or (self._has_begun and not snapshot.follows_gap):
            return
        if self._has_begun:
            self._warnings.append("The log has gaps, where one call interrupted another.")
        self._has_begun = True
        fits = self._layout and snapshot.layout == layout_hash(self._controller.files, self._name)
        if not (fits and self._layout and self._state is not None):
            self._warnings.append(
                "The log's snapshots do not fit this folder's state, so the controller starts "
                "afresh, with its own calibration, and differs at least until it has settled."
            )
            return
        self._layout.restore(snapshot, self._state)
        if self._settings:
            values = self._state["planner"]["calibration"][0].tolist()
            stored = Calibration(*map(_as_typed, values))
            self._instance.calibrate(stored.changed(self._settings))

    def _repeat(self, record: Record) -> None:
        self._has_begun, inputs = True, record.inputs
        if record.name == "calibrate" and record.status == Status.OK and self._settings:
            inputs = (Calibration(*map(_as_typed, astuple(inputs[0]))).changed(self._settings),)
        answer = getattr(self._instance, record.name)(*inputs)
        status, *outputs = answer if record.outputs else (answer,)
        self.calls += 1
        if record.name == "control":
            self._position_m = inputs[0].position_m
            self.rows.append((self.time_s, *astuple(inputs[0]), status, *astuple(outputs[0])))
            self.logged.append(astuple(record.outputs[0]))
            self._inner.append(b"" if self._state is None else self._state["tracker"].tobytes())
        if (status, *outputs) != (record.status, *record.outputs):
            for name, size in _apart(record, status, outputs):
                self._found[name].append((size, self.time_s, self._position_m))
        self.time_s += self._period() if record.name == "control" else 0.0

    def _period(self) -> float:
        if self._state is None:
            return self._calibration.control_period_s
        return float(self._state["planner"]["calibration"]["control_period_s"][0])


def _as_typed(value: Any) -> Any:
    """In float32, a value at its limit may have been rounded past it."""
    is_single = isinstance(value, float) and float(np.float32(value)) == value
    return float(str(np.float32(value))) if is_single else value


def _apart(record: Record, status: Status, outputs: list[Any]) -> Iterator[tuple[str, float]]:
    if status != record.status:
        yield f"{record.name} status", 1.0
    for key, ours, theirs in zip(CALLS[record.name].outputs, outputs, record.outputs, strict=True):
        if set(astuple(theirs)) == {ABSENT}:
            continue
        for each in signals(ours):
            size = abs(getattr(ours, each.name) - getattr(theirs, each.name))
            if size != 0:
                yield f"{key}.{each.name}", size if math.isfinite(size) else FAR_APART
