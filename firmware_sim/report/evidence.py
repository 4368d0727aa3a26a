"""A chart of one judged drive, over time, so that a halt shows."""

from collections.abc import Mapping

import numpy as np

from codegen.interface.structs import Status
from codegen.units import KMH
from firmware_sim.checks.evidence import Evidence
from firmware_sim.checks.spans import runs
from firmware_sim.report.charts import Mark
from firmware_sim.report.drive_panels import drive_panels
from firmware_sim.report.figures import BLUE, GREY, ORANGE
from firmware_sim.report.page import Section
from firmware_sim.report.strip_chart import HELP, Line, Panel, strip_chart

# The axis takes the largest unit of which the drive lasts this many.
LEAST_UNITS = 3
UNITS_S = {"h": 3600, "min": 60, "s": 1}


def evidence_section(
    title: str, text: str, seen: Evidence, failed_at_m: Mapping[str, float | None]
) -> Section:
    """With a mark for each failure that has a place."""
    steps, drive = seen.steps, seen.drive
    unit = next((u for u, s in UNITS_S.items() if drive.duration_s >= LEAST_UNITS * s), "s")
    time = steps.time_s / UNITS_S[unit]
    beside = {"force": [Line("asked for", time, steps.request_force_n / 1e3, GREY)], "speed": []}
    if baseline := seen.baseline:
        same_place = baseline.speed_at(steps.position_m) / KMH
        beside["speed"].append(Line("baseline at that place", time, same_place, ORANGE))
    drives = [("generated C", BLUE, time, steps)]
    panels = drive_panels(seen.design.vehicle, seen.world.road, seen.world.scenario, drives, beside)
    statuses, rows = np.unique(steps.status, return_inverse=True)
    names = {status.value: status.name for status in Status}
    words = {row: names.get(status, f"{status:g}") for row, status in enumerate(statuses)}
    status = Line("generated C", time, rows.astype(float), stepped=True)
    panels.insert(3, Panel("status", [status], 0, len(words), words))
    marks = [
        Mark(float(time[steps.position_m[:-1].searchsorted(place)]), name)
        for name, place in failed_at_m.items()
        if place is not None
    ]
    shaded = [(time[a], time[b - 1]) for a, b in runs(seen.surprised | (steps.faulty > 0))]
    places = Panel("distance (km)", [Line("", time, steps.position_m / 1e3)], 3)
    shading = " Faults and surprises are shaded." if shaded else ""
    chart = strip_chart(f"time ({unit})", panels, places, marks, shaded)
    return Section(title, f"{text}{shading} {HELP}".strip(), chart=chart)
