"""Giving the bus adapter a CAN log, in open loop."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from codegen.errors import InputError
from codegen.files.can_log import read_can_log
from codegen.generated import Controller
from codegen.interface.structs import Request, State
from firmware_sim.experiments.replay.calls import a2l_names
from firmware_sim.experiments.replay.result import Replay
from firmware_sim.loop.bus.adapter import Adapter
from firmware_sim.native import new, simulator

TICK_US = 10_000
LONGEST_S = 24 * 3600
FRAME = np.dtype(
    [("id", "u4"), ("is_extended", "?"), ("length", "u1"), ("data", "u1", 8)], align=True
)
RELEASES = ("engaged", "the driver", "cruise off", "stale")


def replay_frames(
    path: Path, controller: Controller, settings: Mapping[str, float], on_bus: Mapping[str, float]
) -> Replay:
    calibration = controller.design.calibration.changed(settings)
    instance = controller.start(calibration if settings else None)
    adapter = Adapter(instance, calibration.control_period_s, on_bus)
    log, warnings = read_can_log(path), list[str]()
    times_us = ((log.time_s - log.time_s[0]).clip(max=2 * LONGEST_S) * 1e6).round().astype(np.int64)
    count = int(np.searchsorted(times_us, LONGEST_S * 10**6, "right"))
    if count < len(times_us):
        warnings.append(
            f"{path} spans over a day. Only the first day's {count:,} frames were used."
        )
    if not 0 <= log.time_s[0] < 9e9:
        raise InputError(
            f"{path} begins at {log.time_s[0]:g} s, which is no time. Export it again."
        )
    frames = np.zeros(count, FRAME)
    frames["id"], frames["is_extended"] = log.identifier[:count], log.is_extended[:count]
    frames["length"], frames["data"] = log.length[:count], log.data[:count]

    name, (ffi, library) = controller.design.options.name, simulator()
    names = ["time_s", "calls", "status", "release", "lost_map_frames"]
    names += a2l_names(name, "state", State) + a2l_names(name, "request", Request)
    period_us = round(1e6 * calibration.control_period_s)
    tick_us = period_us // -(-period_us // TICK_US)
    rows = np.empty((times_us[count - 1] // period_us + 3, len(names)))
    start_us = round(1e6 * log.time_s[0])
    wire = new("wire_t", adapter=adapter.calls(), keeps_log=True, now_us=start_us)
    given = ffi.from_buffer("frame_t[]", frames), ffi.from_buffer("int64_t[]", times_us + start_us)
    filled = library.bus_replay(
        wire, *given, count, tick_us, ffi.from_buffer("double[]", rows), len(rows)
    )
    sent = ffi.buffer(wire.log, wire.log_length)[:] if wire.log_length else b""
    library.wire_close(wire)

    trace = dict(zip(names, rows[:filled].T, strict=True))
    trace["time_s"] = (trace["time_s"] - log.time_s[0]).round(6)
    lost = int(trace.pop("lost_map_frames")[-1])
    del trace["calls"]
    engaged_s = calibration.control_period_s * np.count_nonzero(trace["release"] == 0)
    if (trace[f"{name}_state.speed_mps"] < 0).all():
        senders = np.unique(log.identifier[log.identifier >> 8 & 0x3FFFF == 0xFEF1] & 0xFF)
        others = f" CCVS1 comes from {', '.join(map(str, senders))}." if len(senders) else ""
        warnings.append(f"No speed came from the adapter's cruise_address.{others}")
    elif not engaged_s:
        warnings.append("Cruise control was never active with a set speed, so nothing was sent.")
    if (trace[f"{name}_state.slope"] < -1).all():
        warnings.append("No slope came from the adapter's map_id, so no plan knew the road.")
    counts = {"frames": count, "sent_frames": wire.frames, "lost_map_frames": lost}
    counts |= {"duration_s": times_us[count - 1].item() / 1e6, "engaged_s": float(engaged_s)}
    vehicle = controller.design.vehicle.name
    return Replay(
        "frames", path.name, vehicle, trace, counts, (*log.warnings, *warnings), sent=sent
    )
