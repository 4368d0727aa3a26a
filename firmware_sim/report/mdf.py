"""Traces as MDF4, under the names of the A2L file."""

import importlib.util
import io
from collections.abc import Mapping
from datetime import UTC, datetime

from codegen.files.output import Files
from codegen.interface.structs import STRUCTS, signals
from codegen.units import Array
from firmware_sim.loop.drive import Drive

_UNITS = {
    f"{key}.{each.name}": each.unit for key, kind in STRUCTS.items() for each in signals(kind)
}

Group = tuple[Array, Mapping[str, Array]]  # times, and signals by name


def mdf_files(name: str, *groups: Group) -> Files:
    """trace.mf4, or nothing without the bus extra."""
    if not importlib.util.find_spec("asammdf"):
        return {}
    from asammdf import MDF, Signal

    content = io.BytesIO()
    with MDF(version="4.10") as file:
        file.header.start_time = datetime.fromtimestamp(0, UTC)
        for times, columns in groups:
            units = {key: _UNITS.get(key.removeprefix(f"{name}_"), "") for key in columns}
            if len(times):
                file.append([Signal(x, times, units[key], key) for key, x in columns.items()])
        file.save(content, compression=2)
    return {"trace.mf4": content.getvalue()}


def drive_mdf(name: str, drive: Drive) -> Files:
    """What the controller was given and answered, at each control call and each plan."""
    steps, plans = vars(drive.steps), vars(drive.plans)
    fast = {
        f"{name}_{struct}.{each.name}": steps[f"{prefix}_{each.name}"]
        for struct, prefix in (("state", "measured"), ("request", "request"))
        for each in signals(STRUCTS[struct])
        if f"{prefix}_{each.name}" in steps
    }
    slow = {f"{name}_plan_report.{s.name}": plans[s.name] for s in signals(STRUCTS["plan_report"])}
    return mdf_files(name, (drive.steps.time_s, fast), (drive.plans.time_s, slow))
