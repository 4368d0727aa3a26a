"""A self-contained HTML page of text, tables and plots."""

import base64
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from codegen.emit.rendering import environment
from firmware_sim.report.charts import Chart, chart_library


@dataclass(frozen=True)
class Table:
    """Cells that are already formatted, for a page or a terminal."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: int = 1  # from the left; the others hold numbers
    failed: Collection[int] = ()  # the rows that a page makes stand out
    links: Mapping[tuple[int, int], str] = field(default_factory=dict)  # by row and column


@dataclass(frozen=True)
class Section:
    """A heading, then whichever of a paragraph, a command, a table and a plot there are."""

    title: str
    text: str = ""
    table: Table | None = None
    png: bytes | None = None
    code: str = ""
    chart: Chart | None = None


def render_page(
    title: str, summary: str, sections: Sequence[Section], passed: bool | None = None
) -> str:
    """All text is escaped, and plots are embedded. `passed` is None where nothing is judged."""
    templates = environment()
    templates.filters["base64"] = lambda data: base64.b64encode(data).decode()
    # Bokeh defines each object where it first occurs, so the keys must keep their order.
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    library = chart_library() if any(section.chart for section in sections) else ""
    page = templates.get_template("report/page.html.j2")
    return page.render(
        title=title, summary=summary, sections=sections, passed=passed, library=library
    )


def failed_rows(passed: Iterable[bool]) -> list[int]:
    return [row for row, has_passed in enumerate(passed) if not has_passed]
