"""A map of a route's own line. It has no background, as tiles would need the internet."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from codegen.units import KMH, Array
from firmware_sim.loop.drive import Drive
from firmware_sim.report.charts import FAILURE, Mark, as_chart, mark_label, new_figure
from firmware_sim.report.figures import BLUE, RED
from firmware_sim.report.page import Section
from firmware_sim.route.road import Road
from firmware_sim.route.sphere import EARTH_RADIUS_M

MOST_PIECES = 8000
LEAST_PIECE_M = 20.0
HEIGHT_PX = 460
# So that one stop or one ramp does not leave the rest of the line in one colour.
COLOURED_PERCENTILES = (1, 99)


def map_sections(
    road: Road, drive: Drive | None = None, marks: Sequence[Mark] = ()
) -> list[Section]:
    """One section, or none for a road without coordinates. Marks are at kilometres."""
    if road.latitude_deg is None or road.longitude_deg is None:
        return []
    from bokeh import models, palettes

    pieces = int(np.clip(road.length_m / LEAST_PIECE_M, 1, MOST_PIECES))
    at_m = np.linspace(0, road.length_m, pieces + 1)
    middle_m = (at_m[:-1] + at_m[1:]) / 2
    east, north = projected_km(road.latitude_deg, road.longitude_deg)

    def along(values: Array, places_m: Array = at_m) -> Array:
        return np.interp(places_m, road.distance_m, values)

    x, y = along(east), along(north)
    data = {"x0": x[:-1], "y0": y[:-1], "x1": x[1:], "y1": y[1:], "km": middle_m / 1e3}
    data["grade"] = 100 * np.diff(along(road.elevation_m)) / np.diff(at_m)
    steepest = max(np.percentile(np.abs(data["grade"]), COLOURED_PERCENTILES[1]), 1)
    diverging = palettes.interp_palette([BLUE, "#cccccc", RED], 64)
    colourings = {"grade": ("grade (%)", diverging, -steepest, steepest)}
    if drive:
        reached = middle_m <= drive.distance_m[-1]
        speed = drive.speed_at(middle_m) / KMH
        data["speed"] = np.where(reached, speed, np.nan)
        low, high = np.percentile(speed, COLOURED_PERCENTILES)
        colourings = {
            "speed": ("speed (km/h)", palettes.Viridis256, low - 1, high + 1)
        } | colourings
    source = models.ColumnDataSource({key: each.astype(np.float32) for key, each in data.items()})
    readings = [(label, f"@{key}{{0.0}}") for key, (label, *_) in colourings.items()]

    tabs = []
    for key, (label, palette, low, high) in colourings.items():
        figure = _ground(label)
        colours = models.LinearColorMapper(palette=palette, low=low, high=high)
        style = {"line_color": {"field": key, "transform": colours}, "line_cap": "round"}
        line = figure.segment("x0", "y0", "x1", "y1", source=source, line_width=4, **style)
        tooltips = [("distance (km)", "@km{0.00}"), *readings]
        figure.add_tools(models.HoverTool(renderers=[line], tooltips=tooltips, limit=1))
        figure.add_layout(
            models.ColorBar(
                color_mapper=colours, title=label, title_text_font_style="normal", width=12
            ),
            "left",
        )
        figure.scatter(x[[0, -1]], y[[0, -1]], size=9, color="black", fill_color="white")
        for end, name, below in ((0, "start", -20), (-1, "end", 6)):
            figure.add_layout(models.Label(x=x[end], y=y[end], text=name, y_offset=below))
        for row, mark in enumerate(marks):
            place = [float(along(each, np.array(1e3 * mark.at))) for each in (east, north)]
            figure.scatter(*place, marker="x", size=16, line_width=3, color=FAILURE)
            side, align = (1, "left") if place[0] < (x.min() + x.max()) / 2 else (-1, "right")
            offsets = {"x_offset": 10 * side, "y_offset": -16 * row - 8, "text_align": align}
            figure.add_layout(mark_label(mark, x=place[0], y=place[1], **offsets))
        tabs.append(models.TabPanel(child=figure, title=f"By {key}"))
    return [Section("Map", chart=as_chart(models.Tabs(tabs=tabs, sizing_mode="stretch_width")))]


def projected_km(latitude_deg: Array, longitude_deg: Array) -> tuple[Array, Array]:
    """East and north of the start, true to scale at the route's middle latitude."""
    latitude, longitude = np.radians(latitude_deg), np.unwrap(np.radians(longitude_deg))
    east = (longitude - longitude[0]) * np.cos((latitude.min() + latitude.max()) / 2)
    return EARTH_RADIUS_M / 1e3 * east, EARTH_RADIUS_M / 1e3 * (latitude - latitude[0])


def _ground(name: str) -> Any:
    from bokeh.models import WheelZoomTool

    figure = new_figure(
        HEIGHT_PX,
        name=f"map of {name}",
        match_aspect=True,
        tools="pan,zoom_in,zoom_out,reset",
        toolbar_location="right",
        x_axis_label="east of the start (km)",
        y_axis_label="north of the start (km)",
    )
    wheel = WheelZoomTool(modifiers={"ctrl": True}, zoom_on_axis=False)
    figure.add_tools(wheel)
    figure.toolbar.active_scroll = wheel
    return figure
