"""What a report says of the processor that was in the loop, from a result's summary."""

from collections.abc import Mapping
from typing import Any

# The calls that a task must find time for.
SHOWN_CALLS = ("plan", "plan_start", "plan_step", "control")


def processor_lines(summary: Mapping[str, Any]) -> list[str]:
    if not (run := summary.get("processor")):
        return []
    if run["is_emulated"]:
        return [f"The controller ran on an emulated {run['name']}."]
    lines = [f"The controller ran on the board at {run['name']}."]
    times = [_time(name, run["times"][name]) for name in SHOWN_CALLS if name in run["times"]]
    if not times:
        return [*lines, "Its clock did not run: see ECODRIVE_PIL_CLOCK in the folder's pil/."]
    return [*lines, f"By its own clock, at the median and at most: {'; '.join(times)}."]


def _time(name: str, time: Mapping[str, Any]) -> str:
    if time["max_us"] is None:
        return f"{name} {time['median_ticks']:,.0f} and {time['max_ticks']:,} ticks"
    return f"{name} {time['median_us']:,.0f} and {time['max_us']:,.0f} µs"
