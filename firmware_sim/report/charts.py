"""What all charts share. A chart is drawn in the reader's browser, by Bokeh.

Bokeh takes half a second to import, so each function that needs it imports it. No text of a user's
goes into a chart, as Bokeh reads some labels as HTML or TeX.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

from codegen.emit.rendering import TEMPLATES

Chart = Mapping[str, Any]  # a Bokeh document, as JSON
FAILURE = "#b42400"  # as the banner's red


@dataclass(frozen=True)
class Mark:
    """Where a check failed, on the chart's horizontal axis."""

    at: float
    name: str


def new_figure(height: int, **options: Any) -> Any:
    from bokeh.plotting import figure

    options = {"tools": "", "toolbar_location": None, **options}
    made = figure(frame_height=height, sizing_mode="stretch_width", **options)
    made.toolbar.logo = None  # it is a link to the internet
    made.axis.axis_label_text_font_style = "normal"
    made.outline_line_color = None
    return made


def mark_label(mark: Mark, **place: Any) -> Any:
    from bokeh.models import Label

    return Label(
        text=f"FAILED: {mark.name}",
        text_color=FAILURE,
        text_font_size="12px",
        text_font_style="bold",
        background_fill_color="white",
        background_fill_alpha=0.85,
        **place,
    )


def script(name: str) -> str:
    return (TEMPLATES / "report" / f"{name}.js").read_text("utf-8")


def as_chart(layout: Any) -> Chart:
    """What bokeh.embed.json_item gives, without the many walks over the models that it takes."""
    from bokeh.document import Document

    document = Document()
    document.add_root(layout)
    return {"doc": document.to_json(deferred=False), "root_id": layout.id}


@cache
def chart_library() -> str:
    """BokehJS, which a page carries so that it works offline."""
    from bokeh.resources import Resources

    return "\n".join(Resources(mode="inline", components=["bokeh"], log_level="warn").js_raw)
