"""The look that all plots share."""

import io
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE = "#0072b2"
ORANGE = "#e69f00"
GREEN = "#009e73"
RED = "#d55e00"
GREY = "#777777"

WIDTH_IN = 10.0


def panels(
    rows: int = 1, columns: int = 1, *, row_height_in: float = 3.0, share_x: bool = False
) -> tuple["Figure", list["Axes"]]:
    """A figure and its axes, row by row."""
    # Importing Matplotlib takes half a second, which commands without a plot should not pay.
    from matplotlib.figure import Figure

    figure = Figure(figsize=(WIDTH_IN, rows * row_height_in), layout="constrained")
    axes = list(figure.subplots(rows, columns, sharex=share_x, squeeze=False).flat)
    for panel in axes:
        panel.grid(alpha=0.25)
        panel.ticklabel_format(useOffset=False)
        panel.spines[["top", "right"]].set_visible(False)
    return figure, axes


def literal(text: str) -> str:
    """A user's text for a title or label, where Matplotlib would read $...$ as mathematics."""
    return text.replace("$", r"\$")


def png(figure: "Figure") -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=110, metadata={"Software": None})
    return buffer.getvalue()
