"""Which quantity a heading names, and in which unit: distance_m, Distance [km], altitude (ft)."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from codegen.errors import InputError
from codegen.files.tabular.table import Table

_WORD = re.compile(r"[^\W_]+|[%‰°]")
_CAMEL_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])")
_BRACKETED = re.compile(r"(.*?)[\[({](.*)[\])}]\W*")
_LINKING_WORDS = ("in", "per")
_LONGEST_HEADING = 200


@dataclass(frozen=True, eq=False)
class Quantity:
    """Something a column can hold. Names and units are in lower case, without punctuation."""

    label: str
    example: str  # a heading to suggest
    names: Sequence[str]
    units: Mapping[str, float]  # factors to SI; the key "" lets a heading omit the unit


@dataclass(frozen=True)
class Heading:
    """A column whose quantity is known. Its unit may be missing or unknown."""

    column: int
    text: str
    quantity: Quantity
    unit: str

    @property
    def has_unit(self) -> bool:
        return self.unit in self.quantity.units


def spellings(factors: Mapping[str, float]) -> dict[str, float]:
    """Units by each of their spellings, from keys that list them with spaces between."""
    return {unit: factor for units, factor in factors.items() for unit in units.split(" ")}


def parse_heading(text: str, quantities: Sequence[Quantity], column: int = 0) -> Heading | None:
    """The longest name that leaves a known unit or none, else a name with an unknown unit."""
    plain = unicodedata.normalize("NFKC", text[:_LONGEST_HEADING])
    words = _words(plain)
    bracketed = _BRACKETED.fullmatch(plain)
    doubtful = None
    for split in range(len(words), 0, -1):
        name, unit = "".join(words[:split]), "".join(words[split:])
        named_in_full = bracketed is not None and name == "".join(_words(bracketed[1]))
        if bracketed and named_in_full and bracketed[2].strip() == "-":
            unit = "-"
        for quantity in (quantity for quantity in quantities if name in quantity.names):
            heading = Heading(column, text, quantity, unit)
            if heading.has_unit or not unit:
                return heading
            # speed_limit_knots is a limit in a strange unit, but stop_name is no stop time.
            if named_in_full or split == len(words) - 1 > 1:
                doubtful = doubtful or heading
    # A row of units may say again what the name says, as grade_percent [%], or just [-].
    if bracketed and (own := parse_heading(bracketed[1], quantities, column)) and own.has_unit:
        again, units = "".join(_words(bracketed[2])) or "-", own.quantity.units
        if units.get(again, units[own.unit] if again == "-" else None) == units[own.unit]:
            return replace(own, text=text)
    return doubtful


def find_headings(header: Sequence[str], quantities: Sequence[Quantity]) -> list[Heading]:
    parsed = (parse_heading(text, quantities, column) for column, text in enumerate(header))
    return [heading for heading in parsed if heading]


def pick(
    table: Table, headings: Sequence[Heading], quantity: Quantity, remedy: str
) -> Heading | None:
    """The one column that holds a quantity, in a known unit. None if there is no such column."""
    named = [heading for heading in headings if heading.quantity is quantity]
    usable = [heading for heading in named if heading.has_unit]
    if len(usable) > 1:
        raise InputError(
            f"{table.path}: both {usable[0].text!r} and {usable[1].text!r} could be the "
            f"{quantity.label}. Rename or delete one{remedy}."
        )
    if named and not usable:
        fault = "a unit that is not known" if named[0].unit else "no unit"
        raise InputError(
            f"{table.path}: column {named[0].text!r} has {fault}. Write the unit in the header, "
            f"such as {quantity.example}{remedy}."
        )
    return usable[0] if usable else None


def _words(text: str) -> list[str]:
    words = _WORD.findall(_CAMEL_HUMP.sub(" ", text).lower())
    return [word for word in words if word not in _LINKING_WORDS]
