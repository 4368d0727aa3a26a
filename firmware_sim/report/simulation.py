"""The files that a simulation writes."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from codegen.files.output import Files, json_text
from codegen.units import KMH
from firmware_sim.experiments.simulate.simulation import Simulation
from firmware_sim.loop.drive import Drive
from firmware_sim.report.csv_files import numbers_csv, text_csv, trace_csv
from firmware_sim.report.figures import BLUE, GREEN, GREY, ORANGE, RED, panels, png
from firmware_sim.report.page import Section, render_page
from firmware_sim.report.verdict import (
    BASELINES,
    Summary,
    checks_table,
    drives_table,
    ranking_table,
    verdict_lines,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_PLOTTED_POINTS = 6000
LEAST_HEAT_AXIS_MJ = 1.0


def simulation_files(simulation: Simulation) -> Files:
    world, summary = simulation.world, simulation.summary()
    options = world.design.options
    sections = [
        *(Section("Warning about the road", text) for text in summary["warnings"]),
        Section("Result", table=drives_table(summary)),
        Section("Checks", table=checks_table(summary)),
        Section("The drive", png=drive_plot(simulation)),
        Section(
            "Generated C against the reference",
            f"The {options.solver} solver in {options.precision} with {options.horizon} stages, "
            "against the same algorithm in float64 Python on another QP solver. It gets the "
            "same inputs, and drives a twin of the truck from each plan call to the next.",
            png=_agreement_plot(simulation),
        ),
        Section("Where the energy went", png=_energy_plot(summary)),
    ]
    title = f"{summary['vehicle']} on {summary['route']}, {summary['scenario']}"
    return {
        "report.html": render_page(title, " ".join(verdict_lines(summary)), sections),
        "trace.csv": trace_csv(simulation.controller, world.road),
        "preview.csv": numbers_csv(world.preview_at(0).arrays()),
        "result.json": json_text(summary),
    }


def ranking_files(summaries: Sequence[Summary]) -> Files:
    """For several simulations, best first. Each summary names its `folder`."""
    keys = ("route", "scenario", "passed", "saving_percent", "deadline_met", "folder")
    passed = sum(summary["passed"] for summary in summaries)
    page = render_page(
        f"{summaries[0]['vehicle']}: {len(summaries)} simulations",
        f"{passed} of {len(summaries)} passed. Each has a report in a folder beside this page.",
        [Section("Ranked by saving", table=ranking_table(summaries))],
    )
    rows = ([summary[key] for key in keys] for summary in summaries)
    return {"report.html": page, "ranking.csv": text_csv(keys, rows)}


def drive_plot(simulation: Simulation) -> bytes:
    road, vehicle = simulation.world.road, simulation.world.vehicle
    # Each panel under the elevation: its label, a column of the trace, and that column's unit.
    shown = {"speed (km/h)": ("speed_mps", KMH), "wheel force (kN)": ("force_n", 1e3)}
    if len(vehicle.gear_ratios) > 1:
        shown["gear"] = "gear", 1
    if vehicle.battery:
        shown["charge (%)"] = "soc_percent", 1
    shown["brake heat (MJ)"] = "brake_heat_j", 1e6
    figure, (height, *others) = panels(1 + len(shown), row_height_in=1.7, share_x=True)
    axes = dict(zip(shown, others, strict=True))
    rows = _thinned(len(road.distance_m))
    km, floor_m = road.distance_m[rows] / 1e3, road.elevation_m.min()
    height.fill_between(km, road.elevation_m[rows], floor_m, color=GREY, alpha=0.4)
    height.set_ylabel("elevation (m)")
    _draw_band(axes["speed (km/h)"], simulation.cruise)
    for label, (column, unit) in shown.items():
        for drive, colour, name in (
            (simulation.cruise, ORANGE, BASELINES[simulation.baseline]),
            (simulation.controller, BLUE, "generated C"),
        ):
            _along(axes[label], drive, getattr(drive.steps, column) / unit, colour, name)
        axes[label].set_ylabel(label)
    speed = axes["speed (km/h)"]
    if best := simulation.optimum:
        speed.plot(best.distance_m / 1e3, best.speed_mps / KMH, ":", c=GREEN, lw=1, label="optimum")
    if "gear" in axes:
        axes["gear"].locator_params(axis="y", integer=True, min_n_ticks=1)
    if wanted := simulation.world.scenario.arrival_soc_percent:
        _draw_bound(axes["charge (%)"], wanted, "wanted on arrival")
    if vehicle.brake_heat_capacity_j:
        _draw_bound(axes["brake heat (MJ)"], vehicle.brake_heat_capacity_j / 1e6, "capacity")
    heat = axes["brake heat (MJ)"]
    heat.set_ylim(0, max(heat.get_ylim()[1], LEAST_HEAT_AXIS_MJ))
    others[-1].set(xlabel="distance (km)", xlim=(0, road.length_m / 1e3))
    figure.legend(*speed.get_legend_handles_labels(), loc="outside upper center", ncols=5)
    return png(figure)


def _draw_band(panel: "Axes", drive: Drive) -> None:
    rows, steps = _thinned(len(drive.force_n)), drive.steps
    top = steps.limit_mps[rows] / KMH
    bottom = np.minimum(steps.min_speed_mps[rows] / KMH, top)
    km = steps.position_m[rows] / 1e3
    panel.fill_between(km, bottom, top, step="post", color=BLUE, alpha=0.08, lw=0, label="band")
    # Under a low limit the band has no width.
    panel.plot(km, top, drawstyle="steps-post", color=GREY, lw=0.6, label="limit")


def _draw_bound(panel: "Axes", value: float, name: str) -> None:
    line = panel.axhline(value, color=RED, linewidth=0.9, linestyle="--")
    panel.legend([line], [name], loc="best")


def _agreement_plot(simulation: Simulation) -> bytes:
    ours, reference = simulation.compared, simulation.reference
    figure, (costate, error) = panels(2, row_height_in=2.0, share_x=True)
    for drive, style, colour in ((ours, "-", BLUE), (reference, "--", ORANGE)):
        plans = drive.plans
        made = plans.stages > 0
        costate.plot(
            plans.position_m[made] / 1e3, 3600 * plans.costate_eur_s[made], style, c=colour
        )
    costate.legend(["generated C", "reference"])
    costate.set_ylabel("costate (EUR/h)")
    difference = (ours.speed_mps - reference.speed_mps) / KMH
    error.plot(ours.distance_m / 1e3, difference, color=BLUE, linewidth=0.9)
    error.set(xlabel="distance (km)", ylabel="C less reference (km/h)")
    return png(figure)


def _energy_plot(summary: Summary) -> bytes:
    figure, (panel,) = panels(row_height_in=3.0)
    for name, label, colour, shift in (
        ("cruise", BASELINES[summary["baseline"]], ORANGE, -0.2),
        ("controller", "generated C", BLUE, 0.2),
    ):
        flow = summary[name]["energy_flow_kwh"]
        places = np.arange(len(flow))
        bars = panel.barh(places + shift, list(flow.values()), 0.4, color=colour, label=label)
        panel.bar_label(bars, fmt="%.1f", padding=3)
        panel.set_yticks(places, list(flow))
    panel.invert_yaxis()
    panel.set_xlabel("energy (kWh)")
    panel.legend()
    return png(figure)


def _along(panel: "Axes", drive: Drive, values: np.ndarray, colour: str, name: str) -> None:
    rows = _thinned(len(values))
    panel.plot(drive.distance_m[rows] / 1e3, values[rows], color=colour, linewidth=0.9, label=name)


def _thinned(count: int) -> np.ndarray:
    return np.r_[0 : count - 1 : 1 + count // MOST_PLOTTED_POINTS, count - 1]
