"""Filling short stretches that have no height or grade, or only a marker in its place."""

from pathlib import Path

import numpy as np

from codegen.errors import InputError
from codegen.files.tabular.table import RowNumbers
from codegen.units import Array
from firmware_sim.route.series import Mask, covered, runs
from firmware_sim.route.survey import Doubt, Finding, Repair, counted, places

LONGEST_GAP_M = 2_000.0
DOUBTFUL_GAP_M = 500.0
ROAD_HEIGHTS_M = (-450.0, 6_000.0)  # from the Dead Sea to the highest pass
_NO_DATA = (-9999.0, -999.0, 5691.875)  # the last is SAE J1939's "not available"
_BEYOND_ANY_HEIGHT_M = 30_000.0
# A road comes down to 0 m by steps like those before. A marker is reached by a leap.
_LEAP_M = 10.0
_LEAP_RATIO = 3.0
_LEAP_NEIGHBOURS = 4
CLIFF_GRADE = 0.35  # steeper than any street


def blank_voids(elevation: Array) -> Array:
    """NaN for the markers that are never a height."""
    void = np.isin(elevation, _NO_DATA) | (np.abs(elevation) > _BEYOND_ANY_HEIGHT_M)
    return np.where(void, np.nan, elevation)


def false_heights(distance_m: Array, elevation_m: Array, logged: bool) -> Mask:
    """Runs of 0, or of one height that no road has, to which the heights leap.

    A made-up road may be level at 0 and then climb at once, so unless logged it takes a cliff.
    """
    given = np.flatnonzero(~np.isnan(elevation_m))
    heights, along = elevation_m[given], distance_m[given]
    suspect = (heights == 0) | (heights < ROAD_HEIGHTS_M[0]) | (heights > ROAD_HEIGHTS_M[1])
    starts, ends = runs(suspect)
    rises = np.abs(np.diff(heights))
    sound = np.where(suspect[:-1] | suspect[1:], np.nan, rises)
    padded = np.pad(sound, _LEAP_NEIGHBOURS, constant_values=np.nan)
    windows = [padded[shift:][: len(rises)] for shift in range(2 * _LEAP_NEIGHBOURS + 1)]
    usual = np.fmax.reduce(windows)  # NaN in a typed table, whose few rows are far apart
    steep = rises > CLIFF_GRADE * np.diff(along)
    leaps = np.pad((rises > _LEAP_M) & (rises > _LEAP_RATIO * usual), 1)
    cliffs = leaps & np.pad(steep, 1)
    constant = heights[starts] == heights[ends - 1]
    long = logged & (ends - starts > _LEAP_NEIGHBOURS)
    false = constant & (cliffs[starts] | cliffs[ends] | long & (leaps[starts] | leaps[ends]))
    mask = np.zeros(len(elevation_m), dtype=bool)
    mask[given] = covered(len(given), starts[false], ends[false])
    return mask


def fill_gaps(
    path: Path,
    label: str,
    rows: RowNumbers,
    distance_m: Array,
    values: Array,
    markers: Mask | None = None,
) -> tuple[Array, list[Finding]]:
    """Linear across a gap, constant at either end. Values may stop short of the last distance."""
    missing = np.isnan(values) if markers is None else np.isnan(values) | markers
    if not missing.any():
        return values, []
    if missing.all():
        raise InputError(
            f"{path} has no {label}: that column is empty. Fill it in, or choose another with "
            "`columns`."
        )
    starts, ends = runs(missing)
    from_m = distance_m[(starts - 1).clip(min=0)]
    to_m = distance_m[ends.clip(max=len(distance_m) - 1)]
    longest = int((to_m - from_m).argmax())
    written = values[starts[longest] : ends[longest]]
    written = written[~np.isnan(written)]
    marker = f", only a run of {written[0]:g} in its place," if len(written) else ""
    lack = (
        f"there is no {label}{marker} from km {from_m[longest] / 1e3:.2f} to km "
        f"{to_m[longest] / 1e3:.2f}"
    )
    if round(to_m[longest] - from_m[longest]) > LONGEST_GAP_M:
        raise InputError(
            f"{path}, row {rows[starts[longest]]}: {lack}, and only gaps up to "
            f"{LONGEST_GAP_M / 1e3:g} km are filled. Add the values, or delete those rows, up to "
            f"row {rows[ends[longest] - 1]}."
        )
    along = distance_m[: len(values)]
    filled = np.where(missing, np.interp(along, along[~missing], values[~missing]), values)
    text = f"filled {counted(len(starts), 'gap')} in the {label}, at {places(from_m)}"
    findings: list[Finding] = [Repair("gaps", text)]
    if len(at_m := from_m[to_m - from_m > DOUBTFUL_GAP_M]):
        others = f" Such gaps begin at {places(at_m)}." if len(at_m) > 1 else ""
        text = f"In the file {lack}, so the road there is a guess.{others} Add the values."
        findings.append(Doubt(text, at_m))
    return filled, findings
