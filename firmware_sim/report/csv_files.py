"""CSV files of numbers, and of users' text."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from codegen.units import KMH
from firmware_sim.loop.drive import Drive
from firmware_sim.route.road import Road

ROW_S = 0.5


def numbers_csv(columns: Mapping[str, ArrayLike]) -> str:
    text = io.StringIO()
    rows = np.column_stack(list(columns.values()))
    np.savetxt(text, rows, "%.10g", ",", header=",".join(columns), comments="")
    return text.getvalue()


def text_csv(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe."""

    def inert(cell: object) -> object:
        is_formula = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
        return f"'{cell}" if is_formula else cell

    text = io.StringIO()
    csv.writer(text).writerows([header, *([inert(cell) for cell in row] for row in rows)])
    return text.getvalue()


def trace_csv(drive: Drive, road: Road) -> str:
    """Force, gear and power are those of the step that begins at the row."""
    steps = len(drive.force_n)
    rows = np.r_[0 : steps : max(1, round(ROW_S / drive.time_s[1])), steps]
    step = rows.clip(max=steps - 1)
    distance = drive.distance_m[rows]
    charge = np.append(drive.steps.soc_percent, drive.final_soc_percent or 0.0)[rows].round(3)
    following = {
        "gap_m": drive.steps.gap_m[step].round(2),
        "leader_speed_kmh": (drive.steps.leader_speed_mps[step] / KMH).round(3),
        "acc_limit_mps2": drive.steps.acc_limit_mps2[step].round(3),
        "held_by_acc": drive.held_by_acc[step],
        "limiter": drive.steps.request_limiter[step],
    }
    return numbers_csv(
        {
            "time_s": drive.time_s[rows].round(4),
            "distance_m": distance.round(3),
            "speed_kmh": (drive.speed_mps[rows] / KMH).round(4),
            "elevation_m": np.interp(distance, road.distance_m, road.elevation_m).round(3),
            "gear": drive.gear[step],
            "force_n": drive.force_n[step].round(1),
            "power_kw": (drive.power_w[step] / 1000).round(3),
            "brake_heat_mj": (drive.steps.brake_heat_j[step] / 1e6).round(3),
            **({} if drive.final_soc_percent is None else {"soc_percent": charge}),
            **(following if np.isfinite(drive.steps.gap_m).any() else {}),
        }
    )
