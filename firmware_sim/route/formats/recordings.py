"""A recorded drive as a route table: from the ADASIS frames of a CAN log, or from MDF4 signals."""

import csv
import io
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from codegen.errors import InputError
from codegen.files.can_log import bus_library, hushed, is_mdf, read_can_log
from codegen.files.tabular.headings import parse_heading
from codegen.units import Array
from firmware_sim.route.formats.adasis import driven_road
from firmware_sim.route.formats.columns import QUANTITIES, without_source

SHORTEST_ROW_S = 0.1


def recorded_table(path: Path, head: bytes) -> tuple[bytes, str, tuple[str, ...]]:
    """As CSV, with a note of where it came from, and any warnings."""
    if is_mdf(head) and (columns := _signals(path)) is not None:
        return _csv(columns), "MDF4 signals", ()
    log = read_can_log(path)
    columns, note = driven_road(path, log)
    return _csv(columns), note, log.warnings


def _csv(columns: Mapping[str, Array]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerow(columns)
    np.savetxt(text, np.column_stack(list(columns.values())), "%.10g", ",")
    return text.getvalue().encode().replace(b",nan", b",")


def _signals(path: Path) -> dict[str, Array] | None:
    """Those with the name of a route's column, at common times. None for a file of frames."""
    asammdf = bus_library("asammdf", "Reading an MF4 file")
    with hushed():
        try:
            with asammdf.MDF(path) as file:
                names = list(file.channels_db)
                found = {
                    heading: file.get(name, *file.channels_db[name][0])
                    for heading, name in _headings(file).items()
                }
        except Exception as error:  # asammdf has no class of its own for most
            found, names, damage = {}, [], type(error).__name__
    found = {key: s for key, s in found.items() if len(s) > 1 and s.samples.dtype.kind in "fiu"}
    if not names:
        raise InputError(f"{path} is a damaged MDF file ({damage}). Export it again.")
    if not found:
        if any("CAN_DataFrame" in name for name in names):
            return None
        raise InputError(
            f"{path} has no signal of a route among {', '.join(names[:10])!a:.300}. Name them as "
            "a table's columns, such as speed and altitude, and give their units."
        )
    times = max((signal.timestamps for signal in found.values()), key=len)
    times = times[np.unique(times // SHORTEST_ROW_S, return_index=True)[1]]
    columns = {key: np.interp(times, s.timestamps, s.samples) for key, s in found.items()}
    if "sine" in columns:
        columns["grade_rad"] = np.arcsin(columns.pop("sine").clip(-1, 1))
    return {"time_s": times} | columns


def _headings(file: Any) -> dict[str, str]:
    """Each channel that a table could use, by its heading there."""
    names = [name for name in file.channels_db if "CAN_DataFrame" not in name]
    # A controller's own signals, under the A2L file's names.
    for name in (name for name in names if name.endswith("_state.position_m")):
        if (slope := name.replace("position_m", "slope")) in names:
            return {"distance_m": name, "sine": slope}
    headings = {}
    for name in names:
        group, index = file.channels_db[name][0]
        unit = file.get_channel_unit(name, group, index)
        text = name.rpartition(".")[2] + (f" [{unit}]" if unit else "")
        is_known = any(parse_heading(t, QUANTITIES, 0) for t in (text, without_source(text)))
        if is_known and file.masters_db.get(group) != index:
            headings[text] = name
    return headings
