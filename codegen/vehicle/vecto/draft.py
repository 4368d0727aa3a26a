"""A vehicle file in the making: its keys, its tables and what was assumed."""

import json
import textwrap
from collections.abc import Mapping
from dataclasses import dataclass, field

from codegen.files.tabular.cells import Row
from codegen.files.tabular.layout import Layout
from codegen.files.tabular.table import Table
from codegen.vehicle.map_files import Points
from codegen.vehicle.table_sources import Reader
from codegen.vehicle.vecto.tables import Sheet

_WIDTH = 100


@dataclass
class Draft:
    """It serves its tables as their files would, but a fault names the job's own file and row."""

    sections: dict[str, dict[str, object]] = field(default_factory=lambda: {"": {}})
    sheets: dict[str, Sheet] = field(default_factory=dict)
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)  # those of them that a user must look into

    def put(self, section: str = "", **keys: object) -> None:
        """Keys that are None or empty are left out."""
        given = {key: value for key, value in keys.items() if value not in (None, [], {})}
        self.sections.setdefault(section, {}).update(given)

    def table(self, name: str, sheet: Sheet) -> str:
        """The name of its file, which is an earlier one's if they are the same."""
        for other, earlier in self.sheets.items():
            if earlier.kind is sheet.kind and earlier.columns.tolist() == sheet.columns.tolist():
                return other
        self.sheets[f"{name}.csv"] = sheet
        return f"{name}.csv"

    def assume(self, sentence: str) -> None:
        if printable(sentence) not in self.assumptions:
            self.assumptions.append(printable(sentence))

    def warn(self, sentence: str) -> None:
        """For what may make the vehicle differ from the one that the user has in mind."""
        if printable(sentence) not in self.assumptions:
            self.warnings.append(printable(sentence))
        self.assume(sentence)

    def read(self, key: str, name: str, reader: Reader) -> Points:
        sheet = self.sheets[name]
        rows = [Row(*row) for row in zip(sheet.rows.tolist(), _cells(sheet), strict=True)]
        layout = Layout(min(rows), _header(sheet), ())
        return reader(Table(sheet.source, key, rows, layout, len(sheet.columns), ",", "."))

    def table_files(self) -> dict[str, str]:
        return {
            name: "".join(",".join(row) + "\n" for row in (_header(sheet), *_cells(sheet)))
            for name, sheet in self.sheets.items()
        }

    def toml(self, title: str) -> str:
        lines = _comment(printable(title), "# ")
        others = [text for text in self.assumptions if text not in self.warnings]
        for heading, texts in (("Warnings", self.warnings), ("Assumed", others)):
            lines += ["#", f"# {heading}:"] if texts else []
            lines += [line for text in texts for line in _comment(text, "# - ")]
        for section, keys in self.sections.items():
            lines += ["", f"[{section}]"] if section else [""]
            lines += [_assignment(key, value) for key, value in keys.items()]
        return "\n".join(lines) + "\n"


def printable(text: str) -> str:
    """On one line, so that no text of a job can leave the string or the comment that it is in."""
    return "".join(c if c.isprintable() and c != "\ufffd" else " " for c in text).strip()


def _header(sheet: Sheet) -> tuple[str, ...]:
    return tuple(quantity.example for quantity in sheet.kind.quantities)


def _cells(sheet: Sheet) -> list[list[str]]:
    return [list(map(_value, row)) for row in sheet.columns.T.tolist()]


def _comment(text: str, first: str) -> list[str]:
    return textwrap.wrap(
        text, _WIDTH, initial_indent=first, subsequent_indent="#".ljust(len(first))
    )


def _assignment(key: str, value: object) -> str:
    line = f"{key} = {_value(value)}"
    if len(line) <= _WIDTH or not isinstance(value, list):
        return line
    items = textwrap.fill(_value(value)[1:-1], _WIDTH - 5, break_on_hyphens=False)
    return f"{key} = [\n{textwrap.indent(items, '    ')},\n]"


def _value(value: object) -> str:
    if isinstance(value, str):
        return json.dumps(printable(value), ensure_ascii=False)
    if isinstance(value, list):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, Mapping):
        return f"{{ {', '.join(f'{key} = {_value(each)}' for key, each in value.items())} }}"
    return f"{value:.10g}"
