"""Which of a route table's columns are used, by its header or by the user."""

import difflib
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from codegen.errors import InputError
from codegen.files.tabular.files import unpacked_name
from codegen.files.tabular.headings import (
    Heading,
    Quantity,
    find_headings,
    parse_heading,
    pick,
)
from codegen.files.tabular.table import Table, shorten
from firmware_sim.route.formats.columns import (
    CURVATURE,
    DISTANCE,
    ELEVATION,
    GRADE,
    LATITUDE,
    LONGITUDE,
    MAX_SPEED,
    MIN_SPEED,
    QUANTITIES,
    RADIUS,
    SEGMENT,
    SPEED,
    STOP,
    TIME,
    Columns,
    without_source,
)

# Headings whose units are fixed by the program that writes them.
_VECTO = {"s": "distance_m", "t": "time_s", "v": "speed_kmh", "grad": "grade_%", "stop": "stop_s"}
_FASTSIM = {"cycsecs": "time_s", "cycmps": "speed_mps", "cycgrade": "grade_fraction"}
_FASTSIM_SPEEDS = {"mps": "speed_mps", "speed_meters_per_second": "speed_mps"}
_OR_OPTION = ", or name the columns with `columns`"
_POSITIONS = ([DISTANCE], [TIME, SPEED], [LATITUDE, LONGITUDE], [SEGMENT])
_OPTIONAL = (SPEED, MIN_SPEED, STOP, CURVATURE, RADIUS)


@dataclass(frozen=True)
class Choice:
    """The columns that place each point, give its height, and limit its speed."""

    columns: Columns
    placed_by: Quantity
    logged: bool
    assumptions: list[str]
    spare: Columns  # they say again what the others say, and never cause a refusal


def choose_columns(table: Table, given: Sequence[str]) -> Choice:
    if given:
        return _choose(table, _given_headings(table, given))
    headings = _own_headings(table, table.layout.header)
    try:
        return _choose(table, headings)
    except InputError:
        # What loggers put around a name is looked past only if the plain names give no route.
        plain = [without_source(text) for text in table.layout.header]
        taken = {heading.quantity for heading in headings}
        more = [h for h in _own_headings(table, plain) if h.quantity not in taken]
        if not more:
            raise
    return _choose(table, headings + more)


def choose_speed_trace(table: Table) -> Columns:
    """The time and the speed, of a table that need describe no road."""
    header = table.layout.header
    for texts in (header, [without_source(text) for text in header]) if header else ():
        headings = [
            replace(h, unit="s") if h.quantity is TIME and h.column in table.clocks else h
            for h in _own_headings(table, texts)
        ]
        time, speed = (pick(table, headings, quantity, "") for quantity in (TIME, SPEED))
        if time and speed:
            return {TIME: time, SPEED: speed}
    raise InputError(
        f"{table.path} lacks a column of time or of speed. Head them time_s and speed_kmh."
    )


def _choose(table: Table, headings: list[Heading]) -> Choice:
    # Words under a bare "stop" are names, and no stop times.
    headings = [
        h for h in headings if h.unit or h.quantity not in _OPTIONAL or table.is_numeric(h.column)
    ]
    clear = {heading.quantity for heading in headings if heading.has_unit}
    has_coordinates = clear >= {LATITUDE, LONGITUDE}
    assumptions = []
    if has_coordinates:
        # A receiver's height is in metres, but its speed may be in anything.
        speeds = [h for h in headings if h.quantity is SPEED]
        first_speed = next((h for h in speeds if h.has_unit), None)
        headings = [h for h in headings if h not in speeds or h is first_speed]
        bare = [h for h in headings if h.quantity is ELEVATION and not h.unit]
        if len(bare) == 1 and not clear & {ELEVATION, GRADE}:
            headings = [replace(h, unit="m") if h in bare else h for h in headings]
            assumptions.append(f"{bare[0].text!r} has no unit, and is taken to be in metres")
    # Times of day are seconds, but place the points only if nothing else does.
    spare_clocks = table.clocks if has_coordinates else ()
    clocks = [h for h in headings if h.quantity is TIME and h.column in table.clocks]
    clocks += [
        Heading(c, text, TIME, "")
        for c, text in enumerate(table.layout.header)
        if c in spare_clocks
    ]
    headings = [h for h in headings if h not in clocks]
    clear = {heading.quantity for heading in headings if heading.has_unit}
    if clocks and not (has_coordinates or clear & {DISTANCE, TIME}):
        headings.append(replace(clocks[0], unit="s"))
    elif not (has_coordinates or clear & {DISTANCE, TIME, SEGMENT}):
        _refuse_unread_times(table, headings)

    def first(*alternatives: Sequence[Quantity]) -> list[Heading]:
        """The first set of quantities that is there in full. An unclear unit is a last resort."""
        clear = {heading.quantity for heading in headings if heading.has_unit}
        for present in (clear, {heading.quantity for heading in headings}):
            for quantities in filter(present.issuperset, alternatives):
                return [h for q in quantities if (h := pick(table, headings, q, _OR_OPTION))]
        return []

    position = first(*_POSITIONS)
    if not position:
        raise _missing(table, "distance, nor of time and speed", "distance_m")
    height = first([ELEVATION], [GRADE])
    if not height and not _is_level_cycle(table):
        raise _missing(table, "elevation or grade", "elevation_m or grade_percent")
    limits = first([MAX_SPEED], [SPEED]) + first([MIN_SPEED]) + first([STOP])
    if not any(heading.quantity is MAX_SPEED for heading in limits):
        pick(table, headings, MAX_SPEED, _OR_OPTION)  # a limit is never dropped for its unit
    bends = first([CURVATURE], [RADIUS]) if clear & {CURVATURE, RADIUS} else []
    columns = {heading.quantity: heading for heading in position + height + limits + bends}
    placed_by = position[0].quantity
    # The time tells how long the truck stood, and coordinates how far it went during a pause.
    if SPEED in columns and TIME in clear:
        columns[TIME] = next(h for h in headings if h.quantity is TIME and h.has_unit)
    elif placed_by is LATITUDE and clocks:
        columns[TIME] = replace(clocks[0], unit="s")
    again = {GRADE, LATITUDE, LONGITUDE} if has_coordinates else {GRADE}
    spare = {
        h.quantity: h for h in reversed(headings) if h.has_unit and h.quantity in again - {*columns}
    }
    return Choice(columns, placed_by, has_coordinates or placed_by is TIME, assumptions, spare)


def _refuse_unread_times(table: Table, headings: Sequence[Heading]) -> None:
    """Such as 01/02/2024 10:00:00, which no unit in the header would make readable."""
    for heading in headings:
        if heading.quantity is TIME and not table.is_numeric(heading.column):
            raise InputError(
                f"{table.path}: the times in {table.column_name(heading.column)} cannot be read. "
                "Write them as 2024-01-31 10:00:00 or 10:00:00, or as seconds under time_s."
            )


def _is_level_cycle(table: Table) -> bool:
    """VECTO makes <grad> optional. A column that is not known may be a misspelt one."""
    header = [text.lower().strip("<> ") for text in table.layout.header]
    bracketed = all(text.startswith("<") for text in table.layout.header if text)
    is_vecto = bool(header) and (bracketed or _is_vdri(table))
    return is_vecto and not difflib.get_close_matches("grad", header, cutoff=0.55)


def _is_vdri(table: Table) -> bool:
    return unpacked_name(table.path).suffix.lower() == ".vdri"


def _own_headings(table: Table, header: Sequence[str]) -> list[Heading]:
    if not header:
        raise InputError(
            f"{table.path} has no header. Name its {table.width} columns from the left with "
            "`columns`, such as distance_m,elevation_m; a - skips a column."
        )
    texts = [_spell_out(text, _is_vdri(table)) for text in header]
    if any(text.lower() in _FASTSIM_SPEEDS for text in texts):
        fastsim = _FASTSIM_SPEEDS | {"grade": "grade_fraction"}
        texts = [fastsim.get(text.lower(), text) for text in texts]
    found = find_headings(texts, QUANTITIES)
    return [replace(h, text=table.layout.header[h.column]) for h in found]


def _spell_out(text: str, is_vecto: bool) -> str:
    key = text.lower()
    if is_vecto or re.fullmatch(r"<.*>", key):
        return _VECTO.get(key.strip("<> "), text)
    return _FASTSIM.get(key, text)


def _given_headings(table: Table, given: Sequence[str]) -> list[Heading]:
    if len(given) > table.width or (len(given) < table.width and not table.layout.header):
        raise InputError(
            f"{table.path} has {table.width} columns, but `columns` names {len(given)}. "
            "Name each from the left; a - skips a column."
        )
    headings = []
    for column, text in enumerate(given):
        if text.strip() in ("-", ""):
            continue
        heading = parse_heading(_spell_out(text.strip(), is_vecto=False), QUANTITIES, column)
        if heading is None or not heading.has_unit:
            raise InputError(
                f"`columns`: {shorten(text)} is not a known name with a unit. Use - to skip a "
                f"column, or names such as {', '.join(q.example for q in QUANTITIES)}."
            )
        headings.append(heading)
    return headings


def _missing(table: Table, what: str, example: str) -> InputError:
    found = ", ".join(shorten(text) for text in table.layout.header[:20] if text)
    return InputError(
        f"{table.path} has no column of {what}{f' among {found}' if found else ''}. "
        f"Head one {example}{_OR_OPTION}."
    )
