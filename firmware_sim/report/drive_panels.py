"""The panels that show a drive, over distance or over time."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from codegen.interface.structs import Limiter
from codegen.units import KMH, Array
from codegen.vehicle.description import Vehicle
from firmware_sim.loop.drive import FELT_MPS2, Steps
from firmware_sim.report.figures import GREY, RED
from firmware_sim.report.strip_chart import Line, Panel
from firmware_sim.report.verdict import brakes_label
from firmware_sim.route.road import Road
from firmware_sim.world.scenario import Scenario

FAR_M = 200  # the radar's range

Shown = tuple[str, str, Array, Steps]  # a drive's name, colour, horizontal axis and record


def drive_panels(
    vehicle: Vehicle,
    road: Road,
    scenario: Scenario,
    drives: Sequence[Shown],
    beside: Mapping[str, Sequence[Line]],
) -> list[Panel]:
    """The first drive gives the road and the limit, and the last lies on top.

    `beside` has further lines for "speed" and "force".
    """
    _, _, x, first = drives[0]

    def lines(column: str, unit: float = 1.0, stepped: bool = False) -> list[Line]:
        return [
            Line(name, axis, getattr(steps, column) / unit, colour, stepped=stepped)
            for name, colour, axis, steps in drives
        ]

    def bound(name: str, value: float | None) -> list[Line]:
        return [Line(name, x[[0, -1]], np.full(2, value), RED, "dashed")] if value else []

    height = np.interp(first.position_m, road.distance_m, road.elevation_m)
    lowest = np.minimum(first.min_speed_mps, first.limit_mps)
    band = [
        Line("lowest", x, lowest / KMH, GREY, "dotted", stepped=True),
        Line("limit", x, first.limit_mps / KMH, "#333333", stepped=True),
    ]
    panels = [
        Panel("elevation (m)", [Line("", x, height, GREY)], least_span=5),
        Panel("speed (km/h)", [*band, *beside.get("speed", ()), *lines("speed_mps", KMH)]),
        Panel("wheel force (kN)", [*beside.get("force", ()), *lines("force_n", 1e3)]),
    ]
    if scenario.has_acc:
        gaps = [replace(line, y=line.y.clip(max=FAR_M)) for line in lines("gap_m")]
        panels.append(Panel("gap (m)", gaps, 0, 10, {FAR_M: "free"}))
        panels.append(_limiter_panel(*drives[-1]))
    if len(vehicle.gear_ratios) > 1:
        panels.append(Panel("gear", lines("gear", stepped=True), 0, 2, {0: "neutral"}))
    if vehicle.battery:
        wanted = bound("wanted on arrival", scenario.arrival_soc_percent)
        panels.append(Panel("charge (%)", [*wanted, *lines("soc_percent")]))
    capacity_mj = (vehicle.brake_heat_capacity_j or 0) / 1e6
    brakes = [*bound("capacity", capacity_mj), *lines("brake_heat_j", 1e6)]
    return [*panels, Panel(brakes_label(bool(capacity_mj)), brakes, 2)]


def _limiter_panel(name: str, colour: str, x: Array, steps: Steps) -> Panel:
    """The controller's own limiter that ruled, or the ACC where it cut the request."""
    words = {each.value: each.name.lower().replace("_", " ") for each in Limiter}
    ruling = np.where(steps.acc_margin_mps2 < -FELT_MPS2, len(words), steps.request_limiter)
    line = Line(name, x, ruling, colour, stepped=True)
    return Panel("limiter", [line], 0, len(words), words | {len(words): "ACC"})
