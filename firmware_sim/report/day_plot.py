"""The picture of a day: the road with its chargers, the charge, and the driver's clock."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from codegen.interface.itinerary import HOUR_S, Rest
from codegen.units import Array
from firmware_sim.experiments.day.planning import Plan
from firmware_sim.report.figures import BLUE, GREEN, GREY, ORANGE, RED, literal, panels, png
from firmware_sim.world.day import Day, Schedule

ROAD_POINTS = 2000

Outline = tuple[Array, Array, Array]  # places, and the driving time and the charge used up to each


def clock(time_s: float) -> str:
    hours, minutes = divmod(round(time_s / 60), 60)
    return f"{hours} h {minutes:02} min" if hours else f"{minutes} min"


def day_plot(plan: Plan, lines: Sequence[tuple[str, Schedule, Outline]]) -> bytes:
    """The first of the lines stands out, and has the lengths of its stops."""
    day, road = plan.day, plan.day.world.road
    figure, axes = panels(2 + bool(day.battery), row_height_in=2.5, share_x=True)
    _draw_road(axes[0], day)
    for (name, schedule, outline), colour in zip(lines, (BLUE, ORANGE), strict=False):
        km, hours, soc = _course(day, schedule, outline)
        label = f"{name}, {clock(schedule.total_time_s)}"
        style: dict[str, Any] = {
            "color": colour,
            "lw": 2 if colour == BLUE else 1.2,
            "zorder": 2 + (colour == BLUE),
        }
        axes[-1].plot(km, hours, label=label, **style)
        if day.battery:
            axes[1].plot(km, soc, **style)
    if day.battery:
        axes[1].axhline(day.reserve_percent, color=RED, lw=1, ls="--", label="Reserve")
        axes[1].set(ylabel="Charge, %", ylim=(0, 105))
    limit_h = day.rules.max_driving_s / HOUR_S
    if limit_h < 2 * axes[-1].get_ylim()[1]:
        axes[-1].axhline(limit_h, color=RED, lw=1, ls="--", label=None if day.battery else "Limit")
    axes[-1].set(xlabel="Distance, km", ylabel="Driving since a break, h")
    axes[-1].set(xlim=(0, road.length_m / 1000), ylim=(0, 1.3 * axes[-1].get_ylim()[1]))
    _mark_stops(axes, lines[0][1], road.length_m)
    if gap := plan.gap:
        for panel in axes:
            span = gap["from_m"] / 1000, gap["to_m"] / 1000
            panel.axvspan(*span, color=RED, alpha=0.12, label="Gap" if panel is axes[0] else None)
    figure.legend(loc="outside lower center", ncols=6, frameon=False)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a name in a script that the font lacks
        return png(figure)


def _draw_road(panel: Any, day: Day) -> None:
    road = day.world.road
    places = np.linspace(0, road.length_m, ROAD_POINTS)
    panel.plot(
        places / 1000, np.interp(places, road.distance_m, road.elevation_m), color=GREY, lw=1
    )
    panel.set(title=literal(road.name), ylabel="Elevation, m")
    sites = np.array([(site.distance_m, site.power_w) for site in day.sites]).reshape(-1, 2)
    for has_power, label, marker in ((True, "Charger, by power", "o"), (False, "Rest area", "^")):
        at_m, power_w = sites[(sites[:, 1] > 0) == has_power].T
        if at_m.size:
            heights = np.interp(at_m, road.distance_m, road.elevation_m)
            colour, size = GREEN if has_power else GREY, 16 + 0.1 * power_w.clip(max=2e6) / 1000
            panel.scatter(at_m / 1000, heights, size, colour, marker=marker, label=label, zorder=3)


def _mark_stops(axes: Sequence[Any], schedule: Schedule, length_m: float) -> None:
    """Stops too close together for a label each share one."""
    groups: list[list[float]] = []
    for halt in schedule.stops:
        for panel in axes:
            panel.axvline(halt.site.distance_m / 1000, color=BLUE, lw=0.6, alpha=0.4)
        if not groups or halt.site.distance_m - groups[-1][0] > length_m / 10:
            groups.append([halt.site.distance_m])
        groups[-1].append(halt.duration_s)
    for place_m, *times_s in groups:
        text = clock(sum(times_s)) + f"\nin {len(times_s)} stops" * (len(times_s) > 1)
        side = (
            "right"
            if place_m > 0.95 * length_m
            else "left"
            if place_m < 0.05 * length_m
            else "center"
        )
        where = {"transform": axes[-1].get_xaxis_transform(), "ha": side, "va": "top"}
        axes[-1].text(place_m / 1000, 0.99, text, color=BLUE, backgroundcolor="white", **where)


def _course(day: Day, schedule: Schedule, outline: Outline) -> tuple[Array, Array, Array]:
    """Each leg has the outline's shape, tilted to meet the leg's own ends."""
    places, times, drops = outline
    start_m, driven_s, soc, legs = 0.0, day.clocks.driven_s, day.start_soc_percent, []
    for halt in schedule.halts:
        end_m = halt.site.distance_m
        at_m = np.r_[start_m, places[(places > start_m) & (places < end_m)], end_m]
        share = (at_m - start_m) / max(end_m - start_m, 1e-9)
        shapes = [np.asarray(np.interp(at_m, places, each)) for each in (times, drops)]
        time_s, drop = (
            shape - shape[0] + share * (whole - shape[-1] + shape[0])
            for shape, whole in zip(
                shapes, (halt.driving_s, soc - halt.arrival_soc_percent), strict=True
            )
        )
        legs.append([at_m / 1000, (driven_s + time_s) / HOUR_S, soc - drop])
        driven_s = (driven_s + halt.driving_s) * (halt.rest < Rest.BREAK)
        start_m, soc = end_m, halt.departure_soc_percent
    km, hours, charge = np.concatenate(legs, axis=1)
    return km, hours, charge
