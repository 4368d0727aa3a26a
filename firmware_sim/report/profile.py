"""A profile as a table and a plot."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from codegen.files.output import Files, json_text
from firmware_sim.experiments.profile.host import HostRow
from firmware_sim.experiments.profile.profile import Profile
from firmware_sim.experiments.profile.row import Row
from firmware_sim.experiments.profile.target import TargetRow
from firmware_sim.report.figures import BLUE, ORANGE, panels, png
from firmware_sim.report.page import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

KIB = 1024


def profile_table(rows: Sequence[Row]) -> Table:
    cells = [_cells(row, rows) for row in rows]
    header = list(dict.fromkeys(title for row in cells for title in row))
    return Table(header, [[row.get(title, "") for title in header] for row in cells])


def profile_plot(rows: Sequence[Row]) -> bytes:
    figure, (time, memory) = panels(1, 2, row_height_in=3.6)
    for solver in dict.fromkeys(row.solver for row in rows):
        ours = sorted((row for row in rows if row.solver == solver), key=lambda row: row.horizon)
        horizons, colour = [row.horizon for row in ours], ORANGE if solver == "acados" else BLUE
        median, longest = zip(*map(_work, ours), strict=True)
        time.loglog(horizons, median, "o-", color=colour, label=f"{solver}, median")
        time.loglog(horizons, longest, ".:", color=colour, label=f"{solver}, maximum")
        memory.loglog(horizons, [row.ram_bytes / KIB for row in ours], "o-", color=colour)
    unit = "µs" if isinstance(rows[0], HostRow) else "emulated instructions"
    time.set_ylabel(f"one plan call ({unit})")
    memory.set_ylabel("RAM (KiB)")
    ticks = sorted({row.horizon for row in rows})
    for panel in (time, memory):
        panel.set_xticks(ticks, map(str, ticks))
        panel.set_xticks([], minor=True)
        panel.set_xlabel("stages N")
        _plain_log_axis(panel)
    figure.legend(loc="outside upper center", ncols=4)
    return png(figure)


def _plain_log_axis(panel: "Axes") -> None:
    """Labelled 20, 50, 100 in place of powers of ten, over at least one decade."""
    low, high = panel.get_ylim()
    panel.set_ylim(min(low, high / 10), high)
    panel.locator_params(axis="y", subs=(1, 2, 5))
    panel.yaxis.set_major_formatter("{x:,.10g}")
    panel.set_yticks([], minor=True)


def profile_files(profile: Profile) -> Files:
    return {"profile.png": profile_plot(profile.rows), "profile.json": json_text(profile.summary())}


def _work(row: Row) -> tuple[float, float]:
    if isinstance(row, HostRow):
        return row.median_us, row.max_us
    assert isinstance(row, TargetRow)
    return row.median_instructions, row.max_instructions


def _cells(row: Row, rows: Sequence[Row]) -> dict[str, str]:
    cells = {
        "solver": f"{row.solver} {row.precision}",
        "N": str(row.horizon),
        "RAM KiB": f"{row.ram_bytes / KIB:,.1f}",
        "code KiB": f"{row.flash_bytes / KIB:,.1f}",
        "iterations mean/max": f"{row.mean_iterations:.1f}/{row.max_iterations}",
    }
    if isinstance(row, TargetRow):
        return cells | {
            "stack B": str(row.stack_bytes),
            "plan median": f"{row.median_instructions:,}",
            "plan max": f"{row.max_instructions:,}",
            "slice max": f"{row.max_slice_instructions:,}",
            "control max": f"{row.max_control_instructions:,}",
        }
    assert isinstance(row, HostRow)
    cells |= {
        "median µs": f"{row.median_us:,.1f}",
        "p99 µs": f"{row.p99_us:,.0f}",
        "max µs": f"{row.max_us:,.0f}",
        "median at -O2": f"{row.median_us_plain_o2:,.1f}",
    }
    for other in rows:
        if other.solver == "acados" != row.solver and other.horizon == row.horizon:
            theirs = _work(other)[0]
            ratios = theirs / row.median_us, theirs / row.median_us_plain_o2
            cells["times faster (-O2)"] = "{:.0f} ({:.0f})".format(*ratios)
    return cells
