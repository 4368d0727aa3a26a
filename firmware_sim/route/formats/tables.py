"""A route from a table: CSV, TSV, a workbook or a VECTO cycle, by distance, time or position."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from codegen.files.tabular.files import unpacked_name
from codegen.files.tabular.headings import Quantity
from codegen.files.tabular.table import Table, read_table
from codegen.units import Array
from firmware_sim.route.formats import columns as known
from firmware_sim.route.formats import cross_checks, logs
from firmware_sim.route.formats.choice import Choice, choose_columns
from firmware_sim.route.formats.segments import sum_segments
from firmware_sim.route.formats.standstill import STANDING_MPS, hold_still, settle_speeds
from firmware_sim.route.formats.unused import doubt_unused, doubt_unused_heights, listed
from firmware_sim.route.formats.values import LONGEST_STOP_S, Values, check_ranges, read_values
from firmware_sim.route.formats.vehicles import refuse_several_vehicles
from firmware_sim.route.options import RouteOptions
from firmware_sim.route.repair.gaps import fill_gaps
from firmware_sim.route.repair.positions import Fixes, follow_track, sound_positions
from firmware_sim.route.survey import Doubt, Finding, Repair, Survey, check_length

_SEGMENT_FALLS = 0.2  # the share of rows in which lengths of segments fall, at the least


def survey_table(path: Path, data: bytes, options: RouteOptions) -> Survey:
    table = read_table(path, data, options.encoding, options.decimal_mark, options.sheet)
    if table.width < len(options.columns) <= len(table.layout.first_row.cells):
        table = replace(table, width=len(options.columns))  # what passed for a header was a title
    choice = choose_columns(table, options.columns)
    if not options.columns:
        refuse_several_vehicles(table, choice.spare | choice.columns)
    # An absurd number overflows on its way to the check that refuses it.
    with np.errstate(over="ignore", invalid="ignore"):
        values = _read(table, choice)
        sound, findings = _take_the_sound(values, choice)
        if sound is not choice:  # what was spare is now needed, and its faults count
            choice, values = sound, _read(table, sound)
        check_ranges(values)
        values, settled = settle_speeds(values)
        values, distance, found = _place(values, choice)
        findings += settled + found
        findings += cross_checks.doubt_rises(values, distance, "take the grades with --columns")
    used = {heading.column for heading in (choice.spare | choice.columns).values()}
    unused = tuple(t for column, t in enumerate(table.layout.header) if t and column not in used)
    notes = [*_describe(table, choice, unused), *choice.assumptions]
    if not options.columns:
        findings += doubt_unused(unused, "Head it with a known name and unit, or use --columns")
        findings += doubt_unused_heights(unused, values)
    if known.DISTANCE in values and (start_m := values[known.DISTANCE][0]):
        notes.append(f"distance counted from the first row's {start_m:,.0f} m")
    elevation = values[known.ELEVATION]
    if known.GRADE in choice.columns:
        # The last row's grade is never used, so it may be blank.
        grade, filled = fill_gaps(path, "grade", values.rows, distance, values[known.GRADE][:-1])
        elevation = np.append(0.0, np.cumsum(grade * np.diff(distance)))
        findings += filled
    elif known.ELEVATION not in values:
        elevation = np.zeros_like(distance)
        text = f"The cycle has no <grad>, so it is level from km 0.00 to {distance[-1] / 1e3:.2f}."
        findings.append(Doubt(text, distance[:1]))
    max_speed, dwell = _limits(values)
    return Survey(
        path=path,
        name=unpacked_name(path).stem,
        rows=values.rows,
        distance_m=distance,
        elevation_m=elevation,
        latitude_rad=values[known.LATITUDE],
        longitude_rad=values[known.LONGITUDE],
        curvature_per_m=_curvature(values),
        min_speed_mps=values[known.MIN_SPEED],
        max_speed_mps=max_speed,
        halts=(max_speed == 0) | (dwell > 0),
        dwell_s=dwell,
        measured=known.ELEVATION in values,
        logged=choice.logged,
        notes=tuple(notes),
        findings=tuple(findings),
        unused_columns=unused,
    )


def _describe(table: Table, choice: Choice, unused: Sequence[str]) -> list[str]:
    notes = [table.description]
    for quantity, heading in (choice.columns | choice.spare).items():
        role = quantity.label
        if quantity is known.SPEED and known.MAX_SPEED not in choice.columns:
            role = "speed, taken as the limit,"
        elif quantity is known.GRADE and quantity in choice.spare:
            role = "grade, only to check the heights,"
        notes.append(f"{role} from column {heading.column + 1}, {heading.text!r}")
    return [*notes, f"not used: {listed(unused)}"] if unused else notes


def _read(table: Table, choice: Choice) -> Values:
    values = logs.blank_unavailable(read_values(table, choice.columns, choice.spare))
    if known.LATITUDE in choice.spare:
        sound = sound_positions(values[known.LATITUDE], values[known.LONGITUDE])
        for quantity in (known.LATITUDE, known.LONGITUDE):
            values = values.changed(quantity, np.where(sound, values[quantity], np.nan))
    return values


def _take_the_sound(values: Values, choice: Choice) -> tuple[Choice, list[Finding]]:
    """A spare column takes the place of one that is plainly unsound."""
    findings: list[Finding] = []

    def give_way(unsound: Quantity, fault: str, witness: str, *sound: Quantity) -> Choice:
        name = choice.columns[unsound].text
        findings.append(Repair("columns", f"took the {witness}, as {name!r} {fault}"))
        columns = {q: h for q, h in choice.columns.items() if q is not unsound}
        spare = {q: h for q, h in choice.spare.items() if q not in sound}
        return replace(choice, columns=columns | {q: choice.spare[q] for q in sound}, spare=spare)

    if known.GRADE in choice.spare and (fault := cross_checks.fault_in_heights(values)):
        choice = give_way(known.ELEVATION, fault, "heights from the grades", known.GRADE)
    if known.LATITUDE in choice.spare:
        position = known.LATITUDE, known.LONGITUDE
        if np.isnan(values[known.LATITUDE]).all():
            text = "The coordinates are blank or not in degrees, so they give no map and no bends."
            findings.append(Doubt(f"{text} Check them, and their unit.", np.zeros(1)))
        elif known.DISTANCE in values and (fault := cross_checks.fault_in_distance(values)):
            choice = give_way(known.DISTANCE, fault, "distance from the coordinates", *position)
            choice = replace(choice, placed_by=known.LATITUDE)
    return choice, findings


def _place(values: Values, choice: Choice) -> tuple[Values, Array, list[Finding]]:
    """The rows that are kept, their distance from the start, and what it took to get it."""
    if choice.placed_by is known.LATITUDE:
        values, distance, findings = _follow_coordinates(values)
        check_length(values.path, distance[-1])
        return values, distance, findings
    values, findings = logs.in_time_order(values) if known.TIME in values else (values, [])
    if choice.placed_by is known.TIME:
        values, distance, found = logs.integrate_speed(values)
    elif choice.placed_by is known.SEGMENT:
        values, distance, found = sum_segments(values)
    else:
        distance = _given_distance(values)
        found = logs.doubt_pauses(values, distance)
    check_length(values.path, distance[-1])
    found += cross_checks.doubt_length(values, distance)
    values, distance, held = hold_still(values, distance)
    check_length(values.path, distance[-1])
    return values, distance, findings + found + held


def _curvature(values: Values) -> Array | None:
    """A blank is a straight road, and so is a radius of 0, as road designers write it."""
    if known.CURVATURE in values:
        return np.abs(np.nan_to_num(values[known.CURVATURE]))
    if known.RADIUS in values:
        radius = np.abs(values[known.RADIUS])
        return 1 / np.where(radius > 0, radius.clip(min=1), np.inf)
    return None


def _given_distance(values: Values) -> Array:
    falls = np.diff(values[known.DISTANCE]) < 0
    advice = "Correct this row; if the count starts again here, split the file."
    if falls.all():
        advice = "If it is the distance left to go, put the distance driven in its place."
    elif falls.mean() >= _SEGMENT_FALLS:
        advice = (
            "If each row has the length from the row before, name the column segment_m (or "
            "segment_km), in the header or with `columns`, to have the lengths summed. If the "
            "rows are out of order, sort them."
        )
    distance = values.rising(known.DISTANCE, advice)
    return distance - distance[0]


def _follow_coordinates(values: Values) -> tuple[Values, Array, list[Finding]]:
    standing = values[known.SPEED] < STANDING_MPS
    position = values[known.LATITUDE], values[known.LONGITUDE], values[known.ELEVATION]
    fixes = Fixes(values.rows, np.ones(len(standing)), *position, values[known.TIME], standing)
    track = follow_track(values.path, fixes)
    # A row that is dropped hands its stop to the last one kept above it.
    in_file_order = np.argsort(track.kept)
    owner = in_file_order[
        (np.searchsorted(track.kept[in_file_order], np.arange(len(standing)), "right") - 1).clip(0)
    ]

    def gathered(amounts: np.ndarray) -> Array:
        return np.bincount(owner, np.nan_to_num(amounts), len(track.kept)).astype(float)

    waits = np.diff(values[known.TIME]).clip(min=0) * (standing[:-1] & standing[1:])
    dwell = gathered(values[known.STOP]) + gathered(np.append(waits, 0.0))
    kept = values.only(track.kept).changed(known.ELEVATION, track.elevation_m)
    kept = kept.changed(known.SPEED, np.where(gathered(standing) > 0, 0.0, kept[known.SPEED]))
    # The clock has done its work, and need not run forward between legs.
    columns = kept.without(known.TIME).columns
    return replace(kept, columns=columns | {known.STOP: dwell}), track.distance_m, track.findings


def _limits(values: Values) -> tuple[Array, Array]:
    """The highest speed from each row on, and the time spent standing there."""
    limit = values[known.MAX_SPEED if known.MAX_SPEED in values else known.SPEED]
    dwell = np.nan_to_num(values[known.STOP])
    if known.TIME not in values:
        return limit, dwell
    # A timed speed is a sample, not a step: the limit must allow both ends of the interval.
    standing = values[known.SPEED] < STANDING_MPS
    if known.MAX_SPEED not in values:
        limit = np.fmax(limit, np.append(limit[1:], limit[-1]))
    waits = np.diff(values[known.TIME]) * (standing[:-1] & standing[1:])
    values.refuse(
        np.cumsum(waits) > 30 * LONGEST_STOP_S,
        "the truck has stood for over a month by now. Check the time and its unit.",
    )
    return np.where(standing, 0.0, limit), dwell + np.append(waits, 0.0)
