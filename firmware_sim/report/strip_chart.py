"""Panels over one axis, which zoom and pan together and give their values under the pointer."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from codegen.units import Array
from firmware_sim.report.charts import (
    FAILURE,
    Chart,
    Mark,
    as_chart,
    mark_label,
    new_figure,
    script,
)
from firmware_sim.report.figures import BLUE, RED
from firmware_sim.report.thinning import telling_points

HELP = (
    "Hold Ctrl and scroll to zoom, drag to pan, and double-click to see all again. The tools at "
    "the right zoom in on a stretch. A click in the legend hides a line."
)
TOLERANCE = 0.25  # of a line, in units of the last digit that is shown
CLOCK = -1  # as digits: seconds, shown as h:min:s
PANEL_PX, AXIS_PX, LABEL_PX = 130, 70, 16


@dataclass(frozen=True, eq=False)
class Line:
    """Lines of one name share their entry in the legend."""

    name: str
    x: Array
    y: Array
    colour: str = BLUE
    dash: str = "solid"
    stepped: bool = False  # each value holds until the next


@dataclass(frozen=True)
class Panel:
    label: str
    lines: Sequence[Line]
    digits: int = 1  # after the point, under the pointer
    least_span: float = 1.0  # of the vertical axis, so that rounding is not magnified
    words: Mapping[int, str] = field(default_factory=dict)  # in place of numbers


def strip_chart(
    axis: str,
    panels: Sequence[Panel],
    also: Panel | None = None,
    marks: Sequence[Mark] = (),
    shaded: Sequence[tuple[float, float]] = (),
) -> Chart:
    """`also` is not drawn, but read under the pointer: the time at a place, or the reverse."""
    from bokeh import models
    from bokeh.layouts import gridplot

    every = [*filter(None, [also]), *panels]
    sources = {line: _source(line, panel.digits) for panel in every for line in panel.lines}
    start = min(float(line.x[0]) for line in sources)
    end = max(start + 1e-3, *(float(line.x[-1]) for line in sources), *(m.at for m in marks))
    margin = 0.005 * (end - start)  # for a mark at either end
    start, end = start - margin, end + margin
    shared = models.Range1d(start, end, bounds=(start, end), min_interval=1e-6 * (end - start))
    hover, crosshair = _hover(axis, every, sources), models.Span(dimension="height", line_alpha=0.4)
    figures, drawn = list[Any](), dict[str, list[Any]]()
    for panel in panels:
        figure = new_figure(PANEL_PX, x_range=shared, y_range=(0, 1), y_axis_label=panel.label)
        figure.update(min_border_left=AXIS_PX, min_border_right=20, name=panel.label)
        # The pointer is always over this, whichever lines there are.
        hover.renderers.append(figure.vstrip([start], [end], fill_alpha=0, line_color=None))
        if shaded:
            figure.vstrip(*map(list, zip(*shaded, strict=True)), color=RED, alpha=0.1)
        for line in panel.lines:
            draw, keys = (figure.step, {"mode": "after"}) if line.stepped else (figure.line, {})
            style = {"color": line.colour, "line_dash": line.dash, "line_width": 1.3}
            if line.name not in drawn:  # the legend draws only what is in its own panel
                drawn[line.name] = [(figures or [figure])[0].line([start], [0], **style)]
            drawn[line.name].append(draw(source=sources[line], **style, **keys))
        for mark in marks:
            figure.add_layout(
                models.Span(location=mark.at, dimension="height", line_color=FAILURE, line_width=2)
            )
        _scale(figure, panel, [sources[line] for line in panel.lines])
        _add_tools(figure, hover, crosshair)
        figure.xaxis.visible = panel is panels[-1]
        figures.append(figure)
    figures[-1].xaxis.axis_label = axis
    for row, mark in enumerate(marks):
        side = 1 if mark.at < (start + end) / 2 else -1
        place = {"x": mark.at, "x_offset": 4 * side, "y": PANEL_PX - LABEL_PX * (row % 8 + 1)}
        align = "left" if side > 0 else "right"
        figures[0].add_layout(mark_label(mark, **place, y_units="screen", text_align=align))
    legend = models.Legend(
        items=[(name, renderers) for name, renderers in drawn.items() if name],
        orientation="horizontal",
        click_policy="hide",
        border_line_color=None,
        spacing=12,
        margin=0,
    )
    figures[0].add_layout(legend, "above")
    grid = gridplot(figures, ncols=1, sizing_mode="stretch_width", toolbar_location="right")
    grid.toolbar.logo = None
    return as_chart(grid)


def _source(line: Line, digits: int) -> Any:
    from bokeh.models import ColumnDataSource

    finite = np.isfinite(line.y)
    tolerance = TOLERANCE * 10.0 ** -max(digits, 0)
    rows = telling_points(line.x, np.where(finite, line.y, 0), tolerance, stepped=line.stepped)
    y = np.where(finite[rows], line.y[rows], np.nan)
    data = {"x": line.x[rows].astype(np.float32), "y": y.astype(np.float32)}
    return ColumnDataSource(data, tags=["stepped"] * line.stepped)


def _hover(axis: str, panels: Sequence[Panel], sources: Mapping[Line, Any]) -> Any:
    """One tooltip for all panels. A row's format is the number of its line."""
    from bokeh.models import CustomJSHover, HoverTool

    rows, lines = [(axis, "$x{axis}")], list[dict[str, Any]]()
    for panel in panels:
        for line in reversed(panel.lines):
            label = f"{panel.label}, {line.name}" if len(panel.lines) > 1 else panel.label
            rows.append((label, f"$x{{{len(lines)}}}"))
            words = [[value, word] for value, word in panel.words.items()]
            lines.append({"source": sources[line], "digits": panel.digits, "words": words})
    reader = CustomJSHover(args={"lines": lines}, code=script("search") + script("read_line"))
    return HoverTool(
        tooltips=rows,
        formatters={"$x": reader},
        renderers=[],
        point_policy="follow_mouse",
        attachment="horizontal",
        visible=False,
    )


def _scale(figure: Any, panel: Panel, sources: Sequence[Any]) -> None:
    """The vertical axis fits the stretch that is shown."""
    from bokeh.models import CustomJS

    values = np.concatenate([source.data["y"] for source in sources])
    values = values[np.isfinite(values)]
    low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 0.0)
    half = 0.55 * max(high - low, panel.least_span)
    figure.y_range.update(start=(low + high) / 2 - half, end=(low + high) / 2 + half)
    ranges = {"x_range": figure.x_range, "y_range": figure.y_range}
    args = {**ranges, "sources": sources, "least_span": panel.least_span}
    fit = CustomJS(args=args, code=script("search") + script("fit_range"))
    for edge in ("start", "end"):
        figure.x_range.js_on_change(edge, fit)
    figure.yaxis.ticker.update(desired_num_ticks=4, num_minor_ticks=0)
    for axis in figure.axis:
        axis.formatter.use_scientific = False
    figure.yaxis.major_label_overrides = dict(panel.words)
    if not panel.digits:
        figure.yaxis.ticker.min_interval = 1
    if all(value in panel.words for value in values):
        figure.yaxis.ticker = list(panel.words)


def _add_tools(figure: Any, hover: Any, crosshair: Any) -> None:
    from bokeh import models

    pan, box = models.PanTool(dimensions="width"), models.BoxZoomTool(dimensions="width")
    # A plain turn of the wheel scrolls the page.
    wheel = models.WheelZoomTool(dimensions="width", modifiers={"ctrl": True}, maintain_focus=False)
    figure.add_tools(
        pan,
        box,
        wheel,
        models.ResetTool(),
        hover,
        models.CrosshairTool(overlay=crosshair, visible=False),
    )
    figure.toolbar.update(active_drag=pan, active_scroll=wheel)
    reset = models.CustomJS(args={"range": figure.x_range}, code="range.reset()")
    figure.js_on_event("doubletap", reset)
